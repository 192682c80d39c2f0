"""What a study gives to Python and to Jupyter."""

from threading import Thread

import nbformat
import optuna
import pytest
from nbclient import NotebookClient
from optuna.storages.journal import JournalFileBackend

import abc_tune
from abc_tune.tuning.inputs.irace.configurations import read_configurations
from abc_tune.tuning.optuna_study.journal import editing
from abc_tune.tuning.results.export import export_text
from tests.views.studies import SCRIPT, SHAPES, WINNER, compare, hostile, study, tune

CELLS = [
    """
import abc_tune

def solver(config, instance, seed):
    return 100 - 40 * config["fast"] + abs(config["size"] - 2)

study = {
    "space": {"parameters": {"fast": [0, 1], "size": [1, 2, 3]}, "default": {"fast": 0, "size": 1}},
    "instances": {"names": list("abcdefgh")},
}
result = abc_tune.tune(study, "run", target=solver, workers=1)
result
""",
    "result.figures['gain']",
    "result.optuna_study.best_params",
]


def test_a_notebook_shows_progress_a_summary_and_figures(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS])
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    tuning, figure, best = ([output.get("data", {}) for output in cell.outputs] for cell in notebook.cells)
    [bar] = [data["text/html"] for data in tuning if "<progress" in data.get("text/html", "")]
    assert bar == '<progress value="1.000" max="1"></progress> 48 runs made'
    assert "<td>fast</td><td>1</td><td>0</td>" in tuning[-1]["text/html"]
    assert figure[-1]["application/vnd.plotly.v1+json"]["data"][0]["y"] == [60] * 8
    assert best[-1]["text/plain"] == "{'fast': 1, 'size': 2}"


@pytest.mark.parametrize("shape", ["planted", "model", "time", "failures"])
def test_plotly_accepts_every_figure_and_optunas_best_trial_is_the_winner(shape, tmp_path):
    tune(tmp_path, *SHAPES[shape])
    result = abc_tune.open_study(tmp_path)
    # The leaders of the timed study tie on every block, so they have no figure.
    assert {"gain", "effects", "solved" if shape == "time" else "leaders"} <= result.figures.keys()
    assert result.optuna_study.best_params == result.best
    assert len(result.optuna_study.trials) == len(result.ranking)


def test_a_comparison_has_figures_too(tmp_path):
    compare(tmp_path)
    assert "Critical difference" in abc_tune.open_study(tmp_path).figures["leaders"].layout.title.text


def test_users_text_stays_text_in_the_summary(tmp_path, page):
    hostile(tmp_path)
    page.set_content(abc_tune.open_study(tmp_path)._repr_html_())
    assert {SCRIPT, "<b>bold</b>"} <= set(page.locator("td").all_text_contents())
    assert page.errors == []


@pytest.mark.parametrize(
    ("values", "keys"),
    [
        ([2**63 - 2, 2**63 - 1, 2**63, -(2**63) - 1], {}),
        ({"levels": [2**63 - 2, 2**63 - 1], "when": "on == 1"}, {}),
        ({"low": 1, "high": 2**63 - 1, "log": True}, {"strategy": "model", "max_runs": 60}),
    ],
    ids=["levels", "conditional", "range"],
)
def test_huge_whole_numbers_stay_exact(values, keys, tmp_path):
    table = study({"on": [0, 1], "n": values}, 4, **keys)
    findings = tune(tmp_path, table, lambda c, i, s: 64 - c.get("n", 0).bit_length() - c.get("n", 0) % 2 / 2)
    result, winner = abc_tune.open_study(tmp_path), findings.best["n"]
    assert abs(winner) > 2**53
    assert result.optuna_study.best_params["n"] == result.ranking["n"][0] == winner
    assert f",{winner}," in export_text(findings, "runs", "")
    assert "effects" in result.figures


def test_the_best_five_are_exported_as_irace_reads_them(tmp_path):
    findings = tune(tmp_path)
    (tmp_path / "elites.txt").write_text(export_text(findings, "irace", ".txt"))
    elites = read_configurations(tmp_path / "elites.txt", findings.design.space)
    assert (elites[0], len(elites)) == (WINNER, 5)


def test_another_writer_waits_for_our_edit_of_the_journal(tmp_path):
    path = tmp_path / "optuna.journal"

    def theirs():
        return optuna.storages.JournalStorage(JournalFileBackend(str(path)))

    writer = Thread(target=lambda: optuna.create_study(storage=theirs(), study_name="theirs"))
    with editing(path) as storage:
        writer.start()
        writer.join(0.3)
        optuna.create_study(storage=storage, study_name="ours").add_trial(optuna.trial.create_trial(value=1))
    writer.join()
    studies = {name: optuna.load_study(study_name=name, storage=theirs()) for name in ("ours", "theirs")}
    assert {name: len(study.trials) for name, study in studies.items()} == {"ours": 1, "theirs": 0}
