"""Holds any strategy to the study's budget, in runs and in seconds.

What is allowed depends on the order of the requests and on their results, never on when a run finishes.
"""

import math
import sys
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from abc_tune.tuning.outcome import Outcome, Results, RunResult
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.protocol import KnownRun, Request, RunSource, SearchSpec, Standing

_FIRST_GUESS = 200  # The runs that a budget in seconds is taken to pay for, until some have been timed.
_BATCHES = 8  # The seconds left are reserved in this many parts, so that one can end while others run.
_LAST_SHARE = 0.03  # Of a budget in seconds. Less is not worth spending on a single worker.


@dataclass
class _Batch:
    requests: list[Request] = field(default_factory=list)  # Each on one block.
    runs: int = 0
    reserved: float = 0.0  # The most seconds that its runs are taken to need.
    runs_of: Counter[Hashable] = field(default_factory=Counter)  # Under `max_seconds`.
    ticket: int = 0


class Allowance:
    """The strategies' `Evaluator`. A run that is known costs nothing, so none is paid for twice.

    Under `max_seconds` a run starts only if its cap or timeout fits into the time that is neither spent nor
    reserved for runs under way, so the budget is never passed. A timeout that is missing, or above a quarter
    of the budget, would let too little start: then twice the slowest run of the block or of the
    configuration stands in for it, and a block's first run is made alone.
    """

    def __init__(
        self, source: RunSource, spec: SearchSpec, earlier: Iterable[KnownRun] = (), seconds_spent: float = 0
    ) -> None:
        self._source, self._spec = source, spec
        self._known: dict[int, dict[Hashable, tuple[Config, RunResult]]] = defaultdict(dict)
        for block, config, result in earlier:
            self._known[block][config_key(config)] = config, result
        times = [run.result.elapsed for run in self.known_runs() if run.result.elapsed is not None]
        self._runs = sum(map(len, self._known.values()))  # Made or under way.
        self._seconds, self._timed_runs, self._slowest = seconds_spent, len(times), max(times, default=0.0)
        self._slowest_on: dict[int, float] = {}
        self._slowest_of: dict[Hashable, float] = {}
        self._uncapped_on, self._uncapped_of = set[int](), Counter[Hashable]()
        for block, config, result in self.known_runs():
            self._note_time(block, config_key(config), result)
        self._out_of_time = False
        self.runs_kept = 0  # Of `max_runs`, for use after the search.
        self._next, self._under_way = _Batch(), deque[_Batch]()
        self._batches_sent = self._tickets_given = 0
        self._tickets: dict[int, tuple[Sequence[Request], int]] = {}  # With the batches sent by then.
        # Without a budget there is nothing to count, and a grid's runs are too many to hold.
        self._counts = spec.max_runs is not None or spec.max_seconds is not None

    @property
    def runs_left(self) -> int:
        spec, left = self._spec, self._within_max_runs
        if self._out_of_time:
            return 0
        if spec.max_seconds is not None:
            affordable: float = _FIRST_GUESS
            if self._seconds and self._timed_runs:
                unusable = min(self._longest(self._slowest, None), spec.max_seconds / 4)
                free = spec.max_seconds - self._seconds - unusable
                affordable = free * self._timed_runs / self._seconds
            left = min(left, int(affordable) - sum(batch.runs for batch in self._under_way))
        return max(left, 0)

    @property
    def _within_max_runs(self) -> int:
        """The new runs that `max_runs` alone would allow."""
        most = self._spec.max_runs
        return sys.maxsize if most is None else most - self.runs_kept - self._runs

    def known_runs(self) -> Iterator[KnownRun]:
        for block, runs in sorted(self._known.items()):
            for config, result in runs.values():
                yield KnownRun(block, config, result)

    def announce(self, standing: Standing) -> None:
        self._source.announce(standing)

    def run(self, requests: Sequence[Request]) -> list[Results]:
        return self.collect(self.submit(requests))

    def submit(self, requests: Sequence[Request]) -> int:
        if not self._counts:
            return self._source.submit(requests)
        for configs, blocks, cap in requests:
            keys = [config_key(config) for config in configs]
            for block in blocks:
                for config, key in zip(configs, keys, strict=True):
                    self._ask(block, config, key, cap)
        self._send()
        self._tickets_given += 1
        self._tickets[self._tickets_given] = requests, self._batches_sent
        return self._tickets_given

    def collect(self, ticket: int) -> list[Results]:
        if not self._counts:
            return self._source.collect(ticket)
        requests, batches = self._tickets.pop(ticket)
        while self._batches_sent - len(self._under_way) < batches:
            self._settle()
        answers = []
        for configs, blocks, cap in requests:
            keys = [config_key(config) for config in configs]
            answers.append(
                Results.of([[self._answer(b, key, cap) for key in keys] for b in blocks], len(keys))
            )
        return answers

    def _answer(self, block: int, key: Hashable, cap: float | None) -> RunResult | None:
        if key not in self._known[block]:
            return None
        result = self._known[block][key][1]
        cut_too_early = result.outcome == Outcome.CAPPED and (result.elapsed or 0) < (cap or math.inf)
        return None if cut_too_early else result

    def _ask(self, block: int, config: Config, key: Hashable, cap: float | None) -> None:
        """Put a run into the next batch, unless it is known or the budget cannot pay for it."""
        is_new = key not in self._known[block]
        if self._answer(block, key, cap) or (is_new and self._within_max_runs <= 0):
            return
        if self._spec.max_seconds is not None and not self._reserve(self._spec.max_seconds, block, key, cap):
            cap = None if cap else self._last_cap(self._spec.max_seconds, block, key)
            if cap is None:
                return
        self._runs += is_new
        self._next.runs += 1
        requests = self._next.requests
        if not requests or (requests[-1].blocks, requests[-1].cap) != ([block], cap):
            requests.append(Request([], [block], cap))
        assert isinstance(requests[-1].configs, list)
        requests[-1].configs.append(config)

    def _reserve(self, max_seconds: float, block: int, key: Hashable, cap: float | None) -> bool:
        """Set time aside for one more run, waiting for earlier runs if need be. False if there is none."""
        if self._next.reserved * _BATCHES > max_seconds - self._seconds:
            self._send()
        while not self._out_of_time:
            batches = [*self._under_way, self._next]
            free = max_seconds - self._seconds - sum(batch.reserved for batch in batches)
            slowest = max(self._slowest_on.get(block, self._slowest), self._slowest_of.get(key, 0))
            longest = self._longest(slowest, cap)
            if longest <= free and (self._sure_limit(cap) or self._may_guess(block, key, batches)):
                self._next.reserved += longest
                self._next.runs_of[key] += 1
                return True
            if not any(batch.runs for batch in batches):
                self._out_of_time = True
                break
            if not self._under_way:
                self._send()
            self._settle()
        return False

    def _last_cap(self, max_seconds: float, block: int, key: Hashable) -> float | None:
        """All the seconds left, for one run at a time. None if it is not worth a try."""
        if not self._spec.caps_last_runs:
            return None
        self._send()
        while self._under_way:
            self._settle()
        free = max_seconds - self._seconds
        is_enough = free > max(self._slowest_of.get(key, math.inf), _LAST_SHARE * max_seconds)
        return free if is_enough and not self._answer(block, key, free) else None

    def _sure_limit(self, cap: float | None) -> float | None:
        limit = cap or self._spec.rule.timeout
        return limit if limit and 4 * limit <= (self._spec.max_seconds or 0) else None

    def _may_guess(self, block: int, key: Hashable, batches: list[_Batch]) -> bool:
        """A guess is trusted for no more runs than it rests on, in all and for each configuration.

        A configuration or a block with no uncapped run may be far slower than it seems, and gets one run.
        """
        if sum(batch.runs_of[key] for batch in batches) > self._uncapped_of[key]:
            return False
        if sum(batch.runs for batch in batches) >= max(self._timed_runs, 2):
            return False
        return block in self._uncapped_on or all(r.blocks != [block] for b in batches for r in b.requests)

    def _longest(self, slowest: float, cap: float | None) -> float:
        return self._sure_limit(cap) or min(2 * slowest, cap or self._spec.rule.timeout or math.inf)

    def _note_time(self, block: int, key: Hashable, result: RunResult) -> None:
        self._slowest_on[block] = max(self._slowest_on.get(block, 0), result.elapsed or 0)
        self._slowest_of[key] = max(self._slowest_of.get(key, 0), result.elapsed or 0)
        if result.outcome != Outcome.CAPPED:
            self._uncapped_on.add(block)
            self._uncapped_of[key] += 1

    def _send(self) -> None:
        if self._next.runs:
            self._next.ticket = self._source.submit(self._next.requests)
            self._under_way.append(self._next)
            self._next = _Batch()
            self._batches_sent += 1

    def _settle(self) -> None:
        """Wait for the oldest batch, and charge what it took."""
        batch = self._under_way.popleft()
        for (configs, (block,), _), results in zip(
            batch.requests, self._source.collect(batch.ticket), strict=True
        ):
            for column, config in enumerate(configs):
                key, result = config_key(config), results.cell(0, column)
                self._known[block][key] = config, result
                self._note_time(block, key, result)
                if result.elapsed is not None:
                    self._seconds += result.elapsed
                    self._timed_runs += 1
                    self._slowest = max(self._slowest, result.elapsed)
