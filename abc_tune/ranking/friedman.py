"""Friedman's test on a (blocks, methods) table of ranks, and the two tests that may follow it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from abc_tune.ranking.ranks import Floats

ALPHA = 0.05


@dataclass(frozen=True)
class Friedman:
    """Whether any of the methods differ."""

    statistic: float  # Chi-square, with one degree of freedom fewer than there are methods.
    p_value: float


def friedman(ranks: Floats) -> Friedman:
    """The test, corrected for ties. For two methods it is the sign test, whose p is exact."""
    methods = ranks.shape[1]
    centred = ranks - (methods + 1) / 2
    spread = float(np.square(centred).sum())
    if spread == 0:
        return Friedman(0.0, 1.0)
    statistic = (methods - 1) * float(np.square(centred.sum(axis=0)).sum()) / spread
    if methods > 2:
        return Friedman(statistic, float(special.chdtrc(methods - 1, statistic)))
    wins = (centred < 0).sum(axis=0)
    return Friedman(statistic, min(1.0, 2 * float(special.bdtr(wins.min(), wins.sum(), 0.5))))


def conover_difference(ranks: Floats) -> float:
    """The gap in average rank beyond which Conover's test parts two methods, uncorrected for other pairs."""
    blocks, methods = ranks.shape
    freedom = (blocks - 1) * (methods - 1)
    residual = float(np.square(ranks - ranks.mean(axis=0)).sum())
    return float(special.stdtrit(freedom, 1 - ALPHA / 2)) * math.sqrt(2 * residual / freedom / blocks)


def nemenyi_difference(blocks: int, methods: int) -> float:
    """The gap in average rank beyond which Nemenyi's test parts any two methods."""
    from scipy.stats import studentized_range  # Slow to import, and a race has no use for it.

    quantile = float(studentized_range.ppf(1 - ALPHA, methods, np.inf))
    return quantile * math.sqrt(methods * (methods + 1) / (12 * blocks))
