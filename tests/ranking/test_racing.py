import numpy as np
import pytest

from abc_tune.ranking.friedman import conover_difference
from abc_tune.ranking.racing import survivors
from abc_tune.ranking.ranks import block_ranks


def test_the_clear_loser_drops_and_the_close_second_stays():
    costs = np.array([[1, 2, 3]] * 3 + [[2, 1, 3]] * 2, dtype=float)
    # The rank sums are 7, 8 and 15, so the bound on their gap is t(8) * sqrt(2 * (5 * 70 - 338) / 8).
    assert 5 * conover_difference(block_ranks(costs)) == pytest.approx(2.306 * 3**0.5, abs=1e-3)
    assert survivors(costs).tolist() == [True, True, False]


def test_none_drops_unless_friedman_finds_a_difference():
    assert survivors(np.array([[1.0, 2, 3]] * 2)).all()
    assert survivors(np.array([[1.0, 2, 3]] * 3)).tolist() == [True, False, False]


@pytest.mark.parametrize("count", [1, 2, 5])
def test_equals_all_survive(count):
    assert survivors(np.zeros((9, count))).tolist() == [True] * count


@pytest.mark.parametrize(("blocks", "expected"), [(5, [True, True]), (6, [False, True])])
def test_two_are_parted_by_signed_ranks(blocks, expected):
    assert survivors(np.array([[2.0, 1]] * blocks)).tolist() == expected


@pytest.mark.parametrize("count", [2, 3])
def test_times_part_equal_costs(count):
    seconds = np.tile(np.arange(count, dtype=float), (8, 1))
    assert np.flatnonzero(survivors(np.zeros((8, count)), seconds)).tolist() == [0]


def test_the_leader_by_rank_survives_larger_losses():
    assert survivors(np.array([[0.0, 1]] * 51 + [[100, 0]] * 49)).all()
