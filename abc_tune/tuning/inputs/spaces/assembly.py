"""Makes a space of parameters and rules, whichever format they were read from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from abc_tune.errors import InputError, located
from abc_tune.files.phrases import listed, quote
from abc_tune.tuning.inputs.spaces.parser import LARGEST
from abc_tune.tuning.inputs.spaces.rules import extremes, match_level
from abc_tune.tuning.space import Config, Expression, Parameter, Range, Space, Value
from abc_tune.tuning.space.notation import expression_text

MAX_PARAMETERS = 5000
_ATTEMPTS = 20_000


def plain_value(value: object) -> Value:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str) or (isinstance(value, int | float) and abs(value) <= LARGEST):
        return value
    raise InputError(
        f"{value!r:.50} cannot be a level. Use text, true, false or a number within {LARGEST:g} of 0."
    )


def checked_range(span: Range) -> Range:
    """With its ends moved inwards to its digits."""
    if span.low >= span.high:
        raise InputError(f"low ({span.low}) is not under high ({span.high}). Swap them, or give one level.")
    if span.log and span.low <= 0:
        raise InputError(f"a log range cannot start at {span.low}. Start above 0.")
    if span.log and span.high / span.low > 1e300:
        raise InputError(f"{span.low} is too close to 0 for a log range. Start higher.")
    if span.integer and (span.low, span.high) != (int(span.low), int(span.high)):
        raise InputError(f"an integer range needs whole ends, not {span.low} and {span.high}.")
    rounded = span.between(span.low, span.high) if span.integer or span.digits is not None else span
    if rounded.low >= rounded.high:
        raise InputError(f"digits = {span.digits} is too few for {span.low} to {span.high}. Raise it.")
    return rounded


def assemble(
    parameters: Mapping[str, Parameter], forbidden: Sequence[Expression], places: Mapping[str, str]
) -> Space:
    """A parameter with `bounds` gets the range that they can reach. `places` says where each was typed."""
    if not 0 < len(parameters) <= MAX_PARAMETERS:
        raise InputError(f"parameters: {len(parameters):,} are given. Give from 1 to {MAX_PARAMETERS:,}.")
    try:
        TopologicalSorter({name: parameter.parents for name, parameter in parameters.items()}).prepare()
    except CycleError as error:
        cycle = error.args[1]
        raise InputError(
            f"{places[cycle[0]]}: the conditions form a cycle, {' -> '.join(cycle)}. Remove one of them."
        ) from None
    placed: dict[str, Parameter] = {}
    waiting = list(parameters.values())[::-1]
    while waiting:
        parameter = waiting.pop()
        if parents := [parameters[name] for name in parameter.parents if name not in placed]:
            waiting += [parameter, *reversed(parents)]
        elif parameter.name not in placed:
            with located(places[parameter.name]):
                placed[parameter.name] = _with_reach(parameter, placed)
    return Space(tuple(placed.values()), tuple(forbidden), order=tuple(parameters))


def _with_reach(parameter: Parameter, placed: Mapping[str, Parameter]) -> Parameter:
    if not (parameter.bounds and parameter.range):
        return parameter
    low, high = extremes(parameter.bounds[0], placed)[0], extremes(parameter.bounds[1], placed)[1]
    bounds = parameter.bounds if any(bound.names for bound in parameter.bounds) else ()
    return replace(parameter, range=checked_range(parameter.range.between(low, high)), bounds=bounds)


def as_listed(parameter: Parameter, value: Value) -> Value:
    """`value` in the type that the parameter gives it, as a command tells 1 from 1.0."""
    if parameter.range and not isinstance(value, str | bool):
        return int(value) if parameter.range.integer and value == int(value) else float(value)
    level = match_level(parameter, value)
    return value if level is None else level


def baseline(space: Space, values: Mapping[str, Value]) -> Config:
    """The default. It must be whole and allowed, but may lie outside the levels."""
    active = space.active(values)
    for parameter in space.parameters:
        if parameter.name not in active and parameter.is_active(active):
            raise InputError(f"{parameter.name} is active but has no value. Give it one.")
    if space.admit(active) is None:
        raise InputError("this is a forbidden combination. Change it, or the rule.")
    return active


def starting_point(space: Space, values: Mapping[str, Value]) -> Config:
    """An initial configuration. What `values` leaves out is the default's, or else the middle value."""
    usual = space.default or {}
    rng = np.random.default_rng(0)
    chosen: Config = {}

    def choose(parameter: Parameter, at_random: bool) -> Value:
        name = parameter.name
        if name in values:
            chosen[name] = values[name]
        elif at_random:
            chosen[name] = parameter.at(rng.random())
        elif name in usual and parameter.takes(usual[name]):
            chosen[name] = usual[name]
        else:
            chosen[name] = parameter.at(0.5 if parameter.ordered else 0)
        return chosen[name]

    config = space.build(lambda parameter: choose(parameter, at_random=False))
    first = dict(chosen)
    for parameter in space.parameters:
        if parameter.name in first and parameter.name in values:
            _check_within(parameter, values[parameter.name])
    for _ in range(0 if first.keys() <= values.keys() else _ATTEMPTS // len(space.parameters)):
        if config is not None and space.contains(config) and config.keys() >= first.keys() & values.keys():
            break
        config = space.build(lambda parameter: choose(parameter, at_random=True))
    if config is not None and space.contains(config):
        return config
    if rule := space.broken_rule(first):
        raise InputError(f"it is forbidden by {quote(expression_text(rule))}. Change it, or the rule.")
    raise InputError("a value is outside the bounds that the other values give it. Change one of them.")


def _check_within(parameter: Parameter, value: Value) -> None:
    span = parameter.range
    if parameter.takes(value) and not (span and span.integer and isinstance(value, float)):
        return
    allowed = f"one of {listed(parameter.levels)}"
    if span:
        allowed = f"{'a whole number' if span.integer else 'a number'} from {span.low} to {span.high}"
    raise InputError(
        f"{parameter.name} = {value!r:.60} is outside the space. Give {allowed}, or widen the space."
    )
