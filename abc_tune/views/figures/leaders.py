"""The best configurations, and the way from the default to the first of them."""

from collections.abc import Sequence
from itertools import pairwise

from abc_tune.ranking.bootstrap import bootstrap_ranks
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.design import Design
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.space import Config, config_key
from abc_tune.views import sentences
from abc_tune.views.costs import cost_texts
from abc_tune.views.figures.canvas import (
    BLUE,
    GREY,
    MUTED,
    ORANGE,
    Figure,
    Json,
    axis,
    blank,
    hover,
    intervals,
    label,
    numbers,
    rank_title,
    rows_axis,
    text,
)

LEADERS = 10
_SETTINGS_NAMED = 12
_ROW_LETTERS = 46
_COLUMN = 66  # Pixels.


def leaders_figure(findings: Findings, *, win_shares: bool) -> Figure | None:
    """`win_shares` adds how often each comes first, which takes a bootstrap of the whole board."""
    if not findings.leaders:
        return None
    if findings.guessed:
        return _guesses(findings)
    board, design = findings.board, findings.design
    shown = findings.leaders[:LEADERS]
    default = board.configs.index(design.space.default) if design.space.default in board.configs else None
    if default is not None and default not in shown and not board.cannot_win[default]:
        shown.append(default)
    configs, ranks = [board.configs[index] for index in shown], board.average_ranks[shown]
    key, names = _short_names(design, configs)
    trace = _dots(ranks, [0], [row for row, index in enumerate(shown) if index == default])
    trace |= hover(
        [f"Average rank {rank:.2f}", *_settings(design, config)]
        for config, rank in zip(configs, ranks, strict=True)
    )
    columns = {
        "Place": [f"{board.place(index):,}" for index in shown],
        "Mean": cost_texts(board.mean_costs[shown]),
    }
    layout: Json = {
        "xaxis": axis(rank_title(board.rule.by_time)),
        "yaxis": rows_axis(names, _ROW_LETTERS, showgrid=True),
    }
    caption = key + f" The diamond is {sentences.default_name(design)}." * (default in shown)
    if len(findings.leaders) > 1 and board.blocks["instance"].nunique() > 1:
        spread = bootstrap_ranks(board.by_instance(board.ranks[:, shown]).to_numpy(), design.seed)
        trace["error_x"] = intervals(ranks, spread.low, spread.high)
        caption += " Lines are 95% bootstrap intervals over instances."
    if win_shares and (firmness := findings.firmness):
        shares = [firmness.win_share[findings.leaders.index(index)] for index in shown]
        columns["First in"] = ["<1%" if 0 < share < 0.005 else f"{share:.0%}" for share in shares]
        caption += " First in: its share of first places, with ties split."
    title = "The finalists" if findings.dropped else "The leaders"
    return Figure(
        title if findings.complete else "The leaders so far",
        caption.strip(),
        [trace],
        layout | _columns(columns),
        max(80 + 24 * len(names), 180),
    )


def path_figure(findings: Findings) -> Figure | None:
    if not (path := _path(findings)):
        return None
    board, design = findings.board, findings.design
    rows = [sentences.default_name(design).capitalize()]
    ranks = board.average_ranks[[index for _, index in path]]
    for (_, before), (name, after) in pairwise(path):
        old, new = (sentences.shown(design, board.configs[index], name) for index in (before, after))
        rows.append(f"{name}: {old} → {new}")
    places = [f"{board.place(index):,}" for _, index in path]
    trace = _dots(ranks, [len(path) - 1], [0]) | {
        "mode": "lines+markers",
        "line": {"color": GREY, "width": 1.5},
        **hover([row, f"Average rank {rank:.2f}"] for row, rank in zip(rows, ranks, strict=True)),
    }
    return Figure(
        f"From the default to the {'winner' if findings.complete else 'leader'}",
        "Each step makes the one change that ranks best, and keeps those above it.",
        [trace],
        {
            "xaxis": axis(rank_title(board.rule.by_time)),
            "yaxis": rows_axis(rows, _ROW_LETTERS, showgrid=True),
            **_columns({"Place": places}),
        },
        80 + 36 * len(rows),
    )


def _path(findings: Findings) -> list[tuple[str, int]]:
    """Each step's parameter and the index that it reaches. Empty unless the board ranks the whole way."""
    board, space, winner = findings.board, findings.design.space, findings.best
    if winner is None or findings.guessed or space.default in (None, winner):
        return []
    ranked = {config_key(board.configs[index]): index for index in findings.leaders}
    if (start := ranked.get(config_key(space.default or {}))) is None:
        return []
    # A parameter that is active at neither end has no value to take, and so matches no configuration.
    unknown: Config = dict.fromkeys(space.names, float("nan"))
    path = [("", start)]
    while (here := board.configs[path[-1][1]]) != winner:
        steps = []
        for name, value in here.items():
            if winner.get(name, value) != value:
                config = space.admit(unknown | winner | here | {name: winner[name]})
                if config and (index := ranked.get(config_key(config))) is not None:
                    steps.append((name, index))
        if not steps:
            return []
        path.append(min(steps, key=lambda step: board.average_ranks[step[1]]))
    return path


def _guesses(findings: Findings) -> Figure:
    key, names = _short_names(
        findings.design, [findings.board.configs[i] for i in findings.leaders[:LEADERS]]
    )
    lines = "<br>".join(f"{place}.  {text(name, 80)}" for place, name in enumerate(names, 1))
    listing = label(lines, 0, 1, xanchor="left", yanchor="top", align="left", font={"size": 14})
    caption = (
        f"In the strategy's estimate: they have not met on the same instances, so they have no ranks. {key}"
    )
    return Figure(
        "The leaders so far", caption, [], blank() | {"annotations": [listing]}, 30 + 19 * len(names)
    )


def _short_names(design: Design, configs: Sequence[Config]) -> tuple[str, list[str]]:
    """A sentence that explains the names, and the values that tell each configuration from the others."""
    names = [name for name in design.space.names if len({config.get(name) for config in configs}) > 1]
    names = names or design.space.names
    cells = [[sentences.shown(design, config, name) for name in names] for config in configs]
    kept = len(names)
    while kept > 1 and max(len(" · ".join(row[:kept])) for row in cells) > _ROW_LETTERS:
        kept -= 1
    key = f"Rows give {' · '.join(names[:kept])}{', and differ in more' * (kept < len(names))}."
    return "" if design.is_comparison else key, [" · ".join(row[:kept]) for row in cells]


def _settings(design: Design, config: Config) -> list[str]:
    return [f"{name} = {sentences.shown(design, config, name)}" for name in list(config)[:_SETTINGS_NAMED]]


def _dots(ranks: Floats, winners: Sequence[int], defaults: Sequence[int]) -> Json:
    rows = list(range(len(ranks)))
    marker = {
        "color": [BLUE if row in winners else ORANGE if row in defaults else GREY for row in rows],
        "symbol": ["diamond" if row in defaults else "circle" for row in rows],
        "size": [13 if row in (*winners, *defaults) else 9 for row in rows],
        "opacity": 1,
    }
    return {"type": "scatter", "mode": "markers", "x": numbers(ranks), "y": rows, "marker": marker}


def _columns(columns: dict[str, list[str]]) -> Json:
    """A layout with `columns` of numbers to the right of the rows."""
    labels = []
    for number, (heading, cells) in enumerate(columns.items(), 1):
        place = {"xref": "paper", "xanchor": "right", "xshift": _COLUMN * number}
        labels.append(label(heading, 1, 1, yref="paper", yanchor="bottom", font={"color": MUTED}, **place))
        labels += [label(cell, 1, row, **place) for row, cell in enumerate(cells)]
    return {"annotations": labels, "margin": {"r": _COLUMN * len(columns) + 4, "t": 20}}
