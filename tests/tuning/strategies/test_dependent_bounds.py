"""A range that depends on another parameter is searched within what that one leaves."""

import math

import numpy as np
import pytest

from abc_tune.tuning.strategies.model.encoding import Encoding
from tests.tuning.strategies.evaluators import noise, play
from tests.tuning.test_space import space_of

SIZE = {"low": 10, "high": 100_000, "log": True}
ELITE = {"low": 1, "high": "size", "type": "integer"}


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_the_middle_of_a_narrow_dependent_range_is_found(strategy):
    def cost(config, block):
        miss = abs(config["elite"] / config["size"] - 0.5)
        return abs(math.log10(config["size"]) - 2) + miss + 0.02 * noise(config, block)

    space = space_of(parameters={"size": SIZE, "elite": ELITE})
    for seed in range(2):
        source, standing = play(strategy, space, cost, 20, 400, seed=seed)
        winner = source.winner(standing)
        assert winner["elite"] / winner["size"] == pytest.approx(0.5, abs=0.12)


def test_points_follow_bounds_and_the_conditions_on_them():
    parameters = {
        "mode": ["plain", "pooled"],
        "size": SIZE | {"when": {"mode": "pooled"}},
        "elite": ELITE,
        "rate": {"low": 0.5, "high": "elite", "type": "real"},
        "shuffle": {"levels": [True, False], "when": "rate > 20"},
    }
    default = {"mode": "pooled", "size": 10, "elite": 1, "rate": 0.123456789 + 0.5}
    space, rng = space_of(parameters=parameters, default=default), np.random.default_rng(0)
    encoding, configs = Encoding(space), [default, *space.sample(rng, 200)]
    points = encoding.points(configs)
    assert [encoding.config(point) for point in points] == configs
    changed = rng.random(points.shape) < 0.3
    varied = encoding.change(points, changed, encoding.random_shares(rng, len(points)))
    assert all(space.contains(encoding.config(point)) for point in varied)
    assert {len(encoding.config(point)) for point in varied} == {1, 4, 5}
