"""What each parameter does to the average rank or the mean cost, alone and with another."""

import numpy as np

from abc_tune.files.phrases import count
from abc_tune.ranking.bootstrap import bootstrap_ranks
from abc_tune.ranking.effects import cell_means, is_full_factorial
from abc_tune.tuning.results.survey import Factor, Survey
from abc_tune.tuning.space import Config
from abc_tune.views import sentences
from abc_tune.views.costs import cost_texts
from abc_tune.views.figures.canvas import (
    BLUE,
    GREY,
    INK,
    SKY,
    Figure,
    axis,
    hover,
    intervals,
    labelled_axis,
    numbers,
    rows_axis,
    score_title,
)
from abc_tune.views.figures.groups import MOST_GROUPS, grouped_axis, levels_trace
from abc_tune.views.influence import score_name
from abc_tune.views.sentences import percent

_MOST_POINTS = 48
_MOST_BARS = 12
_MOST_MAPS = 3
_FAINTEST_PAIR = 0.001  # Of the variance.
_MOST_CELLS_ACROSS = 10
_BLUES = [[0, "#3f9ad2"], [1, "#f7fbff"]]  # Light enough throughout for dark figures.


def main_effects_figure(survey: Survey, winner: Config) -> Figure:
    factors = survey.factors[:MOST_GROUPS]
    crowded = sum(len(factor.levels) for factor in factors) > _MOST_POINTS
    picks = [_pick(factor, _MOST_POINTS // len(factors) if crowded else _MOST_POINTS) for factor in factors]
    groups = {f.parameter.name: _level_names(survey, f, pick) for f, pick in zip(factors, picks, strict=True)}
    positions, layout = grouped_axis(groups)
    traces = []
    for factor, pick, places in zip(factors, picks, positions, strict=True):
        name, means = factor.parameter.name, survey.sign * factor.means[pick]
        chosen = [factor.levels[place] == winner.get(name) for place in pick]
        trace = levels_trace(places, numbers(means), chosen, joined=factor.parameter.ordered)
        trace |= hover(
            [f"{name} = {level}", mean] for level, mean in zip(groups[name], cost_texts(means), strict=True)
        )
        if len(survey.scores) > 1:
            by_level = np.stack(
                [survey.scores[:, factor.codes == place].mean(axis=1) for place in pick], axis=1
            )
            spread = bootstrap_ranks(survey.sign * by_level, survey.design.seed)
            trace["error_y"] = intervals(means, spread.low, spread.high)
        traces.append(trace)
    caption = f"The mean at each level, with all {_scope(survey)}. Large dots are the levels in first place."
    if len(survey.scores) > 1:
        caption += " Lines are 95% bootstrap intervals."
    if not is_full_factorial(np.stack([factor.codes for factor in survey.factors])):
        caption += " The space is uneven, so the effects are confounded."
    if survey.board.outcomes.any():
        caption += " A run without a cost counts as the worst on its block."
    if crowded or len(factors) < len(survey.factors):
        caption += " Not every parameter and level fits."
    return Figure(
        "Main effects",
        caption,
        traces,
        layout | {"yaxis": axis(score_title(survey.board.rule, in_costs=survey.in_costs))},
        400,
    )


def shares_figure(survey: Survey) -> Figure | None:
    shares = survey.shares
    if shares is None:
        return None
    names = [factor.parameter.name for factor in survey.factors]
    bars = [(name, share, BLUE) for name, share in zip(names, shares.alone, strict=True)]
    pairs = [(f"{names[a]} with {names[b]}", share, SKY) for (a, b), share in shares.pairs.items()]
    pairs.sort(key=lambda bar: -bar[1])
    bars = bars[:MOST_GROUPS]
    bars += pairs[: _MOST_BARS - 1 - len(bars)]
    if len(names) > 2:
        bars.append(("all the rest", max(1 - sum(share for _, share, _ in bars), 0), GREY))
    caption = (
        f"Exact shares for these levels, with all {_scope(survey)}. A pair's share is what the two explain "
        "together beyond their shares alone."
    )
    return share_bars(caption, bars, f"Share of the variance in {score_name(survey)}")


def share_bars(caption: str, bars: list[tuple[str, float, str]], title: str) -> Figure:
    """Each bar has a name, a share and a colour."""
    rows, sizes, colours = zip(*bars, strict=True)
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": numbers(sizes),
        "y": list(range(len(rows))),
        "marker": {"color": list(colours)},
        "text": [percent(round(size, 3)) for size in sizes],
        "textposition": "outside",
        "cliponaxis": False,
        **hover([row, f"{size:.2%}"] for row, size in zip(rows, sizes, strict=True)),
    }
    return Figure(
        "Which parameters matter",
        caption,
        [trace],
        {
            "xaxis": axis(title, tickformat=".0%", rangemode="tozero"),
            "yaxis": rows_axis(rows, 36),
            "margin": {"r": 40},
        },
        max(56 + 24 * len(rows), 180),
    )


def interaction_figures(survey: Survey) -> list[Figure]:
    """A heat map for each of the pairs with the largest shares, all on one scale."""
    shares = survey.shares
    if shares is None:
        return []
    pairs = sorted(shares.pairs, key=shares.pairs.__getitem__, reverse=True)[:_MOST_MAPS]
    pairs = [pair for pair in pairs if shares.pairs[pair] >= _FAINTEST_PAIR]
    if not pairs:
        return []
    tables = [
        cell_means(survey.sign * survey.average_scores, *(survey.factors[i].codes for i in pair))
        for pair in pairs
    ]
    low, high = min(table.min() for table in tables), max(table.max() for table in tables)
    figures = []
    for pair, table in zip(pairs, tables, strict=True):
        down, across = (survey.factors[index] for index in pair)
        rows, columns = _pick(down, _MOST_CELLS_ACROSS), _pick(across, _MOST_CELLS_ACROSS)
        trace = {
            "type": "heatmap",
            "z": [numbers(row) for row in table[np.ix_(rows, columns)]],
            **{"zmin": float(low), "zmax": float(high), "colorscale": _BLUES, "showscale": False},
            "reversescale": survey.sign < 0,
            **{
                "textfont": {"color": INK},
                "xgap": 2,
                "ygap": 2,
                "hoverinfo": "skip",
                "texttemplate": "%{z:.4~g}" if survey.in_costs else f"%{{z:.{int(high < 100)}f}}",
            },
        }
        layout = {
            "xaxis": labelled_axis(_level_names(survey, across, columns), 16, across.parameter.name),
            "yaxis": rows_axis(_level_names(survey, down, rows), 16, title=down.parameter.name),
        }
        caption = f"{percent(shares.pairs[pair])} of the variance in {score_name(survey)}. Darker is better."
        if len(rows) * len(columns) < table.size:
            caption += " Not every level fits."
        figures.append(
            Figure(f"{down.parameter.name} with {across.parameter.name}", caption, [trace], layout, 290)
        )
    return figures


def _scope(survey: Survey) -> str:
    instances = count(len(survey.scores), "instance")
    return f"{len(survey.board.configs):,} configurations ranked on {instances}"


def _pick(factor: Factor, most: int) -> list[int]:
    """At most `most` places among the levels: the best one, and the others evenly spread."""
    if len(factor.levels) <= most:
        return list(range(len(factor.levels)))
    order = np.arange(len(factor.levels)) if factor.parameter.ordered else np.argsort(factor.means)
    spread = order[np.linspace(0, len(order) - 1, most - 1).round().astype(int)]
    return sorted({int(factor.means.argmin()), *spread.tolist()})


def _level_names(survey: Survey, factor: Factor, places: list[int]) -> list[str]:
    name = factor.parameter.name
    return [sentences.shown(survey.design, {name: factor.levels[place]}, name) for place in places]
