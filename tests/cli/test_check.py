import pytest

from abc_tune.cli.main import main
from tests.tuning.studies import COLONY, OUTSIDE, write


def check(folder, study, capfd):
    code = main(["check", str(write(folder / "study.toml", study))])
    printed = capfd.readouterr()
    steps = dict(line.split(": ", 1) for line in printed.out.splitlines() if ": " in line)
    return code, steps, printed.err


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("lines", "is_warned"), [("ab" * 5, True), ("abcdefghia", False)])
def test_a_holdout_of_copies_is_warned_about(tmp_path, capfd, lines, is_warned):
    (tmp_path / "unseen.txt").write_text("\n".join(lines))
    study = OUTSIDE | {"target": {"program": ["echo", "1", "{parameters}"], "pattern": r"(\d+)"}}
    _, steps, _ = check(tmp_path, study | {"holdout": {"list": "unseen.txt"}}, capfd)
    assert ("10 holdout instances are copies of only 2" in steps.get("Warning", "")) == is_warned


def test_one_run_of_the_default_is_shown_and_nothing_is_stored(tmp_path, capfd):
    target = {"program": ["echo", "{instance}", "{parameters}"], "pattern": r"--x (\d+)"}
    study = OUTSIDE | {"target": target, "holdout": {"names": ["far"]}}
    code, steps, _ = check(tmp_path, study, capfd)
    assert (code, steps["Output"], steps["Answer"]) == (0, "i0 --x 1 --mode a", "cost 1 (lower is better)")
    assert steps["Command"].endswith("echo i0 --x 1 --mode a")
    assert steps["Warning"].startswith("A holdout of 1 instance")
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


def test_a_run_that_fails_shows_its_output_and_exits_with_2(tmp_path, capfd):
    study = OUTSIDE | {"target": {"command": ["sh", "-c", "echo no licence; exit 3"]}}
    code, steps, errors = check(tmp_path, study, capfd)
    assert (code, steps["Output"]) == (2, "no licence")
    assert "exited with code 3" in errors


def test_a_function_that_crashes_its_process_is_reported(tmp_path, capfd):
    (tmp_path / "fatal.py").write_text("import os\ndef run(*_):\n    os._exit(7)\n")
    code, _, errors = check(tmp_path, OUTSIDE | {"target": {"function": "fatal:run"}}, capfd)
    assert code == 2
    assert "exited with code 7" in errors


def test_a_bundled_solver_and_a_comparison_can_be_checked(tmp_path, capfd):
    entries = [{"name": "colony"}, {"name": "tabu", "algorithm": "tabu"}]
    study = {"budget": COLONY["budget"], "instances": COLONY["instances"], "entries": entries}
    code, steps, _ = check(tmp_path, study, capfd)
    assert (code, steps["Configuration"]) == (0, "entry = colony")
    assert float(steps["Answer"].split()[1]) > 0


@pytest.mark.parametrize(("time", "is_warned"), [("50000", True), ("0.0001", False)])
def test_a_reported_time_that_cannot_be_seconds_is_warned_about(tmp_path, capfd, time, is_warned):
    study = OUTSIDE | {"objective": "time", "target": {"command": ["echo", time], "pattern": r"^(\S+)"}}
    assert ("must be in seconds" in check(tmp_path, study, capfd)[1].get("Warning", "")) == is_warned
