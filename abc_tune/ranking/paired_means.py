"""Paired tests, for when the mean cost decides."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from abc_tune.ranking.ranks import Floats

_FLIPS = 4000


def paired_t_test(first: ArrayLike, second: ArrayLike) -> float:
    """The two-sided p-value for equal means."""
    differences = np.asarray(first, dtype=float) - np.asarray(second, dtype=float)
    return float(zero_mean_p(differences[:, None])[0])


def zero_mean_p(differences: Floats) -> Floats:
    """For each column, the two-sided p-value for a mean of zero. A single row shows nothing."""
    rows, columns = differences.shape
    if rows < 2:
        return np.ones(columns)
    largest = np.abs(differences).max(axis=0)
    scaled = differences / np.where(largest > 0, largest, 1)  # Squares of large costs could overflow.
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = np.abs(scaled.mean(axis=0)) / scaled.std(axis=0, ddof=1) * np.sqrt(rows)
    return np.asarray(2 * special.stdtr(rows - 1, -np.nan_to_num(statistic)))


def sign_flip_p(differences: Floats) -> float:
    """Fisher's two-sided p-value for a mean of zero, from random signs that are the same in every call.

    One very large difference blinds the t-test, even if all the others agree with it. It does not blind this.
    """
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_FLIPS, len(differences)))
    is_as_far = np.abs(signs @ differences) >= abs(differences.sum()) * (1 - 1e-12)
    return float(is_as_far.sum() + 1) / (_FLIPS + 1)
