"""Configurations ranked against each other, by the study's rule, on blocks that all of them have run."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abc_tune.ranking.ranks import Floats, tied_share
from abc_tune.tuning.outcome import Outcome, Results
from abc_tune.tuning.rule import EXCLUDE, Flags, Rule
from abc_tune.tuning.space import Config
from abc_tune.tuning.store import Store
from abc_tune.tuning.store.facts import BlockKey


@dataclass(frozen=True)
class Leaderboard:
    """Tables are shaped (blocks, configurations), and "index" means a column of them."""

    configs: list[Config]
    blocks: pd.DataFrame  # instance, repeat, size (None if unknown), lower_bound (NaN if unknown)
    results: Results
    rule: Rule
    rejected: Flags  # On any block of the study, one of these or another.

    @classmethod
    def read(
        cls,
        store: Store,
        configs: dict[int, Config],
        blocks: Sequence[BlockKey],
        rule: Rule,
        rejected: Collection[int] = (),
    ) -> Self:
        """The table of `configs`, by their numbers, on the `blocks` that all have finished.

        A block on which nothing ever gave a result is left out, as its instance may be broken.
        """
        results = store.table(blocks, list(configs), rule.sign)
        is_telling = rule.telling(results)
        kept = [
            row
            for row in np.flatnonzero(results.whole_blocks).tolist()
            if is_telling[row] or (configs and rule.on_failure != EXCLUDE and store.is_solved(blocks[row]))
        ]
        instances = {instance.id: instance for instance in store.instances().values()}
        rows = [
            (instances[key].name, repeat, instances[key].size, instances[key].lower_bound)
            for key, repeat in (blocks[row] for row in kept)
        ]
        frame = pd.DataFrame(rows, columns=["instance", "repeat", "size", "lower_bound"])
        is_rejected = np.array([number in rejected for number in configs], dtype=bool)
        return cls(
            list(configs.values()),
            frame.astype({"lower_bound": float}),
            results.rows(kept),
            rule,
            is_rejected,
        )

    @property
    def costs(self) -> Floats:
        """To be minimised, and infinity where a run is not done."""
        return self.results.costs

    @property
    def outcomes(self) -> NDArray[np.int8]:
        return self.results.outcomes

    @cached_property
    def seconds(self) -> Floats:
        return self.rule.times(self.results)

    @cached_property
    def ranks(self) -> Floats:
        return self.rule.ranks(self.results)

    @cached_property
    def scores(self) -> Floats:
        """The table whose column means decide."""
        return self.rule.values(self.results) if self.rule.by_mean else self.ranks

    @property
    def all_tie(self) -> bool:
        return bool((self.scores == self.scores[:, :1]).all())

    @cached_property
    def average_ranks(self) -> Floats:
        """NaN for a configuration that cannot win, and for all while there is no block."""
        return self._means(self.ranks)

    @cached_property
    def average_scores(self) -> Floats:
        return self._means(self.scores)

    @cached_property
    def mean_costs(self) -> Floats:
        """As the target gave them, over the runs that have a cost. NaN if a run was capped."""
        measured = pd.DataFrame(self.rule.measured(self.results)).mean().to_numpy(dtype=float)
        return np.where(self.count(Outcome.CAPPED) > 0, np.nan, self.rule.sign * measured + 0.0)

    @cached_property
    def cannot_win(self) -> Flags:
        return self.rejected | self.rule.cannot_win(self.results) if len(self.blocks) else self.rejected

    @cached_property
    def order(self) -> list[int]:
        """Indices, best first."""
        return sorted(
            self.rule.order(self.results, ties_by_time=True), key=self.rejected.tolist().__getitem__
        )

    @cached_property
    def demoted(self) -> Flags:
        """Those that stand behind the first for their failures, whatever their scores."""
        failures = self.rule.failures(self.results)
        return failures > failures[self.order[0]] if self.configs else self.rejected

    @property
    def is_from_format_1(self) -> bool:
        return self.rule.on_failure == EXCLUDE

    @property
    def times_count(self) -> bool:
        """Whether times order equal costs: the rule asks for it, and the target reports them."""
        return self.rule.by_time and bool(self.seconds.any())

    @property
    def tied_for_first(self) -> int:
        return int(((self.average_scores == self.average_scores[self.order[0]]) & ~self.demoted).sum())

    def only_timed_out(self, index: int) -> bool:
        return bool((self.outcomes[:, index] == Outcome.TIMEOUT).all() and not self.rejected[index])

    def part(self, rows: Any, columns: Sequence[int]) -> Self:
        """Some blocks and configurations, ranked among themselves."""
        return type(self)(
            [self.configs[index] for index in columns],
            self.blocks.iloc[rows].reset_index(drop=True),
            self.results.rows(rows).columns(columns),
            self.rule,
            self.rejected[list(columns)],
        )

    def where_uncapped(self, index: int) -> Self | None:
        """The blocks on which one configuration was not capped. None if there are none."""
        rows = self.outcomes[:, index] != Outcome.CAPPED
        return self.part(rows, range(len(self.configs))) if rows.any() else None

    def count(self, outcome: Outcome) -> NDArray[np.int64]:
        """Each configuration's runs with that outcome."""
        return np.asarray((self.outcomes == outcome).sum(axis=0))

    def place(self, index: int) -> int:
        """From 1. Equals share the best of their places."""
        failures = self.rule.failures(self.results)
        better_score = (failures == failures[index]) & (self.average_scores < self.average_scores[index])
        return int((~self.cannot_win & ((failures < failures[index]) | better_score)).sum()) + 1

    def tied_share(self, *, by_time: bool) -> float:
        return tied_share(self.costs, self.seconds if by_time else None)

    def by_instance(self, table: NDArray[Any]) -> pd.DataFrame:
        """`table` with each instance's repeats averaged, since they are not independent evidence."""
        return pd.DataFrame(table).groupby(self.blocks["instance"].to_numpy(), sort=False).mean()

    def _means(self, table: Floats) -> Floats:
        if not len(self.blocks):
            return np.full(len(self.configs), np.nan)
        return np.where(self.cannot_win, np.nan, table.mean(axis=0))
