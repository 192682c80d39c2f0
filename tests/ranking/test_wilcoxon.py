import itertools

import numpy as np
import pytest
from scipy import stats

from abc_tune.ranking.wilcoxon import SignedRanks, signed_ranks


@pytest.mark.parametrize("seed", range(12))
def test_ties_and_zeros_agree_with_counting_every_sign_pattern(seed):
    differences = np.random.default_rng(seed).integers(-2, 5, 10)
    ranks = stats.rankdata(abs(differences))
    leads = np.array(list(itertools.product((-1, 1), repeat=10))) @ (ranks * (differences != 0))
    result = signed_ranks(np.zeros(10), differences)
    assert result.r_plus == ranks[differences > 0].sum() + ranks[differences == 0].sum() / 2
    assert result.r_plus + result.r_minus == 55
    assert result.effect == pytest.approx((result.r_plus - result.r_minus) / 55)
    assert result.p_value == np.mean(abs(leads) >= abs(result.r_plus - result.r_minus))


@pytest.mark.parametrize(("pairs", "method"), [(12, "exact"), (50, "exact"), (51, "approx"), (400, "approx")])
def test_p_agrees_with_scipy_without_ties(pairs, method):
    differences = np.random.default_rng(pairs).normal(0.2, 1, pairs)
    expected = stats.wilcoxon(differences, method=method, correction=True).pvalue
    assert signed_ranks(np.zeros(pairs), differences).p_value == pytest.approx(expected)


@pytest.mark.parametrize("wins", [1, 4, 5, 6])
def test_many_zeros_lend_no_weight_to_a_few_wins(wins):
    assert signed_ranks(np.zeros(5000), np.arange(5000) < wins).p_value == 2 / 2**wins


def test_many_equal_differences_give_the_sign_test():
    differences = [1] * 48 + [-1] * 32 + [0] * 300
    expected = stats.binomtest(48, 80).pvalue
    assert signed_ranks(np.zeros(380), differences).p_value == pytest.approx(expected, rel=0.01)


def test_all_tied():
    assert signed_ranks([3, np.inf, 0], [3, np.inf, 0]) == SignedRanks(3, 3, 1, 0)
    assert signed_ranks([], []) == SignedRanks(0, 0, 1, 0)


def test_differences_that_are_equal_on_paper_tie():
    assert signed_ranks([0.1, 1000.5, 0.1 + 0.2], [0.3, 1000.3, 0.3]) == SignedRanks(3, 3, 1, 0)


def test_small_real_differences_stay_apart():
    assert signed_ranks([2**52, 2**52], [2**52 + 2, 2**52 - 1]).r_plus == 2
    assert signed_ranks([1e-20, 5e-20], [4e-20, 4e-20]).r_plus == 2


def test_a_failure_loses_by_the_most():
    assert signed_ranks([np.inf, np.inf, 0], [1, 5, 1e300]).r_minus == 5


def test_a_missing_value_is_refused():
    with pytest.raises(ValueError, match="missing"):
        signed_ranks([1, np.nan], [1, 2])
