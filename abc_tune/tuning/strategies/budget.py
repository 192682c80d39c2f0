"""What strategies demand of a spec, checked before any run."""

import math

import numpy as np

from abc_tune.errors import InputError
from abc_tune.tuning.space import MAX_LISTED, Config, Space
from abc_tune.tuning.strategies.candidates import ALL_FORBIDDEN, SMALL_SPACE, first_candidates
from abc_tune.tuning.strategies.protocol import SearchSpec

LEAST_RUNS = 20  # For a strategy that samples: fewer leave no room for both a search and a final.
_MOST_RUNS_IN_TIME = 1_000_000  # For one that is limited by max_seconds alone.


def listed(space: Space, strategy: str) -> list[Config]:
    """Every configuration, for a strategy that runs them all."""
    if ranges := [parameter.name for parameter in space.parameters if parameter.range]:
        raise InputError(
            f"The strategy {strategy!r} runs every configuration, so it needs levels, but the space gives a "
            f"range for {', '.join(ranges)}. List levels instead, or use 'model' or 'tpe'."
        )
    if not space.listable:
        raise InputError(
            f"The strategy {strategy!r} runs every configuration, and the levels make {space.points:,}; it "
            f"takes at most {MAX_LISTED:,}. Give fewer levels, or use 'model' or 'tpe'."
        )
    if not space.configurations:
        raise InputError(ALL_FORBIDDEN)
    return space.configurations


def demand_runs(spec: SearchSpec, strategy: str, least: int, purpose: str) -> int:
    """The spec's `max_runs`, which must be there and be `least` or more."""
    if spec.max_runs is None:
        raise InputError(f"The strategy {strategy!r} needs max_runs, of {least} or more, or max_seconds.")
    if spec.max_runs < least:
        raise InputError(
            f"max_runs = {spec.max_runs} is too few for the strategy {strategy!r} to {purpose}. "
            f"The least that works is {least}."
        )
    return spec.max_runs


def sampling_budget(spec: SearchSpec, strategy: str) -> int:
    """The most runs of a strategy that samples the space: `max_runs`, or a smaller grid."""
    # A space that allows nothing is refused here, before the study starts.
    first_candidates(spec.space, np.random.default_rng(spec.seed), 1)
    grid = grid_runs(spec)
    if spec.max_runs is None and spec.max_seconds is not None:
        return int(min(_MOST_RUNS_IN_TIME, grid))
    purpose = "try several configurations and compare the best"
    return int(min(demand_runs(spec, strategy, int(min(LEAST_RUNS, grid)), purpose), grid))


def grid_runs(spec: SearchSpec) -> float:
    """The runs of the full factorial, or infinity for a space too large to be worth counting."""
    space = spec.space
    countable = space.listable and space.points <= max(SMALL_SPACE, spec.max_runs or 0)
    return len(space.configurations) * spec.blocks if countable else math.inf
