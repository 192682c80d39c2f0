"""Tabu search: each step makes the best admissible jump or swap, even if the cost rises.

A job may not return to a machine for a while after leaving it, unless that gives a new best solution
(aspiration). After too many steps without one, the search starts again near the best.
"""

from abc_tune.jit import inline_kernel, kernel
from abc_tune.solver.kernels.candidate import finish_candidate, start_rebuild
from abc_tune.solver.kernels.chance import below
from abc_tune.solver.kernels.prices import move
from abc_tune.solver.kernels.solutions import copy, offer, pick_jobs, random_machine
from abc_tune.solver.kernels.state import State
from abc_tune.solver.kernels.swaps import next_partner, suitors, survey
from abc_tune.solver.kernels.vectors import LANES, WORD, bits, first_bit, load, other_bits, row
from abc_tune.solver.kernels.work import Step, charge, paused

NEW, STARTING, CHOOSING_JUMP, CHOOSING_SWAP = range(4)
NONE = -1


@kernel
def run_tabu(state: State) -> None:
    if state.phase == NEW:
        start_rebuild(state, state.jobs, True, True)
        state.phase = STARTING
    while True:
        if state.phase == STARTING:
            if not finish_candidate(state):
                return
            state.step += 2 * state.tenure + 1  # Lifts every ban.
            state.improved_step = state.step
            start_step(state)
        if not choose_move(state):
            return
        if state.move_job != NONE:
            make_move(state)
        if state.move_job == NONE or state.step - state.improved_step >= state.limit:
            _restart(state)
        else:
            start_step(state)


@kernel
def start_step(state: State) -> None:
    # Every allowed move costs less than this, and every forbidden one more.
    state.move_delta, state.move_job = state.never // 2, NONE
    state.phase, state.next_machine, state.next_job = CHOOSING_JUMP, 0, 0


@kernel
def choose_move(state: State) -> bool:
    """Find the best admissible move; False if paused. Jumps go first, since the best one prunes swaps."""
    while state.next_machine < state.machines:
        if paused(state):
            return False
        if state.phase == CHOOSING_JUMP:
            _consider_jumps(state, state.next_machine)
            state.next_machine += 1
            if state.next_machine == state.machines:
                state.phase, state.next_machine = CHOOSING_SWAP, 0
        else:
            _consider_swaps(state, state.next_machine, state.next_job)
            state.next_job += WORD
            if state.next_job >= state.width:
                state.next_machine, state.next_job = state.next_machine + 1, 0
    return True


@inline_kernel
def _admissible(state: State, job: int, machine: int, delta: int) -> bool:
    """Jobs without weight stay put: their moves are free, and would take up every step."""
    free = state.banned_until[machine * state.width + job] <= state.step
    return state.weights[job] > 0 and (free or state.table_cost + delta < state.best_cost)


@inline_kernel
def _consider_jumps(state: State, machine: int) -> None:
    prices, paid, at = row(state.prices, machine, state.width), state.paid, state.at
    for start in range(0, state.width, LANES):
        cheaper = load(prices, start) - load(paid, start) < state.move_delta
        waiting = bits(cheaper & (load(at, start) != machine))
        while waiting:
            job = start + first_bit(waiting)
            waiting = other_bits(waiting)
            delta = prices[job] - paid[job]
            charge(state, Step.TABU_MOVE, 1)
            if delta < state.move_delta and _admissible(state, job, machine, delta):
                state.move_delta, state.move_job = delta, job
                state.move_machine, state.move_partner = machine, NONE
    charge(state, Step.TABU_VECTOR, state.width // LANES)


@inline_kernel
def _consider_swaps(state: State, machine: int, first: int) -> None:
    if first == 0:
        survey(state, machine)
    waiting = suitors(state, machine, first, (state.move_delta + 1) >> 1)
    while waiting:
        job = first + first_bit(waiting)
        waiting = other_bits(waiting)
        position = 0
        while True:
            position, delta = next_partner(state, job, machine, position, state.move_delta)
            if position < 0:
                break
            partner = state.members[machine * state.jobs + position]
            if _admissible(state, job, machine, delta) and _admissible(state, partner, state.at[job], delta):
                state.move_delta, state.move_job = delta, job
                state.move_machine, state.move_partner = machine, partner
            position += 1


@kernel
def make_move(state: State) -> None:
    """Make the chosen move, and ban its undoing for a random number of steps around `tenure`."""
    job, partner, machine = state.move_job, state.move_partner, state.move_machine
    home = state.at[job]
    state.step += 1
    until = state.step + state.tenure - state.tenure // 2 + below(state, state.tenure | 1)
    move(state, job, machine)
    state.banned_until[home * state.width + job] = until
    if partner != NONE:
        move(state, partner, home)
        state.banned_until[machine * state.width + partner] = until
    if state.table_cost < state.best_cost:
        state.improved_step = state.step
    offer(state, state.at, state.table_cost)
    state.neighbours += 1


@inline_kernel
def _restart(state: State) -> None:
    """Move some jobs of the best solution at random, and descend from there."""
    copy(state, state.candidate, state.best)
    pick_jobs(state, state.destroy)
    for slot in range(state.destroy):
        job = state.shuffled[slot]
        state.candidate[job] = random_machine(state, job)
    charge(state, Step.RANDOM_JOB, state.destroy)
    start_rebuild(state, 0, True, True)
    state.phase, state.next_machine = STARTING, 0
