import numpy as np
import pytest

from abc_tune.ranking.step_model import Observations, fit_steps


def fitted(effect, seed, factors=20, points=400):
    """Later blocks are harder and see higher bins of the last factor, as when a search drifts."""
    rng = np.random.default_rng(seed)
    blocks = np.arange(points) * 20 // points
    codes = rng.integers(0, 4, (factors, points))
    codes[-1] = np.minimum(blocks // 7 + rng.integers(0, 2, points), 3)
    values = effect(codes) + blocks + rng.normal(0, 0.5, points)
    [model] = fit_steps(codes, [True] * factors, [Observations(np.arange(points), blocks, values)])
    return model


@pytest.mark.parametrize("seed", range(3))
def test_a_pair_and_a_single_factor_get_their_true_shares(seed):
    model = fitted(lambda codes: 3.0 * (codes[2] > 1) * (codes[5] > 1) + (codes[7] == 0), seed)
    totals = np.zeros(20)
    totals[[2, 5, 7]] = 9 / 8, 9 / 8, 3 / 16
    assert model.importance == pytest.approx(totals / totals.sum(), abs=0.05)
    assert (2, 5) in model.pairs
    assert model.effects[7] == pytest.approx([0.75, -0.25, -0.25, -0.25], abs=0.2)


def test_noise_and_the_hardness_of_blocks_make_no_effect():
    assert sum(fitted(lambda codes: 0, seed).importance.any() for seed in range(40)) <= 1
