"""What becomes of each kind of run: by hand on small tables, and then through whole studies."""

import math
import random

import numpy as np
import pytest

import abc_tune
from abc_tune import InputError, StudyError
from abc_tune.errors import StudyWarning
from abc_tune.tuning.outcome import REJECTED, Results, RunResult, capped, failure, timed_out
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.rule import Rule
from abc_tune.views.summary import summary_json
from tests.tuning.studies import tune
from tests.tuning.test_tuner import record

CRASH, TIMEOUT = failure("a crash"), timed_out(60)
STRATEGIES = [
    {},
    {"strategy": "race"},
    {"strategy": "model", "max_runs": 400},
    {"strategy": "tpe", "max_runs": 400},
]


def table(*rows):
    cells = [[run if isinstance(run, RunResult) else RunResult(run) for run in row] for row in rows]
    return Results.of(cells, len(rows[0]))


def study(levels, instances, **keys):
    names = [str(number) for number in range(instances)]
    return {"space": {"parameters": {"x": levels}}, "instances": {"names": names}, **keys}


def test_runs_without_a_cost_tie_for_last():
    assert Rule().ranks(table([9, TIMEOUT, CRASH, REJECTED, 1])).tolist() == [[2, 4, 4, 4, 1]]


def test_a_capped_run_ties_with_every_run_that_is_slower_than_its_cap():
    assert Rule(objective="time").ranks(table([1, 3, capped(4), 50])).tolist() == [[1, 2, 3.5, 3.5]]


@pytest.mark.parametrize(
    ("mishap", "on_failure", "order"),
    [
        (TIMEOUT, "demote", [0, 1]),
        (CRASH, "demote", [1, 0]),
        (CRASH, "last", [0, 1]),
        (REJECTED, "last", [1, 0]),
    ],
)
def test_the_order_after_one_mishap_of_the_better(mishap, on_failure, order):
    assert Rule(on_failure=on_failure).order(table([1, 2], [1, 2], [mishap, 2])) == order


def test_one_that_never_gave_a_cost_does_not_win_by_never_crashing():
    assert Rule().order(table([TIMEOUT, 1, 2], [TIMEOUT, CRASH, 2], [TIMEOUT, 1, CRASH])) == [1, 2, 0]


def test_a_mean_of_times_counts_a_timeout_or_a_crash_as_the_penalty():
    rule = Rule("mean", objective="time", penalty=10, timeout=60)
    results = table([2, TIMEOUT, CRASH, capped(8)])
    assert rule.scores(results).tolist() == [[2, 600, 600, 8]]
    np.testing.assert_array_equal(rule.measured(results), [[2, 600, 600, math.nan]])


def test_a_mean_of_costs_puts_a_run_without_one_last_on_its_block():
    assert Rule("mean").scores(table([-5, -2, TIMEOUT], [7, CRASH, 7])).tolist() == [[-5, -2, 1], [7, 14, 7]]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("on_failure", "winner"), [("demote", 2), ("last", 1)])
def test_every_strategy_follows_on_failure(tmp_path, strategy, on_failure, winner):
    def run(config, instance, seed):
        return None if config["x"] == 1 and int(instance) % 5 == 0 else config["x"]

    result = tune(study([1, 2, 3, 4], 20, on_failure=on_failure, **strategy), tmp_path, run)
    assert result.best == record(tmp_path).best_params == {"x": winner}
    assert any("Failures decided" in warning for warning in result.warnings) == (on_failure == "demote")


def test_a_race_whose_last_two_each_crash_once_has_a_winner(tmp_path):
    met = {}

    def run(config, instance, seed):
        if met.setdefault(instance, len(met)) == 8 + config["x"]:
            raise MemoryError
        return max(config["x"], 2)

    with pytest.warns(StudyWarning, match="failed"):
        result = tune(study(list(range(1, 12)), 25, strategy="race"), tmp_path, run)
    assert result.best["x"] in (1, 2)
    assert len(Findings.open(tmp_path).board.blocks) == 25


def test_a_race_whose_leaders_are_rejected_late_goes_back_to_the_next_best(tmp_path):
    met = {}

    def run(config, instance, seed):
        return (
            math.inf if met.setdefault(instance, len(met)) == 12 and config["x"] < 3 else max(config["x"], 2)
        )

    assert tune(study(list(range(1, 8)), 25, strategy="race"), tmp_path, run).best == {"x": 3}


def test_random_crashes_leave_a_well_tested_winner_at_the_optimum(tmp_path):
    def bowl(config, instance, seed):
        rng = random.Random(f"{seed} {config}")
        return None if rng.random() < 0.15 else (config["u"] - 7) ** 2 + (config["v"] - 2) ** 2 + rng.random()

    space = {"parameters": {name: {"low": 0.0, "high": 10.0} for name in "uv"}}
    result = tune(study([], 40, strategy="model", max_runs=1000) | {"space": space}, tmp_path, bowl)
    assert result.best == pytest.approx({"u": 7, "v": 2}, abs=0.5)
    assert len(Findings.open(tmp_path).board.blocks) >= 20


def test_a_winner_on_very_few_blocks_is_said_to_be_barely_tested(tmp_path):
    result = tune(study([1, 2, 3], 12), tmp_path, lambda c, i, s: abs(c["x"] - 2) if int(i) < 3 else None)
    assert result.warnings[0].startswith("THE WINNER IS BARELY TESTED")


def test_a_level_that_has_left_the_study_counts_for_nothing(tmp_path):
    def run(config, instance, seed):
        return None if instance == "2" and config["x"] != 9 else config["x"]

    tune(study([1, 2, 9], 4), tmp_path, run)
    assert tune(study([1, 2], 4), tmp_path, run).best == {"x": 1}
    assert Findings.open(tmp_path).runs == 8


@pytest.mark.parametrize("working", [7, 100])
def test_the_trial_run_tries_the_default_inside_the_space_or_not(tmp_path, working):
    plan = study(list(range(30)), 2)
    plan["space"]["default"] = {"x": working}
    calls = []

    def run(config, instance, seed):
        calls.append(config["x"])
        return 1 if config["x"] in (7, working) else None

    assert tune(plan, tmp_path, run).best == {"x": 7}
    assert calls[0] == 7 or working == 100


def gamble(config, instance, seed):
    """x = 2 saves a little, but loses a lot on every fifth instance."""
    usual = 20 + int(instance) % 3
    return {1: usual, 2: 1000 if int(instance) % 5 == 0 else usual - 1, 3: 1500}[config["x"]]


def test_costs_stand_beside_ranks_with_a_warning_where_they_disagree(tmp_path):
    plan = study([1, 2, 3], 30)
    plan["space"]["default"] = {"x": 1}
    tune(plan, tmp_path / "out", gamble)
    summary = summary_json(Findings.open(tmp_path / "out"))
    assert (summary["best"], summary["mean_cost"]) == ({"x": 2}, 216)
    assert [(row["mean_cost"], row["default"]) for row in summary["leaders"]][:2] == [
        (216, False),
        (21, True),
    ]
    assert ['rank_by = "mean"' in warning for warning in summary["warnings"]] == [True]
    result = abc_tune.open_study(tmp_path / "out")
    assert (result.ranking["mean_cost"].tolist(), result.warnings) == ([216, 21, 1500], summary["warnings"])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_by_the_mean_the_steady_one_wins(tmp_path, strategy):
    result = tune(study([1, 2, 3], 30, rank_by="mean", **strategy), tmp_path, gamble)
    assert result.best == record(tmp_path).best_params == {"x": 1}
    assert result.mean_cost == record(tmp_path).best_value == pytest.approx(21, abs=0.5)


def test_a_holdout_by_the_mean_tests_means(tmp_path):
    plan = study([1, 2], 10, rank_by="mean", holdout={"names": [str(number) for number in range(100, 160)]})
    plan["space"]["default"] = {"x": 2}
    holdout = tune(plan, tmp_path, gamble).holdout
    assert (holdout.outcome, holdout.cheaper, holdout.dearer) == ("better", 12, 48)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("rank_by", ["cost", "mean"])
def test_maximise_finds_the_highest_and_shows_costs_as_given(tmp_path, strategy, rank_by):
    plan = study(
        [1, 2, 3, 4], 6, maximize=True, rank_by=rank_by, holdout={"names": list("abcdef")}, **strategy
    )
    plan["space"]["default"] = {"x": 1}
    result = tune(plan, tmp_path, lambda config, *_: 10 - abs(config["x"] - 3))
    assert result.best == record(tmp_path).best_params == {"x": 3}
    assert (result.mean_cost, result.runs["cost"].min()) == (10, 8)
    assert (result.holdout.outcome, result.holdout.cost_saving) == ("better", 0.25)


@pytest.mark.parametrize("change", [{"maximise": True}, {"objective": "time"}])
def test_a_folder_never_mixes_directions_or_objectives(tmp_path, change):
    tune(study([1, 2], 2), tmp_path, gamble)
    with pytest.raises(InputError, match=r"the (direction|objective) was not set"):
        tune(study([1, 2], 2, **change), tmp_path, gamble)


def test_a_study_without_a_winner_says_why(tmp_path):
    with pytest.raises(StudyError, match="every configuration was rejected"):
        tune(study([1, 2], 3), tmp_path, lambda c, instance, s: math.inf if instance == "1" else 1)


@pytest.mark.parametrize(("unseen", "is_too_small"), [(5, True), (6, False)])
def test_a_holdout_too_small_for_its_test_is_named_before_the_first_run(
    tmp_path, capsys, unseen, is_too_small
):
    plan = study([1, 2, 3], 2, holdout={"names": [f"new{number}" for number in range(unseen)]})
    plan["space"]["default"] = {"x": 3}
    said = []
    result = tune(
        plan, tmp_path, lambda c, *_: said.append(capsys.readouterr().err) or abs(c["x"] - 2), quiet=False
    )
    assert ("can never show" in said[0]) == bool(result.warnings) == is_too_small
    assert result.holdout.outcome == ("not told apart" if is_too_small else "better")


def test_a_value_inside_a_range_is_near_its_edge_and_a_code_is_on_none(tmp_path):
    space = {
        "share": {"low": 0.0, "high": 1.0},
        "code": [0, 1, 2],
        "id": {"levels": [5, 9], "ordered": False},
    }
    plan = study([], 2, strategy="model", max_runs=150) | {"space": {"parameters": space}}
    result = tune(plan, tmp_path, lambda c, *_: abs(c["share"] - 0.975) - c["code"] - c["id"])
    assert Findings.open(tmp_path).edges == {"share": "highest"}
    assert "share near its highest" in result.warnings[-1]


def test_stored_runs_of_a_function_from_python_come_with_a_warning_about_its_helpers(tmp_path):
    assert tune(study([1, 2, 3], 5), tmp_path, lambda c, *_: abs(c["x"] - 2)).warnings == []
    with pytest.warns(StudyWarning, match="revision"):
        assert len(tune(study([1, 2, 3], 5), tmp_path, lambda c, *_: abs(c["x"] - 2)).warnings) == 1
