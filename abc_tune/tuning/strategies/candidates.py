"""Configurations worth considering, in spaces too large to go through."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np

from abc_tune.errors import InputError
from abc_tune.tuning.space import Config, Parameter, Space, Value, config_key

SMALL_SPACE = 2000  # The most points that are cheaper to list than to sample.
ALL_FORBIDDEN = "The forbidden combinations and bounds leave no configuration to be found. Forbid fewer."

_DRAWS, _ATTEMPTS = 500, 100
_PATIENCE = 10  # Attempts without one allowed configuration that end the search for any.
_FINEST_STEP, _WIDEST_STEP = 0.002, 0.4  # As shares of a range.


def is_small(space: Space) -> bool:
    return space.listable and space.points <= SMALL_SPACE


def first_candidates(space: Space, rng: np.random.Generator, count: int) -> list[Config]:
    """All the initial configurations, and then others in random order, up to `count` in all.

    The default is among them if the space has it.
    """
    found: dict[Hashable, Config] = {config_key(config): config for config in space.initial}
    default = space.admit(space.default) if space.default else None
    if default is not None and space.contains(default):
        found[config_key(default)] = default
    given = len(found)
    for attempt in range(0 if is_small(space) else _ATTEMPTS):
        if len(found) >= count or (attempt >= _PATIENCE and len(found) <= given):
            break
        found |= {config_key(config): config for config in space.sample(rng, _DRAWS)}
    if len(found) < count and space.listable:
        every = space.configurations
        found |= {config_key(every[i]): every[i] for i in rng.permutation(len(every))[:count]}
    if not found:
        raise InputError(ALL_FORBIDDEN)
    chosen = list(found.values())[: max(count, given)]
    initial, others = chosen[: len(space.initial)], chosen[len(space.initial) :]
    return initial + [others[i] for i in rng.permutation(len(others))]


def neighbours(space: Space, parents: Sequence[Config], rng: np.random.Generator) -> list[Config]:
    """An allowed variation of most of `parents`: in one parameter or many, by steps both fine and wide."""
    shape = (len(parents), len(space.parameters))
    changes = rng.random(shape) < rng.random((len(parents), 1)) ** 2
    changes[np.arange(len(parents)), rng.integers(shape[1], size=len(parents))] = True
    scales = _FINEST_STEP * (_WIDEST_STEP / _FINEST_STEP) ** rng.random((len(parents), 1))
    steps = np.where(changes, scales * rng.standard_normal(shape), 0.0).tolist()
    places = {name: place for place, name in enumerate(space.names)}
    children = (
        space.build(partial(_moved, parent, places, own_steps, shares))
        for parent, own_steps, shares in zip(parents, steps, rng.random(shape).tolist(), strict=True)
    )
    return [child for child in children if child is not None]


def _moved(
    parent: Config, places: dict[str, int], steps: list[float], shares: list[float], parameter: Parameter
) -> Value:
    """The parent's value moved by its step along its scale, and by a whole level or integer at least."""
    place = places[parameter.name]
    value, step = parent.get(parameter.name), steps[place]
    if value is None or not parameter.takes(value) or (step and not parameter.ordered):
        return parameter.at(shares[place])
    if not step:
        return value
    direction = 1 if step > 0 else -1
    if span := parameter.range:
        moved = span.at(min(max(span.share(float(value)) + step, 0.0), 1.0))
        if span.integer and moved == value and span.low <= moved + direction <= span.high:
            return moved + direction
        return moved
    levels = parameter.levels
    index = levels.index(value) + (round(step * len(levels)) or direction)
    return levels[min(max(index, 0), len(levels) - 1)]
