"""A comparison study's results: means by instance size, as in the paper's Table 4, and the tests."""

import numpy as np
import pandas as pd

from abc_tune.ranking.comparison import Comparison, compare_methods
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.design import ENTRY
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.views.comparison_text import paragraph, render_comparison
from abc_tune.views.formats import render_table

MEASURES = {
    "cost": ("Mean cost", "{:.1f}"),
    "gap_percent": ("Mean gap to the lower bound (%)", "{:.4f}"),
    "seconds_to_best": ("Mean time to best (s)", "{:.6f}"),
}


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
    """A row for each size and entry, the largest size first, with a column for each of the `MEASURES`."""
    names = entry_names(board)
    sizes = (
        board.blocks["size"].str.split(" x ", expand=True).astype(int).to_numpy().repeat(len(names), axis=0)
    )
    runs = pd.DataFrame(sizes, columns=["jobs", "machines"]).assign(
        entry=names * len(board.blocks),
        cost=board.costs.ravel(),
        gap_percent=gaps(board).ravel(),
        seconds_to_best=board.seconds.ravel(),
    )
    means = runs.groupby(["jobs", "machines", "entry"], sort=False, as_index=False).mean()
    return means.sort_values(["jobs", "machines"], ascending=False, kind="stable", ignore_index=True)


def size_tables(board: Leaderboard) -> dict[str, pd.DataFrame]:
    """Each measure's title, and its table as text with a column an entry."""
    names, means = entry_names(board), means_by_size(board)
    sizes = means[["jobs", "machines"]].to_numpy()[:: len(names)].tolist()
    tables = {}
    for measure, (title, form) in MEASURES.items():
        cells = means[measure].to_numpy().reshape(-1, len(names))
        rows = [[*map(str, size), *map(form.format, row)] for size, row in zip(sizes, cells, strict=True)]
        tables[title] = pd.DataFrame(rows, columns=["n", "m", *names])
    return tables


def render_entries(findings: Findings, comparison: Comparison, style: str) -> str:
    tables = size_tables(findings.board)
    if style == "csv":
        for title, table in tables.items():
            table.insert(0, "Measure", title, allow_duplicates=True)
        parts = [render_table(pd.concat(tables.values()), style)]
    else:
        parts = [
            f"{paragraph(f'{title}:', style)}\n\n{render_table(table, style)}"
            for title, table in tables.items()
        ]
    return "\n\n".join([*parts, render_comparison(comparison, style)])
