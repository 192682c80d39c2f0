"""Where a winner lies on the edge of its space, so that a wider space may hold a better one."""

from collections.abc import Sequence

from abc_tune.tuning.design import Design
from abc_tune.tuning.space import Config, Parameter, Value

_EDGE_OF_RANGE = 0.05
_MOST_CODES = 5


def edges_of(design: Design, winners: Sequence[Config]) -> dict[str, str]:
    """The parameters that could go further, and are "lowest" or "highest" in all the `winners`."""
    edges = {}
    for parameter in design.space.parameters:
        limits = design.parameter_info.limits(parameter.name)
        values = {winner.get(parameter.name) for winner in winners}
        sides = {None if value is None or value in limits else _side(parameter, value) for value in values}
        side = sides.pop() if len(sides) == 1 else None
        if side:
            edges[parameter.name] = side
    return edges


def _side(parameter: Parameter, value: Value) -> str | None:
    if parameter.range:
        share = parameter.range.share(float(value))
        if share <= _EDGE_OF_RANGE:
            return "lowest"
        return "highest" if share >= 1 - _EDGE_OF_RANGE else None
    levels = parameter.levels
    # A few whole numbers from 0 are usually the codes of methods, with no further ones to try.
    are_codes = len(levels) <= _MOST_CODES and all(type(v) is int and v == k for k, v in enumerate(levels))
    if not parameter.ordered or len(levels) < 2 or are_codes:
        return None
    return {levels[0]: "lowest", levels[-1]: "highest"}.get(value)
