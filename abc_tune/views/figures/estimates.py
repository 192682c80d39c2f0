"""What each parameter does in a search, as a model of its runs estimates it."""

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.design import Design
from abc_tune.tuning.results.analysis import SLIGHT
from abc_tune.tuning.results.estimates import Effect, Estimates
from abc_tune.tuning.space import Config, Value
from abc_tune.views.figures.canvas import BLUE, Figure, axis, hover, numbers
from abc_tune.views.figures.effects import share_bars
from abc_tune.views.figures.groups import grouped_axis, levels_trace
from abc_tune.views.sentences import percent, shown

_MOST_BARS = 12
_MOST_EFFECTS = 6


def importance_figure(estimates: Estimates) -> Figure | None:
    notable = [effect for effect in estimates.effects if effect.importance >= SLIGHT]
    if not notable:
        return None
    bars = [(effect.parameter.name, effect.importance, BLUE) for effect in notable[:_MOST_BARS]]
    caption = (
        f"Estimates, from a model of the {estimates.runs:,} runs that explains "
        f"{percent(estimates.explained)} of their variance within blocks. "
        "A share includes what a parameter does together with others. "
    )
    if len(bars) == len(notable):
        caption += "The other parameters show no clear effect."
    return share_bars(caption.strip(), bars, "Estimated importance")


def estimated_effects_figure(estimates: Estimates, design: Design, winner: Config) -> Figure | None:
    effects = [effect for effect in estimates.effects if effect.importance >= SLIGHT][:_MOST_EFFECTS]
    if not effects:
        return None
    groups = {e.parameter.name: [_bin_name(design, e, values) for values in e.bins] for e in effects}
    positions, layout = grouped_axis(groups)
    traces = []
    for effect, places in zip(effects, positions, strict=True):
        name, changes = effect.parameter.name, _shown_changes(estimates, design, effect)
        chosen = [winner.get(name) in values for values in effect.bins]
        tips = hover(
            [f"{name}: {b}", f"{change:+.3g}"] for b, change in zip(groups[name], changes, strict=True)
        )
        traces.append(levels_trace(places, numbers(changes), chosen, joined=effect.parameter.ordered) | tips)
    rule = design.rule
    measure = "time" if rule.is_timed else "cost"
    better = f"({'higher' if rule.maximise else 'lower'} is better)"
    title = {
        "place": "Change in rank, in % of a block's runs (lower is better)",
        "cost": f"Change in {measure} {better}",
        "log cost": f"Change in {measure}, in % {better}",
    }[estimates.scale]
    caption = (
        "Estimates from the same model, averaged over the other parameters. Large dots hold the "
        "values in first place. Equal heights mean that the runs cannot tell those values apart."
    ) + capping_caveat(estimates)
    return Figure("Estimated effects", caption, traces, layout | {"yaxis": axis(title, zeroline=True)}, 420)


def capping_caveat(estimates: Estimates) -> str:
    return " Capped runs count as their caps, so slow configurations look too fast." * estimates.understated


def _shown_changes(estimates: Estimates, design: Design, effect: Effect) -> Floats:
    if estimates.scale == "place":
        return 100 * effect.changes
    changes = design.rule.sign * effect.changes
    return changes if estimates.scale == "cost" else 100 * np.expm1(changes)


def _bin_name(design: Design, effect: Effect, values: list[Value]) -> str:
    name = effect.parameter.name
    if len(values) > 1 and not effect.parameter.ordered:
        return f"{len(values):,} others"
    ends = [values[0], values[-1]]
    if effect.parameter.range:
        digits = 3
        while digits < 12 and len({f"{bin[0]:.{digits}g}" for bin in effect.bins}) < len(effect.bins):
            digits += 1
        ends = [float(f"{end:.{digits}g}") if isinstance(end, float) else end for end in ends]
    return " to ".join(dict.fromkeys(shown(design, {name: end}, name) for end in ends))
