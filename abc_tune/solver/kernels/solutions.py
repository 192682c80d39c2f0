"""Whole solutions: copied, compared, drawn at random, kept in a slot or as the best."""

from abc_tune.jit import inline_kernel, kernel
from abc_tune.solver.kernels.chance import below
from abc_tune.solver.kernels.state import State
from abc_tune.solver.kernels.structure import Pointer
from abc_tune.solver.kernels.vectors import (
    LANES,
    WORD,
    bits,
    first_bit,
    keep_scalar,
    load,
    other_bits,
    row,
    store,
)
from abc_tune.solver.kernels.work import Step, charge


@inline_kernel
def copy(state: State, target: Pointer, origin: Pointer) -> None:
    """Copy a row over jobs."""
    for start in range(0, state.width, LANES):
        keep_scalar()
        store(target, start, load(origin, start))
    charge(state, Step.COPY_VECTOR, state.width // LANES)


@kernel
def list_changes(state: State, solution: Pointer) -> int:
    """Put the jobs that the candidate places otherwise than `solution` in `changed_jobs`, and count them."""
    candidate, changed_jobs, width = state.candidate, state.changed_jobs, state.width
    count = 0
    for first in range(0, width, WORD):
        changed = 0
        for start in range(first, min(first + WORD, width), LANES):
            keep_scalar()
            changed |= bits(load(solution, start) != load(candidate, start)) << (start - first)
        while changed:
            changed_jobs[count] = first + first_bit(changed)
            changed = other_bits(changed)
            count += 1
    charge(state, Step.COPY_VECTOR, width // LANES)
    return count


@inline_kernel
def offer(state: State, solution: Pointer, cost: int) -> None:
    """Keep `solution` if it is the best so far, and pause if it is good enough."""
    if cost < state.best_cost:
        copy(state, state.best, solution)
        state.best_cost, state.best_work = cost, state.work
        if cost <= state.stop_at:
            state.pause = 0


@inline_kernel
def keep_candidate(state: State, slot: int) -> None:
    copy(state, row(state.solutions, slot, state.width), state.candidate)
    state.solution_costs[slot] = state.candidate_cost
    state.loads_known[slot] = False


@inline_kernel
def random_machine(state: State, job: int) -> int:
    return state.options[job * (state.machines + 1) + below(state, state.option_counts[job])]


@kernel
def draw_candidate(state: State) -> None:
    """Put each job of the candidate on any of its machines."""
    for job in range(state.jobs):
        state.candidate[job] = random_machine(state, job)
    charge(state, Step.RANDOM_JOB, state.jobs)


@kernel
def pick_jobs(state: State, count: int) -> None:
    """Bring `count` different random jobs to the front of `shuffled`."""
    shuffled, jobs = state.shuffled, state.jobs
    for place in range(count):
        other = place + below(state, jobs - place)
        shuffled[place], shuffled[other] = shuffled[other], shuffled[place]
    charge(state, Step.DROP, count)
