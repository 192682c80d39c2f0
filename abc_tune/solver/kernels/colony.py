"""The bee colony of Rodriguez et al., Figure 1. Each turn of the loop is the flight of one bee."""

from abc_tune.jit import kernel, part_of_kernel
from abc_tune.solver.kernels.candidate import finish_candidate, start_neighbour, start_random, start_rebuild
from abc_tune.solver.kernels.chance import below, fraction
from abc_tune.solver.kernels.solutions import keep_candidate
from abc_tune.solver.kernels.state import State

NEW, EMPLOYED, ONLOOKERS, SCOUTS = range(4)


@kernel
def run_colony(state: State) -> None:
    if state.phase == NEW:
        _found_colony(state)
    while finish_candidate(state):
        _judge_candidate(state)
        if state.phase == SCOUTS and _send_scout(state):
            continue
        if state.phase == EMPLOYED:
            _send_employed_bee(state)
        else:
            _send_onlooker(state)


@part_of_kernel
def _found_colony(state: State) -> None:
    """The first source is greedy. The others count as exhausted, so that scouts draw them."""
    for source in range(state.population):
        state.idle[source] = state.limit
    state.phase = SCOUTS
    start_rebuild(state, state.jobs, state.marginal != 0, False)


@part_of_kernel
def _judge_candidate(state: State) -> None:
    """A neighbour replaces its source if it is better, and a scout's find always."""
    if state.phase == SCOUTS or state.candidate_cost < state.solution_costs[state.source]:
        keep_candidate(state, state.source)
        state.idle[state.source] = 0
    state.neighbours += state.phase != SCOUTS
    state.turn += 1
    if state.phase != SCOUTS and state.turn == state.population:
        state.phase, state.turn = state.phase + 1, 0


@part_of_kernel
def _send_employed_bee(state: State) -> None:
    state.idle[state.turn] += 1
    if state.pauses_at_limit and state.idle[state.turn] == state.limit:
        state.is_at_limit, state.pause = True, 0
    start_neighbour(state, state.turn, fraction(state) < state.ls_probability)


@part_of_kernel
def _send_onlooker(state: State) -> None:
    first, second = below(state, state.population), below(state, state.population)
    winner = second if state.solution_costs[second] < state.solution_costs[first] else first
    start_neighbour(state, winner, fraction(state) < state.ls_probability)


@part_of_kernel
def _send_scout(state: State) -> bool:
    """Draw the next exhausted source again. If none is left, a new cycle begins."""
    for source in range(state.turn, state.population):
        if state.idle[source] >= state.limit:
            state.source = state.turn = source
            start_random(state)
            return True
    state.phase, state.turn = EMPLOYED, 0
    return False
