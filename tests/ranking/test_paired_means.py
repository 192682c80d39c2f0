import numpy as np
import pytest
from scipy.stats import permutation_test, ttest_rel

from abc_tune.ranking.paired_means import equal_means_test, sign_flip_p
from abc_tune.ranking.racing import survivors_by_mean


@pytest.mark.parametrize("pairs", [2, 7, 300])
@pytest.mark.parametrize("scale", [1, 1e200])
def test_p_is_scipys_at_any_scale(pairs, scale):
    first, second = np.random.default_rng(pairs).normal(size=(2, pairs))
    p_value, method = equal_means_test(first * scale, second * scale)
    assert (p_value, method) == (pytest.approx(ttest_rel(first, second).pvalue), "paired t-test")


@pytest.mark.parametrize(("first", "second", "p"), [([1], [9], 1), ([1, 2], [1, 2], 1), ([1, 2], [2, 3], 0)])
def test_tables_without_spread(first, second, p):
    assert equal_means_test(first, second).p_value == p


@pytest.mark.parametrize("pairs", [10, 1200])
def test_one_huge_difference_hides_no_lead_and_makes_none(pairs):
    leads = np.append(np.ones(pairs), 100 * pairs)
    assert ttest_rel(leads, 0 * leads).pvalue > 0.3
    assert equal_means_test(leads, 0 * leads) == (pytest.approx(0, abs=0.01), "sign-flip test")
    leads[: pairs // 2] *= -1
    assert equal_means_test(leads, 0 * leads).p_value > 0.3


def test_random_signs_give_about_the_exact_p():
    differences = np.random.default_rng(1).normal(0.5, 1, 12)
    exact = permutation_test([differences], np.mean, permutation_type="samples", n_resamples=np.inf)
    assert sign_flip_p(differences) == pytest.approx(exact.pvalue, abs=0.015)


@pytest.mark.parametrize("spread", [0.1, 3])
def test_equal_configurations_are_seldom_told_apart(spread):
    costs = np.random.default_rng(0).lognormal(0, spread, (1000, 2, 15))
    assert np.mean([equal_means_test(*pair).p_value < 0.05 for pair in costs]) < 0.065


def test_a_race_by_means_keeps_a_gambler_until_its_losses_are_clear():
    def costs(blocks):
        return np.array(
            [[10, 9 if block % 4 else 500, 400 + block % 2] for block in range(blocks)], dtype=float
        )

    assert survivors_by_mean(costs(8)).tolist() == [True, True, False]
    assert survivors_by_mean(costs(40)).tolist() == [True, False, False]


@pytest.mark.parametrize(("blocks", "stays"), [(29, True), (30, False)])
def test_a_close_rival_stays_until_rare_losses_would_have_shown(blocks, stays):
    assert survivors_by_mean(np.array([[10.0, 11]] * blocks)).tolist() == [True, stays]


def test_one_huge_loss_does_not_save_a_configuration_that_always_loses():
    assert survivors_by_mean(np.array([[1.0, 2]] * 5 + [[1, 9000]])).tolist() == [True, False]
