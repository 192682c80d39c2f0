"""All tuning runs of a study, where each block has seen its own configurations."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abc_tune.ranking.ranks import Floats
from abc_tune.ranking.step_model import Observations
from abc_tune.tuning.outcome import Outcome, Results
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.rule import Flags, Rule
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.store import reading

Scale = Literal["place", "cost", "log cost"]


@dataclass(frozen=True)
class Tried:
    """The arrays have one entry per run, sorted by block."""

    rule: Rule
    configs: list[Config]  # In the order in which they were first asked for.
    points: NDArray[np.intp]  # The run's place in `configs`.
    blocks: NDArray[np.intp]
    results: Results  # As one row.

    @classmethod
    def read(cls, findings: Findings, most: int) -> Self:
        """Of more than `most` configurations, an evenly spread choice."""
        design = findings.design
        with reading(findings.folder) as store:
            rows = store.tuning_runs()
            numbers = np.unique(rows[:, 2]).astype(int)
            numbers = numbers[np.linspace(0, len(numbers) - 1, min(len(numbers), most)).round().astype(int)]
            configs = {n: design.space.active(c) for n, c in store.configs(numbers.tolist()).items()}
            if store.is_old_format:  # It does not say which have left the study.
                configs = {n: config for n, config in configs.items() if design.space.contains(config)}
        rows = rows[np.isin(rows[:, 2], list(configs))]
        rows = rows[np.lexsort((rows[:, 2], rows[:, 1], rows[:, 0]))]
        costs, seconds, outcomes, elapsed = rows[:, 3:].T[:, None, :]
        costs = np.where(outcomes == Outcome.DONE, design.rule.sign * costs, costs)
        return cls(
            design.rule,
            [configs[number] for number in sorted(configs)],
            np.searchsorted(sorted(configs), rows[:, 2]),
            np.unique(rows[:, :2], axis=0, return_inverse=True)[1].ravel(),
            Results(costs, seconds, outcomes.astype(np.int8), elapsed),
        )

    def scores(self) -> dict[Scale, Observations]:
        """The runs' results on each scale that suits them. Lower is better.

        A place on a block, from 0 to 1, exists for every run. But once a search runs only good
        configurations, places magnify their small differences, and costs tell more. A capped run has its
        cap, which understates large effects but keeps their order.
        """
        places = Observations(self.points, self.blocks, self._values(as_costs=False))
        costs = self._values(as_costs=True)
        tied = pd.DataFrame({"block": self.blocks, "cost": costs}).duplicated(keep=False)
        if self.rule.by_time and tied.mean() > 0.5 and np.nan_to_num(self.results.seconds).any():
            return {"place": places}
        scores: dict[Scale, Observations] = {"cost": self._trimmed(costs)}
        if (self.rule.sign * costs > 0).all():
            logs = np.log(self.rule.sign * costs)
            # Box and Cox's choice between the two scales.
            with np.errstate(over="ignore"):  # An infinite spread loses, as it should.
                are_logs_better = self._centred(logs).std() < self._centred(costs / np.exp(logs.mean())).std()
            if are_logs_better:
                scores = {"log cost": self._trimmed(self.rule.sign * logs)}
        return scores if self.rule.by_mean else scores | {"place": places}

    def provisional_scores(self) -> Floats:
        """For each configuration, an average rank among all; if means decide, a mean with blocks made equal.

        Each starts with one average run, so that a single lucky run does not lead.
        """
        values = self._values(as_costs=self.rule.by_mean)
        # In differences, a lead on one large instance could give a mean that nothing can reach.
        by_ratio = self.rule.by_mean and ((values > 0).all() or (values < 0).all())
        terms = np.log(np.abs(values)) if by_ratio else values
        block_means = np.bincount(self.blocks, terms) / np.bincount(self.blocks)
        leads = np.bincount(self.points, terms - block_means[self.blocks]) / (np.bincount(self.points) + 1)
        means = np.asarray(values.mean() * np.exp(leads) if by_ratio else values.mean() + leads)
        return means if self.rule.by_mean else 0.5 + len(self.configs) * means

    def runs_of(self, config: Config) -> Results:
        """As one row; empty if `config` is not among `configs`."""
        return self.results.columns(self._is_of(config))

    def done_somewhere(self) -> set[Hashable]:
        """The keys of the configurations that have a run with a cost."""
        points = np.unique(self.points[self.results.outcomes[0] == Outcome.DONE])
        return {config_key(self.configs[point]) for point in points}

    def far_ahead_of(self, config: Config, blocks: int, share: float) -> list[Config]:
        """Those that met `config` on `blocks` or more, and always had a cost that is better by `share`."""
        if config not in self.configs:
            return []
        costs, is_own = self.results.costs[0], self._is_of(config)
        own = pd.Series(costs[is_own], self.blocks[is_own]).reindex(self.blocks).to_numpy()
        with np.errstate(invalid="ignore"):
            is_ahead = own - costs > share * np.abs(own)
        met, ahead = (np.bincount(self.points, flags) for flags in (~np.isnan(own), is_ahead))
        runs = np.bincount(self.points)
        return [self.configs[n] for n in np.flatnonzero((ahead == met) & (met == runs) & (met >= blocks))]

    def is_unbeaten(self, config: Config) -> bool:
        """Whether it has run, and each time had a lower cost than all others on the block."""
        costs, is_own = self.results.costs[0], self._is_of(config)
        others = pd.Series(costs[~is_own]).groupby(self.blocks[~is_own]).min()
        rivals = others.reindex(self.blocks[is_own], fill_value=np.inf).to_numpy()
        return bool(is_own.any() and (costs[is_own] < rivals).all())

    def _is_of(self, config: Config) -> Flags:
        """For each run. All False if `config` is not among `configs`."""
        return np.asarray(self.points == (self.configs.index(config) if config in self.configs else -1))

    def _centred(self, values: Floats) -> Floats:
        return np.asarray(values - pd.Series(values).groupby(self.blocks).transform("median"))

    def _trimmed(self, values: Floats) -> Observations:
        """With the extremes pulled in, so that one wild run or configuration hides or makes no effect."""
        centred = self._centred(values)
        order = np.argsort(centred)
        weights = np.cumsum(1 / np.bincount(self.points)[self.points[order]])  # Each configuration has 1.
        bounds = np.interp([0.02, 0.98], weights / weights[-1], centred[order])
        return Observations(self.points, self.blocks, np.clip(centred, *bounds))

    def _values(self, *, as_costs: bool) -> Floats:
        values = np.empty(len(self.points))
        for block in range(self.blocks.max(initial=-1) + 1):
            runs = slice(*np.searchsorted(self.blocks, [block, block + 1]))
            results = self.results.columns(runs)
            if as_costs:
                values[runs] = self.rule.values(results)[0]
            else:
                values[runs] = (self.rule.ranks(results)[0] - 0.5) / (runs.stop - runs.start)
        return values
