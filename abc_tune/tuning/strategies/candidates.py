"""Configurations worth considering, in spaces too large to go through."""

from collections.abc import Hashable

import numpy as np

from abc_tune.errors import InputError
from abc_tune.tuning.space import Config, Space, config_key

SMALL_SPACE = 2000  # The most points that are cheaper to list than to sample.
ALL_FORBIDDEN = "The forbidden combinations and bounds leave no configuration to be found. Forbid fewer."
_NONE_DRAWN = f"{ALL_FORBIDDEN} If a few are allowed, give one of them as the [default] to start from."

_DRAWS, _ATTEMPTS = 500, 100
_PATIENCE = 10  # Attempts without one allowed configuration that end the search for any.


def is_small(space: Space) -> bool:
    return space.listable and space.points <= SMALL_SPACE


def given_configs(space: Space) -> list[Config]:
    """The user's own: the initial configurations, and the default if the space has it."""
    default = space.admit(space.default) if space.default else None
    return [*space.initial, *([default] if default is not None and space.contains(default) else [])]


def first_candidates(space: Space, rng: np.random.Generator, count: int) -> list[Config]:
    """The initial configurations, and then the default and others in random order, up to `count` in all."""
    found: dict[Hashable, Config] = {config_key(config): config for config in given_configs(space)}
    given = len(found)
    for attempt in range(0 if is_small(space) else _ATTEMPTS):
        if len(found) >= count or (attempt >= _PATIENCE and len(found) <= given):
            break
        found |= {config_key(config): config for config in space.sample(rng, _DRAWS)}
    if len(found) < count and space.listable:
        every = space.configurations
        found |= {config_key(every[i]): every[i] for i in rng.permutation(len(every))[:count]}
    if not found:
        raise InputError(ALL_FORBIDDEN if space.listable else _NONE_DRAWN)
    chosen = list(found.values())[: max(count, given)]
    initial, others = chosen[: len(space.initial)], chosen[len(space.initial) :]
    return initial + [others[i] for i in rng.permutation(len(others))]
