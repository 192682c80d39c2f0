import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_expit

from abc_tune.tuning.rule import Rule
from abc_tune.tuning.strategies.model.comparisons import Comparisons
from abc_tune.tuning.strategies.model.lineups import Lineups
from abc_tune.tuning.strategies.model.preferences import Preferences, preference_variance
from abc_tune.tuning.strategies.protocol import SearchSpec
from tests.tuning.strategies.evaluators import levels_space

PLACES = np.array([0, 0.05, 0.1, 0.15, 2, 2.05, 2.1])  # Two families of configurations.
COVARIANCE = 2 * np.exp(-(np.subtract.outer(PLACES, PLACES) ** 2))


def comparisons_of(*orders):
    """Each order is of one block, with the best first."""
    rows = [
        (first, second, block)
        for block, order in enumerate(orders)
        for place, first in enumerate(order)
        for second in order[place + 1 :]
    ]
    first, second, blocks = np.array(rows).T
    return Comparisons(first, second, np.ones(len(rows)), np.full(len(rows), 0.5), blocks)


def fit(likelihood):
    """The likeliest qualities, where each is standard normal beforehand."""
    qualities = np.zeros(len(PLACES))
    for _ in range(30):
        precision, totals = likelihood.quadratic(qualities)
        qualities = np.linalg.solve(precision + np.eye(len(PLACES)), totals)
    return qualities


def test_the_fit_is_that_of_all_qualities_and_preferences_together():
    runs = comparisons_of([3, 0, 6, 1, 5, 2, 4], [4, 1], [2, 5, 0], [6, 3, 1], [1, 0, 5, 4])
    root = np.linalg.cholesky(COVARIANCE + 1e-9 * np.eye(len(PLACES)))

    def misfit(unknowns):
        qualities, *own = unknowns.reshape(6, -1)
        local = qualities + own @ root.T
        leads = local[runs.blocks, runs.second] - local[runs.blocks, runs.first]
        return unknowns @ unknowns / 2 - runs.weights @ log_expit(leads)

    expected = minimize(misfit, np.zeros(6 * len(PLACES))).x[: len(PLACES)]
    assert fit(Preferences(runs, COVARIANCE)) == pytest.approx(expected, abs=1e-4)


def test_one_block_that_likes_a_family_does_not_outvote_five_others():
    runs = comparisons_of([0, 1, 2, 3, 4, 5, 6], [5, 1], [4, 2], [6, 0], [4, 3], [5, 2])
    independent, related = fit(runs), fit(Preferences(runs, COVARIANCE))
    assert independent[:4].mean() < independent[4:].mean()
    assert related[:4].mean() > related[4:].mean()


def test_a_lineup_prefers_the_comparison_that_a_blocks_preferences_blur_least():
    def lineup(preferences):
        made = Lineups(np.zeros(3), np.diag([1, 1, 1.1]), preferences, 1, np.random.default_rng(0))
        return made.choose(2, 1, lambda place: True)

    assert lineup(np.zeros((3, 3))) == [0, 2]
    assert lineup(5 * COVARIANCE[np.ix_([0, 1, 4], [0, 1, 4])]) == [0, 1]


@pytest.mark.parametrize(
    ("blocks", "rank_by", "has"), [(100, "cost", True), (5, "cost", False), (100, "mean", False)]
)
def test_preferences_are_no_noise_on_few_blocks_or_in_a_mean(blocks, rank_by, has):
    assert (preference_variance(SearchSpec(levels_space(x=3), blocks, 100, 0, Rule(rank_by))) > 0) == has
