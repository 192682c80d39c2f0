"""How alike the qualities of two configurations are expected to be.

The covariance is signal * (exp(-distance) + a * b). The distance is the weighted sum of the squared
differences of their features, which gives every main effect and interaction, the higher orders ever more
weakly. `a` and `b` say how far each is from the default, so the model can learn that most changes do harm.
"""

from typing import NamedTuple

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.strategies.model.encoding import Encoding, Features

_WEIGHT_SPREAD = 1.3  # Of the weights' logs. It is wide, because few of many parameters matter.
_LEARNING_RATE = 0.25
_STEPS, _FIRST_STEPS = 2, 8  # Of learning, for each fit.

# The rounding of the covariance grows with the signal and the weights, and costs without noise drive both
# ever higher. It must stay below the own variance, or the covariance has no Cholesky factor.
_ROUNDING = 2e-4  # At worst, in single precision with a full model, per unit of signal and of summed weight.
_MOST_WEIGHT = 1e6  # Beyond it even double precision would fail.


class Prior(NamedTuple):
    """What is expected before any run. The defaults are for qualities, in the unit of `comparisons`."""

    signal: float = 4.0  # The variance between configurations.
    own: float = 0.13  # The variance of what a configuration shares with no other.
    own_spread: float = 0.2  # Of its log. Configurations with one run each say little about it.
    distance: float = 1.8  # Between two random configurations.
    detail: float = 0.4  # The weight of a number's detail, beside that of its slope.


class Covariance(NamedTuple):
    signal: float
    own: float
    scales: Features  # The roots of the features' weights.


def similarity(rows: Features, columns: Features) -> Features:
    """exp(-distance) between two sets of scaled features."""
    exponents = rows @ (2 * columns.T)
    exponents -= (rows * rows).sum(axis=1)[:, None]
    exponents -= (columns * columns).sum(axis=1)
    # The lower limit avoids denormal numbers, which are very slow.
    return np.asarray(np.exp(np.clip(exponents, -30, 0, out=exponents), out=exponents))


class Settings:
    """The logs of the signal, the own variance and the groups' weights. They carry over from fit to fit."""

    def __init__(self, encoding: Encoding, rng: np.random.Generator, prior: Prior) -> None:
        self._encoding = encoding
        weights = np.where(np.arange(len(encoding.owners)) < len(encoding.steps), 1.0, prior.detail)
        distance = (
            2 * encoding.features(encoding.random_points(rng, 100)).var(axis=0) @ weights[encoding.groups]
        )
        self._centre = np.log([prior.signal, prior.own, *(weights * prior.distance / max(distance, 2))])
        self._spread = np.repeat([1.0, prior.own_spread, _WEIGHT_SPREAD], [1, 1, len(weights)])
        self.logs = self._centre.copy()
        self.steps = 0
        self._momentum, self._squares = np.zeros((2, len(self.logs)))

    @property
    def steps_due(self) -> int:
        return _STEPS if self.steps else _FIRST_STEPS

    @property
    def covariance(self) -> Covariance:
        signal, own = np.exp(self.logs[:2]).tolist()
        scales = np.exp(self.logs[2:] / 2)[self._encoding.groups]
        precision = np.float32 if _ROUNDING * signal * (scales @ scales) < own else np.float64
        return Covariance(signal, own, scales.astype(precision))

    def likeness(self, points: Floats) -> Floats:
        """By the prior's weights, because a parameter that is idle overall may matter on one block."""
        scaled = self._encoding.features(points) * np.exp(self._centre[2:] / 2)[self._encoding.groups]
        return np.asarray(similarity(scaled, scaled))

    @property
    def relevance(self) -> Floats:
        """How much each parameter seems to matter."""
        return np.bincount(self._encoding.owners, np.exp(self.logs[2:])).astype(float)

    @property
    def jagged(self) -> list[int]:
        """The numbers whose single values matter more than the prior expects, the clearest first."""
        groups = self._encoding.jagged_groups
        excess = (self.logs - self._centre)[2:][groups]
        return [int(self._encoding.owners[groups[at]]) for at in np.argsort(-excess) if excess[at] > 0]

    def learn(self, slope: Floats) -> None:
        """One step of Adam (Kingma and Ba), given the slope of minus the log likelihood in `logs`."""
        slope = slope + (self.logs - self._centre) / self._spread**2
        self.steps += 1
        self._momentum = (self._momentum + slope) / 2
        self._squares = 0.9 * self._squares + 0.1 * slope**2
        usual = np.sqrt(self._squares / (1 - 0.9**self.steps))
        step = _LEARNING_RATE * self._momentum / (usual + 0.2)
        self.logs = np.minimum(self.logs - step, np.log(_MOST_WEIGHT))
