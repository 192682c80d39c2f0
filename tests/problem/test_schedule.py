from fractions import Fraction

import numpy as np
import pytest

from abc_tune.problem.schedule import build_schedule, decimal_text
from tests.problem.small_instances import (
    KINDS,
    assignment_cost,
    best_order_cost,
    make_instance,
    random_instance,
)


def test_jobs_run_by_rising_time_over_weight():
    schedule = build_schedule(make_instance([1, 4, 2, 0], [[3, 9], [8, 9], [9, 5], [1, 9]]), [0, 0, 1, 0])
    assert schedule.rows() == [
        ("J2", "M1", "0", "8"),
        ("J1", "M1", "8", "11"),
        ("J4", "M1", "11", "12"),
        ("J3", "M2", "0", "5"),
    ]
    assert schedule.cost == 4 * 8 + 11 + 2 * 5


@pytest.mark.parametrize("kind", KINDS)
def test_each_job_runs_once_without_a_pause_at_the_least_cost(kind):
    rng = np.random.default_rng(0)
    for seed in range(10):
        instance = random_instance(kind, seed, 12, 4)
        assignment = [rng.choice(np.flatnonzero(row)) for row in instance.allowed]
        schedule = build_schedule(instance, assignment)
        assert sorted(slot[:2] for slot in schedule.slots) == list(enumerate(assignment))
        assert all(end - start == instance.times[job, machine] for job, machine, start, end in schedule.slots)
        for queue in schedule.by_machine():
            assert [slot.start for slot in queue] == [0, *(slot.end for slot in queue)][:-1]
        assert schedule.cost == assignment_cost(instance, assignment)


def test_no_other_order_is_cheaper():
    for seed in range(20):
        instance = random_instance("zeros", seed, 5, 1)
        assert build_schedule(instance, [0] * 5).cost == best_order_cost(
            instance.weights, instance.times[:, 0]
        )


def test_ratios_that_floats_take_for_equal_are_ordered_exactly():
    instance = make_instance([2**27 + 1, 2**27 + 2], [[2**27 + 2], [2**27 + 3]])
    assert [slot.job for slot in build_schedule(instance, [0, 0]).slots] == [1, 0]


@pytest.mark.parametrize(
    ("scaled", "scale", "text"),
    [
        (1200, 1, "1200"),
        (12000, 10, "1200"),
        (30, 100, "0.3"),
        (0, 100, "0"),
        (1, 10**9, "0.000000001"),
        (5, 8, "0.625"),
        (2**58 - 1, 1000, "288230376151711.743"),
    ],
)
def test_decimal_text_is_exact_and_plain(scaled, scale, text):
    assert decimal_text(scaled, scale) == text
    assert Fraction(text) == Fraction(scaled, scale)
