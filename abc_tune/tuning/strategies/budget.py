"""What strategies demand of a brief, checked before any run."""

import math

import numpy as np

from abc_tune.errors import InputError
from abc_tune.tuning.space import MAX_LISTED, Config, Space
from abc_tune.tuning.strategies.candidates import ALL_FORBIDDEN, SMALL_SPACE, first_candidates
from abc_tune.tuning.strategies.protocol import Brief

LEAST_RUNS = 20  # For a strategy that samples: fewer leave no room for both a search and a final.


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


def demand_runs(brief: Brief, strategy: str, least: int, purpose: str) -> int:
    """The brief's `max_runs`, which must be there and be `least` or more."""
    if brief.max_runs is None:
        raise InputError(f"The strategy {strategy!r} needs max_runs. Set it to {least} or more.")
    if brief.max_runs < least:
        raise InputError(
            f"max_runs = {brief.max_runs} is too few for the strategy {strategy!r} to {purpose}. "
            f"The least that works is {least}."
        )
    return brief.max_runs


def sampling_budget(brief: Brief, strategy: str) -> int:
    """The most runs of a strategy that samples the space: `max_runs`, or a smaller grid."""
    # A space that allows nothing is refused here, before the study starts.
    first_candidates(brief.space, np.random.default_rng(brief.seed), 1)
    grid = grid_runs(brief)
    purpose = "try several configurations and compare the best"
    return int(min(demand_runs(brief, strategy, int(min(LEAST_RUNS, grid)), purpose), grid))


def grid_runs(brief: Brief) -> float:
    """The runs of the full factorial, or infinity for a space too large to be worth counting."""
    space = brief.space
    countable = space.listable and space.points <= max(SMALL_SPACE, brief.max_runs or 0)
    return len(space.configurations) * brief.blocks if countable else math.inf
