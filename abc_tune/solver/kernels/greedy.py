"""The paper's greedy rule: place the job, on the machine, with the least load + time / weight.

The dropped jobs' ratios are the leaves of a tournament tree whose nodes are vectors over machines. Its
root gives every machine's best job at once, so that a step has no branch to mispredict.
"""

from abc_tune.jit import inline_kernel, kernel
from abc_tune.solver.kernels.state import State
from abc_tune.solver.kernels.structure import Pointer
from abc_tune.solver.kernels.vectors import (
    LANES,
    filled,
    keep_scalar,
    lane_numbers,
    least,
    load,
    minimum,
    row,
    store,
    where,
)
from abc_tune.solver.kernels.work import Step, charge, paused

_JOBS_BETWEEN_PAUSES = 64


@inline_kernel
def _load_of(state: State, job: int, machine: int) -> int:
    return (state.times[machine * state.width + job] >> state.load_down) << state.load_up


@inline_kernel
def _set_loads(state: State) -> None:
    """The machines' loads without the dropped jobs. A source's own loads are summed once and kept."""
    breadth, candidate, loads = state.breadth, state.candidate, state.loads
    if state.dropped == state.jobs:
        _clear(loads, breadth)
        return
    source_loads = row(state.solution_loads, state.source, breadth)
    if not state.loads_known[state.source]:
        _clear(source_loads, breadth)
        for job in range(state.jobs):
            source_loads[candidate[job]] += _load_of(state, job, candidate[job])
        state.loads_known[state.source] = True
        charge(state, Step.LOAD_JOB, 2 * state.jobs)
    for start in range(0, breadth, LANES):
        keep_scalar()
        store(loads, start, load(source_loads, start))
    for slot in range(state.dropped):
        job = state.shuffled[slot]
        loads[candidate[job]] -= _load_of(state, job, candidate[job])


@inline_kernel
def _clear(loads: Pointer, breadth: int) -> None:
    for start in range(0, breadth, LANES):
        keep_scalar()
        store(loads, start, 0)


@kernel
def start_greedy(state: State) -> None:
    """Get ready to place the dropped jobs of the candidate, which is still a copy of its source."""
    _set_loads(state)
    breadth, dropped, shuffled, ratios = state.breadth, state.dropped, state.shuffled, state.ratios
    for start in range(0, breadth, LANES):
        tree = row(state.tree, start, 2 * dropped)
        store(tree, 0, state.no_key)
        for slot in range(dropped):
            keep_scalar()
            store(tree, (dropped + slot) * LANES, load(ratios, shuffled[slot] * breadth + start) + slot)
        for node in range(dropped - 1, 0, -1):
            keep_scalar()
            store(
                tree, node * LANES, minimum(load(tree, 2 * node * LANES), load(tree, (2 * node + 1) * LANES))
            )
        store(state.heads, start, load(tree, LANES))
    charge(state, Step.KEY_VECTOR, 2 * dropped * (breadth // LANES))


@kernel
def place_greedily(state: State) -> bool:
    """Place the dropped jobs; False if paused. Ties go to the job dropped first, then the first machine."""
    breadth, dropped, loads, heads = state.breadth, state.dropped, state.loads, state.heads
    depth = 0
    while 1 << depth < dropped:
        depth += 1
    while state.placed < dropped:
        if paused(state):
            return False
        count = min(dropped - state.placed, _JOBS_BETWEEN_PAUSES)
        for _ in range(count):
            keys, owners = load(loads, 0) + load(heads, 0), lane_numbers()
            for start in range(LANES, breadth, LANES):
                keep_scalar()
                rivals = load(loads, start) + load(heads, start)
                owners = where(rivals < keys, lane_numbers() + start, owners)
                keys = minimum(keys, rivals)
            key = least(keys)
            slot, machine = key & state.slot_mask, least(where(keys == key, owners, breadth))
            job = state.shuffled[slot]
            state.candidate[job] = machine
            extra = _load_of(state, job, machine)
            for start in range(0, breadth, LANES):
                before = load(loads, start)
                store(loads, start, where(lane_numbers() + start == machine, before + extra, before))
                # A leaf one level short of `depth` ends by meeting node 0, which never wins.
                tree, node = row(state.tree, start, 2 * dropped), dropped + slot
                winner = filled(loads, state.no_key)
                for _ in range(depth):
                    keep_scalar()
                    store(tree, node * LANES, winner)
                    winner = minimum(winner, load(tree, (node ^ 1) * LANES))
                    node >>= 1
                store(heads, start, winner)
        state.placed += count
        charge(state, Step.PLACE, count)
        charge(state, Step.KEY_VECTOR, count * (depth + 2) * (breadth // LANES))
    return True
