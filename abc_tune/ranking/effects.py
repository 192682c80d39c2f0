"""What each factor of an experiment does to its result.

`codes` has a row a factor and a column a point of the experiment, and holds the number of the point's
level, from 0, or -1 where the factor is inactive.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from abc_tune.ranking.ranks import Floats

Codes = NDArray[np.intp]

_ROUNDING = 1e-12  # A spread under this share of the values' size is no spread.


@dataclass(frozen=True)
class VarianceShares:
    """The parts of the results' variance. They add up to 1."""

    alone: list[float]  # By factor.
    pairs: dict[tuple[int, int], float]  # What two factors explain beyond their shares alone.
    rest: float  # Three or more factors together.


def level_means(values: Floats, codes: Codes) -> Floats:
    """The mean of `values` at each level of one factor: its main effect. NaN for a level without a point."""
    active = codes >= 0
    with np.errstate(invalid="ignore"):
        return np.asarray(np.bincount(codes[active], values[active]) / np.bincount(codes[active]))


def cell_means(values: Floats, rows: Codes, columns: Codes) -> Floats:
    """The mean of `values` for each pair of levels of two factors of a full factorial."""
    width = int(columns.max()) + 1
    return level_means(values, rows * width + columns).reshape(-1, width)


def is_full_factorial(codes: Codes) -> bool:
    """Whether each combination of levels is there exactly once."""
    shape = (codes.max(axis=1) + 1).tolist()
    if codes.min() < 0 or math.prod(shape) != codes.shape[1]:
        return False
    return bool(np.bincount(np.ravel_multi_index(tuple(codes), shape), minlength=codes.shape[1]).all())


def variance_shares(values: Floats, codes: Codes) -> VarianceShares | None:
    """The analysis of variance of a full factorial, whose terms are orthogonal and so exact.

    None for any other design, where the shares would depend on their order, and for equal values.
    """
    if not is_full_factorial(codes) or np.ptp(values) <= _ROUNDING * np.abs(values).max():
        return None
    scaled = (values - values.mean()) / np.ptp(values)  # Squares of large costs could overflow.
    scaled /= scaled.std()
    alone = [float(level_means(scaled, factor).var()) for factor in codes]
    pairs = {
        (a, b): max(float(cell_means(scaled, codes[a], codes[b]).var()) - alone[a] - alone[b], 0.0)
        for a, b in itertools.combinations(range(len(codes)), 2)
    }
    return VarianceShares(alone, pairs, max(1 - sum(alone) - sum(pairs.values()), 0.0))
