"""An axis with a group of levels for each parameter, side by side, so that all share one scale."""

from collections.abc import Mapping, Sequence

from abc_tune.views.figures.canvas import BLUE, GREY, Json, axis, label, text

MOST_GROUPS = 8
_LETTERS = 90  # That fit across a figure in the dashboard.


def grouped_axis(groups: Mapping[str, Sequence[str]]) -> tuple[list[list[int]], Json]:
    """The positions of each group's levels, and the layout that names the groups and the levels."""
    positions, start = [], 0
    for levels in groups.values():
        positions.append(list(range(start, start + len(levels))))
        start += len(levels) + 1
    names, bands = [], []
    for name, places in zip(groups, positions, strict=True):
        room = max(_LETTERS * len(places) // start, 8)
        middle = (places[0] + places[-1]) / 2
        names.append(
            label(
                f"<b>{text(name, room)}</b>", middle, 1, yref="paper", yanchor="bottom", hovertext=text(name)
            )
        )
        place = {"x0": places[0] - 0.8, "x1": places[-1] + 0.8, "y0": 0, "y1": 1, "yref": "paper"}
        bands.append(
            {"type": "rect", "layer": "below", "fillcolor": "#8a94a314", "line": {"width": 0}, **place}
        )
    ticks = {
        "tickvals": [place for places in positions for place in places],
        "ticktext": [text(level, 20) for levels in groups.values() for level in levels],
    }
    xaxis = axis("", showgrid=False, range=[-0.8, start - 1.2], **ticks)
    return positions, {"xaxis": xaxis, "annotations": names, "shapes": bands, "margin": {"t": 24}}


def levels_trace(places: list[int], heights: list[float | None], chosen: list[bool], *, joined: bool) -> Json:
    """One group's dots. Those `chosen` are large."""
    marker = {
        "color": [BLUE if is_chosen else GREY for is_chosen in chosen],
        "size": [13 if is_chosen else 8 for is_chosen in chosen],
        "opacity": 1,
    }
    mode = "lines+markers" if joined else "markers"
    line = {"color": GREY, "width": 1.5}
    return {"type": "scatter", "mode": mode, "x": places, "y": heights, "line": line, "marker": marker}
