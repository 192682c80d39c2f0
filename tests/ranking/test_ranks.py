import numpy as np
import pytest
from scipy.stats import rankdata

from abc_tune.ranking.ranks import average_ranks, block_ranks, tied_share


@pytest.mark.parametrize("shape", [(1, 1), (1, 6), (7, 1), (40, 9)])
def test_ranks_agree_with_scipy(shape):
    costs, seconds = np.random.default_rng(0).integers(-2, 2, (2, *shape))
    assert np.array_equal(block_ranks(costs), rankdata(costs, axis=1))
    assert np.array_equal(block_ranks(costs, seconds), rankdata(10 * costs + seconds, axis=1))


def test_failed_runs_tie_for_last_whatever_their_times():
    assert block_ranks([[np.inf, 9, np.inf]], [[1, 5, np.nan]]).tolist() == [[2.5, 1, 2.5]]


@pytest.mark.parametrize("arguments", [([[1, np.nan]],), ([[1, 1]], [[0, np.nan]])])
def test_missing_cells_are_not_ranked(arguments):
    with pytest.raises(ValueError, match="missing"):
        block_ranks(*arguments)


def test_average_ranks_ignore_the_scale_of_a_block():
    assert average_ranks([[1, 2], [1, 2], [9000, 1]]) == pytest.approx([4 / 3, 5 / 3])


def test_no_blocks_have_no_average():
    with pytest.raises(ValueError, match="without blocks"):
        average_ranks(np.empty((0, 3)))


def test_ties_are_counted_within_blocks():
    costs = [[1, 1, 2], [2, 3, 4]]
    assert tied_share(costs) == 2 / 6
    assert tied_share(costs, [[1, 2, 3], [1, 1, 1]]) == 0
