from dataclasses import replace

import numpy as np
import pytest

from abc_tune.tuning.outcome import Outcome, RunResult, capped
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import Parameter, Range, Space, config_key
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.model import surrogate as surrogate_module
from abc_tune.tuning.strategies.model.comparisons import Reader
from abc_tune.tuning.strategies.model.encoding import Encoding
from abc_tune.tuning.strategies.model.posterior import Posterior
from abc_tune.tuning.strategies.model.proposals import first_configs
from abc_tune.tuning.strategies.model.surrogate import Surrogate
from abc_tune.tuning.strategies.protocol import KnownRun, SearchSpec
from tests.tuning.strategies.evaluators import GAMBLE, FunctionSource, gamble, levels_space, noise, play
from tests.tuning.test_space import space_of

SPACE = Space(
    (
        Parameter("kind", ("a", "b", "c")),
        Parameter("x", range=Range(0, 1)),
        Parameter("idle", (1, 2, 4), when={"kind": ("a", "b")}),
    )
)
NESTED = Space(
    (
        *SPACE.parameters,
        Parameter("size", range=Range(1, 1000, integer=True, log=True), when={"idle": (4,)}),
        Parameter("depth", range=Range(-3, 3, integer=True)),
    ),
    default={"kind": "c", "x": 0.123456789, "depth": 3},
)
PLANE = Space(tuple(Parameter(name, range=Range(-5, 5)) for name in "xy"))


def valley(config, block):
    return 8 * (config["x"] - 0.3) ** 2 + (config["kind"] != "b") + 0.1 * noise(config, block)


def fitted():
    """A model of 60 configurations, each run once, on blocks whose costs are far apart."""
    rng, spec = np.random.default_rng(0), SearchSpec(SPACE, 6, 60, 0)
    configs = SPACE.sample(rng, 60)
    source = FunctionSource(lambda config, block: valley(config, block) + 100 * block)
    history, encoding = History(spec, Allowance(source, spec)), Encoding(SPACE)
    surrogate = Surrogate(spec, encoding, history, rng)
    surrogate.update(history.run({block: configs[block::6] for block in range(6)}))
    return history, encoding, surrogate


def test_a_configuration_comes_back_from_its_point_unchanged():
    encoding, configs = Encoding(NESTED), [NESTED.default, *NESTED.sample(np.random.default_rng(0), 100)]
    assert [config_key(encoding.config(point)) for point in encoding.points(configs)] == [
        config_key(config) for config in configs
    ]


def test_a_change_switches_children_and_grandchildren_on_and_off():
    encoding, rng = Encoding(NESTED), np.random.default_rng(0)
    points = encoding.points(NESTED.sample(rng, 200))
    changed = encoding.change(
        points, rng.random(points.shape) < 0.3, encoding.random_shares(rng, len(points))
    )
    configs = [encoding.config(point) for point in changed]
    assert all(map(NESTED.contains, configs))
    assert np.array_equal(np.isnan(changed), np.isnan(encoding.points(configs)))


def test_one_low_cap_does_not_hide_which_slower_run_was_better():
    spec = SearchSpec(levels_space(x=4), 1, 60, 0, Rule(objective="time", timeout=60))
    runs = [capped(0.1), RunResult(2.0), RunResult(3.0), capped(2.5)]
    earlier = [KnownRun(0, {"x": x}, run) for x, run in enumerate(runs)]
    history = History(spec, Allowance(FunctionSource(None), spec, earlier))
    first, second, margins, *_ = Reader(history).comparisons(range(4))
    assert list(zip(first, second, np.sign(margins), strict=True)) == [(1, 2, 1), (1, 3, 1)]


def test_configurations_never_run_are_judged_by_their_like():
    _, encoding, surrogate = fitted()
    unseen = [{"kind": kind, "x": x, "idle": 2} for kind, x in [("b", 0.3), ("a", 0.3), ("a", 0.9)]]
    assert (np.diff(surrogate.posterior.predict(encoding.points(unseen))) > 0).all()


def test_draws_scatter_around_the_prediction_and_most_where_nothing_is_known():
    _, encoding, surrogate = fitted()
    points = encoding.points([{"kind": "b", "x": x, "idle": 2} for x in (0.3, 0.32, 1.0)])
    draws = surrogate.posterior.draw(np.random.default_rng(0), 2000, 1)(points)
    expected = surrogate.posterior.predict(points)
    assert (draws - draws[0]).mean(axis=1) == pytest.approx(expected - expected[0], abs=0.2)
    assert 0 < 3 * np.std(draws[1] - draws[0]) < np.std(draws[2] - draws[0])


def test_the_covariance_is_that_of_the_draws_with_each_configurations_own_variance():
    _, encoding, surrogate = fitted()
    points = encoding.points([{"kind": kind, "x": x, "idle": 2} for kind, x in [("b", 0.3), ("a", 1.0)]])
    posterior, lead = surrogate.posterior, np.array([1, -1])
    rng = np.random.default_rng(0)
    drawn = np.concatenate([lead @ posterior.draw(rng, 100, 1)(points) for _ in range(100)])
    expected = drawn.var() + 2 * surrogate.settings.covariance.own
    assert lead @ posterior.covariance(points) @ lead == pytest.approx(expected, rel=0.1)


def test_one_instance_spends_its_budget_though_the_best_candidates_have_all_run():
    source, _ = play("model", levels_space(x=20, y=20), lambda c, _: c["x"] + c["y"], 1, 350)
    assert len(source.made) == 350


@pytest.mark.parametrize("name", ["model", "tpe"])
def test_on_one_block_the_best_run_wins(name):
    for seed in range(8):
        source, standing = play(name, GAMBLE, lambda c, b: c["x"] + noise(c, b), 1, 60, seed)
        best = min(run.cost for run in source.made.values())
        assert source.made[config_key(source.winner(standing)), 0].cost == best


def test_fifty_runs_on_one_block_beat_random_ones():
    space = Space(tuple(Parameter(name, range=Range(0, 1)) for name in "abcdef"))

    def distance(config, block=0):
        return np.linalg.norm(np.subtract([*config.values()], 0.3))

    searches = [play("model", space, distance, 1, 50, seed) for seed in range(8)]
    found = [distance(source.winner(standing)) for source, standing in searches]
    drawn = [min(map(distance, space.sample(np.random.default_rng(seed), 50))) for seed in range(40)]
    assert np.mean(found) < 0.75 * np.mean(drawn)


def test_the_model_learns_which_parameter_is_idle():
    _, encoding, surrogate = fitted()
    best = {"kind": "b", "x": 0.3, "idle": 2}
    changes = [{}, {"idle": 1}, {"idle": 4}, {"kind": "a"}, {"x": 0.9}]
    own, *others = surrogate.posterior.predict(encoding.points([best | change for change in changes]))
    *idle, kind, x = np.abs(others - own)
    assert max(idle) < min(kind, x) / 2


def test_the_slope_is_that_of_the_likelihood():
    history, encoding, surrogate = fitted()
    settings, points = surrogate.settings, encoding.points(history.configs)
    comparisons, start = Reader(history).comparisons(range(60)), settings.logs

    def posterior(logs):
        settings.logs = logs
        return Posterior(encoding, settings.covariance, points, comparisons.quadratic(np.zeros(60)))

    def misfit(logs):
        own = posterior(logs)
        return np.log(np.diag(own._root)).sum() + own._readings @ own._weights / 2

    expected = [(misfit(start + step) - misfit(start - step)) / 0.1 for step in 0.05 * np.eye(len(start))]
    assert posterior(start).slope() == pytest.approx(expected, abs=0.01)


def test_a_parameter_that_seems_to_matter_ever_more_does_not_break_the_model():
    """Costs without noise do that, where the search closes in on an optimum."""
    history, encoding, surrogate = fitted()
    settings, comparisons = surrogate.settings, Reader(history).comparisons(range(60))
    points = encoding.points([{"kind": "c", "x": 0.9 + step * 1e-7} for step in range(60)])
    for _ in range(200):
        settings.learn(np.array([0, 0, *[-1e3] * (len(settings.logs) - 2)]))
        posterior = Posterior(encoding, settings.covariance, points, comparisons.quadratic(np.zeros(60)))
        assert np.linalg.eigvalsh(posterior.covariance(points)).min() > 0


def test_the_first_configurations_are_the_given_ones_and_then_many_near_the_default():
    space = levels_space(**{f"p{number}": 5 for number in range(40)})
    default = dict.fromkeys(space.names, 2)
    space = replace(space, default=default, initial=(default | {"p0": 4},))
    configs = first_configs(Encoding(space), np.random.default_rng(0), 100)
    changes = np.array([sum(value != 2 for value in config.values()) for config in configs])
    assert configs[:2] == [*space.initial, default]
    assert min((changes <= 10).sum(), (changes >= 25).sum()) >= 25


def test_a_few_changes_to_a_good_default_are_found_among_many_parameters():
    space = levels_space(**{f"p{number}": 2 for number in range(100)})

    def target(config, block):
        return sum(config.values()) - 4 * (config["p3"] + config["p50"] + config["p77"])

    evaluator, standing = play(
        "model", replace(space, default=dict.fromkeys(space.names, 0)), target, 10, 400
    )
    assert target(evaluator.winner(standing), 0) <= -6  # The best is -9, and a random one is about 44.


def test_one_instance_and_a_large_budget_refine_a_range_though_the_model_forgets(monkeypatch):
    monkeypatch.setattr(surrogate_module, "_MODELLED", 200)
    evaluator, standing = play("model", PLANE, lambda c, _: abs(c["x"] - 1.234) + abs(c["y"] + 3), 1, 600)
    assert evaluator.winner(standing) == pytest.approx({"x": 1.234, "y": -3}, abs=0.02)
    assert len(evaluator.made) > 550


def test_an_optimum_at_the_edge_of_a_forbidden_region():
    space = space_of(parameters={name: {"low": -5.0, "high": 5.0} for name in "xy"}, forbidden="x + y > 2")
    evaluator, standing = play("model", space, lambda c, _: (c["x"] - 4) ** 2 + (c["y"] - 2) ** 2, 2, 300)
    assert evaluator.winner(standing) == pytest.approx({"x": 2, "y": 0}, abs=0.4)


@pytest.mark.parametrize(
    ("rank_by", "capping", "lowest", "highest"),
    [("cost", False, 0.6, 1), ("mean", True, 0, 0.45)],
)
def test_the_rule_decides_between_mostly_fast_and_always_safe(rank_by, capping, lowest, highest):
    rule = Rule(rank_by, objective="time", timeout=60)
    searches = [play("model", GAMBLE, gamble, 100, 500, seed, rule, capping=capping) for seed in range(4)]
    assert sum(lowest <= source.winner(standing)["x"] <= highest for source, standing in searches) >= 3


def test_the_first_guesses_do_not_run_to_the_timeout_on_every_block():
    def seconds(config, block):
        return 1000 if config["x"] > 0.5 else 1 + config["x"]

    space = Space((Parameter("x", range=Range(0, 1)),), default={"x": 0.25})
    rule = Rule(objective="time", timeout=60)
    source, _ = play("model", space, seconds, 100, 300, 0, rule, capping=True)
    timeouts = {block for (_, block), run in source.made.items() if run.outcome == Outcome.TIMEOUT}
    assert timeouts <= {0}
    assert any(run.outcome == Outcome.CAPPED for (_, block), run in source.made.items() if block)


def test_the_timeouts_that_caps_hid_are_found_once_gamblers_are_known():
    rule = Rule("mean", objective="time", timeout=60)
    sources = [play("model", GAMBLE, gamble, 100, 500, seed, rule, capping=True)[0] for seed in range(4)]
    runs = [run for source in sources for run in source.made.values()]
    repeated = sum(sum(source.calls) for source in sources) - len(runs)
    narrowly_capped = sum(run.outcome == Outcome.CAPPED and run.elapsed < 6 for run in runs)
    assert repeated > 5 * len(sources) + 3 * narrowly_capped


def test_a_small_budget_in_seconds_seldom_ends_with_a_gambler():
    rule = Rule("mean", objective="time", timeout=60)
    searches = (
        play("model", GAMBLE, gamble, 100, None, seed, rule, capping=True, max_seconds=1500)
        for seed in range(6)
    )
    assert sum(source.winner(standing)["x"] > 0.45 for source, standing in searches) <= 1


def test_a_budget_for_the_whole_grid_runs_it():
    evaluator, standing = play("model", levels_space(x=6, y=5), noise, 4, 1000)
    assert evaluator.calls == [120]
    assert len(standing.contenders) == 30


def test_finalists_share_many_blocks():
    standing = play("model", SPACE, valley, 100, 500)[1]
    assert len(standing.contenders) == 3
    assert len(standing.blocks) >= 20


@pytest.mark.parametrize("end", [0, 100])
def test_an_optimum_near_the_end_of_a_wide_range_is_found(end):
    def miss(config):
        return sum(np.log((abs(value - end) + 0.5) / 4) ** 2 for value in config.values())

    space = Space((Parameter("x", range=Range(0, 100)), Parameter("n", range=Range(0, 100, integer=True))))
    searches = [
        play("model", space, lambda c, block: miss(c) + 0.03 * noise(c, block), 20, 400, seed=seed)
        for seed in range(3)
    ]
    assert np.median([miss(source.winner(standing)) for source, standing in searches]) < 0.1


def test_the_few_blocks_that_tell_configurations_apart_guide_the_search():
    def cost(config, block):
        return (
            0 if block % 20 != 7 else (config["x"] - 2) ** 2 + (config["y"] + 1) ** 2 + noise(config, block)
        )

    misses = []
    for seed in range(3):
        source, standing = play("model", PLANE, cost, 100, 500, seed=seed)
        misses.append(cost(source.winner(standing), 7) - noise(source.winner(standing), 7))
        assert sum(block % 20 == 7 for _, block in source.made) > 75  # In turn they would get 25.
    assert np.median(misses) < 0.3


def test_a_search_goes_on_when_a_small_space_has_no_run_left_on_the_telling_blocks():
    def cost(config, block):
        return 0 if block % 5 else config["a"] + config["b"] + noise(config, block)

    source, _ = play("model", levels_space(a=3, b=3), cost, 100, 400)
    assert len(source.announced) > 40  # About one for each round of the search.


def test_while_all_runs_tie_it_spreads_them_over_the_space():
    space = Space(tuple(Parameter(name, range=Range(0, 1)) for name in "abcd"))
    source, _ = play("model", space, lambda *_: 1, 20, 300)
    points = np.array([[value for _, value, _ in key] for key in {key for key, _ in source.made}])
    assert len(points) > 200
    assert (np.abs(points - 0.5) < 0.4).mean() == pytest.approx(0.8, abs=0.05)
