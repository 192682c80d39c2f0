"""Each machine's best subset of jobs, when every job it runs earns a price. All in exact integers.

`least[t]` is the least of cost minus earnings over the subsets of load t. Options enter it in running order:
    least[t] = min(least[t], least[t - size] + rate t - price).
Dropping a job delays no other, so a subset within `slack` of the best holds no job with
rate t > price + slack. That ends each option's row early, and skips most options altogether.
"""

from typing import NamedTuple

import numpy as np

from abc_tune.jit import inline_kernel, kernel
from abc_tune.problem.bounds.options import SLICE_WORK, Integers, Options

TOO_WIDE = -1
LARGEST_SUM = 2**60  # Callers keep every sum of costs and prices under this.
_UNREACHED = 2**62
_TABLE_CELLS = 2**22

_OPTION_WORK = 2
_ROW_WORK = 22
_CELLS_PER_WORK = 3


class SubsetTable(NamedTuple):
    """Scratch space for one machine. The system hands out its pages only as they are touched."""

    least: Integers  # (loads,)
    history: Integers  # The part of `least` that each option changed, as it was before, end to end.
    row_option: Integers  # (jobs,)
    row_length: Integers  # (jobs,)


def new_table(jobs: int) -> SubsetTable:
    return SubsetTable(*(np.empty(length, np.int64) for length in (_TABLE_CELLS, _TABLE_CELLS, jobs, jobs)))


@kernel
def choose_subsets(
    options: Options, prices: Integers, table: SubsetTable, first: int, taken: Integers
) -> tuple[int, int, int]:
    """Solve a slice's worth of kinds from `first`, setting `taken` to how many machines run each option.

    Returns the next kind (or TOO_WIDE), the sum of the machines' values, and the work done.
    """
    starts, copies, jobs, sizes, rates = options
    least, history, row_option, row_length = table
    kind, total, work = first, 0, 0
    while kind < len(copies) and work < SLICE_WORK:
        rows, cells, reach = _fill(options, kind, prices, 0, table)
        if rows == TOO_WIDE:
            return TOO_WIDE, 0, work + cells // _CELLS_PER_WORK
        work += _OPTION_WORK * (starts[kind + 1] - starts[kind]) + _ROW_WORK * (rows + 2)
        work += cells // _CELLS_PER_WORK + reach
        load = value = 0
        for end in range(reach):
            if least[end] < value:
                load, value = end, least[end]
        total += copies[kind] * value
        for option in range(starts[kind], starts[kind + 1]):
            taken[option] = 0
        for row in range(rows - 1, -1, -1):
            cells -= row_length[row]
            if load < row_length[row] and history[cells + load] != value:
                option = row_option[row]
                taken[option] = copies[kind]
                value -= rates[option] * load - prices[jobs[option]]
                load -= sizes[option]
        kind += 1
    return kind, total, work


@kernel
def find_penalties(
    options: Options, prices: Integers, table: SubsetTable, first: int, slack: int, penalties: Integers
) -> tuple[int, int]:
    """For a slice's worth of kinds, what a machine's value loses by running each option or by not.

    `penalties` is (2, options): with the option, then without. Losses over `slack` count as `slack + 1`.
    Returns the next kind (or TOO_WIDE) and the work done.
    """
    starts, copies, jobs, sizes, rates = options
    least, history, row_option, row_length = table
    kind, work = first, 0
    while kind < len(copies) and work < SLICE_WORK:
        rows, cells, reach = _fill(options, kind, prices, slack, table)
        if rows == TOO_WIDE or rows * reach > 2 * _TABLE_CELLS:
            return TOO_WIDE, work + cells // _CELLS_PER_WORK
        work += _OPTION_WORK * (starts[kind + 1] - starts[kind]) + 3 * _ROW_WORK * (rows + 2)
        work += cells + reach + rows * reach // _CELLS_PER_WORK
        best = 0
        for load in range(reach):  # Numba's own `min` of an array takes long to compile.
            best = min(best, least[load])
        for option in range(starts[kind], starts[kind + 1]):
            penalties[0, option], penalties[1, option] = slack + 1, 0
        rest = np.zeros(reach, np.int64)  # The least value of the later options, by the load before them.
        for row in range(rows - 1, -1, -1):
            option, length = row_option[row], row_length[row]
            size, rate, price = sizes[option], rates[option], prices[jobs[option]]
            cells -= length
            for load in range(length):
                least[load] = history[np.uint64(cells + load)]
            with_it = without_it = _UNREACHED
            for load in range(reach):
                without_it = min(without_it, least[load] + rest[load])
            for load in range(length - size):
                onward = rate * (load + size) - price + rest[np.uint64(load + size)]
                with_it = min(with_it, least[load] + onward)
                rest[load] = min(rest[load], onward)
            penalties[0, option] = min(with_it - best, slack + 1)
            penalties[1, option] = min(without_it - best, slack + 1)
        kind += 1
    return kind, work


@inline_kernel
def _fill(
    options: Options, kind: int, prices: Integers, slack: int, table: SubsetTable
) -> tuple[int, int, int]:
    """Run the recursion. Returns the rows (or TOO_WIDE), the cells of history, and the loads reached."""
    starts, _, jobs, sizes, rates = options
    least, history, row_option, row_length = table
    least[0] = 0
    rows, cells, reach = 0, 0, 1
    for option in range(starts[kind], starts[kind + 1]):
        size, rate, price = sizes[option], rates[option], prices[jobs[option]]
        if rate * size > price + slack:
            continue
        length = min(reach + size, (price + slack) // rate + 1)
        if cells + length > len(history):
            return TOO_WIDE, cells, reach
        # Unsigned indices spare numba's test for negative ones, which would stop these loops vectorising.
        for load in range(reach, length):
            least[np.uint64(load)] = _UNREACHED
        for load in range(length):
            history[np.uint64(cells + load)] = least[load]
        own = rate * size - price
        for load in range(length - size):
            end = np.uint64(load + size)
            least[end] = min(least[end], history[np.uint64(cells + load)] + own)
            own += rate
        row_option[rows], row_length[rows] = option, length
        rows, cells, reach = rows + 1, cells + length, max(reach, length)
    return rows, cells, reach
