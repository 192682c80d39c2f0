"""How alike two configurations are expected to rank.

The covariance is a product over parameters of 1 - weight + weight * similarity. That holds every main effect
and interaction, the higher orders ever more weakly. Numbers are similar by exp(-(distance / length)^2) along
their scale, and names only when equal. An inactive parameter is similar only to an inactive one.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.space import Config, Space

_INACTIVE = -1e3  # So far from every value that nothing is similar to it.
_NAME_GAP = 1e3

_SIGNAL = 1.5  # The prior's centre for the variance between configurations, as a multiple of the noise.
_OWN = 0.02  # The same for what a configuration shares with no other.
_LENGTH_SCALE = 0.5
_PRIOR_SPREAD = (1.0, 1.0, 1.5, 0.7)  # Of the logs of signal, own variance, weight's odds and length scale.


class Covariance:
    """Its `settings` are the logs of the signal, the own variance, the weights' odds and length scales."""

    def __init__(self, space: Space) -> None:
        self._parameters = space.parameters
        count = len(space.parameters)
        odds = 4 / max(count, 4)  # With many parameters, even odds would leave no two configurations alike.
        self.centre = np.log([_SIGNAL, _OWN, *[odds] * count, *[_LENGTH_SCALE] * count])
        self.spread = np.repeat(_PRIOR_SPREAD, [1, 1, count, count])
        self.settings = self.centre.copy()

    @property
    def signal(self) -> float:
        return float(np.exp(self.settings[0]))

    @property
    def own(self) -> float:
        return float(np.exp(self.settings[1]))

    def encode(self, configs: Sequence[Config]) -> Floats:
        """The configurations as rows of coordinates."""
        points = np.empty((len(configs), len(self._parameters)))
        for column, parameter in zip(points.T, self._parameters, strict=True):
            values = [config.get(parameter.name) for config in configs]
            if span := parameter.range:
                column[:] = [_INACTIVE if value is None else span.share(float(value)) for value in values]
            else:
                gap = 1 / max(len(parameter.levels) - 1, 1) if parameter.ordered else _NAME_GAP
                places = {level: index * gap for index, level in enumerate(parameter.levels)}
                column[:] = [_INACTIVE if value is None else places[value] for value in values]
        return points

    def between(self, rows: Floats, columns: Floats) -> Floats:
        """The covariance of what two sets of points share, without their own variance."""
        product: Floats = np.full((len(rows), len(columns)), self.signal)
        for weight, squares, row_of, column_of in self._distances(rows, columns):
            product *= (1 - weight + weight * np.exp(-squares))[:, column_of][row_of]
        return product

    def gradient(self, points: Floats, shared: Floats, pull: Floats) -> Floats:
        """The slope of sum(pull * covariance) in each setting. `shared` is `between(points, points)`."""
        pulled = pull * shared
        by_odds, by_length = [], []
        for weight, squares, value_of, _ in self._distances(points, points):
            cells = np.add.outer(value_of * len(squares), value_of).ravel()
            sums = np.bincount(cells, pulled.ravel(), squares.size).astype(float).reshape(squares.shape)
            similarity = np.exp(-squares)
            sums *= weight / (1 - weight + weight * similarity)
            by_odds.append((1 - weight) * np.vdot(sums, similarity - 1))
            by_length.append(2 * np.vdot(sums, similarity * squares))
        return np.array([pulled.sum(), self.own * np.trace(pull), *by_odds, *by_length])

    def _distances(
        self, rows: Floats, columns: Floats
    ) -> Iterator[tuple[float, Floats, NDArray[np.intp], NDArray[np.intp]]]:
        """Each parameter's weight, the squared distances between its values, and each point's value."""
        odds, lengths = np.exp(self.settings[2:]).reshape(2, len(self._parameters))
        for index, length in enumerate(lengths):
            row_values, row_of = np.unique(rows[:, index], return_inverse=True)
            column_values, column_of = np.unique(columns[:, index], return_inverse=True)
            squares = np.square(np.subtract.outer(row_values / length, column_values / length))
            yield odds[index] / (1 + odds[index]), np.minimum(squares, 50, out=squares), row_of, column_of
