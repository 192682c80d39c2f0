"""A comparison study as tables of text."""

import pandas as pd

from abc_tune.ranking.comparison import Comparison
from abc_tune.tuning.results.entries import entry_names, has_bounds, means_by_size
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.views.comparison_text import paragraph, render_comparison
from abc_tune.views.costs import cost_texts, mean_heading
from abc_tune.views.formats import render_table

MEASURES = {
    "cost": ("Mean cost", "{:.1f}"),
    "gap_percent": ("Mean gap to the lower bound (%)", "{:.4f}"),
    "seconds_to_best": ("Mean time to best (s)", "{:.6f}"),
}


def size_tables(board: Leaderboard) -> dict[str, pd.DataFrame]:
    """Each measure's title, and its table as text with one column per entry."""
    names, means = entry_names(board), means_by_size(board)
    if means.empty:
        return {}
    if not has_bounds(board):
        return {"Means": _entry_table(board, means)}
    sizes = means[["jobs", "machines"]].to_numpy()[:: len(names)].tolist()
    tables = {}
    for measure, (title, form) in MEASURES.items():
        cells = means[measure].to_numpy().reshape(-1, len(names))
        rows = [[*map(str, size), *map(form.format, row)] for size, row in zip(sizes, cells, strict=True)]
        tables[title] = pd.DataFrame(rows, columns=["n", "m", *names])
    return tables


def _entry_table(board: Leaderboard, means: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame({"Entry": means["entry"], mean_heading(board.rule): cost_texts(means["cost"])})
    if "seconds_to_best" in means:
        table["Mean reported time (s)"] = cost_texts(means["seconds_to_best"])
    for column in ("timeouts", "failures"):
        if means[column].any():
            table[column.capitalize()] = means[column].astype(str)
    return table


def render_entries(findings: Findings, comparison: Comparison, style: str) -> str:
    tables = size_tables(findings.board)
    if style == "csv" and not has_bounds(findings.board):
        parts = [render_table(table, style) for table in tables.values()]
    elif style == "csv":
        for title, table in tables.items():
            table.insert(0, "Measure", title, allow_duplicates=True)
        parts = [render_table(pd.concat(tables.values()), style)]
    else:
        parts = [
            f"{paragraph(f'{title}:', style)}\n\n{render_table(table, style)}"
            for title, table in tables.items()
        ]
    return "\n\n".join([*parts, render_comparison(comparison, style)])
