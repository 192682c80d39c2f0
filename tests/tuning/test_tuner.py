import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing

import optuna
import pandas as pd
import pytest
from optuna.storages.journal import JournalFileBackend
from optuna.trial import TrialState
from scipy.stats import rankdata

import abc_tune
from abc_tune import InputError, StudyError
from abc_tune.problem.instance_file import instance_csv
from abc_tune.solver import parameters
from abc_tune.tuning.folder import claim
from abc_tune.tuning.results.findings import Findings
from tests.tuning.studies import COLONY, OUTSIDE, planted, tune, write

SEARCHES = [
    {"strategy": "race"},
    {"strategy": "model", "max_runs": 300},
    {"strategy": "tpe", "max_runs": 300},
]
WIDE = {
    "space": {"parameters": {"x": list(range(20)), "mode": ["a", "b"]}},
    "instances": {"names": [f"i{number}" for number in range(20)]},
}


def journal(folder):
    return optuna.storages.JournalStorage(JournalFileBackend(str(folder / "optuna.journal")))


def record(folder):
    return optuna.load_study(study_name=None, storage=journal(folder))


class Counting:
    def __init__(self, function=planted):
        self.function, self.calls = function, Counter()

    def __call__(self, config, instance, seed):
        self.calls[tuple(config.items()), instance, seed] += 1
        return self.function(config, instance, seed)


def test_the_ranking_is_the_average_rank_of_the_runs_with_repeats_as_blocks(tmp_path):
    result = tune(COLONY | {"repeats": 2, "rank_by": "cost"}, tmp_path)
    runs = result.runs
    assert len(runs) == 6 * 4 * 2
    runs["rank"] = runs.groupby(["instance", "repeat"])["cost"].transform(rankdata)
    expected = runs.groupby(["population", "ls_type"])["rank"].mean()
    assert result.ranking.set_index(["population", "ls_type"])["average_rank"].to_dict() == expected.to_dict()
    assert result.ranking["average_rank"].is_monotonic_increasing
    assert (record(tmp_path).best_params, record(tmp_path).best_value) == (result.best, expected.min())


def test_stopping_at_the_bound_changes_no_cost_and_no_time(tmp_path, monkeypatch):
    bounded = tune(COLONY, tmp_path / "bounded").runs
    with closing(sqlite3.connect(tmp_path / "bounded/runs.sqlite")) as db:
        assert set(bounded["cost"]) & {bound for (bound,) in db.execute("SELECT lower_bound FROM instances")}
    monkeypatch.setattr("abc_tune.solver.solve.study_bound", lambda *_: 0)
    pd.testing.assert_frame_equal(tune(COLONY, tmp_path / "unbounded").runs, bounded)


@pytest.mark.parametrize("strategy", [{}, {"strategy": "model", "max_runs": 20}])
def test_one_worker_and_two_give_the_same_table(tmp_path, strategy):
    one, two = (tune(COLONY | strategy, tmp_path / str(workers), workers=workers) for workers in (1, 2))
    pd.testing.assert_frame_equal(one.runs, two.runs)
    pd.testing.assert_frame_equal(one.ranking, two.ranking)


def test_the_cpu_clock_runs_a_study(tmp_path):
    runs = tune(COLONY | {"budget": {"seconds": 0.002, "clock": "cpu"}}, tmp_path).runs
    assert len(runs) == 24
    assert (runs["seconds_to_best"] > 0).any()


@pytest.mark.parametrize(("rank_by", "tied"), [("cost", 8), ("cost-then-time", 2)])
def test_a_tie_goes_to_the_faster_and_then_the_first_listed_in_optuna_too(tmp_path, rank_by, tied):
    result = tune(OUTSIDE | {"rank_by": rank_by}, tmp_path, lambda config, *_: (5, abs(config["x"] - 3)))
    assert result.best == record(tmp_path).best_params == {"x": 3, "mode": "a"}
    assert (result.ranking["average_rank"] == result.average_rank).sum() == tied


@pytest.mark.parametrize("search", SEARCHES)
def test_a_search_makes_no_run_twice_and_prunes_what_it_drops(tmp_path, search):
    target = Counting()
    result = tune(WIDE | search, tmp_path, target)
    assert tune(WIDE | search, tmp_path, target).best == result.best == {"x": 3, "mode": "b"}
    assert set(target.calls.values()) == {1}
    assert len(target.calls) == len(result.runs) <= search.get("max_runs", 799)
    study = record(tmp_path)
    assert study.best_params == result.best
    dropped = result.ranking[result.ranking["status"] == "dropped"]
    pruned = study.get_trials(states=[TrialState.PRUNED])
    assert sorted(trial.user_attrs["dropped_at"] for trial in pruned) == sorted(dropped["dropped_at"])
    assert len(dropped) > 0
    assert dropped["average_rank"].isna().all()


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_ranges_are_searched(tmp_path, strategy):
    ranges = {"rate": {"low": 0.001, "high": 10, "log": True}, "n": {"low": 1, "high": 9}}
    study = WIDE | {"space": {"parameters": ranges}, "strategy": strategy, "max_runs": 600}
    best = tune(study, tmp_path, lambda c, *_: max(c["rate"] / 0.1, 0.1 / c["rate"]) + abs(c["n"] - 6)).best
    assert 0.03 < best["rate"] < 0.3
    assert best["n"] in (5, 6, 7)
    assert record(tmp_path).best_params == best


def test_a_grown_study_reuses_its_runs_and_equals_one_run_at_once(tmp_path):
    grown = OUTSIDE | {"repeats": 2, "instances": {"names": [f"i{number}" for number in range(8)]}}
    grown["space"] = {"parameters": {"x": [0, 1, 2, 3, 4], "mode": ["a", "b"]}}
    target = Counting()
    tune(OUTSIDE, tmp_path / "grown", target)
    result = tune(grown, tmp_path / "grown", target)
    assert list(target.calls.values()) == [1] * (10 * 8 * 2)
    pd.testing.assert_frame_equal(result.ranking, tune(grown, tmp_path / "at once", planted).ranking)
    assert len(record(tmp_path / "grown").trials) == 10


def test_a_parameter_added_to_the_space_reuses_the_runs_at_its_default(tmp_path):
    tune(COLONY, tmp_path)
    space = {"parameters": COLONY["space"]["parameters"] | {"destroy": [0.1, 0.25]}}
    assert tune(COLONY | {"space": space}, tmp_path).runs["destroy"].value_counts().to_dict() == {
        0.1: 24,
        0.25: 24,
    }


def test_a_shrunk_study_ranks_what_is_left_and_keeps_every_run(tmp_path):
    tune(OUTSIDE, tmp_path, planted)
    result = tune(OUTSIDE | {"space": {"parameters": {"x": [1, 2], "mode": ["a", "b"]}}}, tmp_path, planted)
    assert (result.best, len(result.ranking), len(result.runs)) == ({"x": 2, "mode": "b"}, 4, 48)


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"budget": {"seconds": 0.002}}, "the budget was seconds = 0.001 and is now seconds = 0.002"),
        ({"budget": {"seconds": 0.001, "clock": "cpu"}}, "the clock was work and is now cpu"),
        ({"seed": 5}, "the seed was 1 and is now 5"),
        ({"space": "tabu"}, "the target was abc and is now tabu"),
        (
            {"instances": COLONY["instances"] | {"times": [1, 9]}},
            "the instance uniform_n20_m3_10000 have changed",
        ),
    ],
)
def test_a_change_that_makes_runs_incomparable_is_refused(tmp_path, change, difference):
    before = tune(COLONY, tmp_path).ranking
    with pytest.raises(InputError, match=difference):
        tune(COLONY | change, tmp_path)
    pd.testing.assert_frame_equal(abc_tune.open_study(tmp_path).ranking, before)


def test_another_revision_of_the_solver_adds_no_runs_but_opens_the_study(tmp_path, monkeypatch):
    best = tune(COLONY, tmp_path).best
    monkeypatch.setattr(parameters, "REVISION", 99)
    with pytest.raises(InputError, match=r"the solver's revision was \d+ and is now 99"):
        tune(COLONY, tmp_path)
    assert abc_tune.open_study(tmp_path).best == best


def test_a_moved_folder_resumes_and_opens_without_its_instances(tmp_path):
    (tmp_path / "jobs.csv").write_text(instance_csv(abc_tune.generate(20, 3)))
    study = write(tmp_path / "study.toml", COLONY | {"instances": {"files": ["jobs.csv"]}})
    runs = tune(study, tmp_path / "old").runs
    moved = shutil.move(tmp_path / "old", tmp_path / "new #1 100%?")
    pd.testing.assert_frame_equal(tune(study, moved).runs, runs)
    (tmp_path / "jobs.csv").unlink()
    pd.testing.assert_frame_equal(abc_tune.open_study(moved).runs, runs)


def test_a_second_tune_on_a_folder_is_refused(tmp_path, cli):
    with claim(tmp_path / "busy"):
        second = cli("tune", write(tmp_path / "study.toml", COLONY), "--out", "busy")
    assert second.returncode == 2
    assert "already running in busy" in second.stderr


def test_someone_elses_files_are_not_overwritten(tmp_path):
    (tmp_path / "tuned.toml").write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        tune(OUTSIDE, tmp_path, planted)
    assert (tmp_path / "tuned.toml").read_text() == "mine"


def test_an_unfinished_study_is_ranked_on_whole_blocks_and_marked_partial(tmp_path, cli):
    def interrupted(config, instance, seed):
        if len(target.calls) == 30:
            raise KeyboardInterrupt
        return planted(config, instance, seed)

    target = Counting(interrupted)
    with pytest.raises(KeyboardInterrupt):
        tune(OUTSIDE, tmp_path / "out", target)
    result = abc_tune.open_study(tmp_path / "out")
    assert not result.complete
    assert 8 <= len(result.runs) < 30
    assert result.ranking["partial"].all()
    assert result.ranking["average_rank"].sum() == sum(range(1, 9))
    assert record(tmp_path / "out").trials == []
    exported = cli("export", "out", "--out", "best.json")
    assert "Partial results" in exported.stderr
    assert json.loads((tmp_path / "best.json").read_text())["partial"] is True


def tear(folder):
    path = folder / "optuna.journal"
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])


def rename(folder):
    optuna.copy_study(
        from_study_name="study", from_storage=journal(folder), to_storage=journal(folder), to_study_name="x"
    )
    optuna.delete_study(study_name="study", storage=journal(folder))


@pytest.mark.parametrize(
    "harm",
    [
        tear,
        rename,
        lambda folder: (folder / "optuna.journal").unlink(),
        lambda folder: (folder / "optuna.journal").write_text('{"op_code": 99}\nrubbish\n'),
        lambda folder: (folder / "optuna.journal.lock").symlink_to("gone"),
        lambda folder: optuna.delete_study(study_name="study", storage=journal(folder)),
        lambda folder: record(folder).add_trial(optuna.trial.create_trial(value=-1.0)),
        lambda folder: record(folder).ask(),
    ],
)
def test_the_optuna_study_is_rebuilt_from_the_store(tmp_path, harm):
    target = Counting()
    best = tune(OUTSIDE, tmp_path, target).best
    harm(tmp_path)
    tune(OUTSIDE, tmp_path, target)
    assert set(target.calls.values()) == {1}
    assert [trial.state for trial in record(tmp_path).trials] == [TrialState.COMPLETE] * 8
    assert record(tmp_path).best_params == best


def test_a_failure_is_tried_again_then_recorded_and_demotes(tmp_path):
    def flaky(config, instance, seed):
        once = config["x"] == 4 and target.calls[tuple(config.items()), instance, seed] == 1
        if broken and (once or (config == {"x": 3, "mode": "b"} and instance == "i2")):
            raise ValueError("no luck")
        return planted(config, instance, seed)

    target, broken = Counting(flaky), True
    result = tune(OUTSIDE, tmp_path, target)
    [failed] = result.runs.dropna(subset="error").itertuples()
    assert (failed.x, failed.instance, failed.cost) == (3, "i2", float("inf"))
    assert failed.error.startswith("ValueError: no luck")
    assert result.best == record(tmp_path).best_params == {"x": 3, "mode": "a"}
    assert result.ranking.iloc[-1][["x", "mode", "status"]].tolist() == [3, "b", "failed"]
    broken = False
    assert tune(OUTSIDE, tmp_path, target).best == {"x": 3, "mode": "a"}
    assert tune(OUTSIDE, tmp_path, target, retry_failed=True).best == {"x": 3, "mode": "b"}


def test_an_instance_on_which_all_fail_counts_against_none(tmp_path):
    result = tune(OUTSIDE, tmp_path, lambda c, name, seed: None if name == "i2" else planted(c, name, seed))
    assert (result.best, result.average_rank) == ({"x": 3, "mode": "b"}, 1)


def test_a_study_in_which_all_fail_has_no_winner(tmp_path):
    with pytest.raises(StudyError, match="no winner"):
        tune(OUTSIDE, tmp_path, lambda *_: float("inf"))
    assert not (tmp_path / "tuned.toml").exists()


def test_a_failure_is_stored_at_once_and_no_longer_named_when_its_level_is_gone(tmp_path):
    def failing(config, instance, seed):
        stored.append(len(Findings.open(tmp_path).failures))
        return None if config["x"] == 2 else 1

    stored = []
    tune(OUTSIDE, tmp_path, failing)
    assert stored[-1] >= 10
    tune(OUTSIDE | {"space": {"parameters": {"x": [1, 3], "mode": ["a"]}}}, tmp_path, failing)
    assert Findings.open(tmp_path).failures == []


def test_a_condition_holds_for_a_bundled_solver(tmp_path):
    space = {"ls_type": ["FI-JM", "FI-SW"], "population": {"levels": [4, 6], "when": {"ls_type": "FI-JM"}}}
    tune(COLONY | {"space": {"parameters": space}}, tmp_path)
    assert [trial.params.get("population") for trial in record(tmp_path).trials].count(None) == 1


@pytest.mark.parametrize(
    ("change", "announced"),
    [
        (
            {"space": {"parameters": {"x": [1, 2, 3, 4, 5], "mode": ["a", "b"]}}},
            "12 runs to make (48 are stored",
        ),
        ({"space": {"parameters": {"x": [1, 2], "mode": ["a"], "new": [0]}}}, "12 runs to make, on"),
        (
            {
                "space": {"parameters": {"x": [1], "mode": {"low": 0, "high": 9}}},
                "strategy": "model",
                "max_runs": 30,
            },
            "At most 30 runs to make",
        ),
    ],
)
def test_the_plan_counts_only_runs_that_can_be_reused(tmp_path, capsys, change, announced):
    tune(OUTSIDE, tmp_path, planted)
    tune(OUTSIDE | change, tmp_path, planted, quiet=False)
    assert announced in capsys.readouterr().err


def test_the_plan_bounds_the_sum_of_the_runs_and_not_the_wait(tmp_path, capsys):
    study = OUTSIDE | {"target": {"command": ["echo", "{x}", "{mode}"], "pattern": r"(\d)", "timeout": 10}}
    tune(study, tmp_path, workers=2, quiet=False)
    assert "add up to 8.0 min at most: 4.0 min if no worker waits" in capsys.readouterr().err
