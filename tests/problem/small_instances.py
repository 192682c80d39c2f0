"""Instances small enough to solve by other means, and those means."""

from itertools import combinations, permutations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from abc_tune.problem.instance import Instance

KINDS = (
    "plain",
    "zeros",
    "forbidden",
    "identical",
    "twins",
    "alike",
    "common-factor",
    "huge-times",
    "huge-weights",
    "huge-both",
)


def make_instance(weights, times, *, jobs=None, machines=None, **options):
    """A time of -1 marks a pair that is not allowed."""
    times = np.array(times, np.int64)
    jobs = jobs or [f"J{job + 1}" for job in range(times.shape[0])]
    machines = machines or [f"M{machine + 1}" for machine in range(times.shape[1])]
    weights = np.array(weights, np.int64)
    return Instance(
        "test", tuple(jobs), tuple(machines), weights, np.maximum(times, 0), times >= 0, **options
    )


def random_instance(kind, seed, jobs, machines):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    top_weight, top_time = {
        "zeros": (3, 5),
        "huge-times": (10, 10**13),
        "huge-weights": (10**13, 10),
        "huge-both": (2 * 10**7, 5 * 10**7),
    }.get(kind, (10, 30))
    least = int(kind != "zeros")
    weights = rng.integers(least, top_weight + 1, jobs)
    times = rng.integers(least, top_time + 1, (jobs, machines))
    if kind in ("identical", "alike"):
        times[:] = times[:, :1]
    if kind == "alike":
        times += rng.integers(0, 3, times.shape)
    if kind == "twins":
        times[:, -1] = times[:, 0]
    if kind == "common-factor":
        weights, times = weights * 6, times * 35
    if kind in ("forbidden", "zeros"):
        barred = rng.random(times.shape) < 0.4
        barred[np.arange(jobs), rng.integers(0, machines, jobs)] = False
        times[barred] = -1
    return make_instance(weights, times)


def assignment_cost(instance, assignment):
    """Needs no order: of two jobs on one machine, the cheaper way round is paid."""
    weights, times = instance.weights.tolist(), instance.times.tolist()
    own = sum(weights[job] * times[job][machine] for job, machine in enumerate(assignment))
    return own + sum(
        min(weights[a] * times[b][machine], weights[b] * times[a][machine])
        for (a, machine), (b, other) in combinations(enumerate(assignment), 2)
        if machine == other
    )


def all_assignments(instance):
    return product(*(np.flatnonzero(row).tolist() for row in instance.allowed))


def brute_force(instance):
    return min(assignment_cost(instance, assignment) for assignment in all_assignments(instance))


def best_order_cost(weights, times):
    """Of one machine, over every order of its jobs."""
    orders = permutations(range(len(weights)))
    return min(int(np.cumsum(times[[*order]]) @ weights[[*order]]) for order in orders)


def milp_optimum(instance):
    """By HiGHS on the time-indexed model, which shares nothing with our bounds. Times must be above 0."""
    jobs, machines = instance.times.shape
    horizon = int(instance.times.sum(axis=0).max())
    starts = [
        (job, machine, start, start + instance.times[job, machine])
        for job, machine in np.argwhere(instance.allowed)
        for start in range(instance.times[:, machine].sum() - instance.times[job, machine] + 1)
    ]
    matrix = lil_array((jobs + machines * horizon, len(starts)))
    for column, (job, machine, start, end) in enumerate(starts):
        busy = jobs + machine * horizon
        matrix[[job, *range(busy + start, busy + end)], column] = 1
    result = milp(
        [instance.weights[job] * end for job, _, _, end in starts],
        constraints=LinearConstraint(matrix.tocsr(), np.arange(matrix.shape[0]) < jobs, 1),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    assert result.success
    return round(result.fun)
