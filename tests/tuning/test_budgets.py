"""A search keeps to `max_runs`, goes on from what it has, and spends spare runs on further seeds."""

import random

import pandas as pd
import pytest

from abc_tune import InputError
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.space import Parameter, Range, Space
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.protocol import Request, SearchSpec, Strategy
from abc_tune.tuning.strategies.registry import STRATEGIES
from abc_tune.tuning.strategies.seeds import seeds_matter
from abc_tune.views import sentences
from tests.tuning.strategies.evaluators import FunctionSource
from tests.tuning.studies import tune
from tests.tuning.test_tuner import Counting

RANGES = {
    "space": {"parameters": {name: {"low": -5.0, "high": 5.0} for name in "uv"}},
    "instances": {"names": [f"i{number}" for number in range(20)]},
    "max_runs": 150,
}
LEVELS = {"space": {"parameters": {"u": [-2, -1, 0, 1, 2], "v": [0]}}, "instances": {"names": ["only"]}}


def noisy(config, instance, seed):
    return (config["u"] ** 2 + config["v"] ** 2) / 2 + random.Random(f"{seed} {config}").gauss(0, 1)


def choose_otherwise(monkeypatch, name):
    """As an upgrade might."""
    old = STRATEGIES[name]

    def search(spec, evaluator):
        evaluator.run([Request([{"u": 4.25, "v": 4.25}], [0])])
        return old.search(type(spec)(**vars(spec) | {"seed": 99}), evaluator)

    monkeypatch.setitem(STRATEGIES, name, Strategy(old.most_runs, search))


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_a_larger_budget_builds_on_the_stored_runs(tmp_path, strategy):
    target = Counting(noisy)
    before = tune(RANGES | {"strategy": strategy}, tmp_path, target).runs
    after = tune(RANGES | {"strategy": strategy, "max_runs": 250}, tmp_path, target).runs
    assert 220 < len(after) == target.calls.total() <= 250
    new = after.merge(before, how="left", indicator=True).query("_merge == 'left_only'")
    assert (new["u"] ** 2 + new["v"] ** 2).median() < 4  # At random it would be 16.


@pytest.mark.parametrize("strategy", ["model", "tpe"])
@pytest.mark.parametrize("max_runs", [100, 152])
def test_a_budget_with_nothing_to_add_still_ends_with_a_tested_winner(tmp_path, strategy, max_runs):
    tune(RANGES | {"strategy": strategy}, tmp_path, noisy)
    blocks = len(Findings.open(tmp_path).board.blocks)
    assert len(tune(RANGES | {"strategy": strategy, "max_runs": max_runs}, tmp_path, noisy).runs) <= max(
        max_runs, 150
    )
    board = Findings.open(tmp_path).board
    assert len(board.blocks) >= blocks // 2
    assert len(board.configs) > 1


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_a_complete_study_makes_no_run_and_keeps_its_winner_after_an_upgrade(
    tmp_path, monkeypatch, capsys, strategy
):
    target = Counting(noisy)
    before = tune(RANGES | {"strategy": strategy}, tmp_path, target)
    calls = target.calls.total()
    choose_otherwise(monkeypatch, strategy)
    after = tune(RANGES | {"strategy": strategy}, tmp_path, target, quiet=False)
    assert target.calls.total() == calls
    pd.testing.assert_frame_equal(after.ranking, before.ranking)
    assert "no run is made" in capsys.readouterr().err


def test_a_holdout_added_later_keeps_the_winner(tmp_path):
    before = tune(RANGES | {"strategy": "model"}, tmp_path, noisy)
    after = tune(RANGES | {"strategy": "model", "holdout": {"names": ["new"]}}, tmp_path, noisy)
    pd.testing.assert_frame_equal(after.ranking, before.ranking)
    assert len(Findings.open(tmp_path).holdout.board.blocks) == 1


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_a_search_that_resumes_with_other_choices_keeps_to_its_budget(tmp_path, monkeypatch, strategy):
    def interrupted(config, instance, seed):
        if target.calls.total() == 100:
            raise KeyboardInterrupt
        return noisy(config, instance, seed)

    target = Counting(interrupted)
    with pytest.raises(KeyboardInterrupt):
        tune(RANGES | {"strategy": strategy}, tmp_path, target)
    choose_otherwise(monkeypatch, strategy)
    runs = tune(RANGES | {"strategy": strategy}, tmp_path, target).runs
    assert 130 < len(runs) <= 150
    assert 4.25 in set(runs["u"])


def test_a_race_that_the_stored_runs_leave_no_room_for_is_refused(tmp_path):
    study = RANGES | {"space": {"parameters": {"u": list(range(6)), "v": list(range(5))}}}
    tune(study | {"strategy": "tpe"}, tmp_path, noisy)
    with pytest.raises(InputError, match=r"Raise it to \d+") as error:
        tune(study | {"strategy": "race"}, tmp_path, noisy)
    least = int(error.value.args[0].split("Raise it to ")[1].split(",")[0])
    assert len(tune(study | {"strategy": "race", "max_runs": least}, tmp_path, noisy).runs) <= least


@pytest.mark.parametrize("strategy", ["race", "model", "tpe"])
def test_spare_runs_go_to_further_seeds(tmp_path, strategy):
    result = tune(LEVELS | {"strategy": strategy, "max_runs": 600}, tmp_path, noisy)
    assert result.best["u"] == 0
    assert result.runs["repeat"].max() >= 20


@pytest.mark.parametrize("strategy", ["race", "model", "tpe"])
def test_seeds_that_change_nothing_are_given_up(tmp_path, strategy):
    result = tune(LEVELS | {"strategy": strategy, "max_runs": 600}, tmp_path, lambda c, *_: c["u"] ** 2)
    assert (result.best["u"], len(result.runs)) == (0, 10)
    assert "590 of 600 runs" in sentences.unspent_budget(Findings.open(tmp_path))
    assert "other seeds" in sentences.unspent_budget(Findings.open(tmp_path))


@pytest.mark.parametrize("random_mode", "abcdefgh")
def test_seeds_are_tried_with_every_name(random_mode):
    space = Space((Parameter("mode", tuple("abcdefgh")), Parameter("u", range=Range(0, 1))))
    spec = SearchSpec(space, 1, 240, 0)
    source = FunctionSource(lambda config, block: config["u"] + (config["mode"] == random_mode) * block)
    assert seeds_matter(spec, Allowance(source, spec))


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_a_winner_that_alone_depends_on_the_seed_is_doubted_until_more_seeds_have_run(tmp_path, strategy):
    def cost(config, instance, seed):
        is_random = abs(config["u"] - 1) < 0.3
        return abs(config["u"] - 1) + is_random * random.Random(f"{seed} {config}").random() / 10

    space = {"parameters": {"u": {"low": -5.0, "high": 5.0}}}
    study = LEVELS | {"space": space, "strategy": strategy, "max_runs": 60}
    result = tune(study, tmp_path, cost)
    assert len(result.runs) <= 60
    assert any("WON BY LUCK" in warning for warning in result.warnings)
    result = tune(study | {"max_runs": 120}, tmp_path, cost)
    assert result.runs["repeat"].max() > 1
    assert not any("WON BY LUCK" in warning for warning in result.warnings)


def test_repeats_that_are_given_are_kept_to(tmp_path):
    assert len(tune(LEVELS | {"strategy": "model", "max_runs": 600, "repeats": 1}, tmp_path, noisy).runs) == 5
    assert "repeats would use them" in sentences.unspent_budget(Findings.open(tmp_path))
