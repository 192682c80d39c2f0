import csv
import io
import json
import shlex
import tomllib

import pytest

import abc_tune
from abc_tune import InputError
from abc_tune.solver.config_file import read_config
from abc_tune.tuning.inputs.starter import bundled_starter, write_starter
from abc_tune.tuning.results.export import export_text
from abc_tune.tuning.results.findings import Findings
from tests.tuning.studies import COLONY, OUTSIDE, planted, tune

AWKWARD = {
    "space": {
        "parameters": {
            "cost": ["=1+1", "a b; c"],
            "depth": {"levels": [1, 2], "when": {"cost": "a b; c"}, "switch": "-d="},
        }
    },
    "instances": {"names": ["@SUM(A1)", "007", "NA"]},
}


def awkward(config, instance, seed):
    return -config.get("depth", 0) / 4


def exported(folder, what, suffix=""):
    return export_text(Findings.open(folder), what, suffix)


def test_a_configuration_reads_back_as_toml_and_as_json(tmp_path):
    best = tune(COLONY | {"space": "tabu"}, tmp_path).best
    assert tomllib.loads(exported(tmp_path, "config")) == json.loads(exported(tmp_path, "config", ".json"))
    algorithm, config = read_config(tmp_path)
    assert algorithm == best.algorithm == "tabu"
    assert best.items() <= config.items()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2\n[other]", "Upgrade abc-tune"),
        ("[parameters]\npopulation = [5, 10]", "as in a space"),
        ("[parameters]\npopulaton = 5", "Did you mean 'population'"),
        ("population = 5", "Put it under"),
        ("[parameter]\npopulation = 5", "Did you mean 'parameters'"),
    ],
)
def test_a_wrong_configuration_file_is_named(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=rf"c\.toml: .*{message}"):
        read_config(tmp_path / "c.toml")


def test_users_text_stays_text_in_tables_and_arguments(tmp_path):
    tune(AWKWARD, tmp_path, awkward)
    rows = list(csv.reader(io.StringIO(exported(tmp_path, "runs"))))
    assert rows[0] == ["parameter_cost", "depth", "instance", "repeat", "cost", "seconds_to_best"]
    assert rows[1:3] == [
        ["'=1+1", "", "'@SUM(A1)", "0", "0.0", ""],
        ["a b; c", "1", "'@SUM(A1)", "0", "-0.25", ""],
    ]
    assert shlex.split(exported(tmp_path, "args")) == ["--cost", "a b; c", "-d=2"]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("{instance} --{name}={value}", "--depth=2 '--mode=a b'"),
        (
            "{instance} --set d {depth} -s{spare} {parameters}",
            "sh -c 'echo 1' sh '{instance}' --set d 2 --mode 'a b'",
        ),
    ],
)
def test_the_arguments_have_the_form_in_which_the_program_got_them(tmp_path, words, expected):
    space = {"depth": [2, 9], "mode": ["a b"], "spare": {"levels": [7], "when": {"depth": 9}}}
    study = {"space": {"parameters": space}, "instances": {"names": ["i"]}, "rank_by": "cost"}
    tune(study | {"target": {"program": ["sh", "-c", "echo 1", "sh", *words.split()]}}, tmp_path)
    assert exported(tmp_path, "args") == f"{expected}\n"


def test_exported_runs_replay_to_the_same_study(tmp_path):
    live = tune(AWKWARD, tmp_path / "live", awkward)
    (tmp_path / "runs.csv").write_text(exported(live.folder, "runs"))
    study = {"space": AWKWARD["space"], "target": {"replay": tmp_path / "runs.csv"}}
    assert abc_tune.tune(study, tmp_path / "replayed", quiet=True).runs.equals(live.runs)


def test_an_export_never_replaces_the_store(tmp_path, cli):
    tune(AWKWARD, tmp_path / "out", awkward)
    assert cli("export", "out", "--what", "runs", "--out", "out/runs.sqlite").returncode == 2
    assert len(abc_tune.open_study(tmp_path / "out").runs) == 9


def test_an_export_never_replaces_the_files_of_its_study(tmp_path, cli):
    study, space = write_starter(tmp_path / "mine", bundled_starter("abc"))
    space.write_text("[parameters]\npopulation = 3")
    assert cli("tune", "mine/study.toml", "--workers", 1).returncode == 0
    for path in (study, space):
        assert "would be overwritten" in cli("export", "runs/mine", "--out", path).stderr


@pytest.mark.parametrize("unseen", [1, -1])
def test_a_winner_that_lost_on_the_holdout_is_not_exported_in_silence(tmp_path, cli, unseen):
    table = OUTSIDE | {"holdout": {"names": [f"new{number}" for number in range(8)]}}
    tune(table, tmp_path / "out", lambda c, name, s: planted(c, name, s) * (unseen if "new" in name else 1))
    exported = cli("export", "out", "--what", "args")
    assert exported.stdout == "--x 3 --mode b\n"
    assert ("THE WINNER IS WORSE" in exported.stderr) == bool(exported.stderr) == (unseen < 0)
