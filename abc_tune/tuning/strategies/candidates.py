"""Configurations worth considering, in spaces too large to go through."""

from collections.abc import Hashable, Sequence

import numpy as np

from abc_tune.errors import InputError
from abc_tune.tuning.space import Config, Parameter, Space, Value, config_key

SMALL_SPACE = 2000  # The most points that are cheaper to list than to sample.
ALL_FORBIDDEN = "The forbidden combinations leave no configuration to be found. Forbid fewer."

_DRAWS, _ATTEMPTS = 500, 100
_FINEST_STEP, _WIDEST_STEP = 0.002, 0.4  # As shares of a range.


def is_small(space: Space) -> bool:
    return space.listable and space.points <= SMALL_SPACE


def first_candidates(space: Space, rng: np.random.Generator, count: int) -> list[Config]:
    """Up to `count` distinct configurations in random order, among them the default if the space has it."""
    found: dict[Hashable, Config] = {}
    default = space.admit(space.default) if space.default else None
    if default is not None and space.contains(default):
        found[config_key(default)] = default
    for _ in range(0 if is_small(space) else _ATTEMPTS):
        if len(found) < count:
            found |= {config_key(config): config for config in space.sample(rng, _DRAWS)}
    if len(found) < count and space.listable:
        every = space.configurations
        found |= {config_key(every[i]): every[i] for i in rng.permutation(len(every))[:count]}
    if not found:
        raise InputError(ALL_FORBIDDEN)
    chosen = list(found.values())[:count]
    return [chosen[i] for i in rng.permutation(len(chosen))]


def neighbours(space: Space, parents: Sequence[Config], rng: np.random.Generator) -> list[Config]:
    """An allowed variation of most of `parents`: in one parameter or many, by steps both fine and wide."""
    shape = (len(parents), len(space.parameters))
    changes = rng.random(shape) < rng.random((len(parents), 1)) ** 2
    changes[np.arange(len(parents)), rng.integers(shape[1], size=len(parents))] = True
    scales = _FINEST_STEP * (_WIDEST_STEP / _FINEST_STEP) ** rng.random((len(parents), 1))
    steps = np.where(changes, scales * rng.standard_normal(shape), 0.0).tolist()
    children = (
        space.admit(
            {
                parameter.name: _moved(parameter, parent.get(parameter.name), step, share)
                for parameter, step, share in zip(space.parameters, own_steps, shares, strict=True)
            }
        )
        for parent, own_steps, shares in zip(parents, steps, rng.random(shape).tolist(), strict=True)
    )
    return [child for child in children if child is not None]


def _moved(parameter: Parameter, value: Value | None, step: float, random_share: float) -> Value:
    """`value` moved by `step` along its scale, and by a whole level or integer at least."""
    if value is None or (step and not parameter.ordered):
        return parameter.at(random_share)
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
