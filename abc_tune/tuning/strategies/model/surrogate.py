"""The model of a search, kept up to date with its history at a bounded cost per round."""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.model.comparisons import Reader
from abc_tune.tuning.strategies.model.covariance import Prior, Settings
from abc_tune.tuning.strategies.model.encoding import Encoding
from abc_tune.tuning.strategies.model.posterior import Posterior
from abc_tune.tuning.strategies.model.preferences import Preferences, preference_variance
from abc_tune.tuning.strategies.model.risks import Risks
from abc_tune.tuning.strategies.protocol import SearchSpec

_MODELLED = 600  # The most configurations in the model.
_INTAKE = 200  # The most that enter it at once.
_EXACT = Prior(signal=30.0)  # For one block, which has no noise. The unit is the noise, so this shrinks it.


class Surrogate:
    posterior: Posterior  # From the first update on.

    def __init__(
        self, spec: SearchSpec, encoding: Encoding, history: History, rng: np.random.Generator
    ) -> None:
        self._encoding, self._history, self._rng = encoding, history, rng
        self.settings = Settings(encoding, rng, _EXACT if spec.blocks == 1 else Prior())
        self.risks = Risks(encoding, history, np.random.default_rng(spec.seed))
        self._preference_variance = preference_variance(spec)
        self._reader = Reader(history)
        self._points: dict[int, Floats] = {}  # Of the modelled configurations by number, the best first.
        self._retired: dict[int, None] = {}  # Pushed out of the model; the latest last.
        self._seen = 0
        self.has_learned = False  # Not while all runs on each block tie, or fail.

    @property
    def modelled(self) -> list[int]:
        """Best first."""
        return list(self._points)

    @property
    def order(self) -> list[int]:
        return self._history.rejected_last([*self._points, *reversed(self._retired)])

    def best_points(self, count: int | None = None) -> Floats:
        return np.array(list(self._points.values())[:count])

    def preferences(self, points: Floats) -> Floats:
        """The covariance of one block's preferences for `points`."""
        return self._preference_variance * self.settings.likeness(points)

    def update(self, just_run: Iterable[int]) -> None:
        """Take in every new configuration, and all runs so far."""
        known = len(self._history.configs)
        again = sorted(number for number in just_run if number < self._seen)
        while known - self._seen > _INTAKE:
            self._fit(list(range(self._seen, self._seen + _INTAKE)))
            self._seen += _INTAKE
        self._fit([*again, *range(self._seen, known)])
        self._seen = known

    def _fit(self, fresh: list[int]) -> None:
        history, settings = self._history, self.settings
        self._make_room(set(fresh))
        new = [number for number in fresh if number not in self._points]
        self._points.update(zip(new, self._encoding.points([history.configs[n] for n in new]), strict=True))
        for number in new:
            self._retired.pop(number, None)
        numbers = sorted(self._points)
        points = np.array([self._points[number] for number in numbers])
        guess = self.posterior.predict(points) if settings.steps else np.zeros(len(points))
        self.risks.fit(numbers, points)
        penalties = self.risks.penalties(points) if self.risks.are_proven else np.zeros(len(points))
        risky = set(compress(numbers, penalties))
        comparisons = self._reader.comparisons(numbers, guess, risky)
        self.has_learned = bool(len(comparisons.first) or risky)
        runs = (
            Preferences(comparisons, self.preferences(points)) if self._preference_variance else comparisons
        )
        for _ in range(settings.steps_due):
            self.posterior = Posterior(self._encoding, settings.covariance, points, runs.quadratic(guess))
            settings.learn(self.posterior.slope())
            guess = self.posterior.qualities
        order = history.rejected_last(
            numbers[place] for place in np.argsort(guess + penalties, kind="stable")
        )
        self._points = {number: self._points[number] for number in order}

    def _make_room(self, fresh: set[int]) -> None:
        """The best stay, and so do some poor ones, or the model would forget where not to look."""
        older = [number for number in self._points if number not in fresh]
        room = _MODELLED - len(fresh)
        if len(older) > room:
            leaving = self._rng.choice(np.arange(2 * room // 3, len(older)), len(older) - room, replace=False)
            for place in sorted(leaving, reverse=True):
                del self._points[older[place]]
                self._retired[older[place]] = None
