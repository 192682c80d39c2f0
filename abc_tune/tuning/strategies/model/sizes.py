"""A second model of the runs, which learns by how much they differ and not only which one won."""

from collections.abc import Iterator, Sequence

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.strategies.capping import likely_costs
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.model.comparisons import Quadratic
from abc_tune.tuning.strategies.model.covariance import Prior, Settings
from abc_tune.tuning.strategies.model.encoding import Encoding
from abc_tune.tuning.strategies.model.posterior import Posterior

_PRIOR = Prior(own_spread=2.0)  # It is wide, because the own variance stands for the noise too.
_LEAST_NOISE = 1e-3  # A variance. Exact costs would leave no Cholesky factor.
_WORST = 20.0  # How far a log cost may lie behind its block's best, so that a huge penalty drowns nothing.


class SizeModel:
    """A Gaussian process over log costs, with a constant for each block."""

    posterior: Posterior  # From the first fit on.

    def __init__(self, encoding: Encoding, history: History, rng: np.random.Generator) -> None:
        self._encoding, self._history = encoding, history
        self._settings = Settings(encoding, rng, _PRIOR)
        self._unit = 0.0

    @property
    def noise(self) -> float:
        """Of one run, as a standard deviation."""
        return float(np.sqrt(self._settings.covariance.own + _LEAST_NOISE))

    def fit(self, numbers: Sequence[int], points: Floats) -> bool:
        """To the configurations with these `numbers` and `points`. False while all their costs tie."""
        (precision, totals), spread = self._likelihood(numbers)
        self._unit = self._unit or spread / 2  # As the prior expects.
        for _ in range(self._settings.steps_due if self._unit else 0):
            likelihood = precision / self.noise**2, totals / self._unit / self.noise**2
            self.posterior = Posterior(self._encoding, self._settings.covariance, points, likelihood)
            self._settings.learn(self.posterior.slope())
        return self._unit > 0

    def _likelihood(self, numbers: Sequence[int]) -> tuple[Quadratic, float]:
        """For noise of 1; and the standard deviation within the blocks."""
        history, places = self._history, {number: place for place, number in enumerate(numbers)}
        blocks = ({n: run for n, run in made.items() if n in places} for made in history.runs.values())
        found = [
            (own, np.array([*likely_costs(history.rule, own).values()])) for own in blocks if len(own) > 1
        ]
        found = [(own, costs) for own, costs in found if np.ptp(costs)]
        precision, totals, squares = np.zeros((len(places), len(places))), np.zeros(len(places)), 0.0
        for (own, _), logs in zip(found, _centred_logs([costs for _, costs in found]), strict=True):
            seats = [places[number] for number in own]
            precision[np.ix_(seats, seats)] += np.eye(len(own)) - 1 / len(own)
            totals[seats] += logs
            squares += float(logs @ logs)
        return (precision, totals), float(np.sqrt(squares / max(precision.trace(), 1)))


def _centred_logs(blocks: list[Floats]) -> Iterator[Floats]:
    """The inverse sinh is like a logarithm, but takes 0 too. With both signs, only differences count."""
    has_both_signs = any(costs.min() < 0 for costs in blocks) and any(costs.max() > 0 for costs in blocks)
    usual = np.median([np.ptp(costs) for costs in blocks]) if has_both_signs else 0
    for costs in blocks:
        with np.errstate(over="ignore"):
            if has_both_signs:
                logs = (costs - costs.min()) / usual
            else:
                logs = np.arcsinh(np.nan_to_num(costs / np.abs(costs[costs != 0]).min() * 4))
        logs = np.minimum(logs - logs.min(), _WORST)
        yield logs - logs.mean()
