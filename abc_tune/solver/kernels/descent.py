"""First-improvement descent of the table's solution, by jumps, swaps or both."""

from abc_tune.jit import inline_kernel, kernel
from abc_tune.solver.kernels.prices import cheapest_machine, move
from abc_tune.solver.kernels.solutions import offer
from abc_tune.solver.kernels.state import State
from abc_tune.solver.kernels.swaps import next_partner, suitors, survey
from abc_tune.solver.kernels.vectors import (
    LANES,
    WORD,
    bits,
    first_bit,
    keep_scalar,
    load,
    minimum,
    other_bits,
)
from abc_tune.solver.kernels.work import Step, charge, paused


@inline_kernel
def start_descent(state: State) -> None:
    state.swapping = False
    state.next_job = state.quiet_jobs = state.quiet_machines = 0


@kernel
def descend(state: State) -> bool:
    """Go on to a local optimum; False if paused. Jumps are exhausted before each round of swaps."""
    while True:
        if not state.swapping:
            if state.jumps and not _exhaust_jumps(state):
                return False
            if not state.swaps:
                return True
            state.swapping, state.round_left, state.next_job = True, state.machines, 0
        if not _round_of_swaps(state):
            return False
        if state.quiet_machines == state.machines and state.quiet_jobs >= state.jumps * state.width:
            return True
        state.swapping = False


@kernel
def _exhaust_jumps(state: State) -> bool:
    """Each job in turn that can gain by a jump goes to its cheapest machine, until none can."""
    width, prices, paid, machines = state.width, state.prices, state.paid, state.machines
    while state.quiet_jobs < width:
        if paused(state):
            return False
        start = state.next_job
        lowest = load(prices, start)
        for machine in range(1, machines):
            keep_scalar()
            lowest = minimum(lowest, load(prices, machine * width + start))
        charge(state, Step.JUMP_BLOCK, 1)
        charge(state, Step.JUMP_VECTOR, machines)
        state.quiet_jobs += LANES
        restless = bits(lowest < load(paid, start))
        while restless:
            job = start + first_bit(restless)
            restless = other_bits(restless)
            target = cheapest_machine(state, job, paid[job])
            if target != state.at[job]:
                move(state, job, target)
                offer(state, state.at, state.table_cost)
                state.quiet_jobs = state.quiet_machines = 0
        state.next_job = start + LANES if start + LANES < width else 0
    return True


@kernel
def _round_of_swaps(state: State) -> bool:
    """Try the suitors of each machine in turn, for one round or until all machines are known to be quiet."""
    while state.round_left and state.quiet_machines < state.machines:
        machine = state.next_machine
        while state.next_job < state.width:
            if paused(state):
                return False
            if state.next_job == 0:
                survey(state, machine)
                state.scan_start = state.moves
            _try_suitors(state, machine, state.next_job)
            state.next_job += WORD
        state.quiet_machines = state.quiet_machines + 1 if state.moves == state.scan_start else 0
        state.scanned_at[machine] = state.scan_start
        state.next_job, state.next_machine = 0, machine + 1 if machine + 1 < state.machines else 0
        state.round_left -= 1
    return True


@inline_kernel
def _try_suitors(state: State, machine: int, first: int) -> None:
    waiting = suitors(state, machine, first, 0)
    while waiting:
        job = first + first_bit(waiting)
        waiting = other_bits(waiting)
        home = state.at[job]
        if max(state.changed_at[home], state.changed_at[machine]) <= state.scanned_at[machine]:
            continue
        position, _ = next_partner(state, job, machine, 0, 0)
        if position >= 0:
            move(state, state.members[machine * state.jobs + position], home)
            move(state, job, machine)
            offer(state, state.at, state.table_cost)
            state.longest = max(state.longest, state.times[machine * state.width + job])
            state.heaviest = max(state.heaviest, state.weights[job])
            state.quiet_jobs = 0
