"""Ranks within blocks. Tables are shaped (blocks, methods), and lower is better."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def block_ranks(costs: ArrayLike, seconds: ArrayLike | None = None) -> Floats:
    """Each run's rank within its block, from 1, with ties averaged.

    With `seconds`, equal costs are ordered by them. A cost of infinity is a failed run: those tie for
    last, whatever their times. NaN is a missing cell and raises ValueError.
    """
    order, sizes = _tie_groups(costs, seconds)
    ends = np.cumsum(sizes)
    middles = (ends - sizes) % max(order.shape[1], 1) + (sizes + 1) / 2
    ranks = np.empty(order.shape)
    np.put_along_axis(ranks, order, np.repeat(middles, sizes).reshape(order.shape), axis=1)
    return ranks


def average_ranks(costs: ArrayLike, seconds: ArrayLike | None = None) -> Floats:
    """Each method's mean of `block_ranks`."""
    ranks = block_ranks(costs, seconds)
    if not len(ranks):
        raise ValueError("A table without blocks has no average ranks.")
    return np.asarray(ranks.mean(axis=0))


def tied_share(costs: ArrayLike, seconds: ArrayLike | None = None) -> float:
    """The share of runs that tie with another in their block."""
    order, sizes = _tie_groups(costs, seconds)
    return float(sizes[sizes > 1].sum() / max(order.size, 1))


def _tie_groups(costs: ArrayLike, seconds: ArrayLike | None) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each block's columns from best to worst, and the sizes of the groups of equals met in that order."""
    keys = [np.asarray(costs, dtype=float)]
    if seconds is not None:
        keys.insert(0, np.where(keys[0] == np.inf, 0.0, np.asarray(seconds, dtype=float)))
    if any(np.isnan(key).any() for key in keys):
        raise ValueError("The table has missing cells, so its blocks cannot be ranked.")
    order = np.argsort(keys[0], axis=1) if seconds is None else np.lexsort(keys, axis=1)
    starts = np.zeros(order.shape, dtype=bool)
    starts[:, :1] = True
    for key in keys:
        ordered = np.take_along_axis(key, order, axis=1)
        starts[:, 1:] |= ordered[:, 1:] != ordered[:, :-1]
    return order, np.diff(np.flatnonzero(starts), append=starts.size)
