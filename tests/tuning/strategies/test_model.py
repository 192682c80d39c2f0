import numpy as np
import pytest
from scipy.optimize import approx_fprime

from abc_tune.tuning.space import Parameter, Range, Space
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.model.covariance import Covariance
from abc_tune.tuning.strategies.model.rank_model import RankModel
from abc_tune.tuning.strategies.protocol import SearchSpec
from tests.tuning.strategies.evaluators import FunctionSource, levels_space, noise, play

SPACE = Space(
    (
        Parameter("kind", ("a", "b", "c")),
        Parameter("x", range=Range(0, 1)),
        Parameter("idle", (1, 2, 4), when={"kind": ("a", "b")}),
    )
)


def valley(config, block):
    return 8 * (config["x"] - 0.3) ** 2 + (config["kind"] != "b") + 0.1 * noise(config, block)


def fitted_model(covariance, learn):
    """A model of 60 configurations, each run once, on blocks whose costs are far apart."""
    configs = SPACE.sample(np.random.default_rng(0), 60)
    spec = SearchSpec(SPACE, 6, 60, 0)
    source = FunctionSource(lambda config, block: valley(config, block) + 100 * block)
    history = History(spec, Allowance(source, spec))
    numbers = history.run({block: configs[block::6] for block in range(6)})
    return RankModel(covariance, history, sorted(numbers), learn=learn)


def test_configurations_never_run_are_judged_by_their_like():
    unseen = [{"kind": kind, "x": x, "idle": 2} for kind, x in [("b", 0.3), ("a", 0.3), ("a", 0.9)]]
    means, deviations = fitted_model(Covariance(SPACE), learn=False).predict(unseen)
    assert means[-3] < means[-2] < means[-1]
    assert 0 < deviations[-3] < deviations[-1]


def test_the_kernel_learns_which_parameter_is_idle():
    covariance = Covariance(SPACE)
    fitted_model(covariance, learn=True)
    kind, x, idle = covariance.settings[2:5]
    assert idle < min(kind, x, covariance.centre[4])


def test_the_misfit_has_the_gradient_that_it_reports():
    covariance = Covariance(SPACE)
    misfit = fitted_model(covariance, learn=False)._misfit
    settings = covariance.centre + np.linspace(-0.5, 0.5, len(covariance.centre))
    expected = approx_fprime(settings, lambda point: misfit(point)[0], 1e-6)
    assert misfit(settings)[1] == pytest.approx(expected, abs=1e-3)


def test_one_instance_and_a_large_budget_refine_a_range():
    space = Space(tuple(Parameter(name, range=Range(-5, 5)) for name in "xy"))
    evaluator, standing = play("model", space, lambda c, _: abs(c["x"] - 1.234) + abs(c["y"] + 3), 1, 600)
    assert evaluator.winner(standing) == pytest.approx({"x": 1.234, "y": -3}, abs=0.02)
    assert len(evaluator.made) > 550


def test_a_budget_for_the_whole_grid_runs_it():
    evaluator, standing = play("model", levels_space(x=6, y=5), noise, 4, 1000)
    assert evaluator.calls == [120]
    assert len(standing.contenders) == 30


def test_finalists_share_many_blocks_and_rounds_are_large():
    evaluator, standing = play("model", SPACE, valley, 100, 500)
    assert len(standing.contenders) == 3
    assert len(standing.blocks) >= 25
    assert len(evaluator.calls) < 20
