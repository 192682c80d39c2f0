"""The best configurations, and the way from the default to the first of them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from abc_tune.ranking.bootstrap import bootstrap_ranks
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.design import Design
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.space import Config, config_key
from abc_tune.views import sentences
from abc_tune.views.costs import cost_texts, mean_heading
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
    rows_axis,
    score_title,
    text,
)
from abc_tune.views.tables import telling_names

LEADERS = 10
_SETTINGS_NAMED = 12
_VALUES_NAMED = 5
_ROW_LETTERS = 46
_LETTER = 7  # Pixels.


def leaders_figure(findings: Findings, analysis: Analysis | None) -> Figure | None:
    """Without `analysis`, it leaves out what takes long to work out."""
    if not findings.leaders:
        return None
    if findings.guessed:
        return _guesses(findings)
    board, design = findings.board, findings.design
    shown = findings.leaders[:LEADERS]
    default = board.configs.index(design.space.default) if design.space.default in board.configs else None
    if default is not None and default not in shown and not board.cannot_win[default]:
        shown.append(default)
    if not np.ptp(board.scores[:, shown], axis=1).any():  # One alone, or all the same on every block.
        return None
    in_costs = _has_mean_scores(board, shown)
    table = board.rule.sign * board.scores[:, shown] if in_costs else board.ranks[:, shown]
    configs, scores = [board.configs[index] for index in shown], table.mean(axis=0)
    differing = telling_names(analysis, configs) if analysis else design.space.names
    caption, names = _short_names(design, configs, differing)
    trace = _dots(scores, [0], [row for row, index in enumerate(shown) if index == default])
    trace |= hover(_settings(design, config, differing) for config in configs)
    columns = _figures(board, shown)
    layout: Json = {
        "xaxis": axis(score_title(board.rule, in_costs=in_costs)),
        "yaxis": rows_axis(names, _ROW_LETTERS, showgrid=True),
    }
    if default in shown:
        caption += f" The diamond is {sentences.default_name(design)}."
    if board.blocks["instance"].nunique() > 1:
        spread = bootstrap_ranks(board.by_instance(table).to_numpy(), design.seed)
        trace["error_x"] = intervals(scores, spread.low, spread.high)
        caption += " Lines are 95% bootstrap intervals over instances."
    if analysis and findings.firmness:
        shares = [findings.firmness.win_share[findings.leaders.index(index)] for index in shown]
        columns["First in"] = ["<1%" if 0 < share < 0.005 else f"{share:.0%}" for share in shares]
        caption += " First in: its share of first places, with ties split."
    if in_costs and np.isnan(board.rule.measured(board.results.columns(shown))).any():
        caption += " A dot counts a run without a cost as the worst on its block. The column leaves it out."
    if board.demoted[shown].any():
        caption += " Those with more failed runs come later, whatever their scores."
    if board.count(Outcome.CAPPED)[shown].any():
        caption += " One that was capped has no mean."
    title = "The finalists" if findings.dropped else "The leaders"
    return Figure(
        title if findings.complete else "The leaders so far",
        caption.strip(),
        [trace],
        layout | _columns(columns),
        max(80 + 24 * len(names), 180),
    )


def _has_mean_scores(board: Leaderboard, indices: list[int]) -> bool:
    """Whether means decide, and none of these rests on a capped run."""
    return board.rule.by_mean and not board.count(Outcome.CAPPED)[indices].any()


def _figures(board: Leaderboard, indices: list[int]) -> dict[str, list[str]]:
    return {
        "Place": [f"{board.place(index):,}" for index in indices],
        mean_heading(board.rule): cost_texts(board.mean_costs[indices]),
    }


def path_figure(findings: Findings) -> Figure | None:
    """None for a single step, which the leaders show too."""
    path = _path(findings)
    if len(path) < 3:
        return None
    board, design, indices = findings.board, findings.design, [index for _, index in path]
    rows = [sentences.default_name(design).capitalize()]
    in_costs = _has_mean_scores(board, indices)
    scores = board.rule.sign * board.average_scores[indices] if in_costs else board.average_ranks[indices]
    for (_, before), (name, after) in pairwise(path):
        old, new = (sentences.shown(design, board.configs[index], name) for index in (before, after))
        rows.append(f"{name}: {old} → {new}")
    trace = _dots(scores, [len(path) - 1], [0]) | {
        "mode": "lines+markers",
        "line": {"color": GREY, "width": 1.5},
        **hover([row, score] for row, score in zip(rows, cost_texts(scores), strict=True)),
    }
    return Figure(
        f"From the default to the {'winner' if findings.complete else 'leader'}",
        "Each step makes the one change that does best, and keeps those above it.",
        [trace],
        {
            "xaxis": axis(score_title(board.rule, in_costs=in_costs)),
            "yaxis": rows_axis(rows, _ROW_LETTERS, showgrid=True),
            **_columns(_figures(board, indices)),
        },
        80 + 36 * len(rows),
    )


def _path(findings: Findings) -> list[tuple[str, int]]:
    """Each step's parameter and the index that it reaches. Empty unless the board ranks the whole way."""
    board, space, winner = findings.board, findings.design.space, findings.best
    if winner is None or findings.guessed or space.default in (None, winner):
        return []
    ranked = {config_key(board.configs[index]): index for index in findings.leaders}
    start = ranked.get(config_key(space.default or {}))
    if start is None:
        return []
    # A parameter that is active at neither end has no value to take, and so matches no configuration.
    unknown: Config = dict.fromkeys(space.names, float("nan"))
    path = [("", start)]
    while board.configs[path[-1][1]] != winner:
        here, steps = board.configs[path[-1][1]], []
        for name, value in here.items():
            if winner.get(name, value) != value:
                config = space.admit(unknown | winner | here | {name: winner[name]})
                if config and config_key(config) in ranked:
                    steps.append((name, ranked[config_key(config)]))
        if not steps:
            return []
        path.append(min(steps, key=lambda step: board.average_scores[step[1]]))
    return path


def _guesses(findings: Findings) -> Figure:
    key, names = _short_names(
        findings.design,
        [findings.board.configs[i] for i in findings.leaders[:LEADERS]],
        findings.design.space.names,
    )
    lines = "<br>".join(f"{place}.  {text(name, 80)}" for place, name in enumerate(names, 1))
    listing = label(lines, 0, 1, xanchor="left", yanchor="top", align="left", font={"size": 14})
    caption = (
        f"In the strategy's estimate: they have not met on the same instances, so they have no ranks. {key}"
    )
    return Figure(
        "The leaders so far", caption, [], blank() | {"annotations": [listing]}, 30 + 19 * len(names)
    )


def _short_names(design: Design, configs: Sequence[Config], order: list[str]) -> tuple[str, list[str]]:
    """A sentence that explains the names, and the values that tell each configuration from the others."""
    names = [name for name in order if len({config.get(name) for config in configs}) > 1]
    names = names or design.space.names
    cells = [[sentences.shown(design, config, name) for name in names] for config in configs]
    kept = min(len(names), _VALUES_NAMED)
    while kept > 1 and max(len(" · ".join(row[:kept])) for row in cells) > _ROW_LETTERS:
        kept -= 1
    key = f"Rows give {' · '.join(names[:kept])}{', and differ in more' if kept < len(names) else ''}."
    return "" if design.is_comparison else key, [" · ".join(row[:kept]) for row in cells]


def _settings(design: Design, config: Config, names: list[str]) -> list[str]:
    return [f"{name} = {sentences.shown(design, config, name)}" for name in names[:_SETTINGS_NAMED]]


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
    labels, width = [], 0
    for heading, cells in columns.items():
        width += _LETTER * (max(map(len, [heading, *cells])) + 2)
        place = {"xref": "paper", "xanchor": "right", "xshift": width}
        labels.append(label(heading, 1, 1, yref="paper", yanchor="bottom", font={"color": MUTED}, **place))
        labels += [label(cell, 1, row, **place) for row, cell in enumerate(cells)]
    return {"annotations": labels, "margin": {"r": width + 4, "t": 20}}
