"""Holm's correction for making several tests."""

import numpy as np
from numpy.typing import ArrayLike

from abc_tune.ranking.ranks import Floats


def holm(p_values: ArrayLike, family: int | None = None) -> Floats:
    """The adjusted p-values, in the order given. `family` counts the tests that they were picked from."""
    raw = np.asarray(p_values, dtype=float)
    order = np.argsort(raw)
    adjusted = np.empty(len(raw))
    adjusted[order] = np.maximum.accumulate(raw[order] * ((family or len(raw)) - np.arange(len(raw))))
    return np.minimum(adjusted, 1.0)
