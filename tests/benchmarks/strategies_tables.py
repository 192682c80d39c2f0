"""Complete tables of runs for the benchmark of strategies: recorded ones, and a synthetic one."""

import itertools
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from abc_tune.ranking.ranks import average_ranks
from abc_tune.tuning.space import Parameter, Space

_RUN_COLUMNS = ["instance", "repeat", "cost", "seconds_to_best"]


@dataclass(frozen=True)
class Table:
    """`costs` and `seconds` have a row for each of `blocks`, and a column for each configuration."""

    name: str
    space: Space
    blocks: list  # Of (instance, repeat).
    costs: np.ndarray
    seconds: np.ndarray

    @cached_property
    def _columns(self):
        return {tuple(config.values()): index for index, config in enumerate(self.space.configurations)}

    def column(self, config):
        return self._columns[tuple(config.values())]

    @cached_property
    def positions(self):
        """Each configuration's place by average rank over the whole table; equals share the better place."""
        ranks = average_ranks(self.costs, self.seconds)
        return np.searchsorted(np.sort(ranks), ranks) + 1

    def block_order(self, seed):
        """The rows as a study meets them: one instance of each size in turn, and then the next repeat."""
        rng = np.random.default_rng(seed)
        groups = {}
        for instance in dict.fromkeys(instance for instance, _ in self.blocks):
            groups.setdefault(re.sub(r"_\d+$", "", instance), []).append(instance)
        turns = itertools.zip_longest(*(rng.permutation(group).tolist() for group in groups.values()))
        place = {instance: index for index, instance in enumerate(itertools.chain(*turns))}
        return sorted(
            range(len(self.blocks)), key=lambda row: (self.blocks[row][1], place[self.blocks[row][0]])
        )


def read_table(path):
    runs = pd.read_csv(path, dtype={"instance": str})
    if absent := [name for name in _RUN_COLUMNS if name not in runs]:
        raise SystemExit(f"{path} lacks the columns {', '.join(absent)}.")
    names = list(runs.columns[: runs.columns.get_loc("instance")])
    space = Space(tuple(Parameter(name, tuple(sorted(runs[name].unique().tolist()))) for name in names))
    blocks = list(runs[["instance", "repeat"]].drop_duplicates().itertuples(index=False, name=None))
    if len(runs) != space.points * len(blocks) or runs.duplicated([*names, "instance", "repeat"]).any():
        raise SystemExit(f"{path} must hold every combination of levels once on every instance and repeat.")
    runs["block"] = runs.groupby(["instance", "repeat"], sort=False).ngroup()
    runs = runs.sort_values(["block", *names])
    costs, seconds = (runs[name].to_numpy(float).reshape(len(blocks), -1) for name in _RUN_COLUMNS[2:])
    return Table(path.name.split(".")[0], space, blocks, costs, seconds)


def synthetic_table():
    """2,058 configurations on 120 instances, with an optimum that no parameter finds alone.

    `a` and `b` must match along a narrow diagonal valley, the best `c` depends on `kind`, and `idle` does
    nothing. The kind that is best on average is not the kind of the optimum. Each of six sizes of instance
    has its own scale and its own slightly shifted optimum, and costs are noisy whole numbers.
    """
    levels = tuple(range(1, 8))
    kinds = {"flat": (0.45, 0.02, 2), "narrow": (0.0, 0.25, 5), "poor": (0.7, 0.1, 3)}  # Floor, bend, best c.
    ordered = [Parameter(name, levels) for name in "abc"]
    space = Space((*ordered, Parameter("kind", tuple(kinds)), Parameter("idle", (1, 2))))
    grid = pd.DataFrame(space.configurations)
    a, b, c = (grid[name].to_numpy() for name in "abc")
    floor, bend, best_c = np.array([kinds[kind] for kind in grid["kind"]]).T

    rng = np.random.default_rng(0)
    blocks, costs = [], []
    for size, number in itertools.product(range(6), range(20)):
        shift = (size - 2.5) / 5
        loss = 0.3 * (a - b - 1) ** 2 + 0.04 * (a + b - 7 - shift) ** 2 + floor + bend * (c - best_c) ** 2
        noisy = np.log1p(loss) + 0.35 * rng.standard_normal(len(grid))
        blocks.append((f"size{size}_{number}", 0))
        costs.append(np.round(2**size * (rng.uniform(500, 1500) + 10 * noisy)))
    return Table("synthetic", space, blocks, np.array(costs), rng.random((len(blocks), len(grid))))
