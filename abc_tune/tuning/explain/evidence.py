"""The runs that `explain` pays for, each set beside the winner's and the default's on the same block."""

from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from abc_tune.ranking.intervals import log_ratio_terms, ratio_weights
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.explain.changes import Changes
from abc_tune.tuning.outcome import Outcome, Results, RunResult
from abc_tune.tuning.results.findings import Failure
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.protocol import Request

Run = Callable[[Sequence[Request]], list[Results]]


class Evidence:
    """A block is a place in `blocks`. No run is capped."""

    def __init__(
        self,
        run: Run,
        rule: Rule,
        changes: Changes,
        blocks: Sequence[int],
        budget: int,
        failures: Iterable[Failure],
        decisive: tuple[int, int] = (0, 1),
    ) -> None:
        """`failures` are those of the study. `decisive` counts the instances put first, and all of them."""
        self.decisive, self._instances = decisive
        self._faults = {(config_key(run.config), run.outcome) for run in failures}
        self._run, self._rule, self._blocks, self.budget = run, rule, list(blocks), budget
        self._ends = [changes.winner, changes.default]
        self._known: dict[tuple[Hashable, int], RunResult] = {}
        self.by_time, self.in_logs = False, rule.is_timed

    @property
    def runs(self) -> int:
        return len(self._known)

    @property
    def left(self) -> int:
        return self.budget - self.runs

    def price(self, config: Config, blocks: int) -> int:
        """The new runs that `config` needs on the first `blocks`."""
        key = config_key(config)
        return sum((key, block) not in self._known for block in range(blocks))

    def make(self, runs: Sequence[tuple[Config, int]]) -> None:
        """All at once, so that they can run side by side."""
        wanted: dict[int, dict[Hashable, Config]] = {}
        for config, block in runs:
            key = config_key(config)
            if (key, block) not in self._known:
                wanted.setdefault(block, {})[key] = config
        requests = [Request(list(configs.values()), [self._blocks[b]]) for b, configs in wanted.items()]
        for (block, configs), results in zip(wanted.items(), self._run(requests), strict=True):
            for column, key in enumerate(configs):
                self._known[key, block] = run = results.cell(0, column)
                self._faults.add((key, run.outcome))

    def make_all(self, configs: Sequence[Config], blocks: int) -> None:
        self.make([(config, block) for block in range(blocks) for config in configs])

    def table(self, configs: Sequence[Config], blocks: Sequence[int]) -> Results:
        keys = [config_key(config) for config in configs]
        return Results.of([[self._known[key, block] for key in keys] for block in blocks], len(keys))

    def choose_measure(self, blocks: int) -> None:
        """Where the ends mostly tie in cost and the rule then asks for time, the gain lies in time."""
        ends = self.table(self._ends, range(blocks))
        mostly_tied = (ends.costs[:, 0] == ends.costs[:, 1]).mean() > 0.5
        self.by_time = bool(self._rule.by_time and mostly_tied and self._rule.times(ends).any())

    def losses(self, config: Config, blocks: Sequence[int]) -> Floats:
        """How much worse than the winner `config` is on each block.

        Run times count by their logarithms, or a tenth of a large speed-up could pass for nearly all of it.
        Other results are a share of the block's largest, so that no instance dominates, unless means decide.
        """
        results = self.table([config, *self._ends], blocks)
        values = self._rule.times(results) if self.by_time else self._values(results, blocks)
        if self.in_logs:
            own, winners = (values[:, :2] + self._tick()).T
            return log_ratio_terms(own, winners) if self._rule.by_mean else np.log(own / winners)
        losses = values[:, 0] - values[:, 1]
        if not self._rule.by_mean:
            largest = np.abs(values).max(axis=1)
            losses = losses / np.where(largest > 0, largest, 1)
        if self.by_time:
            own, winners = results.costs[:, :2].T
            losses = np.where(own == winners, losses, np.where(own > winners, 1.0, -1.0))
        return np.asarray(losses)

    def weights(self, blocks: int) -> Floats:
        """Of the first blocks in `losses`. Only in a ratio of mean times do they differ."""
        times = self._ratio_times(blocks)
        return np.ones(blocks) if times is None else ratio_weights(*(times + self._tick()).T)

    def differences(self, blocks: int) -> Floats:
        """The gains on the first blocks, each from its own runs alone."""
        times = self._ratio_times(blocks)
        return self.losses(self._ends[1], range(blocks)) if times is None else np.diff(times).ravel()

    def _ratio_times(self, blocks: int) -> Floats | None:
        """The winner's and the default's times, if the gain is the ratio of their means."""
        is_ratio = self.in_logs and self._rule.by_mean
        return self._values(self.table(self._ends, range(blocks)), range(blocks)) if is_ratio else None

    def _values(self, results: Results, blocks: Sequence[int]) -> Floats:
        return self._rule.values(results) * self._scales(blocks)[:, None]

    def _scales(self, blocks: Sequence[int]) -> Floats:
        """Decisive instances are in every sample, and are scaled down to their weight among all instances."""
        others = max(len(blocks) - self.decisive, 1) / (self._instances - self.decisive)
        return np.where(np.array(blocks) < self.decisive, min(others, 1), 1.0)

    def _tick(self) -> float:
        """A time of 0 has no logarithm. If there is one, the least other time stands for the clock's step."""
        times = [run.cost for run in self._known.values() if run.outcome == Outcome.DONE]
        return min((time for time in times if time > 0), default=1.0) if min(times, default=1) <= 0 else 0.0

    def is_barred(self, config: Config) -> bool:
        """Whether its runs, here or in the study, show a rejection, or failures that the winner lacks."""
        own, winners = config_key(config), config_key(self._ends[0])
        fails_alone = (own, Outcome.FAILED) in self._faults and (winners, Outcome.FAILED) not in self._faults
        return (own, Outcome.REJECTED) in self._faults or (fails_alone and self._rule.on_failure != "last")

    def solved(self, blocks: int) -> list[int]:
        """Those of the first blocks on which both the winner and the default are done."""
        is_done = self.table(self._ends, range(blocks)).outcomes == Outcome.DONE
        return [int(block) for block in np.flatnonzero(is_done.all(axis=1))]

    def has_a_cost(self, config: Config, blocks: int) -> bool:
        return bool((self.table([config], range(blocks)).outcomes == Outcome.DONE).any())

    def mean_costs(self, configs: Sequence[Config], blocks: int) -> tuple[float, ...]:
        """As the target gave them, on the blocks where all have a cost. Empty if there is none."""
        costs = self._rule.measured(self.table(configs, range(blocks)))
        rows = ~np.isnan(costs).any(axis=1)
        if not rows.any():
            return ()
        means = np.average(costs[rows], axis=0, weights=self._scales(range(blocks))[rows])
        return tuple((self._rule.sign * means + 0.0).tolist())
