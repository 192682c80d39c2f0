"""A Gaussian process over the qualities of configurations, given comparisons between some of them.

It uses Laplace's approximation: near the best fit, the comparisons act as one noisy reading of each
configuration. Its cost is therefore cubic in the number of configurations, however many runs they have.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.strategies.model.comparisons import Quadratic
from abc_tune.tuning.strategies.model.covariance import Covariance, similarity
from abc_tune.tuning.strategies.model.encoding import Encoding

Draws = Callable[[Floats], Floats]  # From points to their qualities, with one column per draw.

_ANCHOR = 1e-4  # Comparisons say nothing of the common level. This fixes it very loosely at 0.
_JITTER = 1e-4  # Of the signal. It covers the rounding of `similarity`.
_FREQUENCIES = 256


class Posterior:
    """One step of Newton's method, from the qualities near which `likelihood` holds."""

    def __init__(
        self, encoding: Encoding, covariance: Covariance, points: Floats, likelihood: Quadratic
    ) -> None:
        self._encoding, self._covariance = encoding, covariance
        self.points = points
        self._scaled = encoding.features(points) * covariance.scales
        self._away = encoding.from_default(points)
        self._similar = similarity(self._scaled, self._scaled)
        self._shared = covariance.signal * (self._similar + np.outer(self._away, self._away))
        self._own = covariance.own + _JITTER * covariance.signal

        precision, totals = likelihood
        self._precision_root = _root(precision, _ANCHOR)
        noise = _inverse(self._precision_root)
        self._readings = noise @ totals
        self._root = _root(self._shared + noise, self._own)
        self._weights = self._solve(self._readings)
        self.qualities: Floats = self._shared @ self._weights + self._own * self._weights  # Of `points`.

    def predict(self, points: Floats) -> Floats:
        """The expected qualities, without what a configuration shares with no other."""
        similar = similarity(self._encoding.features(points) * self._covariance.scales, self._scaled)
        trend = self._encoding.from_default(points) * (self._away @ self._weights)
        return np.asarray(self._covariance.signal * (similar @ self._weights + trend))

    def left_out(self) -> Floats:
        """The qualities of `points`, each as the readings of all the others predict it."""
        return np.asarray(self._readings - self._weights / _inverse(self._root).diagonal())

    def covariance(self, points: Floats) -> Floats:
        """Of the qualities of distinct `points`, to go with `predict`.

        What a configuration shares with no other stays in doubt, however often it has run. That keeps the
        leaders' rivals in the search, and the exact covariance found no better winners.
        """
        signal, _, scales = self._covariance
        scaled, away = self._encoding.features(points) * scales, self._encoding.from_default(points)
        cross = signal * (similarity(self._scaled, scaled) + np.outer(self._away, away))
        explained = linalg.solve_triangular(self._root, cross, lower=True, check_finite=False)
        prior = signal * (similarity(scaled, scaled) + np.outer(away, away))
        return np.asarray(prior - explained.T @ explained + self._own * np.eye(len(points)))

    def slope(self) -> Floats:
        """Of minus the log likelihood of the readings, in the logs of the covariance's `Settings`."""
        signal, own, _ = self._covariance
        pull = _inverse(self._root) - np.outer(self._weights, self._weights)
        pulled, scaled = pull.astype(np.float32) * self._similar, self._scaled
        by_feature = 2 * signal * (((pulled @ scaled) * scaled).sum(axis=0) - pulled.sum(axis=1) @ scaled**2)
        by_signal = np.vdot(pull, self._shared) + _JITTER * signal * np.trace(pull)
        by_group = np.bincount(self._encoding.groups, by_feature, len(self._encoding.owners))
        return np.asarray(np.array([by_signal, own * np.trace(pull), *by_group]) / 2)

    def draw(self, rng: np.random.Generator, count: int, boldness: float) -> Draws:
        """Whole functions from the posterior, whose deviations from its mean are multiplied by `boldness`.

        Each is a draw from the prior, made of random cosines, that is corrected by the readings. See Wilson
        and others, "Efficiently sampling functions from Gaussian process posteriors" (2020).
        """
        encoding, (signal, _, scales) = self._encoding, self._covariance
        frequencies = rng.normal(0, np.sqrt(2), (len(scales), _FREQUENCIES)).astype(np.float32)
        phases = rng.uniform(0, 2 * np.pi, _FREQUENCIES).astype(np.float32)
        heights = rng.normal(0, boldness * np.sqrt(2 * signal / _FREQUENCIES), (_FREQUENCIES, count))
        trends = rng.normal(0, boldness * np.sqrt(signal), count)
        noise, own = rng.normal(0, boldness, (2, len(self.points), count))
        noise = linalg.solve_triangular(
            self._precision_root, noise, lower=True, trans="T", check_finite=False
        )
        prior = np.cos(self._scaled @ frequencies + phases) @ heights + np.outer(self._away, trends)
        weights = signal * self._solve(self._readings[:, None] - prior - noise - np.sqrt(self._own) * own)
        trends += self._away @ weights
        short_heights, short_weights = heights.astype(np.float32), weights.astype(np.float32)

        def qualities(points: Floats) -> Floats:
            scaled = encoding.features(points) * scales
            drawn = np.cos(scaled @ frequencies + phases) @ short_heights
            drawn += similarity(scaled, self._scaled) @ short_weights
            return np.asarray(drawn + np.outer(encoding.from_default(points), trends))

        return qualities

    def _solve(self, right: Floats) -> Floats:
        return np.asarray(linalg.cho_solve((self._root, True), right, check_finite=False))


def _root(matrix: Floats, diagonal: float) -> Floats:
    """The lower Cholesky factor of `matrix` with `diagonal` added. It overwrites `matrix`."""
    matrix[np.diag_indices_from(matrix)] += diagonal
    return np.asarray(linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False))


def _inverse(root: Floats) -> Floats:
    lower = linalg.lapack.dpotri(root, lower=True)[0]
    inverse: Floats = lower + lower.T
    inverse[np.diag_indices_from(inverse)] /= 2
    return inverse
