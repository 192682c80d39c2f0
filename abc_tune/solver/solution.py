"""What a solve finds: exactly, for files and charts, and in plain numbers, for Python."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from abc_tune.problem.instance import Instance
from abc_tune.problem.schedule import Schedule, build_schedule
from abc_tune.problem.schedule_file import COLUMNS, Summary
from abc_tune.solver.parameters import Value

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Solution:
    """A schedule and how good it is, in the user's units.

    Numbers are `int` where the instance is whole, and otherwise the float nearest the exact value.

    Attributes:
        cost: The sum over the jobs of weight times completion time.
        lower_bound: No schedule costs less. None if the bound was skipped.
        gap: `(cost - lower_bound) / cost`, or None without a bound.
        optimal: Whether the bound proves that no schedule is better.
        seconds_to_best: The search's own time until it found this schedule, on the chosen clock.
        schedule: The columns job, machine, start and end, by machine and then in running order.
        notes: What the reader of the instance assumed or left out. `optimal` holds for what it read.
    """

    cost: int | float
    lower_bound: int | float | None
    gap: float | None
    optimal: bool
    seconds_to_best: float
    schedule: "pd.DataFrame" = field(repr=False)
    notes: tuple[str, ...] = ()

    if not TYPE_CHECKING:  # A type checker would take any name for an attribute.

        def __getattribute__(self, name):
            """A field that is `_Later` is worked out when it is first read, by name or through `vars`."""
            values = object.__getattribute__(self, "__dict__")
            for key in list(values) if name == "__dict__" else [name]:
                value = values.get(key)
                if isinstance(value, _Later):
                    values[key] = value.get()
            return object.__getattribute__(self, name)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


class _Later:
    def __init__(self, find: Callable[[], Any]) -> None:
        self._find, self._value = find, None

    def get(self) -> Any:
        if self._value is None:
            self._value = self._find()
        return self._value


def lazy_solution(
    instance: Instance,
    assignment: Iterable[int],
    cost: int,
    seconds_to_best: float,
    find_bound: Callable[[], int] | None,
) -> Solution:
    """From scaled costs. The table and the bound can take longer than the search, so they wait until read."""
    values: dict[str, Any] = {"lower_bound": None, "gap": None, "optimal": False}
    if find_bound:
        bound = _Later(find_bound)
        values["lower_bound"] = _Later(lambda: instance.cost_in_units(bound.get()))
        values["gap"] = _Later(lambda: _gap(cost, bound.get()))
        values["optimal"] = _Later(lambda: bound.get() == cost)
    values["schedule"] = _Later(lambda: _table(build_schedule(instance, assignment)))
    return Solution(
        instance.cost_in_units(cost), seconds_to_best=seconds_to_best, notes=instance.notes, **values
    )


def _gap(cost: int, bound: int) -> float:
    return (cost - bound) / max(cost, 1)


def _table(schedule: Schedule) -> "pd.DataFrame":
    import pandas as pd

    instance, scale = schedule.instance, schedule.instance.time_scale
    jobs, machines, *times = zip(*schedule.slots, strict=True)
    names = [instance.jobs[job] for job in jobs], [instance.machines[machine] for machine in machines]
    numbers = (np.array(column if scale == 1 else [time / scale for time in column]) for column in times)
    return pd.DataFrame(dict(zip(COLUMNS, (*names, *numbers), strict=True)))


@dataclass(frozen=True)
class SolveResult:
    """A solve's result in the instance's scaled integers, with the settings that it came from."""

    schedule: Schedule
    lower_bound: int | None
    seconds_to_best: float
    seconds: float  # Of search and bound together.
    algorithm: str
    config: dict[str, Value]
    clock: str
    seed: int

    @property
    def optimal(self) -> bool:
        return self.lower_bound == self.schedule.cost

    @property
    def gap(self) -> float | None:
        return None if self.lower_bound is None else _gap(self.schedule.cost, self.lower_bound)

    def summary(self) -> Summary:
        """The keys of `solve --json`, except the schedule."""
        text = self.schedule.cost_text
        return {
            "cost": Decimal(text(self.schedule.cost)),
            "lower_bound": None if self.lower_bound is None else Decimal(text(self.lower_bound)),
            "gap": self.gap,
            "optimal": self.optimal,
            "seconds_to_best": self.seconds_to_best,
            "algorithm": self.algorithm,
            "parameters": self.config,
            "clock": self.clock,
            "seed": self.seed,
            "notes": list(self.schedule.instance.notes),
        }
