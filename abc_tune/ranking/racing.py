"""One step of a race: by ranks, as in F-race, or by means."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from abc_tune.ranking.friedman import ALPHA, conover_difference, friedman
from abc_tune.ranking.paired_means import zero_mean_p
from abc_tune.ranking.ranks import Floats, block_ranks
from abc_tune.ranking.wilcoxon import signed_ranks

ENOUGH_FOR_MEANS = 30  # Blocks. A loss that strikes one block in ten is then seen 19 times in 20.
_CLOSE_RIVALS = 8
_CLOSE = 0.5  # As a share of the leader's mean.


def survivors(costs: Floats, seconds: Floats | None = None) -> NDArray[np.bool_]:
    """Which columns of a (blocks, configurations) table are not yet shown to be worse than its leader.

    Friedman's test, then Conover's against the leader; for two columns, Wilcoxon's. The leader by average
    rank always survives.
    """
    ranks = block_ranks(costs, seconds)
    behind = ranks.mean(axis=0) - ranks.mean(axis=0).min()
    allowed = np.inf
    if len(behind) == 2:
        # Costs and times have no common scale, so with times only the direction of each pair counts.
        scores = costs if seconds is None else ranks
        leader, rival = scores.T[np.argsort(behind)]
        if is_clearly_worse(rival, leader):
            allowed = 0.0
    elif len(ranks) > 1 and friedman(ranks).p_value < ALPHA:
        allowed = conover_difference(ranks)
    return np.asarray(behind <= allowed)


def survivors_by_mean(costs: Floats, is_beaten: ArrayLike = False) -> NDArray[np.bool_]:
    """As `survivors`, by a paired t-test against the column with the least mean. Costs must be finite.

    A few very large costs can hide any difference from that test, so a column is dropped too if it is worse
    than the leader on every block and a sign test finds that significant, or if it `is_beaten` in another
    test. A few blocks may hide the leader's rare large losses, so its closest rivals stay until there are
    enough.
    """
    means = costs.mean(axis=0)
    behind = costs - costs[:, [int(means.argmin())]]
    always_worse = (behind >= 0).all(axis=0) & (2 * 0.5 ** (behind > 0).sum(axis=0) < ALPHA)
    survives = (zero_mean_p(behind) >= ALPHA) & ~np.logical_or(always_worse, is_beaten)
    if len(costs) < ENOUGH_FOR_MEANS:
        closest = np.argsort(means, kind="stable")[:_CLOSE_RIVALS]
        survives[closest] |= means[closest] - means.min() <= _CLOSE * abs(means.min())
    return np.asarray(survives)


def is_clearly_worse(one: ArrayLike, other: ArrayLike) -> bool:
    """Whether the paired scores of `one` are higher than those of `other`, by Wilcoxon's test."""
    test = signed_ranks(other, one)
    return test.p_value < ALPHA and test.effect > 0
