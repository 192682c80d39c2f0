import numpy as np
import pytest

from abc_tune.ranking.bootstrap import bootstrap_ranks


def test_equal_leaders_split_their_wins():
    result = bootstrap_ranks([[1.5, 1.5, 3]] * 4, seed=0)
    assert result.win_share.tolist() == [0.5, 0.5, 0]
    assert result.low.tolist() == result.high.tolist() == [1.5, 1.5, 3]


def test_win_share_is_the_chance_of_drawing_a_majority():
    result = bootstrap_ranks([[1, 2], [1, 2], [2, 1]], seed=0)
    assert result.win_share == pytest.approx([20 / 27, 7 / 27], abs=0.04)


def test_interval_spans_two_standard_errors_each_way():
    result = bootstrap_ranks([[1, 2], [2, 1]] * 200, seed=0)
    assert (result.low[0], result.high[0]) == pytest.approx((1.451, 1.549), abs=0.007)


def test_far_apart_columns_of_a_wide_table_compete():
    ranks = np.full((3, 4500), 9.0)
    ranks[:, [7, 4400]] = [[1 / 3], [5 / 3], [7 / 3]]
    shares = bootstrap_ranks(ranks, seed=0).win_share
    assert shares[7] == shares[4400] == 0.5


def test_the_seed_decides_the_resamples():
    ranks = np.random.default_rng(0).random((20, 3))
    first, again, other = (bootstrap_ranks(ranks, seed).low.tolist() for seed in (1, 1, 2))
    assert first == again != other
