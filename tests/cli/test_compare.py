import json
import math

import pytest

import abc_tune
from abc_tune import InputError
from abc_tune.cli.main import main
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


def test_the_tables_come_in_every_format(tmp_path, cli, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "study.toml", STUDY | {"entries": [WEAK, {"name": "ABC"}], "control": "abc"})
    marks = {
        "text": "Mean cost:",
        "csv": ",'=weak & slow,",
        "markdown": r"=weak \& slow |",
        "latex": r"\begin{tabular}",
    }
    for style, mark in marks.items():
        assert main(["compare", "study.toml", "--workers", "1", "--format", style]) == 0
        printed = capsys.readouterr().out
        assert mark in printed
        assert "R+" in printed
    printed = json.loads(cli("compare", "study.toml", "--json").stdout)
    assert (printed["control"], printed["runs"], len(printed["means"])) == ("ABC", 8, 4)


def test_an_entry_may_be_added_but_not_changed(tmp_path):
    compare(STUDY | {"entries": [WEAK, {"name": "ABC"}]}, tmp_path)
    assert len(compare(STUDY | {"entries": [WEAK, {"name": "ABC"}, {"name": "again"}]}, tmp_path).runs) == 12
    with pytest.raises(InputError, match=r"entry ABC was .*population = 15.* is now .*population = 3"):
        compare(STUDY | {"entries": [WEAK, {"name": "ABC", "config": {"population": 3}}]}, tmp_path)


def own(function, **keys):
    entries = [{"name": "two", "config": {"x": 2}}, {"name": "three", "config": {"x": 3}}]
    names = [f"i{number}" for number in range(8)]
    return {"target": {"function": function}, "instances": {"names": names}, "entries": entries} | keys


@pytest.mark.parametrize(("maximise", "verdict"), [(False, "control better"), (True, "rival better")])
def test_configurations_of_ones_own_solver_are_compared(tmp_path, maximise, verdict):
    result = compare(own(lambda config, *_: 10 * config["x"], maximise=maximise), tmp_path)
    assert result.tests.wilcoxon["three"].verdict == verdict
    assert result.means.to_dict("list") == {
        "entry": ["two", "three"],
        "cost": [20, 30],
        "timeouts": [0, 0],
        "failures": [0, 0],
    }


def test_a_failure_is_last_on_its_block_and_a_rejection_on_all(tmp_path):
    def crashes(config, instance, seed):
        return 1 / 0 if (config["x"], instance) == (2, "i5") else config["x"]

    result = compare(own(crashes), tmp_path / "a")
    assert result.tests.average_ranks == {"two": 9 / 8, "three": 15 / 8}
    assert (result.means["failures"].tolist(), result.best) == ([1, 0], {"entry": "three"})
    assert "the winner is three" in result.tests.notes[-2]
    assert "leave out the runs that have no cost" in result.tests.notes[-1]
    result = compare(own(lambda c, i, _: math.inf if (c["x"], i) == (2, "i5") else c["x"]), tmp_path / "b")
    assert result.tests.average_ranks == {"three": 1, "two": 2}


def test_a_note_names_the_winner_where_averaged_repeats_put_another_first(tmp_path):
    def crashes(config, instance, seed):
        return None if config["x"] == 2 and seed % 4 == 0 else 100 + config["x"]

    result = compare(own(crashes, repeats=8, on_failure="last"), tmp_path)
    assert (next(iter(result.tests.average_ranks)), result.best) == ("three", {"entry": "two"})
    assert "Ranked run by run, two wins." in result.tests.notes[-2]
    assert "at least twice the worst cost" in result.tests.notes[-1]


@pytest.mark.parametrize("faster", [2, 3])
def test_a_note_names_the_winner_where_times_order_equal_costs(tmp_path, faster):
    study = own(lambda config, *_: (10, 1 if config["x"] == faster else 50), rank_by="cost-then-time")
    result = compare(study, tmp_path)
    assert result.tests.notes[-1].endswith(f"ordered by their times, {result.best['entry']} wins.")
    assert result.best["entry"] == {2: "two", 3: "three"}[faster]


def test_a_timeout_counts_with_its_penalty_in_a_comparison_of_times(tmp_path):
    study = own(lambda config, instance, _: (0, 60 if (config["x"], instance) == (2, "i5") else config["x"]))
    study["target"]["timeout"] = 50
    means = compare(study | {"objective": "time"}, tmp_path).means
    assert means[["cost", "timeouts"]].to_numpy().tolist() == [[(7 * 2 + 500) / 8, 1], [3, 0]]


def test_entries_of_a_runner_come_from_irace_and_from_exports_and_an_edit_is_refused(tmp_path, capsys):
    (tmp_path / "parameters.txt").write_text('x "-x " i (1, 9)\nmode "--mode=" c (a, b) | x > 4\n')
    (tmp_path / "elites.txt").write_text("x mode\n5 b\n2 NA\n")
    (tmp_path / "tuned.toml").write_text('[parameters]\nx = 7\nmode = "a"\n')
    (tmp_path / "run.sh").write_text('shift 4; echo "$*" >> calls; echo $2')
    entries = [{"name": "irace", "config": "elites.txt", "row": 2}, {"name": "ours", "config": "tuned.toml"}]
    study = own(None, space="parameters.txt", target={"command": ["sh", "run.sh"]}, entries=entries)
    path = write(tmp_path / "study.toml", study)
    command = ["compare", str(path), "--out", str(tmp_path / "out"), "--workers", "1", "--format", "csv"]
    assert main(command) == 0
    assert capsys.readouterr().out.splitlines()[:3] == ["Entry,Mean cost", "irace,2", "ours,7"]
    assert set((tmp_path / "calls").read_text().splitlines()) == {"-x 2", "-x 7 --mode=a"}
    assert main(["report", str(tmp_path / "out")]) == 0
    (tmp_path / "run.sh").write_text("echo 1")
    assert [main(command), main([*command, "--retry-failed"])] == [2, 0]
    del entries[0]["row"]
    with pytest.raises(InputError, match="row = N, from 1 to 2"):
        compare(write(path, study), tmp_path / "other")


@pytest.mark.parametrize(
    ("switch", "config"), [("-x ", "tuned"), ("-x ", "tuned/tuned.toml"), ("--x ", "tuned")]
)
def test_a_winner_that_was_tuned_with_switches_needs_its_space(tmp_path, switch, config):
    space, is_own = {"parameters": {"x": {"levels": [1, 2], "switch": switch}}}, switch == "-x "
    solver = {"target": {"command": ["sh", "-c", "echo $6", "sh"]}, "instances": {"names": ["a", "b"]}}
    tune(solver | {"space": space}, tmp_path / "tuned")
    entries = [{"name": "ours", "config": str(tmp_path / config)}, {"name": "two", "config": {"x": 2}}]
    if is_own:
        with pytest.raises(InputError, match="Give that space here"):
            compare(solver | {"entries": entries}, tmp_path / "out")
    result = compare(solver | {"entries": entries} | ({"space": space} if is_own else {}), tmp_path / "out")
    assert result.best == {"entry": "ours"}


def test_a_comparison_without_a_finished_block_has_no_means(tmp_path):
    with pytest.raises(InputError, match="trial run"):
        compare(own(lambda *_: None), tmp_path)
    assert abc_tune.open_study(tmp_path).means.empty
