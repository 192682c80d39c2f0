"""A lower bound that rises for as long as it is given time, and is the same on every computer."""

from functools import cache

import numpy as np

from abc_tune.problem.bounds.convex import ConvexRelaxation
from abc_tune.problem.bounds.lagrangian import Lagrangian, TooWideError
from abc_tune.problem.bounds.options import WORK_PER_SECOND, Reduced, Sliced, reduce_instance
from abc_tune.problem.bounds.tree import Tree
from abc_tune.problem.instance import Instance

_WARM_UP = (50, 5e-3)  # The most steps of the convex relaxation, and the share of it left to gain.
_FALL_BACK = (100_000, 1e-5)


class LowerBound:
    """No schedule of the instance costs less than `value`, in scaled units.

    The convex relaxation comes first, and its slopes are the Lagrangian bound's first prices. Where the
    numbers are too large for that bound, the convex relaxation goes on alone.
    """

    def __init__(self, instance: Instance) -> None:
        self.value = 0
        self.finished = False  # More time would not raise `value`.
        self._work = 0
        self._known_cost = instance.worst_cost
        self._pieces = self._prove(instance)

    @property
    def seconds(self) -> float:
        """The work done so far, in units near a CPU second."""
        return self._work / WORK_PER_SECOND

    def advance(self, until_seconds: float, known_cost: int) -> None:
        """Work until `seconds` reaches `until_seconds`; the last piece may pass it by about a millisecond.

        `known_cost` is the cost of some schedule. The nearer the optimum, the faster the bound rises.
        """
        self._known_cost = min(self._known_cost, known_cost)
        while not self.finished and self.seconds < until_seconds:
            work = next(self._pieces, None)
            self._work += work or 0
            self.finished = work is None or self.value >= self._known_cost

    def _prove(self, instance: Instance) -> Sliced[None]:
        reduced = yield from reduce_instance(instance)
        if reduced is None:
            return
        convex = ConvexRelaxation(reduced.options, len(reduced.weights))
        self.value = int(reduced.weights @ reduced.shortest) * reduced.unit
        yield from self._relax(convex, reduced.unit, *_WARM_UP)
        try:
            yield from self._explore(reduced, convex)
        except TooWideError:
            yield from self._relax(convex, reduced.unit, *_FALL_BACK)

    def _relax(self, convex: ConvexRelaxation, unit: int, steps: int, remaining: float) -> Sliced[None]:
        for _ in range(steps):
            yield from convex.step()
            self.value = max(self.value, convex.bound * unit)
            if convex.remaining <= remaining:
                return

    def _explore(self, reduced: Reduced, convex: ConvexRelaxation) -> Sliced[None]:
        lagrangian = Lagrangian(reduced, convex.prices, self._known_cost // reduced.unit)
        tree = Tree(lagrangian)
        for work in tree.explore():
            self.value = max(self.value, tree.bound * reduced.unit)
            yield work
            lagrangian.ceiling = min(lagrangian.ceiling, self._known_cost // reduced.unit)
        self.value = max(self.value, tree.bound * reduced.unit)


@cache
def compile_bounds() -> None:
    """Compile or load every kernel, so that no budget pays for it."""
    times = np.array([[2, 3], [3, 5], [4, 5]])
    instance = Instance("", ("a", "b", "c"), ("x", "y"), np.array([3, 4, 5]), times, times > 0)
    for _ in _use_every_kernel(instance):
        pass


def _use_every_kernel(instance: Instance) -> Sliced[None]:
    reduced = yield from reduce_instance(instance)
    assert reduced is not None
    yield from ConvexRelaxation(reduced.options, len(reduced.weights)).step()
    lagrangian = Lagrangian(reduced, np.zeros(len(reduced.weights)), instance.worst_cost)
    yield from lagrangian.ascend(lagrangian.root, steps=1, patience=1)
    yield from lagrangian.viable_options(lagrangian.root)
