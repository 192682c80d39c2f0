import json
import shlex
import signal
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

from abc_tune import InputError
from abc_tune.cli.main import main
from abc_tune.tuning.results.findings import Findings
from tests.tuning.studies import is_gone, start, tune, wait_until, write

EXAMPLE = Path(__file__).parents[3] / "studies/annealing/study.toml"


def study_of(folder, script, *, levels=(1, 2), timeout=60, **keys):
    """A study of a shell script, in which $6 is the value of x."""
    runner = folder / "target runner"
    runner.write_text(f"#!/bin/sh\n{script}\n")
    runner.chmod(0o755)
    study = {"space": {"parameters": {"x": list(levels)}}, "instances": {"names": ["one"]}}
    return write(
        folder / "study.toml", study | {"target": {"command": ["./target runner"], "timeout": timeout}} | keys
    )


def test_the_runner_is_called_by_iraces_protocol_and_never_through_a_shell(tmp_path):
    names = ["a b.txt", 'it\'s "x".txt', "c; touch hacked.txt", "$(touch hacked).txt"]
    (tmp_path / "data").mkdir()
    for name in names:
        (tmp_path / "data" / name).write_text(f"not an instance of ours: {name}")
    note = "import json, os, sys; print(json.dumps([os.environ['ABC_TUNE_SECONDS'], *sys.argv[1:]]))"
    space = {
        "mode": ["slow", "a b"],
        "alpha": {"levels": [0.5], "switch": "--alpha="},
        "depth": {"levels": [3], "switch": "-d ", "when": {"mode": "slow"}},
        "flag": {"levels": ["--on"], "switch": ""},
        "tidy": {"levels": [True]},
    }
    study = study_of(
        tmp_path,
        f'{shlex.join([sys.executable, "-c", note])} "$@" >> calls; echo a line of log; echo " 1.5e1  2 "',
        space={"parameters": space},
        instances={"files": ["data/*"]},
        budget={"seconds": 2.5},
    )
    runs = tune(study, tmp_path / "out").runs
    assert runs[["cost", "seconds_to_best"]].drop_duplicates().to_numpy().tolist() == [[15, 2]]
    calls = [json.loads(line) for line in (tmp_path / "calls").read_text().splitlines()]
    assert len(calls) == 8
    assert {call[4] for call in calls} == {str(tmp_path / "data" / name) for name in names}
    assert len({tuple(call[2:5]) for call in calls}) == 4  # One number and one seed for each instance.
    assert {(*call[:2], *call[5:]) for call in calls} == {
        ("2.5", "1", "--mode", "slow", "--alpha=0.5", "-d", "3", "--on", "--tidy", "true"),
        ("2.5", "2", "--mode", "a b", "--alpha=0.5", "--on", "--tidy", "true"),
    }
    assert not list(tmp_path.rglob("hacked*"))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("echo 0; echo out of memory >&2; exit 3", "exited with code 3"),
        ("kill -SEGV $$", "ended by signal 11"),
        ("echo best so far: 12", "its last line of output is 'best so far: 12'"),
        ("printf '\\377\\000'", "its last line of output is"),
        ("echo 1 2 3", "It must print a cost"),
        ("true", "it printed nothing"),
        ("echo NaN", "the cost is nan"),
        ("echo -Inf", "the cost is -inf"),
        ("echo 0 -1", "the time is -1"),
        ("echo Inf", "rejects the configuration"),
        ("yes 0", "more than 64 MB of output"),
        ("yes 0 >&2", "more than 64 MB of output"),
    ],
)
def test_a_run_that_goes_wrong_is_recorded_and_does_not_win(tmp_path, fault, message):
    result = tune(study_of(tmp_path, f'if [ "$6" = 1 ]; then {fault}; else echo 99; fi'), tmp_path / "out")
    assert result.best == {"x": 2}
    [error] = result.runs["error"].dropna()
    assert message in error
    assert len(error) < 3000


def test_much_output_before_the_cost_does_no_harm(tmp_path):
    study = study_of(tmp_path, "yes log | head -n 1000000 | tee /dev/stderr; echo $6")
    assert tune(study, tmp_path / "out").runs["cost"].tolist() == [1, 2]


def test_a_timeout_ends_the_runner_and_its_children(tmp_path):
    hang = "sleep 600 & echo $! >> pids; setsid sleep 600 & echo $! $$ >> pids; wait"
    study = study_of(tmp_path, f'if [ "$6" = 2 ]; then {hang}; fi; echo 5', timeout=1)
    [error] = tune(study, tmp_path / "out").runs["error"].dropna()
    assert "ended at its timeout of 1 s" in error
    wait_until(lambda: all(is_gone(int(pid)) for pid in (tmp_path / "pids").read_text().split()), seconds=10)


@pytest.mark.parametrize(("workers", "stop"), [(1, signal.SIGKILL), (2, signal.SIGKILL), (2, signal.SIGTERM)])
def test_no_runner_outlives_a_killed_study(tmp_path, workers, stop):
    pids = tmp_path / "pids"
    study = study_of(
        tmp_path, "sleep 600 & a=$!; timeout 600 sleep 600 & sleep 0.2; echo $a $! $$ > pids; wait"
    )
    with start(tmp_path, "tune", study, "--workers", workers) as process:
        wait_until(lambda: pids.exists() and pids.read_text())
        process.send_signal(stop)
        wait_until(lambda: all(is_gone(int(pid)) for pid in pids.read_text().split()), seconds=20)


def test_a_broken_runner_is_found_before_the_budget_is_spent(tmp_path):
    study = study_of(tmp_path, "echo >> calls; echo licence missing >&2; exit 1", levels=range(100))
    with pytest.raises(InputError, match=r"(?s)trial run.*target runner' 1 1 \d+ one --x 0.*licence missing"):
        tune(study, tmp_path / "out")
    assert len((tmp_path / "calls").read_text()) == 12  # Six runs of the work, and six beside it.
    assert Findings.open(tmp_path / "out").runs == 0
    assert tune(study_of(tmp_path, "echo $6"), tmp_path / "out").best == {"x": 1}


def test_a_runner_that_is_not_executable_is_named(tmp_path):
    study = study_of(tmp_path, "echo 1")
    (tmp_path / "target runner").chmod(0o644)
    with pytest.raises(InputError, match="chmod"):
        tune(study, tmp_path / "out")


def test_generated_instances_reach_the_runner_as_files(tmp_path):
    study = study_of(tmp_path, 'wc -l < "$4"', instances={"sizes": [[7, 2]]})
    assert tune(study, tmp_path / "out").runs["cost"].tolist() == [8, 8]


def test_looking_at_a_study_never_runs_its_target(tmp_path):
    tune(study_of(tmp_path, "echo >> calls; echo $6"), tmp_path / "out")
    assert [main([command, str(tmp_path / "out")]) for command in ("export", "report")] == [0, 0]
    assert len((tmp_path / "calls").read_text()) == 2


def test_the_worked_example_beats_its_default(tmp_path):
    result = tune(EXAMPLE, tmp_path, workers=2)
    assert len(result.ranking) == 2 * (1 + 3 * 3 - 1)
    assert result.best["move"] == "reverse"
    assert result.holdout.outcome == "better"


def test_a_resumed_study_checks_its_runner_again_but_accepts_runs_that_really_fail(tmp_path):
    script = '[ ! -e broken ] && [ "$6" -le 2 ] && echo $6'
    tune(study_of(tmp_path, script), tmp_path / "out")
    (tmp_path / "broken").touch()
    with pytest.raises(InputError, match="trial run"):
        tune(study_of(tmp_path, script, levels=range(9)), tmp_path / "out")
    (tmp_path / "broken").unlink()
    result = tune(study_of(tmp_path, script, levels=range(1, 9)), tmp_path / "out")
    assert (result.best, result.runs["error"].count()) == ({"x": 1}, 6)


def test_an_edited_runner_is_not_served_the_old_runs(tmp_path):
    tune(study_of(tmp_path, "echo 0"), tmp_path / "out")
    with pytest.raises(InputError, match=r"the code in target runner was .* add --retry-failed"):
        tune(study_of(tmp_path, "echo $6"), tmp_path / "out")


@pytest.mark.parametrize(
    ("command", "file", "text"),
    [
        (["env", "A=1", "./solver"], "solver", "#!/bin/sh\necho {}"),
        (["nice", "-n", "1", "sh", "solver"], "solver", "#!/bin/sh\necho {}"),
        ([sys.executable, "-B", "-m", "solver"], "solver.py", "print({})"),
        ([sys.executable, "-m", "cProfile", "-o", "profile", "solver.py"], "solver.py", "print({})"),
        (["./target runner", "./solver"], "solver", "#!/bin/sh\necho {}"),
    ],
)
def test_an_edit_is_seen_behind_a_launcher(tmp_path, command, file, text):
    study = study_of(tmp_path, '"$@"', target={"command": command})
    (tmp_path / file).write_text(text.format(1))
    (tmp_path / file).chmod(0o755)
    tune(study, tmp_path / "out")
    (tmp_path / file).write_text(text.format(2))
    with pytest.raises(InputError, match=f"the code in {file} was"):
        tune(study, tmp_path / "out")


@pytest.mark.parametrize(("words", "text"), [(["-o", "made"], "#!/bin/sh"), (["made"], "a log")])
def test_a_file_that_the_runs_write_is_no_code(tmp_path, words, text):
    study = study_of(tmp_path, "", target={"command": ["echo", "cost", "1", *words], "pattern": r"cost (\d)"})
    for number in range(2):
        (tmp_path / "made").write_text(f"{text} {number}")
        assert tune(study, tmp_path / "out").best == {"x": 1}


@pytest.mark.parametrize(("level", "is_refused"), [("--fast --lazy", True), ("--fast", False)])
def test_runs_are_not_reused_once_split_changes_their_words(tmp_path, level, is_refused):
    space = {"parameters": {"x": {"levels": [level, "--lazy"], "switch": ""}}}
    tune(study_of(tmp_path, "echo $#", space=space), tmp_path / "out")
    with pytest.raises(InputError, match="was whole and is now split") if is_refused else nullcontext():
        assert tune(study_of(tmp_path, "echo $#", space=space | {"split": True}), tmp_path / "out").best


def test_a_run_without_a_time_does_not_pass_for_the_fastest(tmp_path):
    study = study_of(tmp_path, '[ "$6" = 1 ] && echo 5 || echo 5 $6', levels=(1, 2, 3))
    assert tune(study, tmp_path / "out").ranking["x"].tolist() == [2, 3, 1]


@pytest.mark.parametrize(
    ("text", "message"), [(b"#!/bin/sh\r\necho 1\r\n", "Windows line end"), (b"echo 1", "#!/bin/sh")]
)
def test_a_script_that_cannot_start_is_explained(tmp_path, text, message):
    study = study_of(tmp_path, "")
    (tmp_path / "target runner").write_bytes(text)
    with pytest.raises(InputError, match=message):
        tune(study, tmp_path / "out")
