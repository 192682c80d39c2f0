import numpy as np
import pytest
from scipy.stats import ttest_rel

from abc_tune.ranking.paired_means import paired_t_test
from abc_tune.ranking.racing import survivors_by_mean


@pytest.mark.parametrize("pairs", [2, 7, 300])
@pytest.mark.parametrize("scale", [1, 1e200])
def test_p_is_scipys_at_any_scale(pairs, scale):
    first, second = np.random.default_rng(pairs).normal(size=(2, pairs))
    assert paired_t_test(first * scale, second * scale) == pytest.approx(ttest_rel(first, second).pvalue)


@pytest.mark.parametrize(("first", "second", "p"), [([1], [9], 1), ([1, 2], [1, 2], 1), ([1, 2], [2, 3], 0)])
def test_tables_without_spread(first, second, p):
    assert paired_t_test(first, second) == p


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
