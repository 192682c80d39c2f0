import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from abc_tune.errors import InputError
from abc_tune.problem.generator import generate
from abc_tune.problem.instance import MAX_COST
from abc_tune.solver.parameters import ALGORITHMS, REVISION
from abc_tune.solver.search import Search, prepare
from tests.solver import naive
from tests.solver.naive import make_instance, random_instance

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
VARIANTS = [
    *((algorithm, {}) for algorithm in ALGORITHMS if algorithm != "genetic"),
    ("genetic", {"population": 10}),
    ("abc", {"rebuild": "marginal", "ls_type": "FI-SW", "limit": 0, "population": 2}),
    ("multistart", {"rebuild": "paper", "random_share": 0.3}),
]


def run(instance, algorithm, seconds, config=None, **options):
    search = Search(prepare(instance), algorithm, config or {}, **{"clock": "work", "seed": 0, **options})
    search.advance(seconds)
    return search


def result(search):
    return search.cost, search.assignment.tolist(), search.seconds, search.seconds_to_best, search.neighbours


@pytest.mark.parametrize("path", ["narrow", "wide"])
def test_every_algorithm_finds_the_optimum_of_small_instances(path):
    for seed in range(9):
        instance = random_instance(seed, path, *[(7, 3), (9, 2), (4, 6)][seed // 3])
        optimum = naive.optimum(instance)
        for algorithm in ALGORITHMS:
            search = run(instance, algorithm, 0.2, seed=seed, stop_at=optimum)
            assert search.cost == naive.cost(instance, search.assignment.tolist()) == optimum, algorithm


@pytest.mark.parametrize("path", ["narrow", "wide"])
@pytest.mark.parametrize(("algorithm", "config"), VARIANTS)
def test_there_is_always_a_valid_best_solution(algorithm, config, path):
    for seed in range(25):
        instance, costs = random_instance(seed, path), []
        search = run(instance, algorithm, 0, config, seed=seed)
        for seconds in (0, 1e-6, 1e-5, 1e-4, 2e-3):
            search.advance(seconds)
            costs.append(naive.cost(instance, search.assignment.tolist()))
            assert search.cost == costs[-1] == min(costs)
            assert search.seconds >= max(seconds, search.seconds_to_best)


@every_algorithm
@pytest.mark.parametrize(
    ("weights", "times"),
    [
        ([0, 0, 0], [[2**62, 1], [2**62, 2], [5, 2**62]]),
        ([2**62, 2**62, 1], [[0, 0], [0, 0], [0, 0]]),
        ([1, 1, 1], [[2**54, 2**55], [2**54 + 1, 2**54], [3, 2**54]]),
        ([2**54, 2**53, 1], [[2, 3], [3, 1], [3, 4]]),
        ([2**12 - 1] * 3, [[5461, 5460], [5461, 5461], [5460, 5461]]),  # The most that 32 bits take.
        ([2**12 - 1] * 40, [[409]] * 40),
    ],
)
def test_extreme_numbers_do_not_overflow(algorithm, weights, times):
    instance = make_instance(weights, times)
    assert instance.worst_cost < MAX_COST
    search = run(instance, algorithm, 0.002)
    assert search.cost == naive.cost(instance, search.assignment.tolist()) == naive.optimum(instance)


@every_algorithm
@pytest.mark.parametrize("end", ["low", "high"])
def test_parameters_work_at_the_ends_of_their_ranges(algorithm, end):
    config = {each.name: getattr(each, end) for each in ALGORITHMS[algorithm] if not each.choices}
    for instance in (random_instance(1, jobs=17, machines=3), make_instance([2], [[3]])):
        search = run(instance, algorithm, 0.005, config)
        assert search.cost == naive.cost(instance, search.assignment.tolist())
        assert search.neighbours > 0 or len(instance.jobs) == 1


@pytest.mark.parametrize(("algorithm", "config"), VARIANTS)
def test_slices_do_not_change_the_result(algorithm, config):
    instance = generate(150, 18, family="job-correlated")
    sliced = run(instance, algorithm, 0, config)
    for seconds in np.linspace(0, 0.0025, 10_000):
        sliced.advance(seconds)
    assert result(sliced) == result(run(instance, algorithm, 0.0025, config))
    assert sliced.neighbours > 0


@pytest.mark.parametrize(("algorithm", "config"), VARIANTS)
def test_a_pause_comes_soon_even_within_a_construction_or_descent(algorithm, config):
    search = run(generate(6000, 3, family="identical"), algorithm, 0, config)
    for _ in range(300):
        deadline = search.seconds + 1e-4
        search.advance(deadline)
        assert search.seconds < deadline + 1e-3


@every_algorithm
def test_stopping_at_a_cost_changes_neither_it_nor_its_time(algorithm):
    instance = generate(60, 12)
    whole = run(instance, algorithm, 0.01)
    stopped = run(instance, algorithm, 0.01, stop_at=whole.cost)
    assert (stopped.cost, stopped.seconds_to_best) == (whole.cost, whole.seconds_to_best)
    assert stopped.seconds < stopped.seconds_to_best + 1e-5
    stopped.stop_at = None
    stopped.advance(0.01)
    assert result(stopped) == result(whole)


@every_algorithm
def test_the_seed_decides_the_run(algorithm):
    instance = generate(80, 10, family="job-correlated")
    first, again, other = (result(run(instance, algorithm, 0.002, seed=seed)) for seed in (7, 7, 2**64 - 1))
    assert first == again != other


def test_another_process_without_wide_vectors_gives_the_same_result():
    prepared = prepare(generate(70, 20, family="job-correlated"))
    script = (
        "import pickle, sys; from abc_tune.solver.search import Search\n"
        "s = Search(pickle.load(sys.stdin.buffer), 'abc', {}, clock='work', seed=0); s.advance(0.01)\n"
        "print((s.cost, s.assignment.tolist(), s.seconds, s.seconds_to_best, s.neighbours))"
    )
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    output = subprocess.check_output(
        [sys.executable, "-c", script], input=pickle.dumps(prepared), env=environment
    )
    assert output.decode().strip() == str(result(run(prepared.instance, "abc", 0.01)))


def test_the_cpu_clock_follows_the_same_path_and_keeps_its_deadline():
    instance = generate(100, 10, family="job-correlated")
    by_work = run(instance, "abc", 0.005)
    by_cpu = run(instance, "abc", 60, clock="cpu", stop_at=by_work.cost)
    assert by_cpu.assignment.tolist() == by_work.assignment.tolist()
    assert 0 < by_cpu.seconds_to_best <= by_cpu.seconds < 60
    by_cpu.stop_at, deadline = None, by_cpu.seconds + 0.01
    by_cpu.advance(deadline)
    assert by_cpu.seconds >= deadline


def test_an_unknown_clock_is_refused():
    with pytest.raises(InputError, match=r"no clock 'wrok'\. Did you mean 'work'"):
        run(generate(5, 2), "abc", 0, clock="wrok")


# Cost, work to best and neighbours, on a narrow and a wide instance.
PINNED = {
    (1, "abc"): [(47849, 8986252590, 526), (89053487208, 89093400, 9927)],
    (1, "multistart"): [(48025, 2879651790, 97), (89053487208, 32704470, 1915)],
    (1, "tabu"): [(47953, 1509449590, 353), (89053487208, 32428440, 7289)],
    (1, "genetic"): [(48696, 9813735180, 37080), (89053487208, 732764070, 66292)],
    (1, "iterated-greedy"): [(47900, 9845723570, 132), (89053487208, 55253420, 4566)],
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_seeded_results_change_only_with_the_revision(algorithm):
    """If this fails, stored studies can no longer be resumed: raise REVISION and pin the new results."""
    instances = generate(90, 18, family="job-correlated"), generate(40, 5, times=(1, 10**9))
    searches = [run(instance, algorithm, 0.01) for instance in instances]
    found = [(search.cost, round(search.seconds_to_best * 1e12), search.neighbours) for search in searches]
    assert found == PINNED[REVISION, algorithm]
