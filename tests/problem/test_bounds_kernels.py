import subprocess
import sys
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from abc_tune.problem.bounds.convex import ConvexRelaxation
from abc_tune.problem.bounds.lagrangian import Lagrangian
from abc_tune.problem.bounds.options import reduce_instance
from abc_tune.problem.bounds.subsets import TOO_WIDE, choose_subsets, find_penalties, new_table
from tests.problem.small_instances import (
    all_assignments,
    assignment_cost,
    brute_force,
    make_instance,
    random_instance,
)


def finish(sliced):
    while True:
        try:
            next(sliced)
        except StopIteration as end:
            return end.value


def subset_values(options, kind, prices):
    """Every subset of a kind's options, and its cost minus its earnings."""
    own = slice(options.starts[kind], options.starts[kind + 1])
    subsets = np.array([*product((0, 1), repeat=own.stop - own.start)], np.int64)
    ends = (subsets * options.size[own]).cumsum(axis=1)
    return own, subsets, (subsets * (options.rate[own] * ends - prices[options.job[own]])).sum(axis=1)


@pytest.mark.parametrize("kind", ["plain", "forbidden", "twins"])
@pytest.mark.parametrize("mirror", [False, True])
def test_the_recursion_agrees_with_listing_every_subset(kind, mirror):
    rng, table = np.random.default_rng(0), new_table(8)
    for seed in range(25):
        options = finish(reduce_instance(random_instance(kind, seed, 8, 3))).options
        options = options.mirrored() if mirror else options
        prices, slack = rng.integers(0, 500, 8), int(rng.integers(0, 200))
        taken, penalties = np.empty(len(options.job), np.int64), np.empty((2, len(options.job)), np.int64)
        _, total, _ = choose_subsets(options, prices, table, 0, taken)
        find_penalties(options, prices, table, 0, slack, penalties)
        for machine, copies in enumerate(options.copies):
            own, subsets, values = subset_values(options, machine, prices)
            total -= copies * values.min()
            assert values[(subsets * copies == taken[own]).all(axis=1)].tolist() == [values.min()]
            for row, used in enumerate((1, 0)):
                losses = [values[column == used].min() - values.min() for column in subsets.T]
                assert penalties[row, own].tolist() == np.minimum(losses, slack + 1).tolist()
        assert total == 0


def test_mirroring_keeps_the_cost_of_every_subset():
    options = finish(reduce_instance(random_instance("plain", 0, 7, 1))).options
    prices = np.arange(7) * 50
    forwards, backwards = (subset_values(each, 0, prices)[2] for each in (options, options.mirrored()))
    assert sorted(forwards) == sorted(backwards)


def test_a_table_that_would_not_fit_is_refused():
    options = finish(reduce_instance(make_instance([1, 1], [[10**8], [10**8 + 1]]))).options
    assert choose_subsets(options, np.full(2, 10**9), new_table(2), 0, np.empty(2, np.int64))[0] == TOO_WIDE


def test_ratios_that_floats_take_for_equal_are_ordered_exactly():
    weights, times = [2**27 + 1, 2**27 + 2], [2**27 + 2, 2**27 + 3]
    assert times[0] / weights[0] == times[1] / weights[1]
    assert Fraction(times[1], weights[1]) < Fraction(times[0], weights[0])
    assert finish(reduce_instance(make_instance(weights, np.c_[times]))).options.job.tolist() == [1, 0]


def test_no_option_of_a_schedule_under_the_ceiling_is_ruled_out():
    ruled_out = 0
    for seed in range(15):
        instance = random_instance("plain", seed, 6, 3)
        reduced, ceiling = finish(reduce_instance(instance)), brute_force(instance) + 25
        lagrangian = Lagrangian(reduced, np.zeros(6), ceiling)
        finish(lagrangian.ascend(lagrangian.root, steps=6, patience=3))
        viable = finish(lagrangian.viable_options(lagrangian.root))
        if lagrangian.root.options.job.tolist() != reduced.options.job.tolist():
            viable = viable[::-1]  # It was mirrored.
        pairs = np.c_[reduced.options.job, np.arange(18) // 6][viable].tolist()
        for assignment in all_assignments(instance):
            if assignment_cost(instance, assignment) < lagrangian.ceiling * reduced.unit:
                assert all([job, machine] in pairs for job, machine in enumerate(assignment))
        ruled_out += (~viable).sum()
    assert ruled_out > 50


def convex_bound(instance, steps):
    reduced = finish(reduce_instance(instance))
    convex = ConvexRelaxation(reduced.options, len(reduced.weights))
    for _ in range(steps):
        finish(convex.step())
    return convex.bound * reduced.unit


def test_the_convex_bound_on_identical_machines_is_that_of_eastman_even_and_isaacs():
    instance = random_instance("identical", 0, 30, 4)
    on_one, alone = assignment_cost(instance, [0] * 30), int(instance.weights @ instance.times[:, 0])
    assert convex_bound(instance, 3) == np.ceil(on_one / 4 + alone * 3 / 8)


def test_rounding_does_not_lift_the_convex_bound_where_it_is_tight():
    for seed in range(200):
        instance = random_instance("huge-both", seed, 12, 1)
        optimum = assignment_cost(instance, [0] * 12)
        assert optimum - optimum // 10**12 <= convex_bound(instance, 3) <= optimum


def test_compiling_ahead_leaves_nothing_for_a_budget_to_pay():
    script = """
import sys
from abc_tune.problem.bounds.lower_bound import LowerBound, compile_bounds
from abc_tune.problem.generator import generate

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("abc_tune.problem.bounds.")]
    return sum(len(getattr(item, "signatures", ())) for module in modules for item in vars(module).values())

compile_bounds()
before = compiled()
for family in ("uniform", "job-correlated", "identical"):
    for weights in ((1, 10), (1, 1000)):
        instance = generate(40, 5, family=family, weights=weights)
        LowerBound(instance).advance(0.05, instance.worst_cost)
print(before, compiled())
"""
    before, after = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert before == after != "0"
