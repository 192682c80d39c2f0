"""A comparison study's results: means by instance size, as in the paper's Table 4, and the tests."""

import numpy as np
import pandas as pd

from abc_tune.ranking.comparison import Comparison, compare_methods
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.targets.target import ENTRY


def entry_names(board: Leaderboard) -> list[str]:
    return [str(config[ENTRY]) for config in board.configs]


def compare_entries(findings: Findings) -> Comparison:
    """The tests on cost, with an instance as the unit."""
    board = findings.board
    costs = board.by_instance(board.costs).set_axis(entry_names(board), axis=1)
    return compare_methods(costs, control=findings.design.control)


def gaps(board: Leaderboard) -> Floats:
    """How far each run's cost lies above its instance's lower bound, in percent of the cost."""
    bounds = board.blocks["lower_bound"].to_numpy(dtype=float)[:, None]
    with np.errstate(invalid="ignore"):
        return np.where(board.costs == bounds, 0.0, 100 * (1 - bounds / board.costs))


def means_by_size(board: Leaderboard) -> pd.DataFrame:
    """A row for each size and entry, the largest size first, with its mean cost, gap and time to best."""
    names = entry_names(board)
    sizes = [size.dimensions for size in board.blocks["size"] for _ in names]
    runs = pd.DataFrame(sizes, columns=["jobs", "machines"]).assign(
        entry=names * len(board.blocks),
        cost=board.costs.ravel(),
        gap_percent=gaps(board).ravel(),
        seconds_to_best=board.seconds.ravel(),
    )
    means = runs.groupby(["jobs", "machines", "entry"], sort=False, as_index=False).mean()
    return means.sort_values(["jobs", "machines"], ascending=False, kind="stable", ignore_index=True)
