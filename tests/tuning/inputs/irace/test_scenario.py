import random
import re
from dataclasses import replace

import pytest

from abc_tune.errors import InputError
from abc_tune.tuning.inputs.irace.scenario import read_scenario
from abc_tune.tuning.inputs.loader import load_study
from abc_tune.tuning.inputs.starter import converted_starter, write_starter
from tests.tuning.inputs.space_samples import SAVINGS, mutated
from tests.tuning.studies import tune

SCENARIO = """\
## A scenario for irace 3
execDir <- "./exec"   # where it runs
trainInstancesDir = './data'; trainInstancesFile = "train.txt"
testInstancesDir = trainInstancesDir
testInstancesFile = "test.txt"
forbiddenFile = "forbidden.txt"
configurationsFile =
    "first.txt"
maxExperiments = 6 * 10
digits = 1
seed = 7L
deterministic = TRUE
parallel = 3
firstTest = 2
logFile = ""
elitist = 1
"""
FILES = {
    "scenario.txt": SCENARIO,
    "parameters.txt": 'x "" i (1, 9) | mode == "on"\nmode "--" c (on, off)\nrate "-r=" r (0.1, 0.2)\n',
    "forbidden.txt": "x > 7\n",
    "first.txt": "mode x rate\noff NA 0.1\non 5 0.2\n",
    "train.txt": "a --size 1\nb --size 2\n",
    "test.txt": "c\nb --size 2\n",
    "target-runner": """#!/bin/sh
echo "$@" >> calls
case "$*" in *"5 --on -r=0.2") echo 1;; *) echo 2;; esac
""",
}
RUNNER = ["./target-runner", "{config_id}", "{instance_id}", "{seed}", "{instance}"]


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "tuning"
    (folder / "exec").mkdir(parents=True)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    (folder / "target-runner").chmod(0o755)
    return folder


def read(folder, *lines):
    (folder / "scenario.txt").write_text("\n".join(['trainInstancesFile = "train.txt"', *lines]))
    return read_scenario(folder / "scenario.txt")


def test_a_scenario_is_tuned_as_it_is(folder, tmp_path):
    result = tune(folder / "scenario.txt", tmp_path / "out")
    assert result.best == {"mode": "on", "x": 5, "rate": 0.2}
    calls = (folder / "exec" / "calls").read_text().replace(str(folder), "").splitlines()
    instance = r"(1 \d+ /data/a --size 1|2 \d+ /data/b --size 2|1t \d+ /data/c)"
    assert all(re.fullmatch(rf"\d+ {instance} ([1-7] --on|--off) -r=0\.[12]", call) for call in calls)
    assert {call.split()[1] for call in calls} == {"1", "2", "1t"}


def test_the_keys_of_a_scenario_reach_the_study(folder):
    study = load_study(folder / "scenario.txt", comparison=False)
    design = study.design
    assert (design.name, design.strategy, design.max_runs, design.seed) == ("tuning", "model", 60, 7)
    assert (design.rule.rank_by, design.more_seeds, study.workers) == ("cost", False, 3)
    assert design.space.default == design.space.initial[0] == {"mode": "off", "rate": 0.1}
    assert sum(note.endswith(": firstTest, elitist.") for note in study.notes) == 1
    assert ([case.name for case in study.holdout], len(study.warnings)) == (["c"], 1)
    assert {path.name for path in study.inputs} >= FILES.keys() - {"target-runner"}


@pytest.mark.parametrize("place", ["tuning", "elsewhere/deep"])
def test_init_writes_the_same_study(folder, tmp_path, place):
    scenario, target = folder / "scenario.txt", tmp_path / place
    path, _ = write_starter(target, converted_starter(scenario, target))
    direct, written = (load_study(source, comparison=False) for source in (scenario, path))
    unplaced = {"name": "", "source": {}, "identity": {}}
    assert replace(written.design, **unplaced) == replace(direct.design, **unplaced)
    assert [case.content for case in written.cases] == [case.content for case in direct.cases]
    assert (written.target.folder, len(written.holdout)) == (folder / "exec", 1)


@pytest.mark.parametrize(
    ("lines", "study", "target", "bound"),
    [
        ("maxTime = 500", {"max_seconds": 500, "rank_by": "cost"}, {}, []),
        (
            "maxTime = 500; boundMax = 20; boundPar = 10; boundDigits = 2",
            {"max_seconds": 500, "objective": "time", "rank_by": "mean"},
            {"timeout": 20, "penalty": 10},
            ["{cap:2}"],
        ),
        (
            "maxExperiments = 90; capping = 1; boundMax = 5; testType = 'F-test'",
            {"max_runs": 90, "objective": "time", "rank_by": "cost"},
            {"timeout": 5, "penalty": 1},
            ["{cap:0}"],
        ),
        ("maxTime = 500; boundMax = 20; digits = 2", {"max_seconds": 500, "rank_by": "cost"}, {}, ["20"]),
        (
            "minExperiments = 90; testType = 't-test'; targetRunnerTimeout = 9; seed = NA",
            {"max_runs": 90, "rank_by": "mean"},
            {"timeout": 9},
            [],
        ),
    ],
)
def test_budgets_and_capping_are_mapped(folder, lines, study, target, bound):
    table = read(folder, lines).table
    del table["space"]
    target = {"program": [*RUNNER, *bound, "{parameters}"], **target}
    assert table == {"strategy": "model", **study, "target": target, "instances": {"list": "train.txt"}}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", ["../target-runner", *RUNNER[1:], "{parameters}"]),
        (
            "targetRunnerLauncherArgs = '-e {targetRunner} {targetRunnerArgs}'",
            ["-e", "../target-runner", *RUNNER[1:], "{parameters}"],
        ),
        (
            "targetCmdline = \"{targetRunner} -o 'c {configurationID}.{x}' {targetRunnerArgs}\"",
            ["../target-runner", "-o", "c {config_id}.{{x}}", "{parameters}"],
        ),
    ],
)
def test_a_launcher_is_given_the_runner_and_its_command_line(folder, line, words):
    table = read(folder, "maxTime = 9; execDir = 'exec'; targetRunnerLauncher = 'sh'", line).table
    assert table["target"]["program"] == ["sh", *words]


def test_the_folder_instances_is_the_default_only_if_the_instances_are_there(folder):
    (folder / "Instances").mkdir()
    assert "folder" not in read(folder, "maxTime = 9").table["instances"]
    (folder / "Instances" / "a").touch()
    assert read(folder, "maxTime = 9").table["instances"]["folder"] == "Instances"
    assert "folder" not in read(folder, "maxTime = 9; trainInstancesDir = ''").table["instances"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('system("touch x")', "R code is never run"),
        ('execDir = system("touch x")', "R code is never run"),
        ('execDir = paste0("a", "b")', "R code is never run"),
        ("targetRunner = function(e, s) {\n 1\n}", "R code is never run"),
        ("seed = 9**9**9", "R code is never run"),
        ("seed = other", "R code is never run"),
        ('targetEvaluator = "./evaluate"', "not supported"),
        ('instances = c("a", "b")', "not supported"),
        ("aclib = 1", "not supported"),
        ("maxExperiment = 5", "Did you mean 'maxExperiments'"),
        ("seed = 1.5", "whole number"),
        ("deterministic = 2", "0 or 1"),
        ("capping = 1", "needs boundMax"),
        ('forbiddenFile = "none.txt"', "there is no file"),
        ('targetCmdline = "{targetRunnerArgs} | tail -1"', "needs a shell"),
    ],
)
def test_what_would_change_the_meaning_is_refused_with_its_line(folder, line, message):
    with pytest.raises(InputError, match=rf"scenario\.txt, line 3\b.*{message}"):
        read(folder, "maxTime = 9", line)


def test_a_fault_in_the_study_is_named_with_the_scenarios_key(folder):
    read(folder, "maxExperiments = 3")
    with pytest.raises(InputError, match="max_runs comes from maxExperiments"):
        load_study(folder / "scenario.txt", comparison=False)


def test_a_scenario_is_the_same_however_its_files_were_saved(folder):
    plain = read_scenario(folder / "scenario.txt")
    for way, save in SAVINGS.items():
        for name, text in FILES.items():
            (folder / name).write_bytes(save(text))
        assert read_scenario(folder / "scenario.txt") == plain, way


@pytest.mark.parametrize("name", ["scenario.txt", "forbidden.txt", "first.txt"])
def test_a_damaged_file_gives_a_study_or_a_plain_error(folder, name):
    rng, refused = random.Random(0), 0
    for _ in range(80):
        (folder / name).write_text(mutated(FILES[name], rng))
        try:
            load_study(folder / "scenario.txt", comparison=False)
        except InputError:
            refused += 1
    assert 0 < refused < 80
