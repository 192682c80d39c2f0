import pytest

from abc_tune.problem.generator import generate
from abc_tune.solver.search import Search, prepare
from abc_tune.solver.trunk import Trunk
from tests.solver.naive import random_instance

SECONDS = 0.002
LIMITS = (0, 0.1, 0.1001, 0.11, 0.25, 0.5, 1, 1000, 1000)  # Some are the same number of cycles.


def result(search):
    return search.cost, search.assignment.tolist(), search.seconds, search.seconds_to_best, search.neighbours


def alone(prepared, config, seed, stop_at):
    search = Search(prepared, "abc", config, clock="work", seed=seed, stop_at=stop_at)
    search.advance(SECONDS)
    return result(search)


@pytest.mark.parametrize("path", ["narrow", "wide"])
@pytest.mark.parametrize("stops", [False, True])
def test_each_run_equals_one_made_alone(path, stops):
    distinct = []
    for seed in range(24):
        prepared = prepare(random_instance(seed, path, jobs=(7, 33, 65)[seed % 3]))
        config = {"population": 1 + seed % 5, "destroy": 0.1, "rebuild": ("paper", "marginal")[seed % 2]}
        stop_at = alone(prepared, {**config, "limit": 0.25}, seed, None)[0] if stops else None
        trunk = Trunk(prepared, {**config, "limit": 0}, SECONDS, seed, stop_at)
        expected = [alone(prepared, {**config, "limit": limit}, seed, stop_at) for limit in LIMITS]
        assert [result(trunk.run(limit)) for limit in LIMITS] == expected
        distinct.append(len(set(map(str, expected))))
    assert max(distinct) >= 4


def test_a_lower_limit_is_not_served_once_the_trunk_has_passed_it():
    trunk = Trunk(prepare(generate(40, 5)), {"population": 2, "limit": 0.25}, SECONDS, 0, None)
    assert [trunk.serves(limit) for limit in (0.1, 0.25, 0.5)] == [False, True, True]
    trunk.run(0.25)
    trunk.run(0.5)
    assert [trunk.serves(limit) for limit in (0.25, 0.5, 1)] == [False, True, True]
