"""What sets each algorithm apart."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from abc_tune.problem.generator import generate
from abc_tune.solver.algorithms import SETUPS
from abc_tune.solver.kernels import genetic, tabu
from abc_tune.solver.kernels.candidate import begin, finish_candidate, start_rebuild
from abc_tune.solver.kernels.work import Step
from abc_tune.solver.memory import view
from abc_tune.solver.parameters import complete_config
from abc_tune.solver.prepared import prepare
from tests.solver import naive
from tests.solver.naive import make_instance, random_instance, solution, started_state


def set_up(instance, algorithm, **config):
    return SETUPS[algorithm][1](prepare(instance), complete_config(algorithm, config))


def after_each_neighbour(instance, algorithm, count, seed=0, **config):
    """The state, paused as soon as it can be after each of the first `count` neighbours."""
    state = set_up(instance, algorithm, **config)
    state.random_state, state.stop_at = seed, -1
    begin(state)
    for done in range(count):
        while state.neighbours == done:
            state.pause = state.work + 1
            SETUPS[algorithm][0](state)
        yield state


@pytest.mark.parametrize("seed", range(4))
def test_the_colony_follows_the_papers_figure(seed):
    instance = random_instance(seed, jobs=12, machines=3)
    config = {"population": 1 + seed, "destroy": 0.25, "limit": 0.25, "ls_probability": 0}
    twin = naive.colony(instance, population=1 + seed, destroy=3, limit=3, seed=seed)
    for state, sources in zip(after_each_neighbour(instance, "abc", 300, seed, **config), twin, strict=False):
        assert [solution(state, "solutions", slot).tolist() for slot in range(1 + seed)] == sources
    assert view(state, "tally")[Step.RANDOM_JOB] > 12 * (5 + seed)  # Scouts flew.


@pytest.mark.parametrize("algorithm", ["abc", "iterated-greedy"])
@pytest.mark.parametrize("probability", [0, 0.2, 1])
def test_local_search_has_its_probability(algorithm, probability):
    states = after_each_neighbour(generate(20, 3), algorithm, 1000, ls_probability=probability)
    assert np.mean([state.descends for state in states]) == pytest.approx(probability, rel=0.2)


@pytest.mark.parametrize(
    ("jobs", "share", "count"), [(20, 0.15, 3), (100, 0.07, 7), (50, 0.05, 3), (9, 0, 1)]
)
def test_shares_round_up_to_at_least_one(jobs, share, count):
    state = set_up(generate(jobs, 2), "abc", destroy=share, limit=share)
    assert state.destroy == state.limit == count


@pytest.mark.parametrize(("temperature", "worsens"), [(0, False), (1, True)])
def test_iterated_greedy_accepts_worse_solutions_only_when_warm(temperature, worsens):
    config = {"temperature": temperature, "ls_probability": 0, "rebuild": "paper"}
    states = after_each_neighbour(generate(30, 4), "iterated-greedy", 200, **config)
    costs = [view(state, "solution_costs")[0] for state in states]
    assert (np.diff(costs) > 0).any() == worsens
    assert min(costs) < costs[0]


def test_multistart_descends_from_new_starts():
    instance, ends = generate(20, 8), set()
    for state in after_each_neighbour(instance, "multistart", 200, random_share=1, ls_type="FI-JM"):
        ends.add(tuple(solution(state, "at").tolist()))
    assert len(ends) > 1
    assert state.best_cost == min(naive.cost(instance, end) for end in ends)
    for end in ends:
        assert min(naive.delta(instance, end, move) for move in naive.moves(instance, end, swaps=False)) >= 0


def tabu_state(instance, assignment):
    state = started_state(instance, bans=True, tenure=4)
    solution(state, "candidate")[:] = assignment
    start_rebuild(state, 0, True, False)
    assert finish_candidate(state)
    return state


def chosen_move(state):
    tabu.start_step(state)
    assert tabu.choose_move(state)
    if state.move_job == tabu.NONE:
        return None
    move = {
        state.move_job: state.move_machine,
        state.move_partner: int(solution(state, "at")[state.move_job]),
    }
    return {job: machine for job, machine in move.items() if job != tabu.NONE}


def test_a_tabu_move_is_refused_unless_it_aspires():
    state = tabu_state(make_instance([1], [[1, 5, 9]]), [1])
    solution(state, "banned_until", 0)[0] = state.step + 1
    state.best_cost = 1
    assert chosen_move(state) == {0: 2}
    state.best_cost = 2
    assert chosen_move(state) == {0: 0}
    state.best_cost, state.step = 1, state.step + 1
    assert chosen_move(state) == {0: 0}


@pytest.mark.parametrize("path", ["narrow", "wide"])
def test_tabu_search_makes_the_best_admissible_move_and_bans_its_undoing(path):
    kinds = set()
    for seed in range(8):
        instance = random_instance(seed, path, jobs=(6, 18)[seed % 2], machines=2 + seed // 2)
        state = tabu_state(instance, naive.random_assignment(instance, np.random.default_rng(seed)))
        for _ in range(25):
            at, admissible = solution(state, "at").tolist(), []
            for move in naive.moves(instance, at):
                delta = naive.delta(instance, at, move)
                free = all(solution(state, "banned_until", move[job])[job] <= state.step for job in move)
                if all(instance.weights[list(move)]) and (free or state.table_cost + delta < state.best_cost):
                    admissible.append((delta, move))
            move = chosen_move(state)
            if not admissible:
                assert move is None
                break
            assert (state.move_delta, move) in admissible
            assert state.move_delta == min(delta for delta, _ in admissible)
            kinds.add((len(move), state.move_delta > 0))
            tabu.make_move(state)
            assert solution(state, "at").tolist() == [move.get(job, old) for job, old in enumerate(at)]
            assert all(2 <= solution(state, "banned_until", at[job])[job] - state.step <= 6 for job in move)
    assert len(kinds) == 4  # Jumps and swaps, downhill and up.


def test_tabu_search_restarts_when_its_patience_ends():
    def restarts(patience):
        *_, state = after_each_neighbour(generate(20, 4), "tabu", 100, patience=patience)
        return view(state, "tally")[Step.CANDIDATE] - 1

    assert restarts(10) == 0
    assert 15 <= restarts(0.25) <= 20


def test_elites_survive():
    instance, size = generate(30, 5), 6
    config = {"population": size, "mutation": 1, "crossover": 1, "heuristic_share": 0}
    generations = []
    for state in after_each_neighbour(instance, "genetic", 400, **config):
        if state.turn == genetic.ELITES:
            members = [solution(state, "solutions", state.parents + slot).tolist() for slot in range(size)]
            costs = [naive.cost(instance, member) for member in members]
            assert costs == view(state, "solution_costs")[state.parents :][:size].tolist()
            generations.append((members, costs))
    assert len(generations) == 100
    for (members, costs), (children, _) in pairwise(generations):
        assert children[:2] == [members[slot] for slot in np.argsort(costs, kind="stable")[:2]]
    assert min(generations[-1][1]) < min(generations[0][1])


def test_the_wheel_draws_in_proportion_to_fitness():
    state = started_state(generate(10, 2), slots=6, population=3, parents=3)
    state.best_cost = 900  # Fitness halves at 10 over it.
    view(state, "solution_costs")[3:] = [910, 900, 930]
    genetic.build_wheel(state)
    counts = np.bincount([genetic.spin_wheel(state) for _ in range(14_000)])
    assert counts == pytest.approx([0, 0, 0, 4000, 8000, 2000], rel=0.08)


def test_crossover_mixes_two_parents_and_nothing_else():
    config = {"population": 4, "mutation": 0, "crossover": 1, "heuristic_share": 0}
    instance, mixed = make_instance([1] * 40, [[1] * 9] * 40), 0
    for seed in range(30):
        state = next(after_each_neighbour(instance, "genetic", 1, seed, **config))
        parents = np.array([solution(state, "solutions", slot) for slot in range(4)])
        inherited = parents == solution(state, "solutions", 4 + genetic.ELITES)
        assert any((first | second).all() for first, second in combinations(inherited, 2))
        mixed += not inherited.all(axis=1).any()
    assert mixed > 0


def test_mutations_are_allowed_jumps_and_swaps_and_reach_every_jump():
    instance = random_instance(1, jobs=18, machines=4)
    state, seen = started_state(instance), set()
    at = solution(state, "candidate").tolist()
    for _ in range(3000):
        solution(state, "candidate")[:] = at
        genetic.mutate(state)
        seen.add(frozenset(enumerate(solution(state, "candidate").tolist())) - set(enumerate(at)))
    jumps = {frozenset(move.items()) for move in naive.moves(instance, at, swaps=False)}
    assert jumps < seen - {frozenset()} <= {frozenset(move.items()) for move in naive.moves(instance, at)}
