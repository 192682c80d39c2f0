"""Student's paired t-test, for when the mean cost decides."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from abc_tune.ranking.ranks import Floats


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
