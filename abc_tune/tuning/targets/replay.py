"""An exported table of runs as the target, to try a strategy without running a solver."""

import math
from collections.abc import Sequence

from abc_tune.errors import InputError, suggest
from abc_tune.files.tables.labels import pick
from abc_tune.tuning.identity import Identity
from abc_tune.tuning.outcome import REJECTED, Outcome, RunResult, failure
from abc_tune.tuning.results.columns import column_of
from abc_tune.tuning.results.run_table import RunTable, level_of
from abc_tune.tuning.space import Config, Space, Value
from abc_tune.tuning.targets.target import Chunk, Target


class ReplayTarget(Target):
    place = "parent"

    def __init__(self, table: RunTable, space: Space, instances: Sequence[str], repeats: int) -> None:
        if not space.listable:
            raise InputError("a replay can only look runs up. Give the space levels that the table has.")
        places = pick([column_of(name) for name in space.names], table.columns, "column", "the table")
        columns = list(table.levels().items())
        self._levels = [set(columns[place][1]) for place in places]
        for place, (name, levels) in enumerate(columns):
            if place not in places and len(levels) > 1:
                raise InputError(f"{name} varies in the table. Add it to the space, with one level or more.")
        self._table, self._names = table, space.names
        self._numbers = {
            tuple(row[place] for place in places): number for number, row in enumerate(table.configs)
        }
        self._check_whole(space.configurations, instances, repeats)

    def identity(self) -> Identity:
        return {"target": f"replay {self._table.digest[:12]}"}

    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult:
        cell = self._table.blocks[chunk.case.name, chunk.repeat], self._numbers[self._key(config)]
        cost, seconds = float(self._table.costs[cell]), float(self._table.seconds[cell])
        outcome, limit = self._table.outcomes[cell], chunk.limit
        if outcome == Outcome.REJECTED:
            return REJECTED
        if outcome == Outcome.FAILED:
            return failure("it failed when the table was recorded")
        if outcome == Outcome.TIMEOUT and limit.seconds == math.inf:
            return RunResult(math.inf, None, "it timed out when the table was recorded", Outcome.TIMEOUT)
        if outcome == Outcome.TIMEOUT or (not limit.timed and seconds >= limit.timeout):
            return limit.reached
        return RunResult(cost, None if math.isnan(seconds) else seconds)

    def elapsed(self, chunk: Chunk, result: RunResult, measured: float) -> float | None:
        return result.seconds

    def _key(self, config: Config) -> tuple[Value, ...]:
        texts = [str(config.get(name, "")) for name in self._names]
        return tuple(
            text if text in levels else level_of(text)
            for text, levels in zip(texts, self._levels, strict=True)
        )

    def _check_whole(self, configs: Sequence[Config], instances: Sequence[str], repeats: int) -> None:
        fix = "A replay needs every configuration on every instance, as a finished grid exports them."
        numbers = []
        for config in configs:
            if (number := self._numbers.get(self._key(config))) is None:
                raise InputError(f"the table has no run of {config}. {fix}")
            numbers.append(number)
        for instance in instances:
            if (instance, 0) not in self._table.blocks:
                raise InputError(
                    f"the table has no instance {instance!r}. {suggest(instance, self._table.instances[:50])}"
                )
            for repeat in range(repeats):
                if (block := self._table.blocks.get((instance, repeat))) is None:
                    raise InputError(f"the table has no repeat {repeat} of {instance}. Lower repeats.")
                for config, cost in zip(configs, self._table.costs[block, numbers].tolist(), strict=True):
                    if math.isnan(cost):
                        raise InputError(f"the table has no run of {config} on {instance}. {fix}")
