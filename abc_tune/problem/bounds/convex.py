"""Skutella's convex relaxation, minimised by Frank-Wolfe steps. Large numbers do not slow it.

Let a machine run a share x_j of each job, at a cost of
    sum_j rate_j size_j x_j / 2 + Q(x),    Q(x) = sum_j rate_j x_j (size_j x_j / 2 + sum_{k<j} size_k x_k).
This is the true cost for whole jobs, and it is convex. So its tangent at any x lies below every schedule,
and the tangent's least value is the sum of each job's least slope, minus Q(x).
"""

import math
from itertools import pairwise

import numpy as np

from abc_tune.jit import kernel
from abc_tune.problem.bounds.options import SLICE_WORK, Floats, Integers, Options, Sliced

_SWEEP_WORK = 5  # For each option.
_CALL_WORK = 4_000


class ConvexRelaxation:
    """After a `step`, `bound` is proven and `prices` holds each job's least slope."""

    def __init__(self, options: Options, jobs: int) -> None:
        self.bound = 0
        self.prices = np.zeros(jobs)
        self.remaining = 1.0  # The share by which more steps could still raise the bound.
        self._options = options
        self._shares = np.zeros(len(options.job))  # Of one machine of the option's kind.
        self._vertex = np.full(jobs, -1)  # Each job's option of least slope.
        self._stride = 0.0
        self._is_feasible = False
        blocks = options.starts[:-1] // (SLICE_WORK // _SWEEP_WORK)
        edges = [0, *(np.flatnonzero(np.diff(blocks)) + 1).tolist(), len(options.copies)]
        self._slices = [
            (first, last, _CALL_WORK + _SWEEP_WORK * int(options.starts[last] - options.starts[first]))
            for first, last in pairwise(edges)
        ]

    def step(self) -> Sliced[None]:
        options, shares, previous = self._options, self._shares, self._vertex
        prices, vertex = np.full(len(previous), np.inf), np.empty_like(previous)
        linear = quadratic = tangent = curvature = 0.0
        for first, last, work in self._slices:
            parts = _move_and_slope(options, first, last, shares, previous, self._stride, prices, vertex)
            linear, quadratic = linear + parts[0], quadratic + parts[1]
            yield work
        for first, last, work in self._slices:
            parts = _look_ahead(options, first, last, shares, prices, vertex)
            tangent, curvature = tangent + parts[0], curvature + parts[1]
            yield work

        # Both are sums of positive terms, so each operation on the way adds at most 2^-53 of relative error.
        operations = 3 * len(prices) + 2 * len(options.copies) + 16
        error = (tangent + quadratic) * operations * 2.0**-52
        self.bound = max(self.bound, math.ceil(tangent - quadratic - error))
        self.prices, self._vertex = prices, vertex
        if self._is_feasible:
            descent = max(linear + 2 * quadratic - tangent, 0.0)
            self._stride = descent / (2 * curvature) if descent < 2 * curvature else 1.0
            self.remaining = 1 - self.bound / (linear + quadratic)
        else:
            self._stride, self._is_feasible = 1.0, True


@kernel
def _move_and_slope(
    options: Options,
    first: int,
    last: int,
    shares: Floats,
    towards: Integers,
    stride: float,
    prices: Floats,
    vertex: Integers,
) -> tuple[float, float]:
    """Move the shares of some kinds, and note each job's least slope. Returns the cost's two parts."""
    starts, copies, jobs, sizes, rates = options
    linear = quadratic = 0.0
    later_rates = np.empty(len(prices))
    for kind in range(first, last):
        start, stop = starts[kind], starts[kind + 1]
        gain = stride / copies[kind]
        later = 0.0
        for option in range(stop - 1, start - 1, -1):
            shares[option] = shares[option] * (1 - stride) + (towards[jobs[option]] == option) * gain
            later_rates[option - start] = later
            later += rates[option] * shares[option]
        load = own_linear = own_quadratic = 0.0
        for option in range(start, stop):
            size, rate, share = float(sizes[option]), float(rates[option]), shares[option]
            own_linear += rate * share * size / 2
            own_quadratic += rate * share * (load + size * share / 2)
            load += size * share
            slope = rate * (size / 2 + load) + size * later_rates[option - start]
            if slope < prices[jobs[option]]:
                prices[jobs[option]], vertex[jobs[option]] = slope, option
        linear += copies[kind] * own_linear
        quadratic += copies[kind] * own_quadratic
    return linear, quadratic


@kernel
def _look_ahead(
    options: Options, first: int, last: int, shares: Floats, prices: Floats, vertex: Integers
) -> tuple[float, float]:
    """For some kinds: the prices of the jobs that `vertex` gives them, and Q of the way there."""
    starts, copies, jobs, sizes, rates = options
    tangent = curvature = 0.0
    for kind in range(first, last):
        load = own_curvature = 0.0
        whole = 1 / copies[kind]
        for option in range(starts[kind], starts[kind + 1]):
            is_chosen = vertex[jobs[option]] == option
            change = is_chosen * whole - shares[option]
            tangent += is_chosen * prices[jobs[option]]
            own_curvature += rates[option] * change * (load + sizes[option] * change / 2)
            load += sizes[option] * change
        curvature += copies[kind] * own_curvature
    return tangent, curvature
