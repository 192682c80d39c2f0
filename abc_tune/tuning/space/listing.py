"""Counts and lists the configurations of a space of levels, without going through every combination.

The parameters are taken in order. Two beginnings have the same endings if they agree on the parameters that
later conditions and rules name, so they are followed once, as one state.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from abc_tune.tuning.space.expression import Config, Expression, Value, holds
from abc_tune.tuning.space.parameter import Parameter

MAX_LISTED = 1_000_000  # The most configurations that are ever listed.
_MOST_STEPS = 300_000

State = tuple[tuple[str, Value], ...]
Step = dict[State, list[tuple[Config, State]]]  # A parameter's choices in each state, and where each leads.


class Listing:
    def __init__(self, parameters: Sequence[Parameter], forbidden: Sequence[Expression]) -> None:
        product = math.prod(len(parameter.levels) for parameter in parameters)
        steps = _steps(parameters, forbidden, math.inf if product <= MAX_LISTED else _MOST_STEPS)
        self._steps = steps or []
        endings: dict[State, int] = {(): 1}
        for step in reversed(self._steps):
            for choices in step.values():
                choices[:] = [(choice, after) for choice, after in choices if endings[after]]
            endings = {state: sum(endings[after] for _, after in choices) for state, choices in step.items()}
        # Rules too tangled to follow leave the product, which is then past the limit.
        self.count = product if steps is None else endings[()]

    def configurations(self) -> list[Config]:
        found: list[tuple[Config, State]] = [({}, ())]
        for step in self._steps:
            found = [(config | choice, after) for config, state in found for choice, after in step[state]]
        return [config for config, _ in found]


def _steps(
    parameters: Sequence[Parameter], forbidden: Sequence[Expression], most: float
) -> list[Step] | None:
    places = {parameter.name: place for place, parameter in enumerate(parameters)}
    last_use = {name: place for place, parameter in enumerate(parameters) for name in parameter.parents}
    due: dict[int, list[Expression]] = defaultdict(list)
    for rule in forbidden:
        place = max((places[name] for name in rule.names), default=0)
        due[place].append(rule)
        last_use |= {name: max(place, last_use.get(name, 0)) for name in rule.names}
    steps: list[Step] = []
    states: list[State] = [()]
    for place, parameter in enumerate(parameters):
        step: Step = {state: [] for state in states}
        levels = [{parameter.name: level} for level in parameter.levels]
        most -= len(states) * len(levels)
        if most < 0:
            return None
        for state in states:
            known = dict(state)
            for choice in levels if parameter.is_active(known) else [{}]:
                values = known | choice
                if not any(holds(rule, values) for rule in due[place]):
                    after = tuple(item for item in values.items() if last_use.get(item[0], 0) > place)
                    step[state].append((choice, after))
        steps.append(step)
        states = list(dict.fromkeys(after for choices in step.values() for _, after in choices))
    return steps
