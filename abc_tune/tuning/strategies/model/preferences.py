"""What one block prefers, beyond the qualities that hold on all blocks.

A block that suits a configuration also suits those like it. So its runs are no independent witnesses: it
says much about a small change, and less about two distant configurations. Each block's preferences are a
Gaussian process of their own, which is integrated out.
"""

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.strategies.model.comparisons import Comparisons, Quadratic
from abc_tune.tuning.strategies.protocol import SearchSpec

_VARIANCE = 2.0  # In the unit of `comparisons`.
_FEW_BLOCKS = 10
_STEPS = 2  # Of Newton's method, for each call.


def preference_variance(spec: SearchSpec) -> float:
    """0 where a block's preferences are no noise: if it is one of few, or may decide a mean by itself."""
    return 0.0 if spec.rule.by_mean else _VARIANCE * max(1 - _FEW_BLOCKS / spec.blocks, 0)


class Preferences:
    """Stands in for `comparisons`. `covariance` is that of a block's preferences for the configurations."""

    def __init__(self, comparisons: Comparisons, covariance: Floats) -> None:
        # Blocks of about one size are worked on together, so that a large one does not pad all the others.
        sizes = np.ceil(np.log2(np.bincount(comparisons.blocks)[comparisons.blocks]))
        parts = (
            Comparisons._make(column[sizes == size] for column in comparisons) for size in np.unique(sizes)
        )
        self._stacks = [_Stack(part, covariance) for part in parts]

    def quadratic(self, qualities: Floats) -> Quadratic:
        size = len(qualities)
        precision, totals = np.zeros(size**2), np.zeros(size)
        for stack in self._stacks:
            members, (own_precision, own_totals) = stack.members, stack.quadratic(qualities)
            cells = members[:, :, None] * size + members[:, None, :]
            precision += np.bincount(cells.ravel(), own_precision.ravel(), size**2)
            totals += np.bincount(members.ravel(), own_totals.ravel(), size)
        return precision.reshape(size, size), totals


class _Stack:
    """Blocks as rows of seats. `members` has the configuration in each; an empty seat has no comparisons."""

    def __init__(self, comparisons: Comparisons, covariance: Floats) -> None:
        size, rows = len(covariance), np.unique(comparisons.blocks, return_inverse=True)[1]
        ends = np.concatenate([rows * size + comparisons.first, rows * size + comparisons.second])
        runs, run_of = np.unique(ends, return_inverse=True)
        rows = runs // size
        seats = np.arange(len(runs)) - np.searchsorted(rows, rows)
        members = self.members = np.zeros((rows[-1] + 1, seats.max() + 1), dtype=np.intp)
        members[rows, seats] = runs % size
        first, second = (rows * members.shape[1] + seats)[run_of].reshape(2, -1)
        self._comparisons = comparisons._replace(first=first, second=second)
        self._covariance = covariance[members[:, :, None], members[:, None, :]]
        self._preferences: Floats = np.zeros(members.shape)  # The likeliest, so far.

    def quadratic(self, qualities: Floats) -> Quadratic:
        seated = qualities[self.members]
        for _ in range(_STEPS):
            precision, totals = self._comparisons.quadratic(seated + self._preferences)
            damping = np.eye(seated.shape[1]) + precision @ self._covariance
            damped = np.asarray(np.linalg.solve(damping, np.dstack([precision, totals])), float)
            precision, totals = damped[:, :, :-1], damped[:, :, -1]
            pulls = totals[:, :, None] - precision @ seated[:, :, None]
            self._preferences = (self._covariance @ pulls)[:, :, 0]
        return precision, totals
