import copy
import dataclasses
import math
import pickle
import weakref
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from abc_tune.errors import InputError
from abc_tune.problem.generator import generate
from abc_tune.solver.parameters import ALGORITHMS, complete_config
from abc_tune.solver.prepared import prepare_once
from abc_tune.solver.search import Search, prepare
from abc_tune.solver.solve import solve, solve_exactly, study_bound
from tests.problem.small_instances import KINDS, brute_force, make_instance, random_instance
from tests.solver import naive

SMALL = generate(12, 3)
HARD = generate(150, 20, family="job-correlated")


class Best(dict):
    algorithm = "tabu"


def outcome(instance, config=None, *, algorithm=None, seconds=0.02, clock="work", seed=0, **options):
    return solve_exactly(
        instance, config, algorithm=algorithm, seconds=seconds, clock=clock, seed=seed, **options
    )


@pytest.mark.parametrize("kind", KINDS)
def test_small_instances_get_their_optimum_and_a_schedule_that_costs_as_much(kind):
    for seed, size in enumerate([(1, 1), (1, 3), (5, 1), (3, 6), (7, 3)]):
        instance = random_instance(kind, seed, *size)
        solution = solve(instance, seconds=0.02, clock="work", seed=seed)
        assert solution.lower_bound <= solution.cost == brute_force(instance)
        assert solution.optimal == (solution.lower_bound == solution.cost) == (solution.gap == 0)
        assert sorted(solution.schedule.job) == sorted(instance.jobs)
        cost = 0
        for name, machine, start, end in solution.schedule.itertuples(index=False):
            pair = instance.jobs.index(name), instance.machines.index(machine)
            assert instance.allowed[pair]
            assert end - start == instance.times[pair]
            cost += int(instance.weights[pair[0]]) * end
        assert cost == solution.cost
        assert type(solution.cost) is type(solution.lower_bound) is int


def test_decimals_come_back_in_the_users_units():
    solution = solve(make_instance([15, 5], [[1], [2]], time_scale=10, weight_scale=10), clock="work")
    assert solution.schedule.to_dict("list") == {
        "job": ["J1", "J2"],
        "machine": ["M1", "M1"],
        "start": [0.0, 0.1],
        "end": [0.1, 0.3],
    }
    assert (solution.cost, solution.lower_bound, solution.optimal) == (0.3, 0.3, True)


@pytest.mark.parametrize("clock", ["cpu", "work"])
def test_a_proof_ends_the_solve(clock):
    proved = outcome(generate(50, 5), seconds=60, clock=clock)
    assert proved.optimal
    assert proved.seconds_to_best <= proved.seconds < 10


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_without_proof_the_search_keeps_most_of_the_time_and_its_own_result(algorithm):
    found = outcome(HARD, algorithm=algorithm, seconds=0.1)
    assert 0 < found.gap < 0.05
    assert found.seconds == pytest.approx(0.1, abs=0.003)
    alone = Search(prepare(HARD), algorithm, complete_config(algorithm, {}), clock="work", seed=0, stop_at=0)
    alone.advance(0.075)
    assert found.schedule.cost <= alone.cost
    alone.stop_at = found.schedule.cost
    alone.advance(0.1)
    assert (alone.cost, alone.seconds_to_best) == (found.schedule.cost, found.seconds_to_best)


def test_the_work_clock_repeats_and_the_seed_matters():
    first, again, other = (outcome(HARD, seed=seed) for seed in (1, np.int64(1), 2**64 - 1))
    assert first == again
    assert first.schedule != other.schedule


def test_the_bound_can_be_skipped():
    solution = solve(SMALL, seconds=0.01, bound=False)
    assert (solution.lower_bound, solution.gap, solution.optimal) == (None, None, False)


def test_a_tiny_budget_still_gives_a_whole_schedule():
    solution = solve(HARD, seconds=1e-9)
    assert len(solution.schedule) == 150
    assert 0 <= solution.lower_bound < solution.cost


@pytest.mark.parametrize("bound", [True, False])
@pytest.mark.parametrize("number", [float, Decimal, Fraction, np.float64])
def test_a_target_in_the_users_units_stops_the_search(bound, number):
    instance = make_instance(HARD.weights, HARD.times, time_scale=100)
    first = outcome(instance, seconds=0.01, bound=False)
    target = number(first.schedule.cost_text(first.schedule.cost))
    stopped = outcome(instance, seconds=5, target=target, bound=bound)
    assert (stopped.schedule, stopped.seconds_to_best) == (first.schedule, first.seconds_to_best)
    assert stopped.seconds < 0.03


def test_a_target_past_every_cost_is_met_at_once():
    assert outcome(HARD, seconds=5, target=1e300).seconds < 0.01


def test_the_algorithm_comes_from_the_argument_the_file_or_the_study(tmp_path):
    path = tmp_path / "tuned.toml"
    path.write_text('algorithm = "tabu"\n[parameters]\ntenure = 7\n')
    assert outcome(SMALL).algorithm == "abc"
    for config, algorithm in [
        (path, None),
        (str(path), "Tabu"),
        (Best(tenure=7), None),
        ({"tenure": 7}, "tabu"),
    ]:
        found = outcome(SMALL, config, algorithm=algorithm)
        assert (found.algorithm, found.config["tenure"]) == ("tabu", 7)
    for config in (path, Best()):
        with pytest.raises(InputError, match="is for tabu, but the algorithm given is genetic"):
            solve(SMALL, config, algorithm="genetic")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("seconds", [0, -1, math.nan, math.inf, 10**400, "1", None, True, Decimal("NaN")]),
        ("clock", ["wall", None, ["cpu"]]),
        ("seed", [-1, 2**64, 1.5, "1", None, True]),
        ("target", [-1, math.nan, math.inf, "5", True]),
        ("bound", ["no", None, 0]),
        ("algorithm", ["ants", 3, ""]),
        ("config", [3, ["population"]]),
        ("instance", ["jobs.csv", None]),
    ],
)
def test_a_wrong_argument_is_named(name, values):
    for value in values:
        with pytest.raises(InputError, match=name):
            solve(**{"instance": SMALL, name: value})


def test_a_studys_bound_is_the_optimum_where_it_can_be_proved():
    for seed in range(5):
        instance = random_instance("plain", seed, 8, 3)
        assert study_bound(instance, 0.004) == brute_force(instance)


def test_a_studys_bound_repeats_and_is_close_where_it_cannot():
    bound = study_bound(HARD, 0.005)
    assert bound == study_bound(HARD, 0.005)
    assert 0.98 < bound / outcome(HARD, seconds=0.1).schedule.cost < 1


@pytest.mark.parametrize("array", ["weights", "times", "allowed"])
def test_a_change_to_the_arrays_reaches_the_next_call_and_no_earlier_solution(array):
    instance = make_instance([3, 1, 2], [[1, 9], [4, 5], [2, 7]])
    earlier, expected = (solve(instance, clock="work", target=naive.optimum(instance)) for _ in range(2))
    table, bound = expected.schedule, expected.lower_bound
    getattr(instance, array).flat[0] = 0 if array == "allowed" else 500
    later = solve(instance, clock="work")
    assert earlier.cost < later.lower_bound <= later.cost == naive.optimum(instance)
    assert (earlier.lower_bound, earlier.schedule.to_dict()) == (bound, table.to_dict())


def test_an_instance_is_prepared_once_and_not_kept_alive():
    instance = generate(12, 3)
    assert prepare_once(instance) is prepare_once(instance)
    prepared = weakref.ref(prepare_once(instance))
    del instance
    assert prepared() is None


@pytest.mark.parametrize(
    "fields_of",
    [
        vars,
        dataclasses.asdict,
        lambda solution: vars(dataclasses.replace(solution)),
        lambda solution: vars(copy.deepcopy(solution)),
        lambda solution: vars(pickle.loads(pickle.dumps(solution))),
    ],
)
def test_a_solution_is_a_plain_frozen_dataclass_however_it_is_first_read(fields_of):
    optimum = solve(SMALL, clock="work")
    solution = solve(SMALL, clock="work", target=optimum.cost)
    fields = dict(fields_of(solution))
    assert fields.pop("schedule").equals(optimum.schedule)
    assert fields == {
        "cost": optimum.cost,
        "lower_bound": optimum.cost,
        "gap": 0,
        "optimal": True,
        "seconds_to_best": optimum.seconds_to_best,
        "notes": (),
    }
    assert solution.schedule is solution.schedule
    with pytest.raises(dataclasses.FrozenInstanceError):
        solution.schedule = None


def test_a_target_under_the_optimum_still_ends_with_a_proof():
    proved = outcome(generate(50, 5), seconds=60, target=1)
    assert proved.optimal
    assert proved.seconds < 0.1
