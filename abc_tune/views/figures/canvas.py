"""What every figure has in common: its frame, its colours, and text that stays text."""

import html
import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from abc_tune.tuning.rule import Rule
from abc_tune.views.costs import mean_heading
from abc_tune.views.formats import escape

Json = dict[str, Any]

# From Okabe and Ito's palette, which colour-blind readers can tell apart. Markers differ in shape too.
BLUE, ORANGE, SKY = "#0072b2", "#e69f00", "#56b4e9"
SERIES = (BLUE, ORANGE, "#009e73", "#cc79a7", "#d55e00", SKY, "#000000", "#8a94a3")
SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x", "triangle-down", "star", "cross")
INK, MUTED, GREY, FAINT = "#1c2430", "#566170", "#8a94a3", "#e8ebef"

_CAPTION_WIDTH = 86
_LINE = 16


@dataclass(frozen=True)
class Figure:
    """`title` and `caption` are plain text. Text within `traces` and `layout` has passed through `text`."""

    title: str
    caption: str
    traces: list[Json]
    layout: Json
    height: int = 360

    def plot(self) -> Json:
        """For a page that sets the title and the caption itself."""
        layout: Json = {
            "font": {"family": "Helvetica, Arial, sans-serif", "size": 12, "color": INK},
            "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
            "hovermode": "closest",
            "hoverlabel": {"align": "left", "bgcolor": "#fff", "font": {"color": INK}},
            "showlegend": False,
            "dragmode": False,
        }
        margin = layout["margin"] | self.layout.get("margin", {})
        return {"data": self.traces, "layout": layout | self.layout | {"margin": margin}}

    def titled_plot(self) -> Json:
        """With the title and the caption drawn in."""
        plot = self.plot()
        lines = wrapped(self.caption, _CAPTION_WIDTH)
        small = "".join(f'<br><span style="font-size:11.5px;color:{MUTED}">{line}</span>' for line in lines)
        plot["layout"]["margin"]["t"] += 34 + (_LINE + 2) * len(lines)
        plot["layout"]["title"] = {
            "text": f'<span style="font-size:17px"><b>{text(self.title, 70)}</b></span>{small}',
            "font": {"size": 14},
            **{"x": 0, "xref": "container", "y": 1, "yref": "container", "yanchor": "top"},
            "pad": {"t": 20 if lines else 6, "l": 10},
        }
        return plot

    def standalone_plot(self) -> Json:
        """For a notebook, which gives a figure no height and no page around it."""
        plot = self.titled_plot()
        plot["layout"] |= {"height": self.height + plot["layout"]["margin"]["t"], "template": "plotly_white"}
        return plot


def text(plain: str, most: int = 200) -> str:
    """Plotly reads tags, entities, %{templates} and $TeX$. Long text is cut in the middle: ends tell more."""
    plain = escape(plain, "text")
    if len(plain) > most:
        plain = f"{plain[: most // 2]}…{plain[-((most - 1) // 2) :]}"
    return html.escape(plain, quote=False).replace("{", "&#123;").replace("$", "&#36;")


def wrapped(plain: str, width: int) -> list[str]:
    return [text(line) for line in textwrap.wrap(plain, width, break_on_hyphens=False)]


def hover(points: Iterable[Iterable[str]]) -> Json:
    """A trace's tooltips, from each point's lines of plain text."""
    return {
        "hovertext": ["<br>".join(text(line, 90) for line in lines) for lines in points],
        "hoverinfo": "text",
    }


def numbers(values: Iterable[float]) -> list[float | None]:
    """Short, and with a gap for what JSON cannot hold."""
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values]


def axis(title: str, **settings: Any) -> Json:
    base = {"automargin": True, "gridcolor": FAINT, "zeroline": False, "fixedrange": True}
    base["autotickangles"] = [0, 90]  # Slanted labels run into each other.
    return (
        base
        | {"title": {"text": text(title), "standoff": 8, "font": {"size": 12, "color": MUTED}}}
        | settings
    )


def cost_axis(title: str, costs: Iterable[float]) -> Json:
    """On a log scale if the costs are positive and far apart."""
    values = list(costs)
    low, high = min(values), max(values)
    if low <= 0 or high < 20 * low:
        return axis(title)
    return axis(
        f"{title}, log scale",
        type="log",
        dtick="D2" if high < 1000 * low else 1,
        tickformat="~g" if high < 1e4 else "~s",
    )


def labelled_axis(labels: Sequence[str], most: int, title: str = "", **settings: Any) -> Json:
    """Positions 0, 1, 2 ... with `labels`. As categories, Plotly would merge equal ones and parse others."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": [text(label, most) for label in labels]}
    return axis(title, **{"showgrid": False, "range": [-0.6, len(labels) - 0.4], **ticks, **settings})


def rows_axis(labels: Sequence[str], most: int, **settings: Any) -> Json:
    """The first label at the top."""
    return labelled_axis(
        labels, most, range=[len(labels) - 0.4, -0.6], ticklen=6, tickcolor="#fff", **settings
    )


def label(markup: str, x: float, y: float, **settings: Any) -> Json:
    return {"text": markup, "x": x, "y": y, "showarrow": False, **settings}


def legend() -> Json:
    place = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    return {"showlegend": True, "legend": place, "margin": {"t": 30}}


def intervals(middle: Iterable[float], low: Iterable[float], high: Iterable[float]) -> Json:
    """Error bars from `low` to `high`."""
    arms = [(max(m - a, 0), max(b - m, 0)) for m, a, b in zip(middle, low, high, strict=True)]
    below, above = map(numbers, zip(*arms, strict=True))
    return {"array": above, "arrayminus": below, "color": GREY, "thickness": 1.5, "width": 0}


def blank() -> Json:
    """A layout without axes, whose unit square is the whole figure."""
    hidden = {"visible": False, "range": [0, 1], "fixedrange": True}
    return {"xaxis": hidden, "yaxis": hidden}


def score_title(rule: Rule, *, in_costs: bool) -> str:
    if in_costs:
        return f"{mean_heading(rule)} ({'higher' if rule.maximise else 'lower'} is better)"
    measure = "time" if rule.is_timed else "cost, then time" if rule.by_time else "cost"
    return f"Average rank by {measure} (lower is better)"
