"""What each parameter does in a search, estimated by a model of its stored runs."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from abc_tune.ranking.ranks import Floats
from abc_tune.ranking.step_model import fit_steps
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.tried import Scale, Tried
from abc_tune.tuning.space import Parameter, Space, Value

_STRETCHES = 8  # For an ordered parameter with more values than `_MOST_LEVELS`.
_MOST_LEVELS = 17
_FEWEST_CONFIGS = 8
_NOTABLE = 0.1  # A pair of less important parameters often only makes up for the model's coarse steps.


@dataclass(frozen=True)
class Effect:
    parameter: Parameter
    importance: float  # Its share of all that the model explains, with what it does together with others.
    bins: list[list[Value]]  # The values tried in each bin; in rising order if the parameter has one.
    changes: Floats  # In each bin, how far the score lies from its average. Lower is better.


@dataclass(frozen=True)
class Estimates:
    effects: list[Effect]  # The most important first. Parameters that the model does not need are left out.
    pairs: list[tuple[str, str]]  # Parameters that act together.
    explained: float
    runs: int
    levels: Floats  # The score of each configuration tried, up to a constant.
    scale: Scale  # Of the effects: the one on which the model explains most.
    understated: bool  # Capped runs count as their caps.


def estimates_of(space: Space, tried: Tried) -> Estimates | None:
    """None while too few configurations were tried."""
    if len(tried.configs) < _FEWEST_CONFIGS:
        return None
    parameters = space.parameters
    values = [[config.get(parameter.name) for config in tried.configs] for parameter in parameters]
    codes = np.array([_codes(parameter, own) for parameter, own in zip(parameters, values, strict=True)])
    scores = tried.scores()
    places = {name: place for place, name in enumerate(space.names)}
    parents = {places[p.name]: [places[name] for name in p.when.names] for p in parameters if p.when}
    fits = fit_steps(codes, [parameter.ordered for parameter in parameters], list(scores.values()), parents)
    scale, model = max(zip(scores, fits, strict=True), key=lambda pair: pair[1].explained)
    effects = []
    for factor, changes in model.effects.items():
        parameter, filled = parameters[factor], np.flatnonzero(~np.isnan(changes))
        bins = [{values[factor][point] for point in np.flatnonzero(codes[factor] == code)} for code in filled]
        listed = [_in_order(parameter, members) for members in bins]
        heights = changes[filled]
        if parameter.range:  # Neighbouring stretches that the model does not tell apart become one.
            starts = [0, *(np.flatnonzero(np.diff(heights)) + 1).tolist()]
            listed = [list(chain(*listed[start:end])) for start, end in pairwise([*starts, len(listed)])]
            heights = heights[starts]
        effects.append(Effect(parameter, float(model.importance[factor]), listed, heights))
    pairs = [pair for pair in model.pairs if model.importance[list(pair)].min() >= _NOTABLE]
    return Estimates(
        sorted(effects, key=lambda effect: -effect.importance),
        [(parameters[first].name, parameters[second].name) for first, second in pairs],
        model.explained,
        len(tried.points),
        model.levels,
        scale,
        understated=scale != "place" and bool((tried.results.outcomes == Outcome.CAPPED).any()),
    )


def _codes(parameter: Parameter, values: list[Value | None]) -> NDArray[np.intp]:
    """Each value's bin, and -1 where the parameter is inactive."""
    span, levels = parameter.range, parameter.levels
    if span and parameter.count <= _MOST_LEVELS:  # Neighbours may differ widely, as strides do.
        levels = tuple(range(int(span.low), int(span.high) + 1))
    elif span:
        numbers = np.array(values, dtype=float)
        low, high = float(span.low), float(span.high)
        if span.log:
            numbers, low, high = np.log(numbers), np.log(low), np.log(high)
        stretches = np.minimum((numbers - low) / (high - low) * _STRETCHES, _STRETCHES - 1)
        return np.array(np.nan_to_num(stretches, nan=-1), dtype=np.intp)
    bins: dict[Value | None, int]
    if len(levels) <= _MOST_LEVELS:
        bins = {level: place for place, level in enumerate(levels)}
    elif parameter.ordered:
        bins = {level: place * _STRETCHES // len(levels) for place, level in enumerate(levels)}
    else:  # The rarest levels share the last bin.
        frequent = Counter(value for value in values if value is not None).most_common()
        bins = {level: min(place, _MOST_LEVELS - 1) for place, (level, _) in enumerate(frequent)}
    return np.array([bins.get(value, -1) for value in values], dtype=np.intp)


def _in_order(parameter: Parameter, members: set[Value | None]) -> list[Value]:
    if parameter.range:
        return sorted(value for value in members if value is not None)
    return [level for level in parameter.levels if level in members]
