"""Studies of every strategy in format 1. In them x = 3 fails once, and x = 8 is rejected."""

import shutil
import signal
import sqlite3
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import abc_tune
from abc_tune.tuning.results.export import export_text
from abc_tune.tuning.results.findings import Findings
from tests.tuning.studies import tune, write

STRATEGIES = ["grid", "race", "model", "tpe"]

# Kills itself just before the given statement of the migration's transaction.
KILLED = """
import os, sqlite3, sys
from pathlib import Path
from abc_tune.tuning.folder import register
from abc_tune.tuning.inputs.loader import load_study
from abc_tune.tuning.store import writing

study = load_study("changed.toml", comparison=False)
for number, word in enumerate(sys.argv[1:]):
    if not os.fork():
        with writing(Path(f"copy-{number}")) as store:
            store._db.set_trace_callback(lambda sql: sql.startswith(word) and os.kill(os.getpid(), 9))
            register(study, store, Path(f"copy-{number}"), retry_failed=False)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1-strategies"), tmp_path / "stored")


def changed(stored, strategy, **changes):
    return write(stored / "changed.toml", tomllib.loads((stored / f"{strategy}.toml").read_text()) | changes)


def format_of(folder):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


def assert_exports_as_then(folder):
    for what in ("ranking", "runs"):
        (folder / "now.csv").write_text(export_text(Findings.open(folder), what, ""))
        then, now = pd.read_csv(folder / f"{what}.csv"), pd.read_csv(folder / "now.csv")
        pd.testing.assert_frame_equal(now[then.columns], then)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_finished_study_opens_and_runs_again_without_a_change_to_its_store(stored, strategy):
    content = (stored / strategy / "runs.sqlite").read_bytes()
    assert_exports_as_then(stored / strategy)
    result = tune(stored / f"{strategy}.toml", stored / strategy)
    assert result.best == {"x": 2, "mode": "b"}
    assert 'on_failure = "demote"' in " ".join(result.warnings)
    assert (stored / strategy / "runs.sqlite").read_bytes() == content


def test_a_changed_study_is_migrated_with_its_outcomes_and_ranked_by_the_present_rule(stored):
    result = tune(changed(stored, "grid", on_failure="last"), stored / "grid")
    assert format_of(stored / "grid") == 2
    assert set(result.ranking.query("status == 'failed'")["x"]) == {8}
    assert result.runs["outcome"].value_counts().to_dict() == {"done": 110, "rejected": 16, "failed": 2}


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_an_unfinished_search_goes_on_within_its_budget(stored, strategy):
    with closing(sqlite3.connect(stored / strategy / "runs.sqlite")) as db, db:
        db.execute("UPDATE facts SET json = 'false' WHERE key = 'complete'")
        db.execute("DELETE FROM runs WHERE instance > 5")
    before = abc_tune.open_study(stored / strategy).runs[["x", "mode", "instance", "cost"]]
    after = tune(stored / f"{strategy}.toml", stored / strategy).runs
    assert len(before) == len(before.merge(after)) < len(after) <= 60


def test_a_timeout_of_format_1_is_read_as_one(stored):
    with closing(sqlite3.connect(stored / "grid/runs.sqlite")) as db, db:
        error = "it was ended at its timeout of 0.5 s\nThe command: ./runner"
        db.execute("UPDATE runs SET error = ? WHERE error LIKE '%rubbish%'", [error])
    result = tune(changed(stored, "grid", on_failure="demote"), stored / "grid")
    assert set(result.ranking.query("status == 'failed'")["x"]) == {8}
    assert ((result.runs["outcome"] == "timeout").sum(), result.seconds) == (2, 1.0)


def test_a_kill_during_the_migration_loses_nothing(stored):
    moments = [
        "CREATE TABLE requests",
        "UPDATE runs",
        "PRAGMA user_version = 2",
        "REPLACE INTO facts",
        "COMMIT",
    ]
    copies = [shutil.copytree(stored / "model", stored / f"copy-{number}") for number in range(len(moments))]
    study = changed(stored, "model", max_runs=80)
    codes = subprocess.check_output([sys.executable, "-c", KILLED, *moments], cwd=stored, text=True)
    assert list(map(int, codes.split())) == [-signal.SIGKILL] * len(moments)
    for folder in copies:
        assert format_of(folder) == 1
        assert_exports_as_then(folder)
    assert 60 < len(tune(study, copies[-1]).runs) <= 80
