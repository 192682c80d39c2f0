"""Answers a strategy's requests from the store, and has the workers make the runs that it lacks."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from abc_tune.tuning.case import Case
from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.store import Store
from abc_tune.tuning.store.facts import BlockKey, StoredStanding
from abc_tune.tuning.strategies.protocol import Request, Results, Standing
from abc_tune.tuning.study import Block, Study
from abc_tune.tuning.targets.target import Bound, Chunk
from abc_tune.tuning.trial_run import after_trial_run
from abc_tune.tuning.workers.dispatch import Dispatcher
from abc_tune.tuning.workers.pool import LOST, Pool


class Runner:
    """The strategies' `Evaluator`. The holdout's blocks are numbered after the tuning blocks."""

    def __init__(self, study: Study, store: Store, pool: Pool, on_runs: Callable[[int], None]) -> None:
        self._target, self._store, self._pool, self._on_runs = study.target, store, pool, on_runs
        self._dispatcher = Dispatcher(pool)
        self.blocks = study.blocks(study.cases) + study.blocks(study.holdout)
        self._instances = store.instances()
        self._bounds = {name: instance.scaled_bound for name, instance in self._instances.items()}
        self.configs = {number: self._target.complete(config) for number, config in store.configs().items()}
        self._numbers = {config_key(config): number for number, config in self.configs.items()}
        self._untried = study.target.needs_trial_run
        self._announced: Standing | None = None

    def run(self, requests: Sequence[Request]) -> list[Results]:
        tables = [
            ([self.key(block) for block in r.blocks], np.array(self.number(r.configs))) for r in requests
        ]
        missing: dict[int, list[int]] = defaultdict(list)
        results = [Results(*self._store.table(*table)) for table in tables]
        for request, (_, numbers), result in zip(requests, tables, results, strict=True):
            for block, costs in zip(request.blocks, result.costs, strict=True):
                if absent := numbers[np.isnan(costs)].tolist():
                    missing[block] += absent
        if not missing:
            return results
        del results
        self._make(missing)
        return [Results(*self._store.table(*table)) for table in tables]

    def announce(self, standing: Standing) -> None:
        self._announced = standing

    def save_standing(self) -> None:
        """Store the standing last announced. Announcing alone is kept cheap."""
        standing, self._announced = self._announced, None
        if standing is None:
            return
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
        for config in map(self._target.complete, configs):
            number = self._numbers.setdefault(config_key(config), len(self.configs) + 1)
            if number not in self.configs:
                self.configs[number] = new[number] = config
            numbers.append(number)
        if new:
            self._store.add_configs(new)
        return numbers

    def _make(self, missing: dict[int, list[int]]) -> None:
        self._bound([self.blocks[block] for block in missing])
        # One pair serves every block, as a grid may have millions of runs.
        pairs = {number: (number, self.configs[number]) for number in set().union(*missing.values())}
        work = [
            self._chunk(block, [pairs[n] for n in dict.fromkeys(numbers)])
            for block, numbers in missing.items()
        ]
        if self._untried:
            work = after_trial_run(work, self._dispatcher, self._record, self._proven_run())
            self._untried = False
        for chunk, results in self._dispatcher.run(work):
            self._record(chunk, results)

    def _record(self, chunk: Chunk, results: list[RunResult]) -> None:
        self._store.add_runs(
            self.key(chunk.block), zip((number for number, _ in chunk.configs), results, strict=True)
        )
        self._on_runs(len(results))

    def _bound(self, blocks: Sequence[Block]) -> None:
        find = self._target.bound_finder()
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

    def _chunk(self, block: int, runs: Sequence[tuple[int, Config]]) -> Chunk:
        case, repeat, seed = self.blocks[block]
        return Chunk(
            self._target,
            case,
            block,
            repeat,
            seed,
            self._bounds[case.name],
            runs,
            self._instances[case.name].id,
        )

    def _proven_run(self) -> Chunk | None:
        successes = ((block, self._store.success(self.key(block))) for block in range(len(self.blocks)))
        return next((self._chunk(block, [(n, self.configs[n])]) for block, n in successes if n), None)


@dataclass(frozen=True)
class _BoundTask:
    find: Callable[[Case], Bound]
    case: Case

    def __call__(self) -> Bound:
        return self.find(self.case)
