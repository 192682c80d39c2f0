"""How far average ranks depend on which instances happened to be used."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from abc_tune.ranking.ranks import Floats

RESAMPLES = 1000
_METHODS_AT_ONCE = 2000  # Bounds the resampled means at 16 MB.
_ROUNDING = 1e-12  # Sums that differ by less than this share are the same sum.


@dataclass(frozen=True)
class Bootstrap:
    """One value a method in each array."""

    win_share: Floats  # The share of resamples in which it has the best average rank; ties are split.
    low: Floats  # The ends of the 95 % percentile interval of its average rank.
    high: Floats


def bootstrap_ranks(ranks_by_instance: ArrayLike, seed: int, failures: Floats | None = None) -> Bootstrap:
    """Resample the rows of an (instances, methods) table of ranks, whose repeats are already averaged.

    With a table of `failures`, only the methods with the fewest in a resample can win it.
    """
    ranks = np.asarray(ranks_by_instance, dtype=float)
    instances, methods = ranks.shape
    rng = np.random.default_rng(seed)
    counts = rng.multinomial(instances, np.full(instances, 1 / instances), size=RESAMPLES).T.astype(float)
    chunks = [slice(start, start + _METHODS_AT_ONCE) for start in range(0, methods, _METHODS_AT_ONCE)]

    if failures is not None:
        fewest = np.min([(failures[:, chunk].T @ counts).min(axis=0) for chunk in chunks], axis=0)

    def demoted_last(sums: Floats, columns: slice | NDArray[np.intp]) -> Floats:
        return sums if failures is None else np.where(failures[:, columns].T @ counts > fewest, np.inf, sums)

    low, high, luckiest = np.empty((3, methods))
    best = np.full(RESAMPLES, np.inf)
    tail = RESAMPLES // 40
    for chunk in chunks:
        sums = ranks[:, chunk].T @ counts
        best = np.minimum(best, demoted_last(sums, chunk).min(axis=0))
        sums.sort(axis=1)
        luckiest[chunk], low[chunk], high[chunk] = sums[:, [0, tail, -1 - tail]].T

    best += _ROUNDING * np.abs(best)
    hopefuls = np.flatnonzero(luckiest <= best.max())
    groups = np.split(hopefuls, range(_METHODS_AT_ONCE, len(hopefuls), _METHODS_AT_ONCE))

    def wins(group: NDArray[np.intp]) -> NDArray[np.bool_]:
        return demoted_last(ranks[:, group].T @ counts, group) <= best

    winners = sum(wins(group).sum(axis=0) for group in groups)
    win_share = np.zeros(methods)
    for group in groups:
        win_share[group] = (wins(group) / winners).mean(axis=1)
    return Bootstrap(win_share, low / instances, high / instances)
