"""A complete table of recorded runs as a task."""

import itertools
import re

import numpy as np
import pandas as pd

from abc_tune.ranking.ranks import average_ranks, block_ranks
from tests.benchmarks.strategies.task import Option


class Table:
    """The file has the columns of `export --what runs`. An empty cell is an inactive parameter."""

    repeatable = False

    def __init__(self, path, *, ordered):
        runs = pd.read_csv(path, dtype={"instance": str})
        names = list(runs.columns[: runs.columns.get_loc("instance")])
        column = runs.groupby(names, dropna=False, sort=False).ngroup()
        row = runs.groupby(["instance", "repeat"], sort=False).ngroup()
        grid = runs.loc[~column.duplicated(), names]
        for name in names:
            if not ordered or grid[name].dtype.kind not in "if":
                grid[name] = grid[name].astype(str).where(grid[name].notna())
        self.name = path.name.split(".")[0]
        self.options = [_option(grid, name) for name in names]
        self.by_time = "seconds_to_best" in runs
        self._blocks = runs.loc[~row.duplicated(), ["instance", "repeat"]].to_numpy().tolist()
        self.blocks = len(self._blocks)
        self._columns = {
            frozenset((name, value) for name, value in config.items() if pd.notna(value)): index
            for index, config in enumerate(grid.to_dict("records"))
        }
        self._costs, self._seconds = np.full((2, self.blocks, len(grid)), np.nan)
        self._costs[row, column] = runs["cost"]
        self._seconds[row, column] = runs.get("seconds_to_best", 0.0)
        if np.isnan(self._costs).any():
            raise SystemExit(f"{path} must hold every configuration on every instance and repeat.")
        self._ranks = average_ranks(self._costs, self._seconds)

    def order(self, seed):
        """The rows as a study meets them: one instance of each size in turn, and then the next repeat."""
        rng = np.random.default_rng(seed)
        groups = {}
        for instance in dict.fromkeys(instance for instance, _ in self._blocks):
            size = re.match(r"n\d+_m\d+", instance)
            groups.setdefault(size and size[0], []).append(instance)
        turns = itertools.zip_longest(*(rng.permutation(group).tolist() for group in groups.values()))
        place = {instance: index for index, instance in enumerate(itertools.chain(*turns))}
        return sorted(range(self.blocks), key=lambda row: (self._blocks[row][1], place[self._blocks[row][0]]))

    def run(self, config, row, seed):
        cell = row, self._column(config)
        return float(self._costs[cell]), float(self._seconds[cell])

    def score(self, config, remember):
        """The regret: how far the average rank lies behind the best, in percent of the configurations."""
        return float(100 * (self._ranks[self._column(config)] - self._ranks.min()) / len(self._ranks))

    def position(self, config):
        return int((self._ranks < self._ranks[self._column(config)]).sum() + 1)

    def one_number(self, config, row):
        """For a tuner that takes no time: a number that orders a block's runs by cost and then time."""
        return float(block_ranks(self._costs[[row]], self._seconds[[row]])[0, self._column(config)])

    def _column(self, config):
        return self._columns[frozenset(config.items())]


def _option(grid, name):
    levels = tuple(sorted(grid[name].dropna().unique().tolist()))
    kind = "c" if isinstance(levels[0], str) else "o"
    active = grid[name].notna()
    if active.all():
        return Option(name, kind, levels)
    for parent in grid.columns[: grid.columns.get_loc(name)]:
        values = grid.loc[active, parent].dropna().unique().tolist()
        if grid[parent].isin(values).equals(active):
            return Option(name, kind, levels, when=(parent, *values))
    raise SystemExit(f"No earlier column decides when {name} is empty.")
