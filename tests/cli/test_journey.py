"""The commands in the order that a new user types them."""

import json
import re
import shlex
import subprocess
import sys

import pytest

import abc_tune
from abc_tune.cli.main import COMMANDS
from abc_tune.solver.parameters import ALGORITHMS
from abc_tune.tuning.inputs.loader import load_study
from abc_tune.tuning.inputs.starter import bundled_starter, write_starter
from tests.tuning.studies import COLONY, tune, write


def test_init_tune_and_the_commands_that_the_ending_offers(tmp_path, cli):
    assert cli("init").returncode == 0
    space = tmp_path / "space.toml"
    space.write_text(re.sub(r"(?m)^(destroy|limit|ls_probability) =", r"# \1 =", space.read_text()))
    tuned = cli("tune", "study.toml", "--workers", 1)
    assert "15 configurations on 6 instances" in tuned.stderr
    assert "90 runs to make" in tuned.stderr
    for part in (
        "Population size (|P|)",
        "runners-up",
        "runs tie with another",
        "The paper's configuration is in",
    ):
        assert part in tuned.stdout
    offered = [shlex.split(line)[3:] for line in tuned.stdout.partition("Next:\n")[2].splitlines()]
    assert [words[0] for words in offered] == ["dashboard", "report", "export", "generate", "solve"]
    assert [cli(*words).returncode for words in offered[1:]] == [0] * 4

    again = cli("tune", "study.toml", "--json")
    assert "90 are stored already" in again.stderr
    result, printed = abc_tune.open_study(tmp_path / "runs/study"), json.loads(again.stdout)
    assert (printed["best"], printed["average_rank"], printed["runs"]) == (
        result.best,
        result.average_rank,
        90,
    )
    assert (cli("init").returncode, "# limit =" in space.read_text()) == (2, True)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_init_writes_a_sound_study_for_each_algorithm(tmp_path, algorithm):
    study, _ = write_starter(tmp_path, bundled_starter(algorithm))
    assert load_study(study, comparison=False).design.algorithm == algorithm


def test_a_tuned_rival_is_solved_with_as_that_rival(tmp_path):
    best = tune(COLONY | {"space": "tabu"}, tmp_path).best
    options = {"seconds": 0.001, "clock": "work", "bound": False}
    instance = abc_tune.generate(60, 6)
    by_name = abc_tune.solve(instance, dict(best), algorithm="tabu", **options)
    for config in (best, tmp_path / "tuned.toml"):
        assert abc_tune.solve(instance, config, **options).seconds_to_best == by_name.seconds_to_best


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tune", "quik"], "Did you mean 'quick'?"),
        (["tune", "missing.toml"], "missing.toml is not a file"),
        (["tune", "study.toml", "--workers", "0"], "must be from 1"),
        (["tune", "study.toml", "--out", "study.toml"], "cannot be a study's folder"),
        (["export", "."], "holds no study"),
    ],
)
def test_bad_input_gets_one_plain_message(tmp_path, cli, arguments, message):
    write(tmp_path / "study.toml", COLONY)
    ended = cli(*arguments)
    assert (ended.returncode, ended.stdout, len(ended.stderr.splitlines())) == (2, "", 1)
    assert message in ended.stderr


def test_help_imports_no_heavy_library():
    program = "import sys, abc_tune.cli.main as cli; print(cli.build_parser().format_help(), *sys.modules)"
    words = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert words >= set(COMMANDS)
    assert not words & {"numpy", "pandas", "numba", "optuna", "pydantic", "rich"}


def test_every_public_name_resolves():
    assert [getattr(abc_tune, name).__name__ for name in abc_tune.__all__] == abc_tune.__all__


def test_a_ctrl_c_that_python_drops_in_a_finaliser_still_stops_the_command():
    program = """
import sys, time, abc_tune.cli.init, abc_tune.cli.main
class Interrupted:
    def __del__(self):
        raise KeyboardInterrupt
def run(arguments):
    Interrupted()
    for _ in range(2000):
        time.sleep(0.01)
abc_tune.cli.init.run = run
sys.exit(abc_tune.cli.main.main(["init"]))
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert (ended.returncode, ended.stderr) == (130, b"")
