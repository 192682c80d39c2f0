"""Configurations ranked against each other on blocks that all of them have run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abc_tune.ranking.ranks import Floats, block_ranks, tied_share
from abc_tune.tuning.space import Config
from abc_tune.tuning.store import Store
from abc_tune.tuning.store.facts import BlockKey


@dataclass(frozen=True)
class Leaderboard:
    """Tables are shaped (blocks, configurations), and "index" means a column of them."""

    configs: list[Config]
    blocks: pd.DataFrame  # instance, repeat, size (None if unknown), lower_bound (NaN if unknown)
    costs: Floats  # Infinity for a failed run.
    seconds: Floats  # A time not reported is 0 or `UNTIMED`, as in `Store.table`.
    by_time: bool

    @classmethod
    def read(
        cls, store: Store, configs: dict[int, Config], blocks: Sequence[BlockKey], *, by_time: bool
    ) -> Self:
        """The table of `configs`, by their numbers, on those of `blocks` that all of them have finished.

        A block on which no configuration at all has succeeded tells nothing, and is left out.
        """
        costs, seconds = store.table(blocks, list(configs))
        finished = np.flatnonzero(~np.isnan(costs).any(axis=1)).tolist()
        whole = [row for row in finished if np.isfinite(costs[row]).any() or store.success(blocks[row])]
        instances = {instance.id: instance for instance in store.instances().values()}
        rows = [
            (instances[key].name, repeat, instances[key].size, instances[key].lower_bound)
            for key, repeat in (blocks[row] for row in whole)
        ]
        frame = pd.DataFrame(rows, columns=["instance", "repeat", "size", "lower_bound"])
        return cls(
            list(configs.values()),
            frame.astype({"lower_bound": float}),
            costs[whole],
            seconds[whole],
            by_time,
        )

    @cached_property
    def ranks(self) -> Floats:
        return block_ranks(self.costs, self.seconds if self.by_time else None)

    @cached_property
    def average_ranks(self) -> Floats:
        """NaN for a configuration that `failed`, and for all while there is no block."""
        if not len(self.blocks):
            return np.full(len(self.configs), np.nan)
        return np.where(self.failed, np.nan, self.ranks.mean(axis=0))

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        """Who may not win."""
        return np.asarray(np.isinf(self.costs).any(axis=0))

    @cached_property
    def order(self) -> list[int]:
        """Indices, best first. Equal average ranks go by the ranks with times, then by the listing."""
        keys = [self.average_ranks]
        if not self.by_time:
            keys.insert(0, block_ranks(self.costs, self.seconds).sum(axis=0))
        return [int(index) for index in np.lexsort(keys)]

    @property
    def times_count(self) -> bool:
        """Whether times order equal costs: the rule asks for it, and the target reports them."""
        return self.by_time and bool(self.seconds.any())

    @property
    def tied_for_first(self) -> int:
        return int((self.average_ranks == self.average_ranks[self.order[0]]).sum())

    def place(self, index: int) -> int:
        """From 1. Those with equal average ranks share the best of their places."""
        return int((self.average_ranks < self.average_ranks[index]).sum()) + 1

    def tied_share(self, *, by_time: bool) -> float:
        return tied_share(self.costs, self.seconds if by_time else None)

    def by_instance(self, table: NDArray[Any]) -> pd.DataFrame:
        """`table` with each instance's repeats averaged, since they are not independent evidence."""
        return pd.DataFrame(table).groupby(self.blocks["instance"].to_numpy(), sort=False).mean()
