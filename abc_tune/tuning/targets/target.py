"""What every target takes and gives."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from abc_tune.tuning.case import Case
from abc_tune.tuning.identity import Identity
from abc_tune.tuning.outcome import Outcome, RunResult, failure
from abc_tune.tuning.space import Config, Value
from abc_tune.tuning.targets.limits import FIRST_SLACK, Limit

ENTRY = "entry"  # A comparison is a grid over this one parameter, whose levels name the entries.


class Bound(NamedTuple):
    """A cost that no run on an instance can go below."""

    scaled: int  # As the target counts it.
    cost: float


@dataclass(frozen=True)
class Chunk:
    """Runs of several configurations on one block: the unit that travels to a worker and into the store."""

    target: "Target"
    case: Case
    block: int
    repeat: int
    seed: int
    bound: int | None
    configs: Sequence[tuple[int, Config]]  # Each with its number in the store.
    instance_id: int = 1  # From 1, in the order of the study's list. It stays the same when the study grows.
    cap: float | None = None  # Seconds after which each run is cut short.
    # The dispatcher sets the next two. The slack is how long a run may outlast its limit, as the time that
    # it reports leaves out its start. It is None for a target that reports no time.
    slack: float | None = FIRST_SLACK
    isolated: bool = False  # A function must run in a process of its own.
    show: Callable[[str, str], None] | None = None  # Is given the title and the text of each step of a run.

    @property
    def limit(self) -> Limit:
        timed = self.target.timed or self.cap is not None
        return Limit(self.target.timeout or math.inf, self.cap, timed, self.slack)

    def run(self, number: int, config: Config) -> RunResult:
        start = time.perf_counter()
        try:
            result = self.target.run(self, number, config)
        except Exception as error:
            result = failure(f"{type(error).__name__}: {error}")
        if result.outcome == Outcome.DONE and self.limit.timed:
            if not self.limit.is_passed_by(result.cost):
                return result._replace(elapsed=result.cost)
            reached = self.limit.reached
            if reached.outcome == Outcome.TIMEOUT and result.cost > 2 * self.limit.timeout:
                cause = (
                    f"its time was read as {result.cost:g} seconds, far past its timeout. Is that the unit?"
                )
                return reached._replace(error=cause)
            return reached
        if result.elapsed is not None:
            return result
        return result._replace(elapsed=self.target.elapsed(self, result, time.perf_counter() - start))


class Target(ABC):
    # "parent": too large to send. "worker": may bring its process down, so never in the parent.
    place: Literal["parent", "anywhere", "worker"] = "anywhere"
    needs_trial_run = False
    retries_failures = False  # A comparison always does, as only a broken machine can make its runs fail.
    has_even_runs = False  # No run takes much longer than its budget, so runs may wait behind each other.
    # The study sets these two. If it is timed, `run` gives a run's time as its cost.
    timeout: float | None = None
    timed = False

    @abstractmethod
    def identity(self) -> Identity:
        """What must stay the same for runs to be comparable. The key "target" names the target."""

    @abstractmethod
    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult: ...

    def complete(self, config: Config) -> Config:
        """`config` with any defaults filled in, so that equal configurations share their runs."""
        return config

    def longest_run(self, case: Case) -> float | None:
        return self.timeout or case.seconds

    def elapsed(self, chunk: Chunk, result: RunResult, measured: float) -> float | None:
        """The seconds that a run counts for: what it reports, unless that is plainly not its whole time."""
        return result.seconds if result.seconds and measured < 10 * result.seconds + 1 else measured

    def bound_finder(self) -> Callable[[Case], Bound] | None:
        """A function that a worker calls once for each instance, so that runs can stop at an optimum."""
        return None

    def worker_check(self) -> Callable[[str], None] | None:
        """A function that is given a remote worker's address there, and raises InputError if it is unfit."""
        return None


class ParameterInfo:
    """What is known of a target's parameters beyond the space. For an outside solver, nothing."""

    def label(self, name: str) -> str:
        return name

    def show(self, name: str, value: Value) -> str:
        return str(value)

    def limits(self, name: str) -> tuple[float, ...]:
        """The values beyond which the target cannot go."""
        return ()

    def is_published(self, config: Config) -> bool:
        """Whether `config` is the one that the target's paper recommends."""
        return False
