"""Each kernel that the algorithms share, against its naive twin."""

import numpy as np
import pytest

from abc_tune.jit import kernel
from abc_tune.problem.families import FAMILIES
from abc_tune.problem.generator import generate
from abc_tune.solver.kernels.candidate import finish_candidate, start_rebuild
from abc_tune.solver.kernels.chance import below
from abc_tune.solver.kernels.evaluation import evaluate, evaluate_from_source
from abc_tune.solver.kernels.prices import move
from abc_tune.solver.kernels.solutions import draw_candidate, keep_candidate, pick_jobs
from abc_tune.solver.kernels.work import Step
from abc_tune.solver.memory import view
from abc_tune.solver.prepared import prepare
from tests.solver import naive
from tests.solver.naive import make_instance, random_assignment, random_instance, solution, started_state

both_paths = pytest.mark.parametrize("path", ["narrow", "wide"])


@kernel
def draw_below(state, count):
    return below(state, count)


@kernel
def keep_as_source(state):
    keep_candidate(state, 0)


def set_source(state, assignment):
    solution(state, "candidate")[:] = assignment
    state.candidate_cost = evaluate(state)
    keep_as_source(state)


def rebuild(state, count, marginal=False, descends=False):
    """The new solution, and the jobs that were dropped."""
    start_rebuild(state, count, marginal, descends)
    assert finish_candidate(state)
    return solution(state, "candidate").tolist(), view(state, "shuffled")[:count].tolist()


@pytest.mark.parametrize(("path", "bits"), [("narrow", (32, 32)), ("mixed", (32, 64)), ("wide", (64, 64))])
def test_the_random_instances_take_the_paths_they_are_named_for(path, bits):
    for seed in range(30):
        prepared = prepare(random_instance(seed, path))
        assert (prepared.cost_bits, prepared.key_bits) == bits or len(prepared.instance.jobs) < 15


@pytest.mark.parametrize("seed", [0, 1, 2**63, 2**64 - 1])
def test_random_numbers_are_splitmix(seed):
    state, twin = started_state(random_instance(0)), naive.SplitMix(seed)
    state.random_state = seed
    assert [draw_below(state, 10**9) for _ in range(50)] == [twin.below(10**9) for _ in range(50)]


def test_random_solutions_use_every_allowed_cell_and_no_other():
    instance = random_instance(1, jobs=20, machines=5)
    state, used = started_state(instance), np.zeros((20, 5), bool)
    for _ in range(200):
        draw_candidate(state)
        used[np.arange(20), solution(state, "candidate")] = True
    assert (used == instance.allowed).all()


def test_every_job_is_dropped_equally_often():
    state, counts = started_state(random_instance(0, jobs=10)), np.zeros(10)
    for _ in range(4000):
        pick_jobs(state, 3)
        counts[view(state, "shuffled")[:3]] += 1
    assert counts == pytest.approx(1200, rel=0.1)


@both_paths
def test_both_evaluations_give_the_cost(path):
    repriced = 0
    for seed in range(40):
        instance, rng = random_instance(seed, path), np.random.default_rng(seed)
        state, source = started_state(instance), random_assignment(instance, rng)
        set_source(state, source)
        assert state.candidate_cost == naive.cost(instance, source)
        for share in (0, 0.1, 0.3, 1):
            candidate = np.where(rng.random(state.jobs) < share, random_assignment(instance, rng), source)
            solution(state, "candidate")[:] = candidate
            assert evaluate_from_source(state) == naive.cost(instance, candidate.tolist())
        repriced += view(state, "tally")[Step.REPRICE]
    assert repriced > 100


@pytest.mark.parametrize("path", ["narrow", "mixed", "wide"])
def test_the_greedy_rule_is_the_papers(path):
    for seed in range(25):
        instance, rng = random_instance(seed, path), np.random.default_rng(seed)
        state, source = started_state(instance, random_state=seed), random_assignment(instance, rng)
        set_source(state, source)
        for count in {1, int(rng.integers(1, state.jobs + 1)), state.jobs}:
            solution(state, "candidate")[:] = source
            placed, dropped = rebuild(state, count)
            assert placed == naive.greedy(instance, source, dropped)
            assert state.candidate_cost == naive.cost(instance, placed)


def test_the_greedy_rule_works_in_the_users_units():
    plain = random_instance(3, jobs=30, machines=4)
    scaled = make_instance(plain.weights * 10, plain.times * 100, weight_scale=10, time_scale=100)
    assert rebuild(started_state(scaled), 30) == rebuild(started_state(plain), 30)


@both_paths
def test_marginal_insertion_takes_the_cheapest_machine(path):
    for seed in range(25):
        instance, rng = random_instance(seed, path), np.random.default_rng(seed)
        state = started_state(instance, random_state=seed)
        for count in (int(rng.integers(state.jobs + 1)), state.jobs):
            solution(state, "candidate")[:] = source = random_assignment(instance, rng)
            placed, dropped = rebuild(state, count, marginal=True)
            assert placed == naive.marginal(instance, source, dropped)
            assert state.candidate_cost == naive.cost(instance, placed)


@both_paths
def test_the_table_holds_exact_prices_after_loads_and_moves(path):
    for seed in range(20):
        instance, rng = random_instance(seed, path), np.random.default_rng(seed)
        state = started_state(instance)
        for _ in range(2):
            solution(state, "candidate")[:] = at = random_assignment(instance, rng)
            rebuild(state, 0)
        for job, machine in enumerate(random_assignment(instance, rng)):
            if machine != at[job] and rng.random() < 0.5:
                move(state, job, machine)
                at[job] = machine

        assert solution(state, "at").tolist() == at
        assert state.table_cost == naive.cost(instance, at)
        for (job, machine), allowed in np.ndenumerate(instance.allowed):
            held = solution(state, "paid") if at[job] == machine else solution(state, "prices", machine)
            assert held[job] == (naive.price(instance, at, job, machine) if allowed else state.never)
        for machine, count in enumerate(view(state, "member_counts")):
            members = view(state, "members")[machine * state.jobs :][:count]
            assert sorted(members) == naive.jobs_on(at, machine)


@both_paths
@pytest.mark.parametrize(("jumps", "swaps"), [(True, False), (False, True), (True, True)])
def test_descents_end_in_true_local_optima(path, jumps, swaps):
    for seed in range(14):
        instance = random_instance(seed, path, *((70, 9) if seed == 0 else (None if seed < 4 else 18, None)))
        state = started_state(instance, jumps=jumps, swaps=swaps, random_state=seed)
        # Later descents start near the last optimum, where most scans are skipped as done before.
        for count in (0, 1, min(4, state.jobs)):
            start = solution(state, "candidate").tolist()
            set_source(state, start)
            end, _ = rebuild(state, count, descends=True)
            assert state.candidate_cost == naive.cost(instance, end)
            neighbours = naive.moves(instance, end, jumps, swaps)
            assert min((naive.delta(instance, end, move) for move in neighbours), default=0) >= 0
            if count == 0:
                assert state.candidate_cost <= naive.cost(instance, start)
                assert jumps or sorted(end) == sorted(start)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("jumps", [False, True])
def test_pruning_misses_no_swap_in_many_descents(family, jumps):
    instance = generate(80, 12, family=family)
    weights, times = instance.weights, instance.times.T
    products = weights[:, None] * times[:, None, :]
    clashes = np.minimum(products, products.transpose(0, 2, 1))  # (machine, job, job)
    state, jobs = started_state(instance, jumps=jumps, swaps=True), np.arange(80)
    for turn in range(150):
        set_source(state, solution(state, "candidate").copy())
        at = np.array(rebuild(state, 1 + turn % 10, descends=True)[0])
        company = (at == np.arange(12)[:, None, None]) & (jobs != jobs[:, None])
        prices = weights * times + (clashes * company).sum(axis=2)
        rises = prices - prices[at, jobs]
        halves = rises[at] - clashes[at, jobs]  # [k, j]: job j takes the place of job k.
        assert (halves + halves.T)[at != at[:, None]].min() >= 0
        assert rises.min() >= 0 or not jumps


def test_a_descent_by_jumps_makes_no_swap():
    instance = make_instance([1, 1], [[10, 9], [9, 10]])
    for swaps, end in ((False, [0, 1]), (True, [1, 0])):
        state = started_state(instance, jumps=True, swaps=swaps)
        solution(state, "candidate")[:] = [0, 1]
        assert rebuild(state, 0, descends=True)[0] == end


def test_ratios_too_close_for_floating_point_are_ordered_exactly():
    big = 2**27
    instance = make_instance([big + 1, big + 2], [[big + 2], [big + 3]])
    assert (big + 2) / (big + 1) == (big + 3) / (big + 2)
    assert evaluate(started_state(instance)) == naive.cost(instance, [0, 0])
