"""Where runs fail, in a study in which no gain makes up for a failure.

As a mere last place, a failure is outweighed by a few wins, so the search would settle where many runs
fail. And an edge beyond which all fail would bend the smooth model of quality away from it.
"""

import math

import numpy as np
from scipy.special import betaincinv, expit

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.rule import Flags
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.model.comparisons import Indices
from abc_tune.tuning.strategies.model.covariance import Prior, Settings
from abc_tune.tuning.strategies.model.encoding import Encoding
from abc_tune.tuning.strategies.model.posterior import Posterior

# Steep and nearly linear, because a run tells only one bit, and most risks rise towards one end of a range.
_PRIOR = Prior(signal=100.0, own=0.05, distance=0.13, detail=0.12)
_FEWEST = 3  # Of failures, and of successes.
_LEAST_CURVATURE = 0.01
_GROUP = 9  # So many runs in a row on one block may fail together, by the block's fault.
_HINT, _PROOF = 1.0, 2.5  # Of evidence. Failures that strike at random often reach the first.
_SURE, _SLACK = 0.75, 1.25  # The tolerated rate is this quantile of the lowest rate, times this factor.
_STEEPNESS = 10.0  # The quality that is lost for each unit of log odds above the limit.


class Risks:
    """A Gaussian process over the log odds of a failure, and a limit to them."""

    def __init__(self, encoding: Encoding, history: History, rng: np.random.Generator) -> None:
        self._encoding, self._history, self._rng = encoding, history, rng
        self._settings = Settings(encoding, rng, _PRIOR)
        self._posterior: Posterior | None = None
        self._limit = math.inf
        self.are_proven = False

    def penalties(self, points: Floats) -> Floats:
        """To add to the qualities. They are 0 wherever the risk is tolerated."""
        if self._posterior is None or self._limit == math.inf:
            return np.zeros(len(points))
        return _STEEPNESS * np.maximum(self._posterior.predict(points) - self._limit, 0)

    def fit(self, numbers: list[int], points: Floats) -> None:
        """To the configurations with these `numbers` and `points`.

        In doubt, only some fits set a limit. Runs on both sides of it then prove or refute it.
        """
        self._limit, self.are_proven, settings = math.inf, False, self._settings
        places, groups, failed = self._runs(numbers)
        if min(failed.sum(), (~failed).sum()) < _FEWEST:
            return
        runs, failures = (np.bincount(own, minlength=len(points)) for own in (places, places[failed]))
        odds = self._posterior.predict(points) if self._posterior else np.zeros(len(points))
        for _ in range(settings.steps_due):
            chances = expit(odds)
            curvatures = np.asarray(runs * np.maximum(chances * (1 - chances), _LEAST_CURVATURE), float)
            likelihood = np.diag(curvatures), curvatures * odds + failures - runs * chances
            posterior = self._posterior = Posterior(self._encoding, settings.covariance, points, likelihood)
            settings.learn(posterior.slope())
            odds = posterior.qualities
        odds = posterior.left_out()  # Otherwise it would seem to foresee even random failures.
        # A configuration that fails wherever it runs is one witness too.
        found = min(evidence(odds[places], failed, witnesses) for witnesses in (groups, places))
        self.are_proven = found > _PROOF
        if found > self._rng.uniform(_HINT, _PROOF):
            self._limit = limit(odds, runs, failures)

    def _runs(self, numbers: list[int]) -> tuple[Indices, Indices, Flags]:
        """Each one's place in `numbers`, its group, and whether it failed. Caps and outages say nothing."""
        faults, places = self._history.rule.faults, {number: place for place, number in enumerate(numbers)}
        stride = max(self._history.runs, default=0) + 1
        rows = [
            (places[number], block + stride * (seat // _GROUP), run.outcome in faults)
            for block, made in self._history.runs.items()
            for seat, (number, run) in enumerate(made.items())
            if number in places and (block, number) not in self._history.outages
            if run.outcome == Outcome.DONE or run.outcome in faults
        ]
        found, groups, failed = np.array(rows, dtype=np.intp).reshape(-1, 3).T
        return found, groups, failed.astype(bool)


def evidence(odds: Floats, failed: Flags, groups: Indices) -> float:
    """That runs with higher `odds` failed more often, in rough standard errors. A group is one witness."""
    ranks = np.unique(odds, return_inverse=True)[1]
    votes = np.bincount(groups, (ranks - ranks.mean()) * (failed - failed.mean()))
    return float(votes.sum() / (np.linalg.norm(votes) or 1))


def limit(odds: Floats, runs: Indices, failures: Indices) -> float:
    """The `odds` above which configurations fail more often than the safest ones do.

    It follows the counts, since the model is too smooth for a sharp edge. It falls as runs prove safety.
    """
    order = np.argsort(odds, kind="stable")
    runs, failures = np.cumsum(runs[order]), np.cumsum(failures[order])
    tolerated = _SLACK * betaincinv(failures + 1, runs - failures + 1, _SURE).min()
    last = int(np.argmax(tolerated * runs - failures))
    return float(np.append(odds[order], math.inf)[last : last + 2].mean())
