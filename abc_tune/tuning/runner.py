"""Answers a strategy's requests from the store, and has the workers make the runs that it lacks."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abc_tune.tuning.case import Case
from abc_tune.tuning.identity import short_digest
from abc_tune.tuning.outcome import NOT_RUN, Outcome, Results, RunResult
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.store import Store
from abc_tune.tuning.store.facts import BlockKey, StoredStanding
from abc_tune.tuning.strategies.candidates import first_candidates
from abc_tune.tuning.strategies.protocol import KnownRun, Request, Standing
from abc_tune.tuning.study import Block, Study
from abc_tune.tuning.targets.target import Bound, Chunk
from abc_tune.tuning.trial_run import TRIES, after_trial_run
from abc_tune.tuning.workers.dispatch import Dispatcher
from abc_tune.tuning.workers.pool import LOST, Pool


class ChoicesChangedError(Exception):
    """A resumed search asked for other runs than it did before, as it may after an upgrade."""


class _Ticket(NamedTuple):
    requests: Sequence[Request]
    numbers: list[list[int]]  # Of each request's configurations.
    waiting: dict[int, set[int]]  # By block, the configurations whose runs are under way.


class Runner:
    """The strategies' `RunSource`. The holdout's blocks are numbered after the tuning blocks."""

    def __init__(
        self, study: Study, store: Store, pool: Pool, on_runs: Callable[[list[RunResult]], None]
    ) -> None:
        self._study, self._store, self._pool, self._on_runs = study, store, pool, on_runs
        self._dispatcher = Dispatcher(pool)
        self.configs = {number: study.target.complete(config) for number, config in store.configs().items()}
        self._numbers = {config_key(config): number for number, config in self.configs.items()}
        self._instances = store.instances()
        self._bounds = {name: instance.scaled_bound for name, instance in self._instances.items()}
        self.blocks = study.blocks(study.cases, max(study.repeats, store.repeats_used))
        self.tuning_blocks = len(self.blocks)
        self.blocks += study.blocks(study.holdout, study.design.repeats)
        self._block_numbers = {self.key(block): block for block in range(len(self.blocks))}
        self._untried = study.target.needs_trial_run
        self._announced: Standing | None = None
        self._tickets: dict[int, _Ticket] = {}
        self._tickets_given = 0
        self.step: int | None = None  # Counts a search's requests while it runs, to check them.
        self._searched_runs = 0  # With those of earlier searches.
        self._past_leaders: list[tuple[int, Config]] = []

    def begin_search(self) -> None:
        """Call it before a search that adapts, or before it starts again."""
        self.step, self._searched_runs = 0, self._store.spending(earlier=True).runs
        self._past_leaders = [
            (runs, self.configs[number])
            for runs, number in self._store.past_leaders
            if runs <= self._searched_runs
        ]

    def submit(self, requests: Sequence[Request]) -> int:
        ticket = _Ticket(requests, [self.number(request.configs) for request in requests], defaultdict(set))
        if self.step is not None:
            self.step += 1
            asked = [
                (n, [self.key(b) for b in r.blocks]) for r, n in zip(requests, ticket.numbers, strict=True)
            ]
            if not self._store.repeats_request(self.step, short_digest(repr(asked).encode())):
                raise ChoicesChangedError
        missing = list(self._missing(ticket))
        self._tickets_given += 1
        self._tickets[self._tickets_given] = ticket
        if missing:
            self._start(missing)
        return self._tickets_given

    def collect(self, ticket: int) -> list[Results]:
        requests, numbers, waiting = self._tickets[ticket]
        while waiting:
            self._record(*self._dispatcher.wait())
        del self._tickets[ticket]
        self._searched_runs += sum(len(request.configs) * len(request.blocks) for request in requests)
        return [self._answer(request, own) for request, own in zip(requests, numbers, strict=True)]

    def finish_runs(self) -> None:
        """Wait for all that is under way."""
        for ticket in list(self._tickets):
            self.collect(ticket)

    def make(self, runs: Sequence[tuple[BlockKey, int]]) -> None:
        """Make those of `runs` that belong to the study, outside any search."""
        departed = set(self._store.departed)
        wanted = [(self._block_numbers.get(key), n) for key, n in runs if n not in departed]
        self.collect(self.submit([Request([self.configs[n]], [b]) for b, n in wanted if b is not None]))

    def earlier_runs(self) -> Iterator[KnownRun]:
        design = self._study.design
        active = {number: design.space.active(config) for number, config in self.configs.items()}
        for key, number, result in self._store.earlier_runs():
            if result.outcome == Outcome.DONE:
                result = result._replace(cost=design.rule.sign * result.cost)
            yield KnownRun(self._block_numbers[key], active[number], result)

    def announce(self, standing: Standing) -> None:
        self._announced = standing
        if standing.contenders and not standing.blocks:  # Only a guess lists the best first.
            leader = self._study.target.complete(standing.contenders[0])
            if not self._past_leaders or self._past_leaders[-1][1] != leader:
                self._past_leaders.append((self._searched_runs, leader))

    def save_standing(self) -> None:
        """Store the standing last announced. Announcing alone is kept cheap."""
        standing, self._announced = self._announced, None
        if standing is None:
            return
        self._store.past_leaders = [[runs, *self.number([config])] for runs, config in self._past_leaders]
        numbers = self.number([item.config for item in standing.dropped])
        self._store.standing = StoredStanding(
            self.number(standing.contenders),
            [self.key(block) for block in standing.blocks],
            [(number, int(item.block)) for number, item in zip(numbers, standing.dropped, strict=True)],
        )

    def key(self, block: int) -> BlockKey:
        return self._instances[self.blocks[block].case.name].id, self.blocks[block].repeat

    def number(self, configs: Sequence[Config]) -> list[int]:
        """Each configuration's number in the store, which it is given on first sight."""
        numbers, new = [], {}
        for config in map(self._study.target.complete, configs):
            number = self._numbers.setdefault(config_key(config), len(self.configs) + 1)
            if number not in self.configs:
                self.configs[number] = new[number] = config
            numbers.append(number)
        if new:
            self._store.add_configs(new)
        return numbers

    def _answer(self, request: Request, numbers: list[int]) -> Results:
        """A run that reached the request's cap stays capped, whatever was learned of it later.

        A resumed search then sees just what it saw the first time.
        """
        keys = [self.key(block) for block in request.blocks]
        results = self._store.table(keys, numbers, self._study.design.rule.sign)
        is_capped = results.outcomes == Outcome.CAPPED
        results.outcomes[is_capped] = NOT_RUN
        if request.cap is None:
            return results
        for row, key in enumerate(keys):
            reached = np.isin(numbers, list(self._store.capped_at(key, request.cap)))
            for table, value in zip(
                results.tables, (np.inf, np.nan, Outcome.CAPPED, request.cap), strict=True
            ):
                table[row, reached] = value
        return results

    def _missing(self, ticket: _Ticket) -> Iterator[tuple[int, list[int], float | None]]:
        """Each block's configurations that must be run, and their cap. They are noted as under way."""
        for request, numbers in zip(ticket.requests, ticket.numbers, strict=True):
            outcomes = self._answer(request, numbers).outcomes
            for block, row in zip(request.blocks, outcomes, strict=True):
                absent = dict.fromkeys(numbers[column] for column in np.flatnonzero(row == NOT_RUN))
                new = [number for number in absent if number not in ticket.waiting.get(block, ())]
                if new:
                    ticket.waiting[block].update(new)
                    yield block, new, request.cap

    def _start(self, missing: list[tuple[int, list[int], float | None]]) -> None:
        self._find_bounds([self.blocks[block] for block, _, _ in missing])
        # One pair serves every block, as a grid may have millions of runs.
        pairs = {n: (n, self.configs[n]) for n in set().union(*(numbers for _, numbers, _ in missing))}
        work = [self._chunk(block, [pairs[n] for n in numbers], cap) for block, numbers, cap in missing]
        if self._untried:
            self._untried = False
            default = self._study.design.space.default
            work = after_trial_run(work, default, self._dispatcher, self._record, self._other_trial_runs())
        self._dispatcher.submit(work)

    def _record(self, chunk: Chunk, results: list[RunResult]) -> None:
        numbers = [number for number, _ in chunk.configs]
        self._store.add_runs(self.key(chunk.block), zip(numbers, results, strict=True))
        for ticket in self._tickets.values():
            if chunk.block in ticket.waiting:
                ticket.waiting[chunk.block].difference_update(numbers)
                if not ticket.waiting[chunk.block]:
                    del ticket.waiting[chunk.block]
        self._on_runs(results)

    def _find_bounds(self, blocks: Sequence[Block]) -> None:
        find = self._study.target.bound_finder()
        if find is None:
            return
        cases = {block.case.name: block.case for block in blocks if self._bounds[block.case.name] is None}
        tasks = [_BoundTask(find, case) for case in cases.values()]
        for _ in range(2):  # Bounds only save time, so those lost twice are done without.
            for task, bound in self._pool.run(tasks) if tasks else ():
                if bound is not LOST:
                    self._store.set_bound(self._instances[task.case.name].id, bound)
                    self._bounds[task.case.name] = bound.scaled
            tasks = [task for task in tasks if self._bounds[task.case.name] is None]

    def _chunk(self, block: int, runs: Sequence[tuple[int, Config]], cap: float | None = None) -> Chunk:
        case, repeat, seed = self.blocks[block]
        instance_id, bound = self._instances[case.name].id, self._bounds[case.name]
        return Chunk(self._study.target, case, block, repeat, seed, bound, runs, instance_id, cap)

    def _other_trial_runs(self) -> Iterator[Chunk]:
        """A run that succeeded before; then the default and random configurations, each on another block.

        A search's first request may hold very few of either. They get the number 0, as they are not stored.
        """
        success, design = self._store.success(), self._study.design
        if success is not None:
            key, number = success
            yield self._chunk(self._block_numbers[key], [(number, self.configs[number])])
            return
        configs = first_candidates(design.space, np.random.default_rng([design.seed, 1]), TRIES)[:TRIES]
        default = [] if design.space.default is None else [design.space.default]
        for block, config in enumerate([*default, *configs], 1):
            yield self._chunk(block % self.tuning_blocks, [(0, config)])


@dataclass(frozen=True)
class _BoundTask:
    find: Callable[[Case], Bound]
    case: Case

    def __call__(self) -> Bound:
        return self.find(self.case)
