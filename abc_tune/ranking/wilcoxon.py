"""Wilcoxon's matched-pairs signed-ranks test, with zero differences split.

SciPy's test does not serve here: with ties or zeros it takes seconds for a dozen pairs, and for more it
falls back on a normal curve that is wrong when only a few pairs differ.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from abc_tune.ranking.ranks import Floats

_MOST_EXACT = 50  # The most differing pairs for which p is counted exactly.


@dataclass(frozen=True)
class SignedRanks:
    """The control against one rival."""

    r_plus: float  # The ranks of the pairs that the control wins, and half those of the ties.
    r_minus: float
    p_value: float  # Two-sided.
    effect: float  # The rank-biserial correlation (R+ - R-) / (R+ + R-): 1 if the control always wins.


def signed_ranks(control: ArrayLike, rival: ArrayLike) -> SignedRanks:
    """Test paired costs, of which lower is better. Infinity loses by more than any finite cost.

    p is the chance of sums this uneven if each pair that differs were as likely to fall either way.
    """
    differences, errors = _differences(np.asarray(control, dtype=float), np.asarray(rival, dtype=float))
    differs = differences != 0
    zeros = int((~differs).sum())
    ranks = _size_ranks(np.abs(differences[differs]), errors[differs])
    lead = float(np.sign(differences[differs]) @ (ranks + zeros))
    total = len(differences) * (len(differences) + 1) / 2
    if lead == 0:
        return SignedRanks(total / 2, total / 2, 1.0, 0.0)
    p_value = _exact_p(ranks, zeros, lead) if len(ranks) <= _MOST_EXACT else _normal_p(ranks + zeros, lead)
    return SignedRanks((total + lead) / 2, (total - lead) / 2, min(p_value, 1.0), lead / total)


def _differences(control: Floats, rival: Floats) -> tuple[Floats, Floats]:
    """`rival - control`, and how far rounding to binary may have moved each difference."""
    pairs = np.stack([control, rival])
    if np.isnan(pairs).any():
        raise ValueError("A pair has a missing value, so it cannot be ranked.")
    inexact = np.where(pairs == np.round(pairs), 0.0, np.abs(pairs))
    errors = 2 * np.finfo(float).eps * inexact.max(axis=0)
    with np.errstate(over="ignore"):
        differences = np.subtract(rival, control, out=np.zeros(len(control)), where=rival != control)
    return np.where(np.abs(differences) <= errors, 0.0, differences), errors


def _size_ranks(sizes: Floats, errors: Floats) -> Floats:
    """The ranks of `sizes`, where neighbours that lie within their `errors` tie, as 0.3 - 0.1 and 0.2 do."""
    order = np.argsort(sizes)
    starts = np.ones(len(sizes), dtype=bool)
    starts[1:] = (sizes - errors)[order[1:]] > (sizes + errors)[order[:-1]]
    firsts = np.flatnonzero(starts)
    counts = np.diff(firsts, append=len(sizes))
    ranks = np.empty(len(sizes))
    ranks[order] = np.repeat(firsts + (counts + 1) / 2, counts)
    return ranks


def _exact_p(ranks: Floats, zeros: int, lead: float) -> float:
    """Count sign patterns by their wins and their doubled rank sum, so that zeros do not widen the table."""
    pairs, most = len(ranks), len(ranks) * (len(ranks) + 1)
    ways = np.zeros((pairs + 1, most + 1))
    ways[0, 0] = 1
    reach = 1
    for step in np.sort(2 * ranks).astype(int):
        ways[1:, step : step + reach] += ways[:-1, :reach].copy()
        reach += step
    leads = np.add.outer((2 * np.arange(pairs + 1) - pairs) * zeros, np.arange(most + 1) - most / 2)
    return float(ways[np.abs(leads) >= abs(lead)].sum() / 2.0**pairs)


def _normal_p(ranks: Floats, lead: float) -> float:
    """The normal approximation, corrected for continuity by half the smallest step that the lead can take."""
    return math.erfc((abs(lead) - ranks.min()) / math.sqrt(2 * (ranks @ ranks)))
