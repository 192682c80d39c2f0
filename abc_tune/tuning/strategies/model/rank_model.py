"""A Gaussian process over configurations, read through their ranks within blocks.

A run's rank, centred and scaled to lie within 0.5 of zero, is a noisy reading of how far its configuration's
quality lies from the mean of those on its block. Lower is better. However many the runs, they reduce to one
matrix and one vector over the configurations.
"""

from collections.abc import Container, Sequence

import numpy as np
from scipy import linalg, optimize

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.space import Config
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.model.covariance import Covariance

_LEARNING_STEPS = 4  # Settings carry over from round to round, so each round need only nudge them.
_LEAST_NOISE = 1e-6
_LEADERS = 5


class RankModel:
    """What the runs of the configurations `numbers`, ranked among themselves, say of any configuration."""

    def __init__(
        self, covariance: Covariance, history: History, numbers: Sequence[int], *, learn: bool
    ) -> None:
        self.numbers = numbers
        self._covariance = covariance
        self._points = covariance.encode([history.configs[number] for number in numbers])
        self._read(history)
        if learn and self._squares:
            bounds = optimize.Bounds(
                covariance.centre - 5 * covariance.spread, covariance.centre + 5 * covariance.spread
            )
            covariance.settings = optimize.minimize(
                self._misfit,
                covariance.settings,
                jac=True,
                method="L-BFGS-B",
                bounds=bounds,
                options={"maxfun": _LEARNING_STEPS},
            ).x
        self._solve()

    def best_first(self) -> list[int]:
        return [self.numbers[index] for index in np.argsort(self._fitted, kind="stable")]

    def predict(self, others: Sequence[Config]) -> tuple[Floats, Floats]:
        """The expected quality of the model's own configurations and then of `others`.

        Also each one's standard deviation against the leaders: ranks say nothing of the common level.
        """
        covariance, known = self._covariance, len(self._points)
        cross = covariance.between(np.concatenate([self._points, covariance.encode(others)]), self._points)
        cross[np.arange(known), np.arange(known)] += covariance.own
        leaders = np.argsort(self._fitted, kind="stable")[:_LEADERS]
        with_leaders = cross[:, leaders].mean(axis=1)
        prior = covariance.signal + covariance.own - 2 * with_leaders + with_leaders[leaders].mean()
        apart = cross - cross[leaders].mean(axis=0)
        variances = prior - np.einsum("ij,ij->i", apart @ self._precision, apart)
        return cross @ self._weights, np.sqrt(self._noise * np.maximum(variances, 0))

    def _read(self, history: History) -> None:
        numbers = self.numbers
        place = {number: index for index, number in enumerate(numbers)}
        self._links = np.zeros((len(numbers), len(numbers)))  # The sum of the blocks' centring matrices.
        self._totals = np.zeros(len(numbers))
        self._squares, self._readings = 0.0, 0
        for present, readings in _readings(history, place):
            size, places = len(present), np.array([place[number] for number in present])
            self._links[np.ix_(places, places)] += np.eye(size) - 1 / size
            self._totals[places] += readings
            self._squares += float(readings @ readings)
            self._readings += size - 1

    def _solve(self) -> tuple[Floats, float]:
        """Condition on the readings. Returns the shared covariance and the log determinant of the system."""
        shared = self._covariance.between(self._points, self._points)
        identity = np.eye(len(shared))
        matrix = shared + self._covariance.own * identity
        factors = linalg.lu_factor(identity + self._links @ matrix)
        self._weights: Floats = linalg.lu_solve(factors, self._totals)
        self._precision: Floats = linalg.lu_solve(factors, self._links)
        self._fitted: Floats = matrix @ self._weights
        unexplained = self._squares - float(self._totals @ self._fitted)
        self._noise = max(unexplained / max(self._readings, 1), _LEAST_NOISE)
        return shared, float(np.log(np.abs(np.diag(factors[0]))).sum())

    def _misfit(self, settings: Floats) -> tuple[float, Floats]:
        """Minus the log posterior of `settings`, at the likeliest noise, and its gradient."""
        covariance = self._covariance
        covariance.settings = settings
        shared, log_determinant = self._solve()
        strain = (settings - covariance.centre) / covariance.spread
        misfit = (log_determinant + self._readings * np.log(self._noise) + strain @ strain) / 2
        pull = self._precision - np.outer(self._weights, self._weights) / self._noise
        return float(misfit), covariance.gradient(self._points, shared, pull) / 2 + strain / covariance.spread


def _readings(history: History, modelled: Container[int]) -> list[tuple[list[int], Floats]]:
    """Each block's modelled configurations, and their scores less the block's mean.

    Ranks are divided by their number. Costs share one scale over all blocks, as they do in a mean.
    """
    blocks = []
    for block, made in history.runs.items():
        present = [number for number in made if number in modelled]
        if len(present) > 1:
            scores = history.rule.scores(history.table(present, [block]))[0]
            blocks.append((present, scores - scores.mean()))
    if not history.rule.by_mean:
        return [(present, scores / len(present)) for present, scores in blocks]
    scale = max((float(np.abs(scores).max()) for _, scores in blocks), default=0.0) or 1.0
    return [(present, scores / scale) for present, scores in blocks]
