import itertools

import numpy as np
import pytest

from abc_tune.ranking.effects import cell_means, is_full_factorial, level_means, variance_shares


def factorial(*shape):
    return np.array(list(itertools.product(*map(range, shape)))).T


def unit(rng, levels):
    """A random effect with mean 0 and variance 1."""
    effect = rng.normal(size=levels)
    return (effect - effect.mean()) / effect.std()


@pytest.mark.parametrize("seed", range(3))
def test_planted_shares_come_out_as_planted(seed):
    rng = np.random.default_rng(seed)
    codes = rng.permutation(factorial(5, 3, 4, 2), axis=1)
    a, b, c, d = (unit(rng, factor.max() + 1)[factor] for factor in codes)
    values = 700 + 0.5**0.5 * a + 0.2**0.5 * b + 0.25**0.5 * a * c + 0.05**0.5 * b * c * d

    shares = variance_shares(values, codes)

    assert shares.alone == pytest.approx([0.5, 0.2, 0, 0], abs=1e-9)
    planted = dict.fromkeys(itertools.combinations(range(4), 2), 0) | {(0, 2): 0.25}
    assert shares.pairs == pytest.approx(planted, abs=1e-9)
    assert shares.rest == pytest.approx(0.05)


def test_means_of_a_table_small_enough_to_check():
    rows, columns = factorial(2, 3)
    values = np.array([1.0, 2, 3, 5, 7, 9])
    assert level_means(values, rows).tolist() == [2, 7]
    assert level_means(values, columns).tolist() == [3, 4.5, 6]
    assert cell_means(values, columns, rows).tolist() == [[1, 5], [2, 7], [3, 9]]


def test_inactive_points_count_for_no_level():
    assert level_means(np.array([1.0, 100, 3, 8]), np.array([0, -1, 0, 1])).tolist() == [2, 8]


@pytest.mark.parametrize(
    "codes",
    [[[0, 0, 1], [0, 1, 0]], [[0, 0, 1, 1], [0, 0, 1, 1]], [[0, 0, 1, 1], [0, 1, -1, 1]]],
    ids=["missing", "repeated", "inactive"],
)
def test_only_a_full_factorial_has_shares(codes):
    codes = np.array(codes)
    assert not is_full_factorial(codes)
    assert variance_shares(np.arange(codes.shape[1], dtype=float), codes) is None


@pytest.mark.parametrize("values", [[0.0] * 4, [0.3, 0.1 + 0.2, 0.3, 0.3]])
def test_equal_values_have_no_shares(values):
    assert variance_shares(np.array(values), factorial(2, 2)) is None
