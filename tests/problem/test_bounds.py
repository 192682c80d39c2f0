import numpy as np
import pytest

from abc_tune.problem.bounds.lower_bound import LowerBound
from abc_tune.problem.bounds.options import WORK_PER_SECOND
from abc_tune.problem.bounds.tree import Tree
from abc_tune.problem.generator import generate
from tests.problem.small_instances import (
    KINDS,
    assignment_cost,
    brute_force,
    make_instance,
    milp_optimum,
    random_instance,
)

SIZES = [(1, 1), (1, 3), (6, 1), (3, 5), (8, 2), (6, 3), (5, 4)]


def bound_after(instance, seconds, known_cost):
    bound = LowerBound(instance)
    bound.advance(seconds, known_cost)
    return bound


def fastest_machines_cost(instance):
    return assignment_cost(instance, instance.times.argmin(axis=1).tolist())


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_never_passes_the_brute_force_optimum(kind):
    closes = kind not in ("identical", "twins", "alike", "huge-both")
    for seed in range(28):
        instance = random_instance(kind, seed, *SIZES[seed % len(SIZES)])
        optimum = brute_force(instance)
        # A known cost caps the bound, so only one above the optimum could show a fault.
        for turn, known_cost in enumerate((optimum + 1, optimum + optimum // 20 + 2, instance.worst_cost)):
            # A bound that cannot close uses all its time, so the three take turns at the long budget.
            value = bound_after(instance, 0.2 if closes or turn == seed % 3 else 0.02, known_cost).value
            assert 0.7 * optimum <= value <= optimum
            if closes:
                assert value == optimum


@pytest.mark.parametrize("kind", ["plain", "forbidden", "alike", "twins", "identical"])
def test_the_bound_agrees_with_an_independent_milp(kind):
    for seed in range(2):
        drawn = random_instance(kind, seed, jobs=16, machines=4)
        instance = make_instance(drawn.weights, np.where(drawn.allowed, drawn.times // 4 + 1, -1))
        optimum = milp_optimum(instance)
        assert 0.995 * optimum <= bound_after(instance, 0.5, optimum + 10).value <= optimum


def test_branching_closes_gaps_that_prices_leave(monkeypatch):
    instances = [random_instance("alike", seed, jobs=7, machines=3) for seed in range(40)]
    optima = [brute_force(instance) for instance in instances]

    def values():
        return [bound_after(each, 0.5, cost + 3).value for each, cost in zip(instances, optima, strict=True)]

    assert values() == optima
    monkeypatch.setattr(Tree, "_branch", lambda *_: False)
    assert sum(values()) < sum(optima)


def test_identical_machines_with_equal_jobs_are_proved_at_once():
    bound = bound_after(make_instance([1] * 40, np.ones((40, 8))), 1.0, 8 * 15)
    assert (bound.value, bound.finished) == (8 * 15, True)
    assert bound.seconds < 0.002


def test_free_jobs_cost_nothing():
    bound = bound_after(make_instance([0, 5], [[7, 9], [4, 0]]), 1.0, 20)
    assert (bound.value, bound.finished) == (0, True)


def test_common_factors_change_only_the_unit():
    plain = generate(60, 6, seed=1)
    scaled = make_instance(plain.weights * 1000, plain.times * 10**6)
    cost = fastest_machines_cost(plain)
    small, large = bound_after(plain, 0.003, cost), bound_after(scaled, 0.003, cost * 10**9)
    assert large.value == small.value * 10**9 > 0


def test_numbers_too_large_for_the_table_still_get_a_close_bound():
    plain = generate(150, 3, seed=2)
    exact = bound_after(plain, 5.0, fastest_machines_cost(plain))
    assert exact.finished
    rng = np.random.default_rng(0)
    wide = make_instance(
        plain.weights * 10**5 - rng.integers(0, 9, 150), plain.times * 10**5 - rng.integers(0, 9, (150, 3))
    )
    assert 0.99 < bound_after(wide, 0.1, wide.worst_cost).value / (exact.value * 10**10) <= 1


def test_pauses_do_not_change_the_result():
    instance = generate(80, 10, family="job-correlated", seed=3)
    cost = fastest_machines_cost(instance)
    paused, values = LowerBound(instance), []
    for until in np.linspace(0, 0.03, 40):
        paused.advance(until, cost)
        values.append(paused.value)
    whole = bound_after(instance, 0.03, cost)
    assert (paused.value, paused.seconds) == (whole.value, whole.seconds)
    assert values == sorted(values)
    assert len(set(values)) > 5


def test_a_large_instance_is_worked_in_short_pieces():
    instance = generate(4000, 100)
    bound, pieces = LowerBound(instance), []
    while (before := bound.seconds) < 0.4:
        bound.advance(before + 1 / WORK_PER_SECOND, instance.worst_cost)
        pieces.append(bound.seconds - before)
    assert max(pieces) < 0.004
    assert bound.value > instance.weights @ instance.times.min(axis=1)
