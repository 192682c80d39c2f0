"""A candidate is a new solution. An algorithm starts one, calls `finish_candidate`, and judges it."""

from abc_tune.jit import inline_kernel, kernel, part_of_kernel
from abc_tune.solver.kernels.descent import descend, start_descent
from abc_tune.solver.kernels.evaluation import evaluate, evaluate_from_source
from abc_tune.solver.kernels.greedy import place_greedily, start_greedy
from abc_tune.solver.kernels.prices import clear_table, insert_dropped, load_candidate, start_loading
from abc_tune.solver.kernels.solutions import copy, draw_candidate, offer, pick_jobs
from abc_tune.solver.kernels.state import State
from abc_tune.solver.kernels.vectors import keep_scalar, row
from abc_tune.solver.kernels.work import Step, charge, paused

# What is next for the candidate.
FINISHED, PLACING, REPRICING, WALKING, LOADING, INSERTING, DESCENDING = range(7)


@kernel
def begin(state: State) -> None:
    """Set up zeroed memory, with a random solution as the best, so that there always is one."""
    clear_table(state)
    copy(state, state.candidate, state.at)
    for job in range(state.jobs):
        keep_scalar()
        state.shuffled[job] = job
    draw_candidate(state)
    state.candidate_cost = evaluate(state)
    state.best_cost = state.candidate_cost + 1
    offer(state, state.candidate, state.candidate_cost)


@inline_kernel
def start_random(state: State) -> None:
    draw_candidate(state)
    state.stage = WALKING


@kernel
def start_rebuild(state: State, count: int, marginal: bool, descends: bool) -> None:
    """Drop `count` random jobs from the candidate, to be placed again by one of the two rules."""
    pick_jobs(state, count)
    state.dropped, state.placed, state.descends = count, 0, descends
    if marginal or count == 0:
        for slot in range(count):
            keep_scalar()
            state.candidate[state.shuffled[slot]] = state.machines
        start_loading(state)
        state.stage = LOADING
    else:
        start_greedy(state)
        state.stage = PLACING


@part_of_kernel
def start_neighbour(state: State, source: int, descends: bool) -> None:
    state.source = source
    copy(state, state.candidate, row(state.solutions, source, state.width))
    start_rebuild(state, state.destroy, state.marginal != 0, descends)


@kernel
def finish_candidate(state: State) -> bool:
    """Complete the candidate and set `candidate_cost`; False if paused."""
    if paused(state):
        return False
    if state.stage == PLACING:
        if not place_greedily(state):
            return False
        if state.descends:
            start_loading(state)
            state.stage = LOADING
        else:
            state.stage = REPRICING if state.dropped < state.jobs else WALKING
    if state.stage == LOADING:
        if not load_candidate(state):
            return False
        state.stage = INSERTING
    if state.stage == INSERTING:
        if not insert_dropped(state):
            return False
        offer(state, state.at, state.table_cost)
        start_descent(state)
        state.stage = DESCENDING
    if state.stage == DESCENDING:
        if state.descends and not descend(state):
            return False
        copy(state, state.candidate, state.at)
        state.candidate_cost = state.table_cost
    elif state.stage == REPRICING:
        state.candidate_cost = evaluate_from_source(state)
    elif state.stage == WALKING:
        state.candidate_cost = evaluate(state)
    charge(state, Step.CANDIDATE, 1)
    offer(state, state.candidate, state.candidate_cost)
    state.stage = FINISHED
    return True
