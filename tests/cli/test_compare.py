import json

import pytest

import abc_tune
from abc_tune import InputError
from tests.tuning.studies import COLONY, tune, write

STUDY = {"budget": COLONY["budget"], "instances": COLONY["instances"]}
WEAK = {"name": "=weak & slow", "config": {"population": 10, "ls_type": "FI-SW"}}


def compare(study, folder):
    return abc_tune.compare(study, folder, workers=1, quiet=True)


def test_entries_meet_the_instances_and_seeds_of_a_tuning_study(tmp_path):
    tuned = tune(COLONY, tmp_path / "tuned")
    entries = [{"name": "tuned", "config": "tuned/tuned.toml"}, WEAK, {"name": "Tabu", "algorithm": "tabu"}]
    result = compare(write(tmp_path / "study.toml", STUDY | {"entries": entries}), tmp_path / "out")
    for name, config in (("tuned", tuned.best), (WEAK["name"], WEAK["config"])):
        same = tuned.runs[(tuned.runs[list(config)] == list(config.values())).all(axis=1)]
        columns = ["instance", "cost", "seconds_to_best"]
        assert (
            result.runs[result.runs["entry"] == name][columns].to_numpy().tolist()
            == same[columns].to_numpy().tolist()
        )
    assert (result.tests.control, list(result.tests.wilcoxon)) == ("tuned", [WEAK["name"], "Tabu"])
    large = (
        result.runs[result.runs["instance"].str.contains("n40")].groupby("entry", sort=False)["cost"].mean()
    )
    assert result.means[:3].set_index("entry")["cost"].to_dict() == large.to_dict()
    assert result.means["gap_percent"].between(0, 20).all()


def test_the_tables_come_in_every_format(tmp_path, cli):
    write(tmp_path / "study.toml", STUDY | {"entries": [WEAK, {"name": "ABC"}], "control": "abc"})
    marks = {
        "text": "Mean cost:",
        "csv": ",'=weak & slow,",
        "markdown": r"=weak \& slow |",
        "latex": r"\begin{tabular}",
    }
    for style, mark in marks.items():
        printed = cli("compare", "study.toml", "--workers", 1, "--format", style).stdout
        assert mark in printed
        assert "R+" in printed
    printed = json.loads(cli("compare", "study.toml", "--json").stdout)
    assert (printed["control"], printed["runs"], len(printed["means"])) == ("ABC", 8, 4)


def test_an_entry_may_be_added_but_not_changed(tmp_path):
    compare(STUDY | {"entries": [WEAK, {"name": "ABC"}]}, tmp_path)
    assert len(compare(STUDY | {"entries": [WEAK, {"name": "ABC"}, {"name": "again"}]}, tmp_path).runs) == 12
    with pytest.raises(InputError, match=r"entry ABC was .*population = 15.* is now .*population = 3"):
        compare(STUDY | {"entries": [WEAK, {"name": "ABC", "config": {"population": 3}}]}, tmp_path)
