"""The critical-difference diagram of Demšar (2006), for a comparison."""

from abc_tune.ranking.comparison import Comparison
from abc_tune.ranking.friedman import ALPHA
from abc_tune.views.comparison_text import format_p
from abc_tune.views.figures.canvas import BLUE, GREY, INK, Figure, Json, axis, hover, label, numbers, text

_LONGEST = 26  # Letters of a name.
_ENDS = {"mode": "lines+markers", "marker": {"color": INK, "symbol": "square", "size": 7}}  # For equal ranks.


def cliques(ranks: list[float], difference: float) -> list[tuple[int, int]]:
    """The first and last index of each longest run of the rising `ranks` that spans under `difference`."""
    found: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = max(index for index, other in enumerate(ranks) if other - rank < difference)
        if last > first and not (found and found[-1][1] >= last):
            found.append((first, last))
    return found


def critical_difference_figure(comparison: Comparison) -> Figure:
    names, ranks = list(comparison.average_ranks), list(comparison.average_ranks.values())
    entries, difference, p_value = len(names), comparison.critical_difference, comparison.friedman.p_value
    # Nemenyi's test may only follow a Friedman's test that found a difference.
    bars = cliques(ranks, difference) if p_value < ALPHA else [(0, entries - 1)]
    pad, top = 0.02 * entries, 0.6 + 0.5 * len(bars)
    traces: list[Json] = []
    labels = []
    for index, (name, rank) in enumerate(zip(names, ranks, strict=True)):
        left = index < entries / 2
        row, end = top + (index if left else entries - 1 - index), 1 - pad if left else entries + pad
        traces.append(_line([rank, rank, end], [0, row, row], GREY, 1.2))
        markup = f"{text(name, _LONGEST)} ({rank:.2f})"
        labels.append(
            label(
                f"<b>{markup}</b>" if rank == ranks[0] else markup,
                end,
                row,
                xanchor="right" if left else "left",
            )
        )
    for number, (first, last) in enumerate(bars, 1):
        traces.append(
            _line([ranks[first] - pad / 2, ranks[last] + pad / 2], [0.5 * number] * 2, INK, 4) | _ENDS
        )
    dots = {
        "x": numbers(ranks),
        "y": [0] * entries,
        "marker": {"color": BLUE, "size": 9},
        "cliponaxis": False,
    }
    traces.append({"type": "scatter", "mode": "markers", **dots, **hover([name] for name in names)})
    bottom, side = top + (entries - 1) // 2 + 0.6, 60 + 7 * min(max(map(len, names)), _LONGEST)
    layout = {
        "xaxis": axis(
            "Average rank by cost (lower is better)",
            **{"side": "top", "showline": True, "showgrid": False, "ticks": "outside"},
            **{"range": [1 - pad, entries + pad], "tick0": 1, "dtick": 1 + entries // 15},
        ),
        "yaxis": {"visible": False, "range": [bottom, 0], "fixedrange": True},
        "annotations": labels,
        "margin": {"l": side, "r": side, "t": 54},
    }
    caption = (
        f"A thick bar joins entries that Nemenyi's test cannot tell apart at {ALPHA}: "
        f"the critical difference is {difference:.2f}."
        if p_value < ALPHA
        else f"The bar joins all entries: Friedman's test finds no difference (p = {format_p(p_value)})."
    )
    return Figure("Critical difference", caption, traces, layout, round(70 + 32 * bottom))


def _line(x: list[float], y: list[float], colour: str, width: float) -> Json:
    line = {"color": colour, "width": width}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": numbers(x),
        "y": numbers(y),
        "line": line,
        "hoverinfo": "skip",
    }
