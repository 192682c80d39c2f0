"""Finds good swaps without pricing most of them.

Swapping j on machine a with k on b changes the cost by the sum of two halves: price(b, j) - paid(j) -
clash_b(j, k), and the same for k on a. A sum under 2x needs a half under x. A job's clash on b is at most
that with a job as long as the longest there and as heavy as the heaviest. So only the few jobs that pass
this test, the suitors of b, need to be tried against its members.
"""

from abc_tune.jit import inline_kernel
from abc_tune.solver.kernels.state import State
from abc_tune.solver.kernels.vectors import LANES, WORD, bits, keep_scalar, load, minimum, row
from abc_tune.solver.kernels.work import Step, charge


@inline_kernel
def survey(state: State, machine: int) -> None:
    """Set `longest` and `heaviest` for `machine`."""
    members, times = row(state.members, machine, state.jobs), row(state.times, machine, state.width)
    weights, count = state.weights, state.member_counts[machine]
    longest = heaviest = 0
    for position in range(count):
        keep_scalar()
        longest = max(longest, times[members[position]])
        heaviest = max(heaviest, weights[members[position]])
    state.longest, state.heaviest = longest, heaviest
    charge(state, Step.SWAP_MACHINE, 1)
    charge(state, Step.PARTNER, count)


@inline_kernel
def suitors(state: State, machine: int, first: int, half: int) -> int:
    """A bit for each of 64 jobs from `first` on whose half of a swap into `machine` may be under `half`."""
    prices, times = row(state.prices, machine, state.width), row(state.times, machine, state.width)
    weights, paid, at, longest, heaviest = state.weights, state.paid, state.at, state.longest, state.heaviest
    found, stop = 0, min(first + WORD, state.width)
    for start in range(first, stop, LANES):
        keep_scalar()
        relief = minimum(load(weights, start) * longest, load(times, start) * heaviest)
        hopeful = load(prices, start) - load(paid, start) - relief < half
        found |= bits(hopeful & (load(at, start) != machine)) << (start - first)
    charge(state, Step.SWAP_VECTOR, (stop - first) // LANES)
    return found


@inline_kernel
def next_partner(state: State, job: int, machine: int, position: int, ceiling: int) -> tuple[int, int]:
    """The first member of `machine`, from `position` on, whose swap with `job` costs under `ceiling`.

    Gives its position and the change in cost. The position is -1 if there is none.
    """
    width, weights, paid, home = state.width, state.weights, state.paid, state.at[job]
    home_prices, members = row(state.prices, home, width), row(state.members, machine, state.jobs)
    home_times, times = row(state.times, home, width), row(state.times, machine, width)
    weight, home_time, time = weights[job], home_times[job], times[job]
    rise = state.prices[machine * width + job] - paid[job]
    most_relief = min(weight * state.longest, state.heaviest * time) + state.heaviest * home_time
    cutoff, count = ceiling + most_relief - rise, state.member_counts[machine]
    charge(state, Step.SUITOR, 1)
    for tried in range(position, count):
        other = members[tried]
        other_rise = home_prices[other] - paid[other]
        if other_rise < cutoff:
            charge(state, Step.SWAP_PRICE, 1)
            delta = rise + other_rise - min(weight * times[other], weights[other] * time)
            delta -= min(weight * home_times[other], weights[other] * home_time)
            if delta < ceiling:
                charge(state, Step.PARTNER, tried - position)
                return tried, delta
    charge(state, Step.PARTNER, count - position)
    return -1, 0
