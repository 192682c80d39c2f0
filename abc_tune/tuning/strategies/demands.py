"""What strategies demand of a brief, checked before any run."""

from abc_tune.errors import InputError
from abc_tune.tuning.space import MAX_LISTED, Config, Space
from abc_tune.tuning.strategies.arena import Brief

ALL_FORBIDDEN = "The space forbids every configuration that was tried. Loosen its forbidden combinations."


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
