"""Seeded random studies, with timeouts, crashes and rejections, under every strategy and rule."""

import random

import pandas as pd
import pytest

import abc_tune
from abc_tune import StudyError
from abc_tune.tuning.outcome import REJECTED, RunResult, failure, timed_out
from abc_tune.tuning.targets.target import Target
from tests.tuning.studies import tune

STRATEGIES = ["grid", "race", "model", "tpe"]


class Unreliable(Target):
    """Each run's fate follows from the run alone. After `lifetime` calls the study is interrupted."""

    def __init__(self, seed, lifetime=None):
        rng = random.Random(seed)
        self.seed, self.lifetime, self.calls = seed, lifetime, 0
        self.odds = [rng.choice(odds) for odds in ([0, 0.1, 0.6], [0, 0.15, 0.5], [0, 0.01, 0.15])]

    def identity(self):
        return {"target": "unreliable"}

    def run(self, chunk, number, config):
        self.calls += 1
        if self.calls == self.lifetime:
            raise KeyboardInterrupt
        rng = random.Random(f"{self.seed} {chunk.seed} {config}")
        for odds, result in zip(self.odds, (timed_out(5), failure("a crash"), REJECTED), strict=True):
            if rng.random() < odds:
                return result
        return RunResult(abs(config["x"] - 4) + (config["mode"] == "a") + rng.random(), elapsed=1)


def random_study(strategy, seed):
    rng = random.Random(f"{strategy} {seed}")
    levels, instances = rng.choice([2, 6, 12]), rng.choice([1, 4, 12])
    study = {
        "strategy": strategy,
        "rank_by": rng.choice(["cost", "cost-then-time", "mean"]),
        "on_failure": rng.choice(["demote", "last"]),
        "maximise": rng.random() < 0.3,
        "space": {"parameters": {"x": list(range(1, levels + 1)), "mode": ["a", "b"]}},
        "instances": {"names": [f"i{number}" for number in range(instances)]},
    }
    if strategy != "grid":
        study["max_runs"] = rng.choice([10, 14]) * max(levels, 2)
    return study


def finish(study, folder, target, **options):
    """The study's result, whether it has a winner or not."""
    try:
        return tune(study, folder, target, **options)
    except StudyError:
        return abc_tune.open_study(folder)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.runs, other.runs)
    pd.testing.assert_frame_equal(one.ranking, other.ranking)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_winner_exists_if_any_can_and_kills_change_nothing(tmp_path, strategy, seed):
    study = random_study(strategy, seed)
    result = finish(study, tmp_path / "whole", Unreliable(seed))
    runs = result.runs.assign(outcome=result.runs.get("outcome", "done"))
    outcomes = runs.groupby(["x", "mode"])["outcome"].agg(set)
    able = [config for config, own in outcomes.items() if "done" in own and "rejected" not in own]
    if able:
        assert (result.best["x"], result.best["mode"]) in able
    else:
        assert set(result.ranking["status"]) <= {"failed", "dropped"}
    assert len(runs) <= study.get("max_runs", len(runs))

    lifetime = random.Random(seed).randint(1, len(runs))
    with pytest.raises(KeyboardInterrupt):
        tune(study, tmp_path / "killed", Unreliable(seed, lifetime))
    assert_same(finish(study, tmp_path / "killed", Unreliable(seed)), result)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_workers_change_nothing(tmp_path, strategy):
    study = random_study(strategy, 100)
    assert_same(*(finish(study, tmp_path / str(n), Unreliable(3), workers=n) for n in (1, 2)))


@pytest.mark.parametrize("seed", range(6))
def test_a_grid_that_was_shrunk_equals_a_fresh_one(tmp_path, seed):
    small = random_study("grid", seed)
    large = small | {"repeats": 2, "instances": {"names": [f"i{number}" for number in range(13)]}}
    large["space"] = {"parameters": {"x": list(range(14)), "mode": ["a", "b"]}}
    finish(large, tmp_path / "shrunk", Unreliable(seed))
    shrunk, fresh = (finish(small, tmp_path / name, Unreliable(seed)) for name in ("shrunk", "fresh"))
    pd.testing.assert_frame_equal(shrunk.ranking, fresh.ranking)
    assert shrunk.warnings == fresh.warnings
    assert shrunk.seconds == pytest.approx(fresh.seconds, abs=0.5)  # The time of a crash is measured.


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("strategy", STRATEGIES[1:])
def test_max_runs_holds_as_a_study_grows(tmp_path, strategy, seed):
    study = random_study(strategy, seed)
    for extra in (0, 3, 60):
        max_runs = study["max_runs"] + extra
        assert len(finish(study | {"max_runs": max_runs}, tmp_path, Unreliable(seed)).runs) <= max_runs
