"""The instance as the bounds see it: for each kind of machine, the jobs it may run, in their best order."""

from collections.abc import Generator
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from abc_tune.jit import kernel
from abc_tune.problem.instance import Instance

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Result = TypeVar("Result")

# A computation that yields its work piece by piece. A unit of work is about a nanosecond.
Sliced = Generator[int, None, Result]
WORK_PER_SECOND = 10**9
SLICE_WORK = 10**6


class Options(NamedTuple):
    """Pairs of a job and a kind of machine. Kind i owns those from `starts[i]` up to `starts[i + 1]`.

    A machine runs its options in the order given, and each costs its `rate` times the sum of the `size`s
    up to and including its own. Both are at least 1.
    """

    starts: Integers  # (kinds + 1,)
    copies: Integers  # (kinds,) how many identical machines are of this kind
    job: Integers  # (options,)
    size: Integers  # (options,)
    rate: Integers  # (options,)

    def only(self, kept: NDArray[np.bool_]) -> Self:
        places = kept.nonzero()[0]
        starts = places.searchsorted(self.starts)
        return type(self)(starts, self.copies, self.job[places], self.size[places], self.rate[places])

    def mirrored(self) -> Self:
        """The same costs from the other end: a job's time delays its own weight and every later one."""
        columns = (self.starts[-1] - self.starts, self.copies, self.job, self.rate, self.size)
        return type(self)(*(column[::-1].copy() for column in columns))


class Reduced(NamedTuple):
    """An instance without its free jobs and common factors. Sizes are times and rates are weights."""

    options: Options
    weights: Integers  # (jobs,)
    shortest: Integers  # (jobs,) each job's least time
    longest: Integers  # (jobs,)
    unit: int  # A cost of 1 here, in the instance's scaled units.


def reduce_instance(instance: Instance) -> Sliced[Reduced | None]:
    """None if every job is free: it weighs nothing, or takes no time on some machine."""
    never = np.iinfo(np.int64).max
    shortest = instance.times.min(axis=1, where=instance.allowed, initial=never)
    jobs = np.flatnonzero((instance.weights > 0) & (shortest > 0))
    yield 20_000 + 2 * instance.times.size
    if not len(jobs):
        return None
    weight_unit = int(np.gcd.reduce(instance.weights[jobs]))
    weights = instance.weights[jobs] // weight_unit

    copies: dict[bytes, int] = {}
    longest = np.zeros(len(jobs), np.int64)
    time_unit = 0
    for machine in range(len(instance.machines)):
        times = instance.times[jobs, machine]
        key = times.tobytes()
        copies[key] = copies.get(key, 0) + 1
        np.maximum(longest, times, out=longest)
        if time_unit != 1:
            time_unit = int(np.gcd.reduce(times, initial=time_unit))
        yield 4_000 + 10 * len(jobs)

    job, size, rate = (np.empty(len(copies) * len(jobs), np.int64) for _ in range(3))
    starts = [0]
    for key in copies:
        times = np.frombuffer(key, np.int64) // time_unit
        order = np.argsort(times / weights, kind="stable")
        order = order[times[order] > 0]
        _correct_order(order, times, weights)
        own = slice(starts[-1], starts[-1] + len(order))
        job[own], size[own], rate[own] = order, times[order], weights[order]
        starts.append(own.stop)
        yield 10_000 + 8 * len(jobs) * len(jobs).bit_length()
    used = slice(starts[-1])
    options = Options(np.array(starts), np.array([*copies.values()]), job[used], size[used], rate[used])
    return Reduced(
        options, weights, shortest[jobs] // time_unit, longest // time_unit, time_unit * weight_unit
    )


@kernel
def _correct_order(order: Integers, times: Integers, weights: Integers) -> None:
    """Finish in exact arithmetic a sort by time over weight, where floats took near ratios for equal."""
    for last in range(1, len(order)):
        job, place = order[last], last
        while place and times[job] * weights[order[place - 1]] < times[order[place - 1]] * weights[job]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = job
