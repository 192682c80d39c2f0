"""How a strategy other than the grid came to its finalists."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from abc_tune.files.phrases import count
from abc_tune.tuning.design import Design
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.space import Config, Parameter, Value
from abc_tune.views import sentences
from abc_tune.views.figures.canvas import BLUE, GREY, ORANGE, Figure, Json, axis, hover, numbers
from abc_tune.views.figures.groups import MOST_GROUPS, grouped_axis

_BINS = 5
_MOST_LEVELS = 8
_FEWEST_TRIED = 20


def search_figure(findings: Findings) -> Figure | None:
    if not findings.dropped or not findings.leaders:
        return None
    return _preferences(findings) if findings.design.method.samples else _narrowing(findings)


def _narrowing(findings: Findings) -> Figure:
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
            caption += f" The diamond marks where {sentences.default_name(findings.design)} fell."
    ticks = [digit * 10**power for power in range(7) for digit in (1, 2, 5)]
    layout = {
        "xaxis": axis(
            "Blocks run", tickformat=",d", rangemode="nonnegative", dtick=1 if max(left) < 9 else None
        ),
        "yaxis": axis("Configurations left (log scale)", type="log", tickvals=ticks, tickformat=",d"),
    }
    return Figure("How the race narrowed", caption, traces, layout)


def _preferences(findings: Findings) -> Figure | None:
    tried = [findings.board.configs[index] for index in findings.leaders]
    tried += [item.config for item in findings.dropped]
    if len(tried) < _FEWEST_TRIED:
        return None
    promising = tried[: len(tried) // 10 + 1]
    varied = [p for p in findings.design.space.parameters if p.range or len(p.levels) > 1]
    tallies = {p.name: _tally(findings.design, p, tried, promising) for p in varied[:MOST_GROUPS]}
    positions, layout = grouped_axis({name: list(tally) for name, tally in tallies.items()})
    traces = []
    for series, (configs, colour) in enumerate(((tried, GREY), (promising, BLUE))):
        bars = [
            (name, level, pair[series]) for name, tally in tallies.items() for level, pair in tally.items()
        ]
        traces.append(
            {
                "type": "bar",
                "x": [place for places in positions for place in places],
                "y": numbers(number / len(configs) for _, _, number in bars),
                "marker": {"color": colour},
                **hover([f"{name}: {level}", f"{n:,} of {len(configs):,}"] for name, level, n in bars),
            }
        )
    caption = (
        f"The values of all {len(tried):,} configurations tried (grey, left) and of the {len(promising):,} "
        "that the strategy held most promising (blue, right). These are its choices, not measured effects."
    )
    caption += " Not every parameter fits." * (len(varied) > MOST_GROUPS)
    layout["yaxis"] = axis("Share of the configurations", tickformat=".0%")
    return Figure("Where the search went", caption, traces, layout, 400)


def _tally(design: Design, parameter: Parameter, *groups: Sequence[Config]) -> dict[str, list[int]]:
    """How many of each group have each level, or lie in each stretch of a range or of many levels."""
    name, span, levels = parameter.name, parameter.range, parameter.levels
    stretches: dict[int, list[Value]] = defaultdict(list)
    digits = 2
    if span:
        digits += max(round(math.log10(max(abs(span.low), abs(span.high)) / (span.high - span.low))), 0)
        for value in sorted({config[name] for config in groups[0] if name in config}):
            stretches[min(int(span.share(float(value)) * _BINS), _BINS - 1)].append(value)
    for place, level in enumerate(levels):
        stretches[place if len(levels) <= _MOST_LEVELS else place * _BINS // len(levels)].append(level)
    label_of: dict[Value, str] = {}
    for stretch in stretches.values():
        ends = [
            float(f"{end:.{digits}g}") if span and isinstance(end, float) else end
            for end in (stretch[0], stretch[-1])
        ]
        names = dict.fromkeys(sentences.shown(design, {name: end}, name) for end in ends)
        label_of |= dict.fromkeys(stretch, " to ".join(names))
    counts = [Counter(label_of[config[name]] for config in group if name in config) for group in groups]
    return {label: [counted[label] for counted in counts] for label in label_of.values() or ["never active"]}
