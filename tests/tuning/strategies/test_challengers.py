"""What becomes of the configurations that the user brings, and of those that win a block by far."""

import math
from dataclasses import replace

import pytest

from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import Parameter, Range, Space, config_key
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.challengers import challengers
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import KnownRun, Request, SearchSpec
from abc_tune.tuning.strategies.registry import STRATEGIES
from tests.tuning.strategies.evaluators import FunctionSource, levels_space, noise, play
from tests.tuning.studies import tune

INITIAL = dict.fromkeys("abcdef", 4)
SPACE = replace(levels_space(**dict.fromkeys(INITIAL, 5)), initial=(INITIAL,))


def slope(config, block):
    return (100 + 4 * sum(config.values())) * math.exp(0.05 * noise(config, block))


def needle(config, block):
    return slope(config, block) / (3 if config == INITIAL else 1)


@pytest.mark.parametrize("rank_by", ["cost", "mean"])
def test_one_whose_settings_work_only_together_wins(rank_by):
    source, standing = play("model", SPACE, needle, 30, 500, rule=Rule(rank_by))
    assert source.winner(standing) == INITIAL


def test_the_best_of_the_users_own_comes_first_even_if_it_is_the_default_too():
    spec = SearchSpec(replace(SPACE, default=INITIAL), 30, 300, 0, Rule())
    others = [dict.fromkeys(INITIAL, level) for level in range(4)]
    runs = [
        KnownRun(block, [*others, INITIAL][level], RunResult(cost))
        for block, costs in enumerate([{4: 11, 0: 10, 1: 12, 2: 13}, {0: 20, 1: 21, 2: 22, 3: 1}])
        for level, cost in costs.items()
    ]
    history = History(spec, Allowance(FunctionSource(slope), spec, runs))
    assert [history.configs[number] for number in challengers(spec, history)] == [INITIAL, others[3]]


def test_so_does_such_a_default_after_it_has_run_alone_to_try_out_seeds():
    spec = SearchSpec(replace(SPACE, initial=(), default=INITIAL), 30, 300, 0, Rule(), has_holdout=True)
    source = FunctionSource(needle, spec.rule)
    allowance = Allowance(source, spec)
    allowance.run([Request([INITIAL], [10, 25])])
    assert source.winner(STRATEGIES["model"].search(spec, allowance)) == INITIAL


@pytest.mark.parametrize("max_runs", [20, 40, 60])
def test_and_with_a_budget_too_small_to_give_it_five_blocks(max_runs):
    source, standing = play(
        "model", replace(SPACE, initial=(), default=INITIAL), needle, 20, max_runs, has_holdout=True
    )
    assert source.winner(standing) == INITIAL


def test_a_poor_one_is_not_run_again():
    source, _ = play("model", SPACE, slope, 30, 500)
    assert sum(key == config_key(INITIAL) for key, _ in source.made) == 1


PLANE = Space(tuple(Parameter(name, range=Range(0, 1)) for name in "xy"))


@pytest.mark.parametrize("blocks", [20, 100])
def test_a_small_region_of_far_lower_cost_wins_although_the_slope_leads_away(blocks):
    def cost(config, block):
        is_inside = math.dist((config["x"], config["y"]), (0.3, 0.8)) < 0.15
        return (10 if is_inside else 100) + config["y"] + 0.1 * noise(config, block)

    source, standing = play("model", PLANE, cost, blocks, 400)
    assert cost(source.winner(standing), 0) < 20


def test_so_it_does_by_par10_with_capping():
    def seconds(config, block):
        is_inside = math.dist((config["x"], config["y"]), (0.3, 0.8)) < 0.15
        return (10 if is_inside else 100 + 200 * config["y"]) * math.exp(0.1 * noise(config, block))

    rule = Rule("mean", objective="time", timeout=900)
    source, standing = play("model", PLANE, seconds, 20, 400, rule=rule, capping=True)
    assert seconds(source.winner(standing), 0) < 20


def test_one_lucky_run_costs_only_a_few_more():
    lucky = []

    def cost(config, block):
        if not lucky and sum(config.values()) > 15 and config != INITIAL:
            lucky.append(config_key(config))
            return 1
        return slope(config, block)

    source, standing = play("model", SPACE, cost, 30, 500)
    assert 1 < sum(key in lucky for key, _ in source.made) <= 5
    assert sum(source.winner(standing).values()) <= 1


def one_block(costs, rank_by="cost"):
    spec = SearchSpec(PLANE, 30, 300, 0, Rule(rank_by))
    runs = [KnownRun(0, {"x": place / 10, "y": 0}, RunResult(cost)) for place, cost in enumerate(costs)]
    return spec, History(spec, Allowance(FunctionSource(slope), spec, runs))


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        ((10, 100, 120, 140), [0]),
        ((70, 100, 120, 140), []),
        ((0, 20, 21, 22), [0]),
        ((-40, -22, -21, -20), [0]),
        ((-23, -22, -21, -20), []),
    ],
)
def test_a_lead_is_far_by_its_factor_or_else_by_its_difference(costs, expected):
    assert challengers(*one_block(costs)) == expected


def test_by_the_mean_a_far_lead_counts_until_there_are_gamblers():
    spec, history = one_block((1, 20, 21, 22), "mean")
    assert challengers(spec, history) == [0]
    history.has_gamblers = True
    assert challengers(spec, history) == []


@pytest.mark.parametrize("strategy", ["model", "tpe"])
@pytest.mark.parametrize("key", ["default", "initial"])
@pytest.mark.parametrize("max_runs", [200, 215, 320])
def test_one_that_is_added_to_a_finished_study_wins_or_is_warned_about(tmp_path, strategy, key, max_runs):
    def target(config, instance, seed):
        return needle(config, instance)

    space = {"parameters": {name: list(range(5)) for name in INITIAL}, "default": dict.fromkeys(INITIAL, 2)}
    study = {"strategy": strategy, "instances": {"names": list("abcdefghijklmnopqrst")}, "repeats": 1}
    first = tune(study | {"space": space, "max_runs": 200}, tmp_path, target)
    assert not any("of your own" in warning for warning in first.warnings)
    space[key] = INITIAL if key == "default" else [INITIAL]
    result = tune(study | {"space": space, "max_runs": max_runs}, tmp_path, target)
    doubts = [text for text in result.warnings if "of your own" in text or "WORSE" in text]
    assert (result.best == INITIAL) != bool(doubts)
    assert result.best == INITIAL or max_runs < 300
