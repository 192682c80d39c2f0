"""A schedule: when and where each job runs, in the instance's scaled integers."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context
from typing import NamedTuple

from abc_tune.problem.instance import Instance

_DIGITS = Context(prec=100)


class Slot(NamedTuple):
    job: int
    machine: int
    start: int
    end: int


@dataclass(frozen=True)
class Schedule:
    instance: Instance
    slots: tuple[Slot, ...]  # By machine, then in running order.
    cost: int

    def time_text(self, time: int) -> str:
        return decimal_text(time, self.instance.time_scale)

    def cost_text(self, cost: int) -> str:
        return decimal_text(cost, self.instance.time_scale * self.instance.weight_scale)

    def rows(self) -> list[tuple[str, str, str, str]]:
        """Job, machine, start and end, with the user's names and in the user's units."""
        jobs, machines = self.instance.jobs, self.instance.machines
        return [
            (jobs[job], machines[machine], self.time_text(start), self.time_text(end))
            for job, machine, start, end in self.slots
        ]

    def by_machine(self) -> list[list[Slot]]:
        queues: list[list[Slot]] = [[] for _ in self.instance.machines]
        for slot in self.slots:
            queues[slot.machine].append(slot)
        return queues


def build_schedule(instance: Instance, assignment: Iterable[int]) -> Schedule:
    """The best schedule with each job on its given machine: by rising time over weight, with no pause."""
    machines = [int(machine) for machine in assignment]
    weights = instance.weights.tolist()
    times = instance.times[range(len(weights)), machines].tolist()

    def position(job: int) -> tuple[int, bool, int]:
        # Unequal ratios of 64-bit integers differ by more than 2^-128. Weightless jobs go last.
        return machines[job], not weights[job], (times[job] << 128) // max(weights[job], 1)

    slots, loads = [], [0] * len(instance.machines)
    for job in sorted(range(len(weights)), key=position):
        machine = machines[job]
        slots.append(Slot(job, machine, loads[machine], loads[machine] + times[job]))
        loads[machine] += times[job]
    return Schedule(instance, tuple(slots), sum(weights[slot.job] * slot.end for slot in slots))


def decimal_text(scaled: int, scale: int) -> str:
    """`scaled / scale` with every digit, and with no exponent or trailing zero."""
    return str(scaled) if scale == 1 else f"{_DIGITS.divide(scaled, scale):f}"
