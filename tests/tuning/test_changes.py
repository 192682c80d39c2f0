"""What a change to a study, or to its outlook, does to its folder."""

import contextlib
import math
import random

import pandas as pd
import pytest

import abc_tune
from tests.tuning.studies import OUTSIDE, Timed, planted, tune
from tests.tuning.test_budgets import RANGES, noisy
from tests.tuning.test_time_budget import Stopwatch, timed

SMALL = {"space": {"parameters": {"x": [0, 1]}}, "instances": {"names": ["a", "b"]}}


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_search_is_not_refused_because_its_first_few_runs_fail(tmp_path, seed):
    def run(config, instance, run_seed):
        return None if config["x"] > 6 or instance == "a" else config["x"] + random.Random(run_seed).random()

    study = SMALL | {"space": {"parameters": {"x": {"low": 0.0, "high": 10.0}}}, "seed": seed}
    assert tune(study | {"strategy": "tpe", "max_runs": 100}, tmp_path, run).best["x"] < 6


def test_levels_that_python_calls_equal_are_new_to_a_program(tmp_path):
    def run(config, instance, seed):
        return -len(str(config["x"])) if config["x"] else 0

    tune(SMALL, tmp_path, run)
    result = tune(SMALL | {"space": {"parameters": {"x": [False, True]}}}, tmp_path, run)
    assert (result.mean_cost, len(result.runs)) == (-4, 8)


def test_retrying_a_failure_of_the_holdout_keeps_the_search(tmp_path):
    def run(config, instance, seed):
        return None if instance == "new" and is_broken else noisy(config, instance, seed)

    study, is_broken = RANGES | {"strategy": "tpe", "holdout": {"names": ["new", "newer"]}}, True
    before = tune(study, tmp_path, run)
    ranking, is_broken = before.ranking, False
    after = tune(study, tmp_path, run, retry_failed=True)
    pd.testing.assert_frame_equal(after.ranking, ranking)
    assert [any("failed" in warning for warning in result.warnings) for result in (before, after)] == [
        True,
        False,
    ]


@pytest.mark.parametrize("removed_first", [False, True])
def test_instances_that_guided_a_search_are_no_fair_holdout(tmp_path, removed_first):
    names = RANGES["instances"]["names"]
    tune(RANGES | {"strategy": "tpe"}, tmp_path, noisy)
    if removed_first:
        tune(RANGES | {"strategy": "tpe", "instances": {"names": names[:10]}}, tmp_path, noisy)
    moved = RANGES | {"strategy": "tpe", "instances": {"names": names[:10]}, "holdout": {"names": names[10:]}}
    for _ in range(2):
        assert sum("optimistic" in warning for warning in tune(moved, tmp_path, noisy).warnings) == 1
    fair = moved | {"holdout": {"names": ["new", "newer"]}}
    assert not any("optimistic" in warning for warning in tune(fair, tmp_path, noisy).warnings)
    assert any("optimistic" in warning for warning in tune(moved, tmp_path, noisy).warnings)


def test_an_instance_that_guided_a_search_is_known_under_another_name(tmp_path):
    def warnings(**parts):
        files = {key: {"files": [str(tmp_path / pattern)]} for key, pattern in parts.items()}
        return " ".join(tune(RANGES | {"strategy": "tpe"} | files, tmp_path / "out", noisy).warnings)

    for name in ("a1", "a2", "b"):
        (tmp_path / f"{name}.txt").write_text(name)
    assert "guided" not in warnings(instances="*.txt")
    (tmp_path / "b.txt").rename(tmp_path / "c.txt")
    assert "guided by 'c' " in warnings(instances="a*.txt", holdout="c.txt")


def two_kinds(config, instance, seed):
    """The old instances like x = 2. The new ones like x = 8, and care three times as much."""
    miss = abs(config["x"] - 2) if instance.startswith("old") else 3 * abs(config["x"] - 8)
    return 10 + miss + abs(config["y"] - 5) + random.Random(f"{seed} {config}").gauss(0, 0.2)


@pytest.mark.parametrize("rank_by", ["cost", "mean"])
def test_added_instances_get_a_warning_until_the_budget_lets_them_count(tmp_path, rank_by):
    old, new = ([f"{kind}{k}" for k in range(size)] for kind, size in (("old", 20), ("new", 40)))
    space = {"parameters": {name: list(range(10)) for name in "xy"}}
    study = {"space": space, "strategy": "model", "repeats": 1, "rank_by": rank_by}
    results = [
        tune(study | {"instances": {"names": names}, "max_runs": runs}, tmp_path, two_kinds)
        for names, runs in ((old, 300), (old + new, 340), (old + new, 900))
    ]
    assert [results[0].best["x"], results[2].best["x"]] == [2, 8]
    assert ["EARLIER STUDY" in " ".join(result.warnings) for result in results] == [False, True, False]


def four_methods(config, instance, seed):
    cost = (1 + 4 * abs(config["x"] - 0.85)) * {"a": 1, "b": 1.2, "c": 1.3, "d": 0.3}[config["method"]]
    return cost * random.Random(f"{seed} {config}").gauss(1, 0.05)


def with_methods(strategy, methods, runs):
    space = {"parameters": {"x": {"low": 0.0, "high": 1.0}, "method": list(methods)}}
    return RANGES | {"space": space, "strategy": strategy, "max_runs": runs}


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_an_added_level_gets_a_warning_until_the_budget_lets_it_win(tmp_path, strategy):
    steps = (("abc", 300), ("ab", 300), ("abcd", 300), ("abcd", 700), ("ab", 700))
    results = [tune(with_methods(strategy, *step), tmp_path, four_methods) for step in steps]
    assert ["EARLIER STUDY" in " ".join(r.warnings) for r in results] == [False, False, True, False, False]
    assert results[3].best["method"] == "d"


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_a_widened_study_resumes_to_the_same_runs(tmp_path, strategy):
    calls = []

    def run(*arguments):
        calls.append(None)
        if len(calls) == stop:
            raise KeyboardInterrupt
        return four_methods(*arguments)

    tables = []
    for stop in (0, 450):
        calls.clear()
        tune(with_methods(strategy, "abc", 200), tmp_path / str(stop), run)
        with pytest.raises(KeyboardInterrupt) if stop else contextlib.nullcontext():
            tune(with_methods(strategy, "abcd", 600), tmp_path / str(stop), run)
        tables.append(tune(with_methods(strategy, "abcd", 600), tmp_path / str(stop), run).runs)
    pd.testing.assert_frame_equal(*tables)


@pytest.mark.parametrize("runs", [310, 330])
def test_tpe_keeps_a_good_winner_when_a_wider_study_has_few_runs_left(tmp_path, runs):
    before = tune(with_methods("tpe", "ab", 300), tmp_path, four_methods).best
    after = tune(with_methods("tpe", "abc", runs), tmp_path, four_methods).best
    assert (after["method"], after["x"]) == ("a", pytest.approx(before["x"], abs=0.05))


def test_many_runs_that_are_made_again_get_that_warning_too(tmp_path):
    def run(config, instance, seed):
        return None if is_broken and config["x"] > 0.5 else four_methods(config, instance, seed)

    study, is_broken = with_methods("model", "abc", 300), True
    tune(study, tmp_path, run)
    is_broken = False
    assert "EARLIER STUDY" in " ".join(tune(study, tmp_path, run, retry_failed=True).warnings)


def test_a_race_keeps_its_result_when_its_runs_cannot_pay_for_more_instances(tmp_path):
    study = OUTSIDE | {"strategy": "race", "max_runs": 48, "repeats": 1}
    before = tune(study, tmp_path, planted).ranking
    with pytest.raises(abc_tune.InputError, match="leaves too few"):
        tune(study | {"instances": {"names": [f"i{number}" for number in range(60)]}}, tmp_path, planted)
    assert abc_tune.open_study(tmp_path).complete
    pd.testing.assert_frame_equal(abc_tune.open_study(tmp_path).ranking, before)


def test_a_race_on_further_seeds_keeps_its_result_when_a_change_is_refused(tmp_path):
    def race(levels, runs):
        return SMALL | {
            "space": {"parameters": {"x": list(range(levels))}},
            "strategy": "race",
            "max_runs": runs,
        }

    def run(config, instance, seed):
        return random.Random(f"{seed} {config}").random()

    before = tune(race(8, 96), tmp_path, run)
    with pytest.raises(abc_tune.InputError, match="leaves too few"):
        tune(race(9, len(before.runs) + 3), tmp_path, run)
    assert abc_tune.open_study(tmp_path).best == before.best


def test_a_race_keeps_its_result_when_its_seconds_cannot_pay_for_the_capped_runs_in_full(tmp_path):
    before = tune(timed("race", max_seconds=400), tmp_path, Stopwatch()).ranking
    with pytest.raises(abc_tune.InputError, match="leaves too little"):
        tune(timed("race", max_seconds=400, capping=False), tmp_path, Stopwatch())
    pd.testing.assert_frame_equal(tune(timed("race", max_seconds=400), tmp_path, Stopwatch()).ranking, before)


def test_a_raised_timeout_makes_the_timeouts_again_and_a_lowered_one_is_named(tmp_path):
    (tmp_path / "runs.csv").write_text("x,instance,cost,seconds_to_best\n0,a,1,8\n1,a,2,1\n")

    def replayed(timeout):
        return tune({"target": {"replay": tmp_path / "runs.csv", "timeout": timeout}}, tmp_path / "out")

    assert [replayed(5).best, replayed(9).best] == [{"x": 1}, {"x": 0}]
    assert "lowered from 9 s to 5 s" in replayed(5).warnings[0]
    assert not any("lowered" in warning for warning in replayed(9).warnings)


def test_a_first_timeout_is_named(tmp_path):
    (tmp_path / "runs.csv").write_text("x,instance,cost,seconds_to_best\n0,a,1,8\n1,a,2,1\n")
    target = {"replay": tmp_path / "runs.csv"}
    tune({"target": target}, tmp_path / "out")
    for _ in range(2):
        warning = tune({"target": target | {"timeout": 5}}, tmp_path / "out").warnings[0]
        assert "newly set to 5 s" in warning


def test_a_winner_that_is_rejected_on_the_holdout_is_said_to_be(tmp_path):
    study = SMALL | {"holdout": {"names": ["new"]}}
    result = tune(study, tmp_path, lambda config, name, _: math.inf if name == "new" else config["x"])
    assert result.warnings[0].startswith("THE WINNER WAS REJECTED on the unseen instance new")


def test_a_program_that_is_read_in_two_ways_gets_a_warning(tmp_path):
    script = 'if [ "$1" = 0 ]; then printf "90\\n10\\n"; else printf "80\\n60\\n50\\n"; fi'
    result = tune(SMALL | {"target": {"program": ["sh", "-c", script, "sh", "{x}", "{instance}"]}}, tmp_path)
    assert "set target.pattern" in result.warnings[0]


@pytest.mark.parametrize("search", [{}, {"strategy": "model", "max_runs": 60}])
def test_a_winner_that_reports_no_time_among_others_that_do_is_doubted(tmp_path, search):
    study = search | {
        "objective": "time",
        "space": {"parameters": {"mode": ["sound", "silent"], "x": list(range(8))}},
        "instances": {"names": list("abcde")},
        "target": {"program": ["sh", "-c", '[ "$0" = silent ] || echo 2 2', "{mode}", "{x}", "{instance}"]},
    }
    result = tune(study, tmp_path)
    assert result.best["mode"] == "silent"
    assert result.warnings[0].startswith("THE WINNER MAY BE WRONG. Some runs reported their time")


def test_a_race_says_how_many_configurations_its_time_did_not_reach(tmp_path):
    result = tune(timed("race", capping=False, max_seconds=60), tmp_path, Stopwatch())
    assert f"before {24 - len(result.ranking)} configurations had a run" in " ".join(result.warnings)


@pytest.mark.parametrize("strategy", ["race", "model", "tpe"])
def test_a_study_stopped_within_its_first_block_has_a_leader(tmp_path, strategy):
    with pytest.raises(KeyboardInterrupt):
        tune(timed(strategy, max_seconds=900), tmp_path, Stopwatch(lifetime=7))
    result = abc_tune.open_study(tmp_path)
    assert result.best["x"] in set(result.runs.query("cost < inf")["x"])


@Timed
def timed_bowl(config, instance, seed):
    noise = random.Random(f"{seed} {config}").gauss(0, 0.1)
    return (1 + (config["x"] - 4) ** 2 / 2) * (1 + abs(config["y"] - 2) / 2) * math.exp(noise)


TIMED_BOWL = {
    "space": {"parameters": {name: list(range(7)) for name in "xy"}},
    "instances": {"names": [f"i{k}" for k in range(12)]},
    "objective": "time",
    "target": {"timeout": 20},
}


@pytest.mark.parametrize("seed", [4, 7, 10])
def test_a_search_that_goes_on_does_not_lose_its_winner_to_a_worse_one(tmp_path, seed):
    for strategy, seconds in (("model", 800), ("tpe", 1150)):
        study = TIMED_BOWL | {"strategy": strategy, "max_seconds": seconds, "seed": seed}
        assert tune(study, tmp_path, timed_bowl).best == {"x": 4, "y": 2}


def test_a_change_to_the_mean_gets_a_warning_until_the_budget_lets_it_count(tmp_path):
    steps = (("cost", 200), ("mean", 200), ("mean", 400))
    studies = (TIMED_BOWL | {"strategy": "model", "rank_by": rule, "max_runs": runs} for rule, runs in steps)
    results = [tune(study, tmp_path, timed_bowl) for study in studies]
    assert ["EARLIER STUDY" in " ".join(result.warnings) for result in results] == [False, True, False]


def test_another_penalty_leaves_a_race_by_rank_as_it_was(tmp_path):
    study = TIMED_BOWL | {"strategy": "race", "max_seconds": 900}
    study["space"] = study["space"] | {"default": {"x": 0, "y": 0}}
    first = tune(study, tmp_path, timed_bowl).runs
    study["target"] = {"timeout": 20, "penalty": 2}
    with pytest.raises(abc_tune.InputError, match="penalty has changed"):
        abc_tune.explain(study, tmp_path, target=timed_bowl, workers=1, quiet=True)
    assert tune(study, tmp_path, timed_bowl).runs.equals(first)


def test_a_lowered_budget_is_not_blamed_on_the_timeout(tmp_path):
    study = TIMED_BOWL | {"strategy": "model"}
    tune(study | {"max_seconds": 400}, tmp_path, timed_bowl)
    warned = " ".join(tune(study | {"max_seconds": 200}, tmp_path, timed_bowl).warnings)
    assert "more than max_seconds. Runs from before a change to the study count too." in warned
