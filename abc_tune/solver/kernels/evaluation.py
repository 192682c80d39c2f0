"""The cost of the candidate, where no table of prices holds it."""

from abc_tune.jit import kernel
from abc_tune.solver.kernels.solutions import copy, list_changes
from abc_tune.solver.kernels.state import State
from abc_tune.solver.kernels.vectors import (
    LANES,
    WORD,
    filled,
    first_bit,
    keep_scalar,
    load,
    minimum,
    other_bits,
    row,
    total,
    where,
)
from abc_tune.solver.kernels.work import Step, charge


@kernel
def evaluate(state: State) -> int:
    """Walk each machine's jobs in their best order, which a set of ranks gives without sorting."""
    jobs, machines, words, sets = state.jobs, state.machines, state.words, state.rank_sets
    candidate, ranks = state.candidate, state.ranks
    for job in range(jobs):
        machine = candidate[job]
        rank = ranks[job * machines + machine]
        sets[machine * words + (rank >> 6)] |= 1 << (rank & 63)
    cost = 0
    for machine in range(machines):
        times, weights = row(state.ranked_times, machine, jobs), row(state.ranked_weights, machine, jobs)
        end = 0
        for word in range(words):
            present = sets[machine * words + word]
            sets[machine * words + word] = 0
            while present:
                rank = word * WORD + first_bit(present)
                present = other_bits(present)
                end += times[rank]
                cost += weights[rank] * end
    charge(state, Step.WALK_JOB, jobs)
    charge(state, Step.WALK_WORD, machines * words)
    return cost


@kernel
def evaluate_from_source(state: State) -> int:
    """Price only the jobs that differ from the source, unless a whole walk is quicker."""
    width, weights, between = state.width, state.weights, state.between
    source = row(state.solutions, state.source, width)
    count, vectors = list_changes(state, source), width // LANES
    if count * (vectors + 6) > 2 * (state.jobs + state.machines * state.words):
        return evaluate(state)
    copy(state, between, source)
    cost = state.solution_costs[state.source]
    for index in range(count):
        job = state.changed_jobs[index]
        old, new, weight = between[job], state.candidate[job], weights[job]
        old_times, new_times = row(state.times, old, width), row(state.times, new, width)
        old_time, new_time = old_times[job], new_times[job]
        # The job meets itself on its old machine, which accounts for its own time there.
        change = filled(weights, 0)
        for start in range(0, width, LANES):
            keep_scalar()
            at, others = load(between, start), load(weights, start)
            lost = minimum(load(old_times, start) * weight, others * old_time)
            gained = minimum(load(new_times, start) * weight, others * new_time)
            change = change + where(at == new, gained, 0) - where(at == old, lost, 0)
        cost += total(change) + weight * new_time
        between[job] = new
    charge(state, Step.REPRICE, count)
    charge(state, Step.REPRICE_VECTOR, count * vectors)
    return cost
