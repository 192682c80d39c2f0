"""What a solve finds: exactly, for files and charts, and in plain numbers, for Python."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING

from abc_tune.problem.schedule import Schedule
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
        if self.lower_bound is None:
            return None
        return (self.schedule.cost - self.lower_bound) / max(self.schedule.cost, 1)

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

    def solution(self) -> Solution:
        import pandas as pd

        instance = self.schedule.instance
        number = int if instance.time_scale == 1 else float
        rows = [
            (job, machine, number(start), number(end)) for job, machine, start, end in self.schedule.rows()
        ]
        return Solution(
            cost=instance.cost_in_units(self.schedule.cost),
            lower_bound=None if self.lower_bound is None else instance.cost_in_units(self.lower_bound),
            gap=self.gap,
            optimal=self.optimal,
            seconds_to_best=self.seconds_to_best,
            schedule=pd.DataFrame(rows, columns=list(COLUMNS)),
            notes=instance.notes,
        )
