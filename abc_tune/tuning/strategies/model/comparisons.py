"""Runs as the model reads them: which of two configurations did better on a block.

One configuration beats another with the probability expit(the other's quality - its own), as in the model of
Bradley and Terry, so a lower quality is better. A result that was certain teaches nothing, so a terrible
run does not hide the small differences between good ones.
"""

from collections.abc import Container, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.outcome import Outcome, Results, RunResult
from abc_tune.tuning.strategies.history import History

Indices = NDArray[np.intp]
Quadratic = tuple[Floats, Floats]  # H and t, for which the log likelihood of qualities q is t q - q H q / 2.

_OFFSETS = 8  # A run is compared with at most twice this many others.
LEAST_CURVATURE = 0.03  # Keeps Newton's step short after a surprise.
_LARGE_LOSS = 30.0  # As a multiple of the usual difference in cost.
_GAMBLERS = 2  # This many show that wins and means disagree.
_MILD_STAKE = 5.0  # The most that a margin adds to a win, as a multiple of the usual difference in cost.
_LEAST_STAKE, _MOST_STAKE = 0.2, 100.0  # The same, where the margins count in full.


class Comparisons(NamedTuple):
    first: Indices
    second: Indices
    margins: Floats  # By how much the first did better, in the rule's scores.
    weights: Floats  # Below 1, because the comparisons of one run are not independent.
    blocks: Indices

    def quadratic(self, qualities: Floats) -> Quadratic:
        """Near `qualities`. If those have rows, each gets its own, and places count through all rows."""
        shape, count, size = qualities.shape, qualities.size, qualities.shape[-1]
        leads = qualities.take(self.second) - qualities.take(self.first)
        expected = expit(leads)
        curvatures = self.weights * np.maximum(expected * (1 - expected), LEAST_CURVATURE)
        pulls = self.weights * ((np.sign(self.margins) + 1) / 2 - expected) + curvatures * leads
        links = np.bincount(self.first * size + self.second % size, curvatures, count * size).reshape(
            *shape, size
        )
        links = (links + links.swapaxes(-1, -2)).astype(float)
        totals = np.bincount(self.second, pulls, count) - np.bincount(self.first, pulls, count)
        return np.eye(size) * links.sum(axis=-1, keepdims=True) - links, totals.astype(float).reshape(shape)

    def gamblers(self, qualities: Floats) -> int:
        """How many configurations in the better half have suffered a large loss."""
        sizes = np.abs(self.margins)
        if not sizes.any():
            return 0
        losers = np.where(self.margins > 0, self.second, self.first)
        is_large = sizes > _LARGE_LOSS * np.quantile(sizes[sizes > 0], 0.75)
        return int((qualities[np.unique(losers[is_large])] < np.median(qualities)).sum())

    def by_stakes(self, *, in_full: bool) -> "Comparisons":
        """Weighted by their margins. `in_full`, the lower mean gets the better quality, not most wins."""
        stakes = np.abs(self.margins)
        if not stakes.any():
            return self
        # The usual margin is that of the later configurations. The first were random, and may be terrible.
        newer = np.maximum(self.first, self.second)
        later = newer >= np.quantile(newer[stakes > 0], 1 / 3)
        if in_full:
            stakes = np.minimum(stakes / stakes[later].mean(), _MOST_STAKE) + _LEAST_STAKE
        else:
            stakes = np.minimum(stakes / np.quantile(stakes[later & (stakes > 0)], 0.75), _MILD_STAKE) + 1
        # Uneven weights leave fewer comparisons that count, and the model must be less sure for it.
        return self._replace(
            weights=self.weights * stakes * stakes[later].mean() / (stakes[later] ** 2).mean()
        )


class Reader:
    """Reads a block again only when its runs have changed.

    Wins teach the model much faster than margins do, since a few timeouts drown all other margins. So a
    search by the mean weighs margins only mildly, until usual winners suffer large losses.
    """

    def __init__(self, history: History) -> None:
        self._history = history
        self._blocks: dict[int, tuple[list[tuple[int, RunResult]], Comparisons]] = {}

    def comparisons(
        self, numbers: Sequence[int], guess: Floats | None = None, risky: Container[int] = ()
    ) -> Comparisons:
        """Among the rising `numbers`, which are named by their places in that list, as in `guess`.

        The failures of the `risky` ones are left out, because `Risks` explains them.
        """
        history, wanted, faults = self._history, set(numbers), self._history.rule.faults
        blocks = [_NO_BLOCK]
        for block, made in history.runs.items():
            runs = [
                (n, run)
                for n, run in made.items()
                if n in wanted and not (n in risky and run.outcome in faults)
            ]
            if len(runs) > 1:
                if block not in self._blocks or self._blocks[block][0] != runs:
                    self._blocks[block] = runs, self._read(block, [number for number, _ in runs])
                blocks.append(self._blocks[block][1])
        first, second, *rest = map(np.concatenate, zip(*blocks, strict=True))
        places = np.zeros(len(history.configs), dtype=np.intp)
        places[list(numbers)] = np.arange(len(numbers))
        comparisons = Comparisons(places[first], places[second], *rest)
        if not history.rule.by_mean:
            return comparisons
        if guess is not None and not history.is_opening:
            history.has_gamblers |= comparisons.gamblers(guess) >= _GAMBLERS
        return comparisons.by_stakes(in_full=history.has_gamblers)

    def _read(self, block: int, numbers: list[int]) -> Comparisons:
        history, rule = self._history, self._history.rule
        runs = [history.runs[block][number] for number in numbers]
        results = Results.of([list(map(history.stuck.guess, runs)) if history.stuck else runs], len(runs))
        # Ranks would tie all runs that are slower than the block's lowest cap.
        scores = (rule.values if rule.is_timed else rule.scores)(results)[0]
        outcomes = results.outcomes[0]
        first, second = _pairs(len(numbers))
        weight = 3 / (2 * len(first) / len(numbers) + 2)  # Makes the likelihood as sure as a ranking is.
        telling = (outcomes[first] == Outcome.DONE) | (outcomes[second] == Outcome.DONE)
        first, second = first[telling], second[telling]
        margins = scores[second] - scores[first]
        if not margins.any():  # That says more about the block than about the configurations.
            return _NO_BLOCK
        # A capped run is only known to be slower than its cap, so it beats no run.
        known = (margins == 0) | (outcomes[np.where(margins > 0, first, second)] != Outcome.CAPPED)
        first, second = np.array(numbers)[first[known]], np.array(numbers)[second[known]]
        return Comparisons(
            first, second, margins[known], np.full(len(first), weight), np.full(len(first), block)
        )


_NONE = np.zeros(0, dtype=np.intp)
_NO_BLOCK = Comparisons(_NONE, _NONE, np.zeros(0), np.zeros(0), _NONE)


@lru_cache(maxsize=100)
def _pairs(size: int) -> tuple[Indices, Indices]:
    """All pairs of a few runs. Of many, each meets those made just after it and some made much later."""
    if size <= 2 * _OFFSETS + 2:
        first, second = np.triu_indices(size, 1)
        return first, second
    offsets = np.unique(np.geomspace(1, (size - 1) // 2, _OFFSETS).round().astype(np.intp))
    first = np.repeat(np.arange(size), len(offsets))
    return first, (first + np.tile(offsets, size)) % size
