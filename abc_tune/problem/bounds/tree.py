"""Closes the gap that the Lagrangian bound leaves, by ruling options out and branching on the rest."""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from abc_tune.problem.bounds.lagrangian import Lagrangian, Node
from abc_tune.problem.bounds.options import Floats, Sliced


class Effort(NamedTuple):
    """How hard to work on a node. A round is one ascent, after which options are ruled out."""

    steps: int  # In a round.
    patience: int  # Steps without a rise, before they are halved in length.
    least_boldness: float
    least_gain: float  # The share of the gap that a round must close to earn another.


_ROOT = Effort(steps=40, patience=15, least_boldness=0.01, least_gain=0.0)
_BRANCH = Effort(steps=30, patience=8, least_boldness=0.3, least_gain=0.1)
_LEAF = Effort(steps=200, patience=40, least_boldness=1e-4, least_gain=0.0)
_MOST_BYTES = 2**26  # Of waiting nodes.
_NODE_BYTES = 2_000  # Beside its arrays' contents.
_BRANCH_WORK = 60_000


class Tree:
    """Best-first branch and bound. It keeps no schedule: only `bound` comes out."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        self._lagrangian = lagrangian
        self._node = lagrangian.root
        self._waiting: list[tuple[int, int, Node]] = []
        self._serials = count()

    @property
    def bound(self) -> int:
        value = min(self._node.value, self._waiting[0][0]) if self._waiting else self._node.value
        return self._lagrangian.bound(value)

    def explore(self) -> Sliced[None]:
        """Run until the bound meets the ceiling, or can rise no further."""
        is_closed = self._lagrangian.is_closed
        usage = yield from self._tighten(_ROOT)
        node_bytes = _NODE_BYTES + sum(array.nbytes for array in (*self._node.options, self._node.prices))
        while len(self._waiting) * node_bytes < _MOST_BYTES:
            if not is_closed(self._node) and not self._branch(usage):
                # All that is left to choose is among identical machines, where branching gains nothing.
                yield from self._tighten(_LEAF)
                if not is_closed(self._node):
                    return
            if not self._waiting:
                return
            self._node = heapq.heappop(self._waiting)[2]
            yield _BRANCH_WORK + 30 * len(self._node.options.job)
            if is_closed(self._node):
                return
            usage = yield from self._tighten(_BRANCH)

    def _tighten(self, effort: Effort) -> Sliced[Floats]:
        """Returns how often the machines took each of the options that are left."""
        lagrangian, node = self._lagrangian, self._node
        while True:
            before = node.value
            usage = yield from lagrangian.ascend(node, effort.steps, effort.patience)
            if lagrangian.is_closed(node):
                return usage
            viable = yield from lagrangian.viable_options(node)
            node.options = node.options.only(viable)
            gap = lagrangian.ceiling * lagrangian.resolution - before
            if node.boldness < effort.least_boldness or node.value - before < effort.least_gain * gap:
                return usage[viable]

    def _branch(self, usage: Floats) -> bool:
        """Split on a large job that the ascent could not settle: it takes an option, or it may not."""
        options = self._node.options
        has_choice = np.bincount(options.job)[options.job] > 1
        if not has_choice.any():
            return False
        doubt = np.maximum(np.minimum(usage, 1 - usage), 1e-3)
        option = np.argmax(has_choice * doubt * np.sqrt(options.size * options.rate))
        others = np.arange(len(options.job)) != option
        for kept in ((options.job != options.job[option]) | ~others, others):
            child = Node(options.only(kept), self._node.prices, self._node.value)
            heapq.heappush(self._waiting, (child.value, next(self._serials), child))
        return True
