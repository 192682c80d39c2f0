"""The configurations that are best on most blocks crash on the others."""

import math
import string

import numpy as np
import pytest

import abc_tune
from abc_tune.tuning.outcome import REJECTED
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import Parameter, Range, Space
from abc_tune.tuning.store import writing
from abc_tune.tuning.store.facts import StoredStanding
from abc_tune.tuning.strategies.crashes import _blend
from abc_tune.views.sentences import headline
from tests.tuning.strategies.evaluators import CRASHY, bold_crashes, play
from tests.tuning.studies import tune

STUDY = {
    "space": {"parameters": {"x": [0, 1, 2, 3, 4, 5]}, "default": {"x": 0}},
    "instances": {"names": [f"i{number}" for number in range(20)]},
    "repeats": 1,
}


@pytest.mark.parametrize(("strategy", "hard"), [("model", range(9, 40, 4)), ("tpe", [2])])
@pytest.mark.parametrize("rank_by", ["cost", "mean"])
def test_the_winner_is_sound_and_still_tuned(strategy, hard, rank_by):
    source, standing = play(strategy, CRASHY, bold_crashes(hard), 40, 500, rule=Rule(rank_by))
    winner = source.winner(standing)
    assert 0.3 < winner["bold"] <= 0.6
    assert abs(winner["y"] - 0.7) < 0.2


@pytest.mark.parametrize("on_failure", ["demote", "last"])
def test_the_winner_is_accepted_on_the_few_blocks_that_reject_the_bold(on_failure):
    def cost(config, block):
        return REJECTED if math.isinf(value := bold_crashes((13, 22))(config, block)) else value

    source, standing = play("model", CRASHY, cost, 40, 600, rule=Rule(on_failure=on_failure))
    assert 0.4 < source.winner(standing)["bold"] <= 0.6
    assert {13, 22} <= set(standing.blocks)


@pytest.mark.parametrize(("instances", "warns"), [({"i3"}, True), (set(STUDY["instances"]["names"]), False)])
def test_a_warning_names_an_instance_that_may_reject_the_winner(tmp_path, instances, warns):
    tune(
        STUDY,
        tmp_path,
        lambda config, name, _: math.inf if config["x"] == 4 and name in instances else -config["x"],
    )
    with writing(tmp_path) as store:  # As if a search had ended with the last one, on other instances.
        numbers, blocks, _ = store.standing
        others = [block for block in blocks if block[0] != store.instances()["i3"].id]
        store.standing = StoredStanding(numbers[-1:], others, [(number, 1) for number in numbers[:-1]])
    warnings = " ".join(abc_tune.open_study(tmp_path).warnings)
    assert ("MAY BE INVALID. It was not ranked on 'i3'" in warnings) == warns


def test_a_crash_that_is_only_last_on_its_block_does_not_stop_the_bold():
    source, standing = play(
        "model", CRASHY, bold_crashes(range(9, 40, 4)), 40, 500, rule=Rule(on_failure="last")
    )
    assert source.winner(standing)["bold"] > 0.9


def test_blocks_on_which_everything_crashes_cost_few_further_runs():
    broken, target = (9, 13, 17), bold_crashes(())
    source, standing = play("model", CRASHY, lambda c, b: math.inf if b in broken else target(c, b), 40, 500)
    assert source.winner(standing)["bold"] > 0.9
    assert sum(block in broken for _, block in source.made) < 2 * 500 * len(broken) / 40


def test_a_blend_lies_between_its_parents_and_within_the_space():
    parameters = (
        Parameter("mode", ("a", "b", "c")),
        Parameter("size", range=Range(1, 1000, integer=True, log=True), when={"mode": ["a", "b"]}),
        Parameter("depth", (1, 2, 3), when={"mode": ["b"]}),
    )
    space, rng = Space(parameters), np.random.default_rng(0)
    parents = {"mode": "a", "size": 10}, {"mode": "b", "size": 100, "depth": 2}
    blends = [_blend(space, *parents, rng) for _ in range(100)]
    assert all(space.contains(c) and 10 <= c["size"] <= 100 and c.get("depth", 2) == 2 for c in blends)
    assert {c["mode"] for c in blends} == {"a", "b"}
    assert len({c["size"] for c in blends}) > 10


def late_crashes(config, instance, seed):
    """Only x = 0 is sound, and the others crash by chance."""
    return None if config["x"] and (seed + config["x"]) % 4 == 0 else 10 - config["x"]


def test_a_winner_that_failed_is_said_to_have(tmp_path):
    study = STUDY | {"strategy": "model", "max_runs": 100, "space": {"parameters": {"x": list(range(1, 9))}}}
    assert any(w.startswith("THE WINNER FAILED on 'i") for w in tune(study, tmp_path, late_crashes).warnings)
    warnings = tune(study | {"on_failure": "last"}, tmp_path, late_crashes).warnings
    assert not any("THE WINNER FAILED" in warning for warning in warnings)


@pytest.mark.parametrize("default", [{}, {"default": {"x": 0}}])
def test_a_broken_instance_is_not_held_against_the_winner(tmp_path, default):
    space = {"parameters": {"x": list(range(6))}} | default
    study = STUDY | {"strategy": "race", "space": space, "instances": {"names": list(string.ascii_letters)}}
    result = tune(
        study, tmp_path, lambda config, name, _: None if name in "abcdefghijklm" else 10 - config["x"]
    )
    assert result.best == {"x": 5}
    assert [warning for warning in result.warnings if "WINNER FAILED" in warning] == []
    assert ("no other run succeeded either" in " ".join(result.warnings)) == (not default)
    assert set("abcdefghijklm").isdisjoint(Findings.open(tmp_path).board.blocks["instance"])


def test_a_block_counts_if_only_a_dropped_configuration_solved_it(tmp_path):
    def seconds(config, instance, seed):
        return 1 / 0 if config["x"] and instance == "i3" else (0, 10 - config["x"])

    study = STUDY | {"objective": "time", "rank_by": "mean", "target": {"timeout": 50, "capping": False}}
    tune(study, tmp_path, seconds)
    with writing(tmp_path) as store:  # As if a search had ended with these two.
        store.standing = store.standing._replace(contenders=store.standing.contenders[-2:])
    assert Findings.open(tmp_path).board.mean_costs.tolist() == [(19 * 6 + 500) / 20, (19 * 5 + 500) / 20]


def test_a_mean_that_leaves_out_failures_is_not_called_the_lowest(tmp_path):
    tune(STUDY | {"rank_by": "mean"}, tmp_path, late_crashes)
    assert headline(Findings.open(tmp_path)).endswith("It is first once runs without a cost count.")


def test_a_rejection_is_not_blamed_for_too_few_blocks(tmp_path):
    def cost(config, instance, seed):
        return math.inf if config["x"] > 0.7 else config["x"] + seed % 7 / 100

    study = {"strategy": "model", "max_runs": 50, "instances": {"names": ["a"]}}
    result = tune(study | {"space": {"parameters": {"x": {"low": 0.0, "high": 1.0}}}}, tmp_path, cost)
    assert "more instances or repeats" in next(w for w in result.warnings if "BARELY" in w)


def test_failures_of_the_holdout_are_not_blamed_for_a_small_budget(tmp_path):
    study = STUDY | {"strategy": "tpe", "max_runs": 20, "holdout": {"names": ["new", "newer"]}}
    study["space"] = {"parameters": {"x": {"low": 0.0, "high": 1.0}}}
    result = tune(study, tmp_path, lambda config, name, _: None if name == "new" else config["x"])
    assert "Give the study a larger budget" in next(w for w in result.warnings if "BARELY" in w)
