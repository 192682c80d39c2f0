"""The cheapest configurations fail, always or now and then."""

import itertools
import math
import random

import numpy as np
import pytest

from abc_tune.tuning.outcome import REJECTED, RunResult, failure
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import Parameter, Range, Space
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.crashes import Crashes
from abc_tune.tuning.strategies.final import run_final
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.luck import without_lucky
from abc_tune.tuning.strategies.model.encoding import Encoding
from abc_tune.tuning.strategies.model.risks import Risks, evidence, limit
from abc_tune.tuning.strategies.protocol import KnownRun, SearchSpec
from tests.tuning.strategies.evaluators import FunctionSource, levels_space, noise, play

SPACE = Space(tuple(Parameter(name, range=Range(0, 1)) for name in "xyz"), default=dict.fromkeys("xyz", 0.2))


def winners(fails, blocks=100, fault=math.inf, rule=None):
    """Of three seeds, where a larger x costs less."""

    def cost(config, block):
        if fails(config["x"], random.Random(f"chance {config} {block}").random()):
            return fault
        return math.exp(2 * ((config["y"] - 0.7) ** 2 - config["x"]) + 0.05 * noise(config, block))

    searches = (play("model", SPACE, cost, blocks, 500, seed, rule) for seed in range(3))
    return np.array([[source.winner(standing)[name] for name in "xy"] for source, standing in searches]).T


@pytest.mark.parametrize(
    "settings",
    [{}, {"blocks": 1}, {"rule": Rule("mean")}, {"fault": REJECTED, "rule": Rule(on_failure="last")}],
)
def test_the_winner_lies_close_to_an_edge_beyond_which_all_runs_fail(settings):
    x, y = winners(lambda x, chance: x > 0.6, **settings)
    assert 0.575 < x.mean() <= x.max() <= 0.6
    assert np.abs(y - 0.7).mean() < 0.1


def test_the_winner_stays_where_failures_begin_to_rise():
    x, _ = winners(lambda x, chance: chance < 0.6 * (x - 0.5))
    assert 0.35 < x.mean() < 0.7


@pytest.mark.parametrize("seed", range(3))
def test_a_cheap_method_that_often_crashes_loses_to_a_steady_one(seed):
    def cost(config, block):
        if config["method"] == "cheap" and random.Random(f"chance {config} {block}").random() < 0.4:
            return math.inf
        return (
            {"cheap": 0.5, "steady": 1, "slow": 2}[config["method"]] + config["x"] + noise(config, block) / 20
        )

    space = Space((Parameter("method", ("slow", "steady", "cheap")), *SPACE.parameters))
    source, standing = play("model", space, cost, 50, 500, seed)
    assert source.winner(standing)["method"] == "steady"


def test_failures_that_are_only_a_last_place_set_no_limit():
    x, _ = winners(lambda x, chance: chance < 0.3 * (x - 0.5), rule=Rule(on_failure="last"))
    assert x.mean() > 0.85


def test_random_failures_do_not_keep_the_search_from_the_best():
    x, _ = winners(lambda x, chance: chance < 0.15)
    assert x.mean() > 0.9


@pytest.mark.parametrize(
    ("outage", "fault"),
    [
        (range(60, 120), math.inf),
        (range(100, 130), math.inf),
        (range(60, 120), REJECTED),
        ([turn for turn in range(60, 130) if turn % 6], math.inf),
    ],
)
def test_an_outage_does_not_ban_the_region_that_was_being_searched(outage, fault):
    def regret(config):
        return 2 * ((config["y"] - 0.7) ** 2 + (config["z"] - 0.6) ** 2 + 1 - config["x"])

    def search(seed):
        def cost(config, block):
            return fault if next(turns) in outage else math.exp(regret(config) + noise(config, block) / 20)

        turns = itertools.count()
        source, standing = play("model", SPACE, cost, 30, 300, seed)
        return source.winner(standing)

    assert np.mean([regret(search(seed)) for seed in range(6)]) < 0.05


def are_proven(chance, seed):
    """After 200 random configurations, of which each crashes with a `chance` that may depend on x."""
    rng = np.random.default_rng(seed)
    runs = [
        KnownRun(
            turn // 5, config, failure("a crash") if rng.random() < chance(config["x"]) else RunResult(1)
        )
        for turn, config in enumerate(SPACE.sample(rng, 200))
    ]
    spec, encoding = SearchSpec(SPACE, 40, len(runs), seed, Rule()), Encoding(SPACE)
    history = History(spec, Allowance(FunctionSource(None, spec.rule), spec, runs))
    risks = Risks(encoding, history, rng)
    risks.fit(list(range(len(history.configs))), encoding.points(history.configs))
    return risks.are_proven


def test_a_rising_chance_to_crash_is_proven_and_an_even_one_is_not():
    assert sum(are_proven(lambda x: 0.6 * x**2, seed) for seed in range(40)) >= 36
    assert sum(are_proven(lambda x: 0.2, seed) for seed in range(40)) <= 4


def test_the_limit_lies_between_the_last_success_and_the_failures():
    odds = np.arange(100.0)[::-1]
    assert limit(odds, np.ones(100, int), (odds >= 70).astype(int)) == 69.5


def test_the_limit_allows_the_rate_that_strikes_everywhere():
    odds, runs = np.arange(50.0), np.full(50, 10)
    assert limit(odds, runs, np.ones(50, int)) == math.inf
    assert limit(odds, runs, np.where(odds < 30, 1, 4)) == 29.5


def test_only_odds_that_rise_with_the_failures_foretell_them():
    odds, groups = np.arange(60.0), np.arange(60) % 10
    assert evidence(odds, odds >= 50, groups) > 2.5
    assert evidence(odds, odds % 7 == 3, groups) < 1
    assert evidence(odds, odds < 10, groups) < 0


def test_failures_on_one_block_are_one_witness():
    odds = np.arange(60.0)
    assert evidence(odds, odds >= 50, np.arange(60) // 10) < 2.5


def recorded(crashes, blocks):
    """A history in which x = 0 is the default, and each larger x is cheaper but crashes on some blocks."""
    space = Space(levels_space(x=len(crashes)).parameters, default={"x": 0})
    runs = [
        KnownRun(block, {"x": x}, failure("a crash") if block in own else RunResult(10 - x))
        for block in range(blocks)
        for x, own in enumerate(crashes)
    ]
    spec = SearchSpec(space, blocks, len(runs), 0, Rule())
    return spec, History(spec, Allowance(FunctionSource(None, spec.rule), spec, runs))


@pytest.mark.parametrize(("of_default", "kept"), [((), [1, 2]), ((10, 11, 12), [2])])
def test_crashes_are_no_bad_luck_if_the_default_has_clearly_fewer(of_default, kept):
    _, history = recorded([of_default, (0, 9), range(6)], 24)
    assert without_lucky(history, [1, 2], range(24), [0]) == kept


def test_the_final_begins_with_the_blocks_that_crashed_most_unless_they_crashed_all():
    spec, history = recorded([(1,), (1, 3), (1, 5, 7), (1, 5, 7), (1, 5, 7), (1, 7)], 10)
    assert Crashes(spec, history, range(6)).decisive_blocks() == [7, 5]


@pytest.mark.parametrize(("crashes", "wins"), [(8, True), (2, False)])
def test_a_default_that_clearly_crashes_less_than_the_finalists_wins(crashes, wins):
    spec, history = recorded([(), *(range(x % 3, 3 * crashes, 3) for x in range(12))], 24)
    history.veterans = []  # Or the default would be a finalist, as the winner of an earlier search.
    standing = run_final(spec, history, range(24), lambda field: list(range(12, -1, -1)))
    assert ({"x": 0} in standing.contenders) == wins
