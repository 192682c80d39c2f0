"""Each folder here was written by a release, with the tables that it exported. None may ever be changed."""

import io
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import abc_tune
from abc_tune import InputError
from abc_tune.solver.config_file import read_config
from abc_tune.solver.parameters import REVISION
from abc_tune.tuning.results.export import export_text
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.store import FORMAT
from abc_tune.views.report.page import report_html
from tests.tuning.studies import tune
from tests.tuning.test_tuner import record


@pytest.fixture(params=range(1, FORMAT + 1))
def stored(request, tmp_path):
    return shutil.copytree(Path(__file__).with_name(f"format-{request.param}"), tmp_path / "stored")


def test_a_stored_study_opens_whole(stored):
    findings = Findings.open(stored)
    for what in ("ranking", "runs", "holdout"):
        then, now = (
            pd.read_csv(stored / f"{what}.csv"),
            pd.read_csv(io.StringIO(export_text(findings, what, ""))),
        )
        pd.testing.assert_frame_equal(now[then.columns], then)
    assert record(stored).best_params == findings.best
    assert findings.best.items() <= read_config(stored / "tuned.toml")[1].items()
    assert b"Holdout" in report_html(findings)


def test_a_stored_study_takes_new_runs_only_if_they_are_those_that_it_would_have_made(stored, tmp_path):
    then = abc_tune.open_study(stored).runs
    if Findings.open(stored).design.identity["solver_revision"] != REVISION:
        with pytest.raises(InputError, match="revision"):
            tune(stored / "study.toml", stored)
        return
    for folder in (stored, tmp_path / "afresh"):
        pd.testing.assert_frame_equal(tune(stored / "study.toml", folder).runs, then)


def test_a_stored_study_with_capped_runs_opens_whole(tmp_path):
    stored = shutil.copytree(Path(__file__).with_name("format-2-capped"), tmp_path / "stored")
    result = tune(stored / "study.toml", stored)
    for what in ("ranking", "runs"):
        then, now = pd.read_csv(stored / f"{what}.csv"), export_text(Findings.open(stored), what, "")
        pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(now))[then.columns], then)
    assert (result.best, set(result.runs["outcome"])) == ({"x": 3}, {"done", "capped", "timeout"})


def test_a_newer_format_is_refused_and_left_as_it_is(stored):
    with closing(sqlite3.connect(stored / "runs.sqlite")) as db:
        db.execute(f"PRAGMA user_version = {FORMAT + 1}")
    content = (stored / "runs.sqlite").read_bytes()
    for use in (abc_tune.open_study, lambda folder: tune(stored / "study.toml", folder)):
        with pytest.raises(InputError, match="Upgrade abc-tune"):
            use(stored)
    assert (stored / "runs.sqlite").read_bytes() == content


def test_a_damaged_store_gets_a_plain_message(stored):
    (stored / "runs.sqlite").write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="is damaged"):
        abc_tune.open_study(stored)
