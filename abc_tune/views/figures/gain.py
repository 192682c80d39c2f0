"""The winner beside the default: instance by instance, against time, and change by change."""

import numpy as np

from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.views.costs import cost_texts, mean_heading
from abc_tune.views.figures.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SKY,
    Figure,
    Json,
    axis,
    cost_axis,
    hover,
    intervals,
    legend,
    numbers,
    rows_axis,
)
from abc_tune.views.figures.estimates import capping_caveat
from abc_tune.views.sentences import shown

_MOST_POINTS = 1000
_MOST_BARS = 15


def duel_figure(analysis: Analysis) -> Figure | None:
    """None unless the two differ in cost on some instance."""
    duel = analysis.duel
    if duel is None:
        return None
    rule, means = duel.board.rule, duel.by_instance()
    if len(means) < 2 or (means[0] == means[1]).all():
        return None
    was_capped = duel.board.by_instance(duel.board.outcomes == Outcome.CAPPED)[1][means.index] > 0
    leads = rule.sign * (means[1] - means[0])
    leads[was_capped & (leads < 0)] = 0  # A cap below the winner's time shows nothing.
    subject = "winner" if analysis.findings.complete else "leader"
    caption = (
        f"One point per {'unseen' if duel.is_unseen else 'tuning'} instance. The {subject} is better on "
        f"{(leads > 0).sum():,} (blue) and worse on {(leads < 0).sum():,} (orange)."
    )
    if duel.capped:
        caption += " An arrow marks a default that was capped, and so is slower than shown."
    if np.isnan(duel.costs()).any():
        caption += " Blocks on which either has no cost are left out."
    elif duel.board.count(Outcome.TIMEOUT).any():
        caption += f" A timeout counts {rule.penalty:g} times."
    means = means.iloc[:: len(means) // _MOST_POINTS + 1]
    tips = [
        [str(name), "{}: {}, default: {}".format(subject, *cost_texts(pair))]
        for name, pair in means.iterrows()
    ]
    marker = {
        "color": [BLUE if lead > 0 else ORANGE if lead < 0 else GREY for lead in leads[means.index]],
        "symbol": ["triangle-right" if capped else "circle" for capped in was_capped[means.index]],
        "size": 8,
        "opacity": 0.75,
    }
    points: Json = {"type": "scatter", "mode": "markers", "marker": marker, **hover(tips)}
    costs, measure = means.to_numpy().ravel(), "time (s)" if rule.is_timed else "cost"
    y = means[0] - means[1]
    if np.abs(y).max() < 0.02 * np.ptp(costs) and np.abs(y / means[1]).max() < 0.2:
        # All points would lie on the diagonal, so their distance from it is drawn.
        traces = [points | {"x": numbers(means[1]), "y": numbers(y)}]
        yaxis = axis(f"The {subject}'s {measure} minus the default's", zeroline=True, zerolinecolor=GREY)
    else:
        ends = numbers([costs.min(), costs.max()])
        diagonal = {
            "type": "scatter",
            "mode": "lines",
            "line": {"color": GREY, "width": 1},
            "hoverinfo": "skip",
        }
        traces = [
            points | {"x": numbers(means[1]), "y": numbers(means[0])},
            diagonal | {"x": ends, "y": ends},
        ]
        yaxis = cost_axis(f"The {subject}'s {measure}", costs)
    layout = {"xaxis": cost_axis(f"The default's {measure}", costs), "yaxis": yaxis}
    return Figure(f"The {subject} against the default", caption, traces, layout, 380)


def solved_figure(analysis: Analysis) -> Figure | None:
    """Under the objective "time": how many runs had ended with an answer by each time."""
    findings, duel = analysis.findings, analysis.duel
    if not findings.design.rule.is_timed or not findings.leaders or findings.guessed:
        return None
    board = duel.board if duel else findings.board.part(slice(None), findings.leaders[:1])
    traces = []
    names = ["Winner" if findings.complete else "Leader", "Default"]
    longest = float(np.nanmax(board.results.elapsed))
    shortest = float(board.costs[board.outcomes == Outcome.DONE].min(initial=longest))
    for column, (name, colour) in enumerate(zip(names[: len(board.configs)], (BLUE, ORANGE), strict=False)):
        times = np.sort(board.costs[board.outcomes[:, column] == Outcome.DONE, column])
        solved = np.unique(np.linspace(1, len(times), min(len(times), _MOST_POINTS)).round().astype(int))
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": f"{name}: {len(times):,} of {len(board.blocks):,}",
                "x": numbers([*(times[solved - 1] if len(times) else [shortest]), longest]),
                "y": [*(solved.tolist() or [0]), len(times)],
                "line": {"color": colour, "shape": "hv", "dash": "dot" if column else "solid"},
                "marker": {"size": 3},
            }
        )
    unit = "Runs" if board.blocks["repeat"].any() else "Instances"
    caption = f"On the {'unseen' if duel and duel.is_unseen else 'tuning'} instances. Higher is better."
    if board.count(Outcome.CAPPED).any():
        caption += " Capped runs count as not solved, so the default's curve is a lower bound."
    layout = {
        "xaxis": cost_axis("Time (s)", [x for trace in traces for x in trace["x"]]),
        "yaxis": axis(f"{unit} solved", range=[-0.03 * len(board.blocks), 1.03 * len(board.blocks)]),
    }
    return Figure("Instances solved against time", caption, traces, layout | legend(), 380)


def worths_figure(analysis: Analysis) -> Figure | None:
    explanation, design = analysis.explanation, analysis.findings.design
    measured = [(w.name, w.lost) for w in explanation.worths if w.lost][:_MOST_BARS] if explanation else []
    if not explanation or len(measured) < 2:
        return None
    rows = [
        f"{name}: {shown(design, design.space.default or {}, name)} → "
        f"{shown(design, explanation.simplest, name)}"
        for name, _ in measured
    ]
    values, lows, highs = zip(
        *([lost.value if end is None else end for end in lost] for _, lost in measured), strict=True
    )
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": numbers(values),
        "y": list(range(len(rows))),
        "marker": {"color": SKY},
        "error_x": intervals(values, lows, highs) | {"color": INK},
        **hover([row, f"{value:.0%}"] for row, value in zip(rows, values, strict=True)),
    }
    return Figure(
        "What each change is worth",
        "Measured by undoing one change of the simplest configuration, with 95% intervals. "
        "The shares add up to more than 100% where changes work only together.",
        [trace],
        {
            "xaxis": axis("Share of the gain that is lost without it", tickformat=".0%"),
            "yaxis": rows_axis(rows, 40),
        },
        max(70 + 30 * len(rows), 160),
    )


def progress_figure(analysis: Analysis) -> Figure | None:
    milestones, design = analysis.milestones, analysis.findings.design
    costs = [milestone.level for milestone in milestones]
    if not analysis.estimates or not analysis.estimates.effects or len(set(costs)) < 2:
        return None
    runs = [milestone.runs for milestone in milestones]
    tips = (
        [f"After {m.runs:,} runs: {cost}", f"Its own runs: {m.own_runs:,}"]
        for m, cost in zip(milestones, cost_texts(costs), strict=True)
    )
    traces: list[Json] = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": "The leader at the time",
            "x": runs,
            "y": numbers(costs),
            "line": {"color": BLUE, "shape": "hv", "width": 1.5},
            "marker": {"size": numbers(min(4 + m.own_runs**0.5, 12) for m in milestones)},
            **hover(tips),
        }
    ]
    default = analysis.level_of(design.space.default or {})
    if np.isfinite(default):
        line = {"color": ORANGE, "dash": "dot"}
        ends = {"x": [0, runs[-1]], "y": numbers([default, default]), "hoverinfo": "skip"}
        traces.append({"type": "scatter", "mode": "lines", "name": "Default", "line": line, **ends})
        costs.append(default)
    yaxis = cost_axis(f"{mean_heading(design.rule)}, estimated", costs)
    if analysis.estimates.scale == "place":
        yaxis = axis("Behind the last leader, in % of a block's runs", tickformat=".0%")
    return Figure(
        "The leader's progress",
        "Estimates, from the model of all runs and from each leader's own. "
        "Small dots have few runs of their own." + capping_caveat(analysis.estimates),
        traces,
        {
            "xaxis": axis("Runs made", rangemode="tozero", tickformat=",d"),
            "yaxis": yaxis,
            **legend(),
        },
        380,
    )
