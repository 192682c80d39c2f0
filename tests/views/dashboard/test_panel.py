import json
import shutil
from types import SimpleNamespace

import optuna
import pytest
from optuna_dashboard import get_note, save_note

from abc_tune.tuning import tuner
from abc_tune.tuning.inputs.loader import load_study
from abc_tune.tuning.optuna_study.journal import editing
from abc_tune.tuning.optuna_study.trials import trials_of, write_record
from abc_tune.views.dashboard.note import own_text
from abc_tune.views.dashboard.panel import fill_panel, write_panel
from tests.views.studies import PLANTED, SHAPES, names, tune


def plots(record):
    joined = {}
    for key, piece in record._storage.get_study_system_attrs(record._study_id).items():
        if key.startswith("dashboard:plot_data:"):
            joined[key.split(":")[2]] = joined.get(key.split(":")[2], "") + piece
    return {name: json.loads(content) for name, content in joined.items()}


def journal(folder):
    backend = optuna.storages.journal.JournalFileBackend(str(folder / "optuna.journal"))
    return optuna.load_study(study_name=None, storage=optuna.storages.JournalStorage(backend))


@pytest.mark.parametrize("shape", SHAPES)
def test_every_stage_of_every_shape_can_be_shown(shape, tmp_path, monkeypatch):
    clock, stages = [0.0], []

    def show(storage, findings):
        write_panel(storage, findings)
        record, memory = (
            optuna.load_study(study_name=None, storage=storage),
            optuna.storages.InMemoryStorage(),
        )
        thorough = write_record(memory, findings, trials=trials_of(findings))
        fill_panel(memory, thorough, findings, "", thorough=True)
        stages.append((findings, plots(record), plots(thorough)))

    def advance(results):
        clock[0] += len(results) / 8  # A refresh is due every 16 runs.

    monkeypatch.setattr(tuner, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    watcher = SimpleNamespace(say=print, warn=print, begin=id, advance=advance, write_panel=show)
    study = load_study(*SHAPES[shape], comparison=False)
    tuner.run_study(study, tmp_path, watcher, workers=1, dask=None, retry_failed=False)

    assert len(stages) > 2
    for findings, *both in stages:
        for shown in both:
            assert ("Partial results" in json.dumps(shown["verdict"])) == (not findings.complete)
            assert "leaders" in shown or len(findings.leaders) < 2 or findings.board.tied_for_first > 1
            if findings.guessed and findings.leaders:
                assert shown["leaders"]["data"] == []  # They have no ranks to draw.


def test_plain_optuna_finds_the_figures_and_the_summary_in_a_moved_folder(tmp_path):
    tune(tmp_path / "old")
    shutil.move(tmp_path / "old", tmp_path / "new")
    tune(tmp_path / "new")
    record = journal(tmp_path / "new")
    assert set(plots(record)) == {"verdict", "leaders", "gain", "effects", "shares"}
    assert "the winner beats the default" in get_note(record)
    assert plots(record)["effects"]["layout"]["xaxis"]["ticktext"] == [
        "slow",
        "fast",
        "5",
        "20",
        "100",
        "0.1",
        "0.2",
    ]


def test_nothing_is_written_twice(tmp_path):
    findings = tune(tmp_path)
    before = (tmp_path / "optuna.journal").read_bytes()
    with editing(tmp_path / "optuna.journal") as storage:
        write_panel(storage, findings)
    assert (tmp_path / "optuna.journal").read_bytes() == before


@pytest.mark.parametrize(
    "edit",
    [lambda note: f"{note}mine", lambda note: "mine " * 900, lambda note: note.replace("## Verdict", "mine")],
    ids=["added", "replaced", "within"],
)
def test_a_users_note_outlasts_a_rerun_and_growth(edit, tmp_path):
    tune(tmp_path)
    record = journal(tmp_path)
    save_note(record, edit(get_note(record)))
    own = own_text(get_note(record))
    assert "mine" in own

    for instances in (12, 12, 13):
        tune(tmp_path, PLANTED | {"instances": names(instances)})
        note = get_note(journal(tmp_path))
        assert own_text(note) == own
        assert f"on {instances} instances" in note.removesuffix(own)


def test_a_figure_that_no_longer_applies_is_blanked(tmp_path):
    storage = optuna.storages.InMemoryStorage()
    record = optuna.create_study(storage=storage, study_name="study")
    write_panel(storage, tune(tmp_path / "a"))
    write_panel(storage, tune(tmp_path / "b", *SHAPES["one configuration"]))
    assert plots(record)["shares"]["data"] == []
