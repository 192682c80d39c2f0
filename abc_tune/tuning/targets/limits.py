"""How long a run may take, and what its time is under the objective "time"."""

import math
import re
from collections import defaultdict, deque
from dataclasses import dataclass
from typing import NamedTuple

from abc_tune.tuning.outcome import Outcome, RunResult, capped, failure, timed_out

FIRST_SLACK = 1.0  # Until a run has shown how long the target takes to start.
_LARGEST_INTEGERS = {f"{2**bits:g}" for bits in (31, 32, 63, 64)}  # To six digits, as C prints them.


class Usage(NamedTuple):
    """The seconds that a run and its children have taken."""

    wall: float
    cpu: float
    idle: float = 0.0  # Spent sleeping or waiting for input. Waiting for a free core does not count.


@dataclass(frozen=True)
class Limit:
    timeout: float  # Infinity if there is none.
    cap: float | None
    timed: bool  # The run's cost is its time.
    slack: float | None  # As in `Chunk`.
    offered: bool = False  # The target is told `seconds`, so it may stop by itself.

    @property
    def seconds(self) -> float:
        return self.timeout if self.cap is None else min(self.cap, self.timeout)

    @property
    def reached(self) -> RunResult:
        return capped(self.seconds) if self.seconds < self.timeout else timed_out(self.timeout)

    def is_passed_by(self, seconds: float) -> bool:
        return seconds > self.seconds or seconds >= self.timeout

    def ending(self, usage: Usage) -> RunResult | None:
        """The result of a run that must be ended now, or None if it may go on."""
        if not self.timed:
            grace = 1.0 if self.offered else 0.0  # To print the best cost that it found in time.
            return self.reached if usage.wall > self.timeout + grace else None
        on_a_free_machine = min(usage.wall, usage.cpu + usage.idle)
        if self.slack is not None:
            # A timeout is final, so it must not depend on which runs the slack was learnt from.
            slack = self.slack if self.seconds < self.timeout else max(self.slack, FIRST_SLACK)
            return self.reached if on_a_free_machine > self.seconds + slack else None
        if usage.cpu > self.seconds:
            return self.reached
        return timed_out(self.timeout) if on_a_free_machine > self.timeout else None

    def result(self, answer: RunResult, usage: Usage) -> RunResult:
        """What the `answer` of a run that ended by itself means."""
        if not self.timed or answer.outcome == Outcome.REJECTED:
            return answer
        if answer.outcome == Outcome.FAILED:  # Many solvers exit with another code when their time is up.
            return self.reached if self.offered and usage.wall >= self.seconds else answer
        if answer.outcome == Outcome.TIMEOUT:  # By its own word.
            return self.reached if self.offered else timed_out(self.timeout)
        if answer.seconds is not None:
            stopped_itself = answer.seconds >= self.seconds
            measured = RunResult(answer.seconds, answer.seconds)
        else:  # One that watches the wall clock stops before its CPU time reaches the limit.
            stopped_itself = self.seconds <= usage.wall <= 1.1 * self.seconds + 0.05
            measured = RunResult(usage.cpu)
        if not self._marks_no_solution(answer):
            return self.reached if self.offered and stopped_itself else measured
        if stopped_itself or measured.cost >= 0.9 * self.seconds:
            return self.reached
        return failure(
            f"after only {measured.cost:g} s it gave the cost {answer.cost:.15g}, which marks a run without "
            "a solution. If it has one, give its time as its cost"
        )

    def _marks_no_solution(self, answer: RunResult) -> bool:
        """irace's runners give the timeout or PAR10 as such a run's cost, and others a huge round number."""
        is_penalty = answer.seconds is not None and answer.cost in (self.timeout, 10 * self.timeout)
        return (self.offered and is_penalty) or _is_placeholder(answer.cost)


def _is_placeholder(cost: float) -> bool:
    """Such as 99999, 1e9, or the largest number of a type."""
    is_round = re.fullmatch(r"9{5,}|10{6,}|1e\+\d+", f"{cost:.15g}")
    return bool(is_round) or cost >= 1e30 or f"{cost:g}" in _LARGEST_INTEGERS


class Overheads:
    """Learns how much longer runs take than they report, such as for a wrapper's start."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=20)
        self._by_instance: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=3))
        self._any_done = False

    def add(self, instance: str, result: RunResult, wall: float) -> None:
        self._any_done |= result.outcome == Outcome.DONE
        if result.seconds is not None:
            overhead = max(wall - result.seconds, 0.0)
            self._recent.append(overhead)
            self._by_instance[instance].append(overhead)

    def slack(self, instance: str) -> float | None:
        if not self._recent:
            return None if self._any_done else FIRST_SLACK
        own = self._by_instance.get(instance)
        return 1.5 * max(own) + 0.02 if own else max(1.5 * max(self._recent), FIRST_SLACK)


def wall_limit(seconds: float | None) -> Limit:
    return Limit(seconds or math.inf, None, timed=False, slack=None)
