"""Which configurations to compare on a block, so that their runs say most about which one is the best.

Each run is chosen to shrink the doubt about the likely winners' leads over each other. So a configuration
may run because it tells them apart, though it is unlikely to win itself.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import expit

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.strategies.model.comparisons import LEAST_CURVATURE

_DRAWS = 300  # From which the chances to be the best are counted.
_COMPARISONS = 1.4  # A run teaches as much as so many independent ones.
_BLOCK_VARIANCE = 100.0  # It is large, because only the differences within a block count.


class Lineups:
    """Configurations are named by their places in `means`.

    How much a run will shrink the covariance does not depend on its result. So a lineup can allow for those
    before it without waiting for them.
    """

    def __init__(
        self,
        means: Floats,
        covariance: Floats,
        preferences: Floats,
        boldness: float,
        rng: np.random.Generator,
    ) -> None:
        """`preferences` is the covariance of what a single block adds to the qualities."""
        self._means, self._covariance = means, covariance
        # Rounding may leave the covariance slightly indefinite, which this method allows.
        draws = rng.multivariate_normal(means, boldness**2 * covariance, _DRAWS, "ignore", method="eigh")
        self._chances = np.bincount(draws.argmin(axis=1), minlength=len(means)) / _DRAWS
        # A run that is sure to lose against the likely winners teaches little.
        wins = expit(self._chances @ means - means)
        noise = 1 / (_COMPARISONS * np.maximum(wins * (1 - wins), LEAST_CURVATURE))
        self._noise = _BLOCK_VARIANCE + preferences + np.diag(noise)  # The covariance on one block.

    def expect(self, lineup: Sequence[int]) -> None:
        """Allow for runs on one block whose results are still to come."""
        cross = self._covariance[lineup]
        runs = cross[:, lineup] + self._noise[lineup][:, lineup]
        self._covariance = self._covariance - cross.T @ np.linalg.solve(runs, cross)

    def choose(self, size: int, favourites: int, may_run: Callable[[int], bool]) -> list[int]:
        """The next block's lineup, the most promising first. Its first `favourites` are the best expected."""
        # The covariances of the possible runs: with the likely winners' leads, and with each other.
        likely = np.flatnonzero(self._chances)
        leads = self._covariance[likely] - self._chances @ self._covariance
        runs = self._covariance + self._noise
        lineup: list[int] = []
        unseen = np.ones(len(self._means), dtype=bool)
        while len(lineup) < size and unseen.any():
            places = np.flatnonzero(unseen)
            gains = self._chances[likely] @ leads[:, places] ** 2 / runs.diagonal()[places]
            order = np.argsort(self._means[places] if len(lineup) < favourites else -gains)
            for place in places[order].tolist():
                unseen[place] = False
                if may_run(place):
                    lineup.append(place)
                    slopes = runs[place] / runs[place, place]
                    leads -= np.outer(leads[:, place], slopes)
                    runs -= np.outer(runs[place], slopes)
                    break
        self.expect(lineup)
        return sorted(lineup, key=self._means.__getitem__)
