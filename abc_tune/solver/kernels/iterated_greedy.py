"""Iterated greedy: the colony's neighbour, applied to one solution that may get a little worse."""

from abc_tune.jit import kernel
from abc_tune.solver.kernels.candidate import finish_candidate, start_neighbour, start_rebuild
from abc_tune.solver.kernels.chance import fraction
from abc_tune.solver.kernels.solutions import keep_candidate
from abc_tune.solver.kernels.state import State

NEW, FIRST, ITERATING = range(3)


@kernel
def run_iterated_greedy(state: State) -> None:
    if state.phase == NEW:
        start_rebuild(state, state.jobs, state.marginal != 0, state.ls_probability > 0)
        state.phase = FIRST
    while finish_candidate(state):
        # A uniform threshold, since exp() would differ in its last bit between machines.
        tolerated = 2 * fraction(state) * state.temperature * state.best_cost / state.jobs
        if state.phase == FIRST or state.candidate_cost - state.solution_costs[0] <= tolerated:
            keep_candidate(state, 0)
        state.neighbours += state.phase == ITERATING
        state.phase = ITERATING
        start_neighbour(state, 0, fraction(state) < state.ls_probability)
