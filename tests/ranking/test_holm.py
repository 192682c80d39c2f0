import pytest

from abc_tune.ranking.holm import holm


def test_adjusted_values_keep_their_order_and_stop_at_one():
    assert holm([0.04, 0.01, 0.7, 0.035, 0.6]) == pytest.approx([0.14, 0.05, 1, 0.14, 1])


def test_a_larger_family_counts_tests_not_shown():
    assert holm([0.02, 0.01], family=3) == pytest.approx([0.04, 0.03])
