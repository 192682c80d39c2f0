"""One step of an F-race."""

import numpy as np
from numpy.typing import NDArray

from abc_tune.ranking.friedman import ALPHA, conover_difference, friedman
from abc_tune.ranking.ranks import Floats, block_ranks
from abc_tune.ranking.wilcoxon import signed_ranks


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
        test = signed_ranks(*scores.T[np.argsort(behind)])
        if test.p_value < ALPHA and test.effect > 0:
            allowed = 0.0
    elif len(ranks) > 1 and friedman(ranks).p_value < ALPHA:
        allowed = conover_difference(ranks)
    return np.asarray(behind <= allowed)
