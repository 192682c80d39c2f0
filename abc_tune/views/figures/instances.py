"""Results by instance or by instance size: ties, and gaps to the bound."""

import numpy as np
import pandas as pd

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.case import Size
from abc_tune.tuning.results.entries import entry_names, gaps
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.views import sentences
from abc_tune.views.figures.canvas import (
    BLUE,
    SERIES,
    SYMBOLS,
    Figure,
    Json,
    axis,
    hover,
    labelled_axis,
    legend,
    numbers,
    text,
)

_MOST_LABELS = 24
_MOST_POINTS = 300


def size_groups(board: Leaderboard) -> list[Size]:
    """The instances' sizes, smallest first; none unless each instance has one and they differ."""
    sizes = set(board.blocks["size"])
    return [] if len(sizes) < 2 or None in sizes else sorted(sizes)


def ties_figure(findings: Findings) -> Figure | None:
    board = findings.board
    best = (board.costs == board.costs.min(axis=1, keepdims=True, initial=np.inf)) & np.isfinite(board.costs)
    # A search's finalists often differ only in idle parameters, so their ties say nothing of the instances.
    if findings.design.method.samples or not (best.sum(axis=1) > 1).any():
        return None
    title, means = _by_group(board, best.mean(axis=1, keepdims=True))
    trace = _bars(means[0], "{:.1%}") | {"marker": {"color": BLUE}}
    runs = "the finalists' runs" if findings.dropped else "the runs"
    return Figure(
        "Ties for the best cost",
        f"{best.mean():.0%} of {runs} reach the best cost found on their instance and seed. "
        "Where nearly all do, cost says little about the settings.",
        [trace],
        {
            "xaxis": _group_axis(means, title),
            "yaxis": axis("Runs at the best cost", tickformat=".0%", range=[0, 1.02]),
        },
    )


def gaps_figure(findings: Findings) -> Figure | None:
    board, design = findings.board, findings.design
    if not findings.leaders or board.blocks["lower_bound"].isna().all():
        return None
    table = np.where(np.isinf(board.costs), np.nan, gaps(board))
    if design.is_comparison:
        names = entry_names(board)
        series = {names[index]: table[:, index] for index in board.order[: len(SERIES)]}
    else:
        series = {"Winner" if findings.complete else "Leader": table[:, findings.leaders[0]]}
        if design.space.default in board.configs and design.space.default != findings.best:
            default = board.configs.index(design.space.default)
            series[sentences.default_name(design).capitalize()] = table[:, default]
        if len(findings.leaders) > 2 and not findings.dropped:
            series["Median run"] = np.median(table[:, findings.leaders], axis=1)
    title, means = _by_group(board, np.stack(list(series.values()), axis=1))
    if not means.fillna(0).to_numpy().any():  # All at the bound: there would be no bar to see.
        return None
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": text(name, 30),
            # Side by side, since equal gaps are common.
            "x": numbers(np.arange(len(means)) + 0.6 * ((number + 0.5) / len(series) - 0.5)),
            "y": numbers(means[number]),
            "marker": {"color": SERIES[number], "symbol": SYMBOLS[number], "size": 9},
            "cliponaxis": False,
            **hover([name, str(group), f"{gap:.4f}%"] for group, gap in means[number].items()),
        }
        for number, name in enumerate(series)
    ]
    caption = "The least possible cost lies at or above the bound, so a gap of 0 proves a run optimal."
    if design.is_comparison and len(series) < len(board.configs):
        caption += f" The best {len(series)} entries are shown."
    yaxis = axis("Mean gap (% of the cost)", rangemode="tozero", exponentformat="none")
    return Figure(
        "Gap to the lower bound",
        caption,
        traces,
        {"xaxis": _group_axis(means, title) | {"ticks": "outside"}, "yaxis": yaxis, **legend()},
    )


def _by_group(board: Leaderboard, table: Floats) -> tuple[str, pd.DataFrame]:
    """An axis title, and the means of a (blocks, series) table by size, or else by instance."""
    sizes = size_groups(board)
    if sizes:
        means = pd.DataFrame(table).groupby(board.blocks["size"].map(str).to_numpy()).mean()
        means = means.loc[[str(size) for size in sizes]]
        return "Instance size (jobs x machines)", _thinned(means)
    means = board.by_instance(table)
    return "Instances, from high to low", _thinned(
        means.iloc[np.argsort(-means[0].to_numpy(), kind="stable")]
    )


def _thinned(means: pd.DataFrame) -> pd.DataFrame:
    """Evenly spaced rows, no more than can be drawn."""
    return means.iloc[np.linspace(0, len(means) - 1, min(len(means), _MOST_POINTS)).round().astype(int)]


def _group_axis(means: pd.DataFrame, title: str) -> Json:
    return labelled_axis(list(means.index), 26, title, showticklabels=len(means) <= _MOST_LABELS)


def _bars(values: "pd.Series[float]", form: str) -> Json:
    tips = hover([str(group), form.format(value)] for group, value in values.items())
    return {"type": "bar", "x": list(range(len(values))), "y": numbers(values), **tips}
