"""The table of prices, which gives the cost of any move at once.

Two jobs j and k on machine i cost each other clash = min(w_j p_ik, w_k p_ij). The price of j on i is
w_j p_ij plus its clashes with all jobs now on i. On its own machine that includes a clash with itself,
which spares the loops a special case; `paid` holds the price there without it.

A search has one table. Good solutions are alike, so it is led from one to the next by their differences.
"""

from abc_tune.jit import inline_kernel, kernel
from abc_tune.solver.kernels.solutions import list_changes
from abc_tune.solver.kernels.state import State
from abc_tune.solver.kernels.vectors import LANES, keep_scalar, load, minimum, row, store, where
from abc_tune.solver.kernels.work import Step, charge, paused


@kernel
def clear_table(state: State) -> None:
    """Start with every job nowhere."""
    nowhere, prices, alone = state.machines, state.prices, state.alone
    for start in range(0, (nowhere + 1) * state.width, LANES):
        store(prices, start, load(alone, start))
    for start in range(0, state.width, LANES):
        store(state.at, start, nowhere)
    for job in range(state.jobs):
        keep_scalar()
        state.members[nowhere * state.jobs + job] = state.positions[job] = job
    state.member_counts[nowhere] = state.jobs
    charge(state, Step.COPY_VECTOR, (nowhere + 1) * state.width // LANES)


@inline_kernel
def _transfer(state: State, job: int, new: int, has_paid: bool) -> None:
    width, weights, at, paid = state.width, state.weights, state.at, state.paid
    old, weight = at[job], weights[job]
    old_times, new_times = row(state.times, old, width), row(state.times, new, width)
    old_prices, new_prices = row(state.prices, old, width), row(state.prices, new, width)
    old_time, new_time, price = old_times[job], new_times[job], new_prices[job]
    state.table_cost += price - old_prices[job] + weight * old_time
    for start in range(0, width, LANES):
        keep_scalar()
        others = load(weights, start)
        lost = minimum(load(old_times, start) * weight, others * old_time)
        gained = minimum(load(new_times, start) * weight, others * new_time)
        store(old_prices, start, load(old_prices, start) - lost)
        store(new_prices, start, load(new_prices, start) + gained)
        if has_paid:
            homes, before = load(at, start), load(paid, start)
            store(
                paid, start, where(homes == old, before - lost, where(homes == new, before + gained, before))
            )
    at[job], paid[job] = new, price

    counts, positions, members, jobs = state.member_counts, state.positions, state.members, state.jobs
    counts[old] -= 1
    last = members[old * jobs + counts[old]]
    members[old * jobs + positions[job]], positions[last] = last, positions[job]
    members[new * jobs + counts[new]], positions[job] = job, counts[new]
    counts[new] += 1
    state.moves += 1
    state.changed_at[old] = state.changed_at[new] = state.moves


@kernel
def move(state: State, job: int, machine: int) -> None:
    """Take `job` to another machine."""
    _transfer(state, job, machine, True)
    charge(state, Step.MOVE, 1)
    charge(state, Step.MOVE_VECTOR, state.width // LANES)


@kernel
def start_loading(state: State) -> None:
    state.next_job = list_changes(state, state.at)


@kernel
def load_candidate(state: State) -> bool:
    """Lead the table to the candidate; False if paused."""
    while state.next_job:
        if paused(state):
            return False
        state.next_job -= 1
        job = state.changed_jobs[state.next_job]
        _transfer(state, job, state.candidate[job], False)
        charge(state, Step.SHIFT, 1)
        charge(state, Step.SHIFT_VECTOR, state.width // LANES)
    width, at, paid, prices, alone = state.width, state.at, state.paid, state.prices, state.alone
    for job in range(state.jobs):
        keep_scalar()
        cell = at[job] * width + job
        paid[job] = prices[cell] - alone[cell]
    charge(state, Step.LOAD_JOB, state.jobs)
    return True


@inline_kernel
def cheapest_machine(state: State, job: int, ceiling: int) -> int:
    """The machine where `job` has its least price under `ceiling`, or else the one where it is."""
    options = row(state.options, job, state.machines + 1)
    floors = row(state.option_floors, job, state.machines + 1)
    cheapest, tried = state.at[job], 0
    while floors[tried] < ceiling:
        price = state.prices[options[tried] * state.width + job]
        cheapest = options[tried] if price < ceiling else cheapest
        ceiling = min(ceiling, price)
        tried += 1
    charge(state, Step.OPTION, tried)
    return cheapest


@kernel
def insert_dropped(state: State) -> bool:
    """Place the dropped jobs in turn, each at its least marginal cost; False if paused."""
    while state.placed < state.dropped:
        if paused(state):
            return False
        job = state.shuffled[state.placed]
        move(state, job, cheapest_machine(state, job, state.never))
        state.placed += 1
    return True
