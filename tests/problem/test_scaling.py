import numpy as np
import pytest

from abc_tune.errors import InputError
from abc_tune.problem.arrays import instance_from_arrays
from abc_tune.problem.instance import MAX_COST
from abc_tune.problem.reading.reader import read_instance
from tests.files.samples import said, save


def test_decimals_become_the_smallest_whole_numbers():
    instance = instance_from_arrays([[1.1, 0.07], [4.35, 2]], [0.5, 3])
    assert (instance.times.tolist(), instance.time_scale) == ([[110, 7], [435, 200]], 100)
    assert (instance.weights.tolist(), instance.weight_scale) == ([5, 30], 10)
    assert instance.notes == ()


def test_many_typed_digits_are_kept_if_they_fit():
    instance = instance_from_arrays([[1234567.89012345]], [1])
    assert (instance.times.tolist(), instance.notes) == ([[123456789012345]], ())


@pytest.mark.parametrize("text", ["0.30000000000000004", "0.29999999999999999", "0.299999999999955"])
def test_binary_noise_is_removed_aloud(tmp_path, text):
    instance = read_instance(save(tmp_path, f"job,w,M1\na,1,{text}\nb,1,2\n"))
    assert (instance.times.tolist(), instance.time_scale) == ([[3], [20]], 10)
    assert text in said(instance.notes)


def test_endless_fractions_are_rounded_aloud():
    instance = instance_from_arrays([[1 / 3], [200.5]], [1, 1])
    assert (instance.times.tolist(), instance.time_scale) == ([[333333], [200500000]], 10**6)
    assert "rounded to 6 decimals" in said(instance.notes)


def test_a_large_instance_of_random_floats_is_read_closely():
    rng = np.random.default_rng(0)
    times, weights = rng.uniform(1, 100, (20_000, 5)), rng.random(20_000)
    instance = instance_from_arrays(times, weights)
    assert instance.worst_cost < MAX_COST
    assert np.abs(instance.times / instance.time_scale - times).max() <= 0.005
    assert np.abs(instance.weights / instance.weight_scale - weights).max() < 1e-4
    assert said(instance.notes).count("were rounded") == 2


def test_both_sides_of_the_cost_limit():
    assert instance_from_arrays([[2**29 - 1]], [2**29 + 1]).worst_cost == MAX_COST - 1
    with pytest.raises(InputError, match="cannot be computed exactly"):
        instance_from_arrays([[2**29]], [2**29])


@pytest.mark.parametrize(
    ("times", "weights"),
    [([[100000.000001]], [10000.001]), ([[1e-30]], [1]), (np.full((1000, 1), 9e14), np.zeros(1000))],
)
def test_typed_values_that_cannot_be_exact_are_refused_not_rounded(times, weights):
    with pytest.raises(InputError, match="cannot be computed exactly"):
        instance_from_arrays(times, weights)


def test_a_time_of_zero_is_pointed_out():
    instance = instance_from_arrays([[0, 5]], [1])
    assert instance.allowed.all()
    assert "Times of 0 (1 in all)" in said(instance.notes)
