import hashlib

import numpy as np
import pytest

from abc_tune.errors import InputError
from abc_tune.problem.families import FAMILIES
from abc_tune.problem.generator import generate

PINNED = {
    "uniform": ([6, 3, 1], [[59, 32], [27, 28], [93, 39]]),
    "job-correlated": ([8, 5, 4], [[105, 98], [75, 89], [37, 41]]),
    "machine-correlated": ([5, 9, 7], [[49, 93], [51, 89], [54, 76]]),
    "identical": ([3, 8, 6], [[48, 48], [43, 43], [97, 97]]),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_gives_the_same_instance_in_every_release(family):
    instance = generate(3, 2, family=family, seed=1)
    assert (instance.weights.tolist(), instance.times.tolist()) == PINNED[family]


def test_the_draws_follow_the_documented_recipe():
    stream = hashlib.shake_256(b"uniform 2 3 ff times").digest(48)
    times = [1 + int.from_bytes(stream[k : k + 8], "little") % 100 for k in range(0, 48, 8)]
    assert generate(2, 3, seed=255).times.ravel().tolist() == times


def test_other_seeds_and_sizes_are_unrelated():
    first = generate(200, 5).times.ravel()
    for other in (generate(200, 5, seed=1), generate(200, 5, seed=2**64), generate(201, 5), generate(200, 6)):
        assert abs(np.corrcoef(first, other.times.ravel()[:1000])[0, 1]) < 0.12


def test_ranges_include_both_ends_evenly():
    instance = generate(3000, 2, times=(5, 7), weights=[0, 1])
    values, counts = np.unique(instance.times, return_counts=True)
    assert values.tolist() == [5, 6, 7]
    assert np.abs(counts - 2000).max() < 150
    assert set(instance.weights.tolist()) == {0, 1}


@pytest.mark.parametrize(
    ("family", "axis", "spread"),
    [("job-correlated", 1, 4), ("machine-correlated", 0, 4), ("identical", 1, 0)],
)
def test_a_family_varies_little_along_one_axis(family, axis, spread):
    times = generate(40, 40, family=family, spread=(1, 5)).times
    assert np.ptp(times, axis).max() == spread
    assert np.ptp(times, 1 - axis).min() > 50


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"jobs": 0}, "jobs must be a whole number, 1 or more"),
        ({"machines": 2.5}, "machines must be"),
        ({"seed": -1}, "seed must be"),
        ({"family": "unifrom"}, "Did you mean 'uniform'"),
        ({"times": (9, 1)}, "lowest first"),
        ({"weights": 5}, "two numbers"),
        ({"spread": (-1, 5)}, "0 or more"),
        ({"times": (1, 10**10)}, "past the limit"),
        ({"jobs": 10**12}, "more than the limit"),
        ({"times": (1, 10**9), "weights": (1, 10**9)}, "Lower the highest"),
    ],
)
def test_wrong_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(**({"jobs": 20, "machines": 2} | arguments))
