"""How a race came to its finalists."""

from collections import Counter

from abc_tune.files.phrases import count
from abc_tune.tuning.results.findings import Findings
from abc_tune.views import sentences
from abc_tune.views.figures.canvas import BLUE, ORANGE, Figure, Json, axis, hover


def narrowing_figure(findings: Findings) -> Figure | None:
    """None unless all configurations started together, and some were dropped."""
    if not findings.dropped or findings.design.method.samples:
        return None
    falls = Counter(item.block for item in findings.dropped)
    left = {0: len(findings.board.configs) + len(findings.dropped)}
    for block in sorted({*falls, len(findings.board.blocks)} - {0}):
        left[block] = min(left.values()) - falls[block]
    traces: list[Json] = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "x": list(left),
            "y": list(left.values()),
            "line": {"color": BLUE, "shape": "hv"},
            **hover([f"{number:,} left after {count(block, 'block')}"] for block, number in left.items()),
        }
    ]
    caption = f"From {left[0]:,} to {min(left.values()):,}. A block is one run of each on one instance."
    for config, block in findings.dropped:
        if config == findings.design.space.default:
            marker = {"color": ORANGE, "symbol": "diamond", "size": 13}
            point = {"x": [block], "y": [left[block]], "hoverinfo": "skip"}
            traces.append({"type": "scatter", "mode": "markers", "marker": marker, **point})
            caption += f" The diamond marks where {sentences.default_name(findings.design)} was dropped."
    ticks = [digit * 10**power for power in range(7) for digit in (1, 2, 5)]
    layout = {
        "xaxis": axis(
            "Blocks run", tickformat=",d", rangemode="nonnegative", dtick=1 if max(left) < 9 else None
        ),
        "yaxis": axis("Configurations left (log scale)", type="log", tickvals=ticks, tickformat=",d"),
    }
    return Figure("How the race narrowed", caption, traces, layout)
