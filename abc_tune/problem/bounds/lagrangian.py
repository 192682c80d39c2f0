"""The Lagrangian bound: drop "each job runs exactly once", and pay a price for each run of a job instead.

Whatever the prices, their sum plus every machine's best value (`subsets.py`) is a lower bound. Deflected
subgradient steps raise it. Floats only steer the prices: each bound is worked out in integers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abc_tune.jit import kernel
from abc_tune.problem.bounds.options import Floats, Integers, Options, Reduced, Sliced
from abc_tune.problem.bounds.subsets import (
    LARGEST_SUM,
    TOO_WIDE,
    choose_subsets,
    find_penalties,
    new_table,
)

_FINEST_RESOLUTION = 2**16
_DEFLECTION = 0.7  # The share of the last direction that the next one keeps.
_MEMORY = 0.9  # The same, for the running mean of the subsets.
_STEP_WORK = 6_000
_ROUND_WORK = 50_000
_MIRROR = 2  # Rows by weight are shorter for the same total, since slow options end them early.


class TooWideError(Exception):
    """The numbers are too large for the recursion's table, or for 64 bits."""


@dataclass
class Node:
    """The schedules that use only `options`. Values and prices are in 1/resolution of a cost."""

    options: Options
    prices: Integers  # Those that gave `value`.
    value: int  # No schedule of this node that beats the ceiling costs less.
    boldness: float = 1.0  # The length of a step, as a share of Polyak's.


class Walk(NamedTuple):
    """The moving parts of an ascent."""

    prices: Integers  # (jobs,)
    direction: Floats  # (jobs,)
    taken: Integers  # (options,) how many machines ran each at the last prices
    usage: Floats  # (options,) the running mean of `taken`


class Lagrangian:
    """Raises the values of nodes. `ceiling` is the cost of the best known schedule."""

    def __init__(self, reduced: Reduced, prices: Floats, ceiling: int) -> None:
        options, weights, shortest, longest, _ = reduced
        total_weight, total_time = int(weights.sum()), int(longest.sum())
        room = LARGEST_SUM // (4 * total_weight * total_time * (int(options.copies.sum()) + 1))
        if not room:
            raise TooWideError
        self.resolution = min(room, _FINEST_RESOLUTION)
        self.ceiling = min(ceiling, total_weight * total_time)
        # At these prices a job pays on any machine, whatever else runs there.
        self._top_prices = (weights * total_time + longest * total_weight) * self.resolution
        self._table = new_table(len(weights))
        if total_weight < _MIRROR * int(shortest.sum()):
            options = options.mirrored()  # The table is then as wide as the weights, not the times.
        start = np.minimum((prices * self.resolution).astype(np.int64), self._top_prices)
        self.root = Node(options._replace(rate=options.rate * self.resolution), start, 0)

    def bound(self, value: int) -> int:
        return min(-(-value // self.resolution), self.ceiling)

    def is_closed(self, node: Node) -> bool:
        """Whether `node` is proved to hold no schedule under the ceiling."""
        return node.value > (self.ceiling - 1) * self.resolution

    def _places(self, options: Options) -> Integers:
        """The number of machines open to each job."""
        copies = options.copies.repeat(options.starts[1:] - options.starts[:-1])
        return np.bincount(options.job, copies, len(self._top_prices)).astype(np.int64)

    def ascend(self, node: Node, steps: int, patience: int) -> Sliced[Floats]:
        """Take subgradient steps. Returns how often the machines took each option of late."""
        options, places = node.options, self._places(node.options)
        prices = np.where(places == 1, self._top_prices, node.prices)
        size = len(options.job)
        walk = Walk(prices, np.zeros(len(prices)), np.zeros(size, np.int64), np.zeros(size))
        yield _ROUND_WORK + 4 * size
        if not places.all():
            node.value = self.ceiling * self.resolution
            return walk.usage
        earnings, best, stalled = int(prices.sum()), -LARGEST_SUM, 0
        for _ in range(steps):
            value = earnings + (yield from self._choose(options, prices, walk.taken))
            stalled += 1
            if value > best:
                best, stalled = value, 0
                node.prices, node.value = prices.copy(), max(node.value, value)
            elif stalled == patience:
                node.boldness, stalled = node.boldness / 2, 0
            if self.is_closed(node):
                break
            rise = node.boldness * (self.ceiling * self.resolution - best)
            earnings, is_schedule = _step(options.job, walk, rise, self._top_prices)
            if is_schedule:
                self.ceiling = value // self.resolution
                node.value = value
                break
        return walk.usage

    def viable_options(self, node: Node) -> Sliced[NDArray[np.bool_]]:
        """Which options a schedule under the ceiling may use. The others alone would close the node."""
        options, everything = node.options, np.ones(len(node.options.job), np.bool_)
        value = int(node.prices.sum())
        value += yield from self._choose(options, node.prices, np.empty(len(options.job), np.int64))
        if value < 0:
            return everything  # So wide a slack rules nothing out, and its sums could overflow.
        slack = max((self.ceiling - 1) * self.resolution - value, 0)
        penalties = np.empty((2, len(options.job)), np.int64)
        kind = 0
        while kind < len(options.copies):
            kind, work = find_penalties(options, node.prices, self._table, kind, slack, penalties)
            yield work
            if kind == TOO_WIDE:
                return everything
        yield _ROUND_WORK + 4 * len(options.job)
        return _sum_penalties(options, penalties, len(node.prices)) <= slack

    def _choose(self, options: Options, prices: Integers, taken: Integers) -> Sliced[int]:
        """The sum of the machines' best values."""
        kind = total = 0
        extra_work = _STEP_WORK + len(options.job) + 4 * len(prices)
        while kind < len(options.copies):
            kind, value, work = choose_subsets(options, prices, self._table, kind, taken)
            yield work + extra_work
            if kind == TOO_WIDE:
                raise TooWideError
            total, extra_work = total + value, 0
        return total


@kernel
def _step(jobs: Integers, walk: Walk, rise: float, top_prices: Integers) -> tuple[int, bool]:
    """Move the prices. Returns their new sum, and whether the subsets ran each job exactly once."""
    prices, direction, taken, usage = walk
    runs = np.zeros(len(prices), np.int64)
    for option in range(len(jobs)):
        runs[jobs[option]] += taken[option]
        usage[option] = _MEMORY * usage[option] + (1 - _MEMORY) * taken[option]
    length, is_schedule = 0.0, True
    for job in range(len(prices)):
        direction[job] = (1 - runs[job]) + _DEFLECTION * direction[job]
        length += direction[job] * direction[job]
        is_schedule &= runs[job] == 1
    stride, earnings = rise / max(length, 1.0), 0
    for job in range(len(prices)):
        change = min(max(stride * direction[job], -float(prices[job])), float(top_prices[job]))
        prices[job] = min(max(prices[job] + round(change), 0), top_prices[job])
        earnings += prices[job]
    return earnings, is_schedule


@kernel
def _sum_penalties(options: Options, penalties: Integers, jobs: int) -> Integers:
    """What the bound gains when one machine must run an option, and so no other may run its job."""
    nowhere = np.zeros(jobs, np.int64)
    for kind in range(len(options.copies)):
        for option in range(options.starts[kind], options.starts[kind + 1]):
            nowhere[options.job[option]] += options.copies[kind] * penalties[1, option]
    gains = np.empty(len(options.job), np.int64)
    for option in range(len(gains)):
        gains[option] = nowhere[options.job[option]] - penalties[1, option] + penalties[0, option]
    return gains
