"""Multistart local search: descents from independent starts."""

from abc_tune.jit import kernel
from abc_tune.solver.kernels.candidate import FINISHED, finish_candidate, start_rebuild
from abc_tune.solver.kernels.solutions import draw_candidate
from abc_tune.solver.kernels.state import State


@kernel
def run_multistart(state: State) -> None:
    while True:
        if state.stage == FINISHED:
            draw_candidate(state)
            state.loads_known[state.source] = False
            start_rebuild(state, state.destroy, state.marginal != 0, True)
        if not finish_candidate(state):
            return
        state.neighbours += 1
