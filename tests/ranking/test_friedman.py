import numpy as np
import pytest
from scipy import stats

from abc_tune.ranking.friedman import Friedman, friedman, nemenyi_difference
from abc_tune.ranking.ranks import block_ranks


@pytest.mark.parametrize("methods", [3, 8])
def test_agrees_with_scipy_under_ties(methods):
    costs = np.random.default_rng(methods).integers(0, 3, (15, methods))
    result, expected = friedman(block_ranks(costs)), stats.friedmanchisquare(*costs.T)
    assert (result.statistic, result.p_value) == pytest.approx((expected.statistic, expected.pvalue))


def test_two_methods_get_the_exact_sign_test():
    assert friedman(block_ranks([[1, 2]] * 4 + [[1, 1]] * 9)) == Friedman(4, pytest.approx(0.125))


def test_all_tied():
    assert friedman(block_ranks(np.ones((5, 4)))) == Friedman(0, 1)


def test_critical_difference_of_two_methods_is_the_normal_quantile():
    assert nemenyi_difference(25, 2) == pytest.approx(1.96 / 5, abs=1e-4)


def test_critical_difference_is_passed_by_chance_one_time_in_twenty():
    ranks = np.random.default_rng(0).random((4000, 100, 5)).argsort(axis=2).mean(axis=1)
    assert np.mean(np.ptp(ranks, axis=1) > nemenyi_difference(100, 5)) == pytest.approx(0.05, abs=0.012)
