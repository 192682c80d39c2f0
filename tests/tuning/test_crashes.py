"""Real processes, stopped in every way, must end with the table of an undisturbed study."""

import os
import random
import resource
import signal
import time

import psutil
import pytest

import abc_tune
from abc_tune.tuning.store import reading
from tests.tuning.studies import is_gone, start, stored_runs, tune, wait_until, write
from tests.tuning.test_tuner import record

STUDY = {
    "space": {
        "parameters": {"population": [5, 10, 15], "destroy": [0.1, 0.2, 0.3], "ls_type": ["FI-JM", "FI-SW"]}
    },
    "budget": {"seconds": 0.003},
    "instances": {"family": "job-correlated", "sizes": [[60, 6], [80, 8]], "per_size": 8},
    "holdout": {"family": "job-correlated", "sizes": [[60, 6]], "per_size": 4},
}
STRATEGIES = {"grid": {}, "race": {}, "model": {"max_runs": 200}, "tpe": {"max_runs": 200}}
# Each kill costs seconds. test_properties.py stops every strategy at many more moments, within one process.
MOMENTS = {"grid": [0], "race": [1], "model": [2, 4], "tpe": [3]}
LONG = STUDY | {"budget": {"seconds": 0.01}}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    results = {}

    def result_of(study):
        if str(study) not in results:
            results[str(study)] = tune(study, tmp_path_factory.mktemp("undisturbed"))
        return results[str(study)]

    return result_of


def assert_same(folder, expected):
    result = abc_tune.open_study(folder)
    assert result.complete
    assert result.runs.equals(expected.runs)
    assert result.ranking.equals(expected.ranking)
    assert result.holdout == expected.holdout
    assert record(folder).best_params == expected.best


def begin(tmp_path, study, workers=2, **options):
    return start(
        tmp_path,
        "tune",
        write(tmp_path / "study.toml", study),
        "--out",
        "out",
        "--workers",
        workers,
        **options,
    )


@pytest.mark.parametrize(("strategy", "moment"), [(name, at) for name in MOMENTS for at in MOMENTS[name]])
def test_a_killed_study_resumes_to_the_undisturbed_table(tmp_path, undisturbed, strategy, moment):
    study = STUDY | {"strategy": strategy, **STRATEGIES[strategy]}
    expected, folder, rng = undisturbed(study), tmp_path / "out", random.Random(f"{strategy} {moment}")
    # The first moment falls as the folder is set up, and the last in the holdout or the ending.
    runs = len(expected.runs) * (moment / 4 if moment in (0, 4) else (moment - rng.random()) / 4)
    with begin(tmp_path, study, workers=1 + moment % 2) as process:
        wait_until(lambda: folder.exists() and stored_runs(folder) >= runs)
        time.sleep(rng.uniform(0, 0.03))
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        wait_until(lambda: all(map(is_gone, children)), seconds=30)
    assert process.returncode == -signal.SIGKILL or moment == 4  # The last may come too late.
    assert stored_runs(folder) >= runs
    tune(tmp_path / "study.toml", folder)
    assert_same(folder, expected)


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_stopped_study_says_how_to_resume(tmp_path, undisturbed, cli, stop, code):
    with begin(tmp_path, LONG) as process:
        wait_until(lambda: stored_runs(tmp_path / "out"))
        os.killpg(process.pid, stop)
        output, errors = process.communicate(timeout=60)
    assert (process.returncode, output) == (code, "")
    assert errors.endswith("study.toml --out out --workers 2\n")
    assert "Traceback" not in errors
    if stop == signal.SIGINT:  # Both signals take the same way out.
        kept = stored_runs(tmp_path / "out")
        assert f"({kept} are stored already)" in cli("tune", "study.toml", "--out", "out").stderr
        assert_same(tmp_path / "out", undisturbed(LONG))


def test_neither_a_killed_worker_nor_an_open_reader_stops_the_study(tmp_path, undisturbed):
    with begin(tmp_path, LONG) as process:
        wait_until(lambda: stored_runs(tmp_path / "out"))
        children = psutil.Process(process.pid).children()
        next(child for child in children if "popen_loky_posix" in " ".join(child.cmdline())).kill()
        with reading(tmp_path / "out") as store:
            seen = store.spending().runs
            process.communicate(timeout=200)
            assert store.spending().runs == seen < stored_runs(tmp_path / "out")
    assert process.returncode == 0
    assert_same(tmp_path / "out", undisturbed(LONG))


@pytest.mark.parametrize("kilobytes", [8, 200])
def test_a_write_that_fails_loses_nothing(tmp_path, undisturbed, kilobytes):
    expected = undisturbed(STUDY)

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (kilobytes * 1024,) * 2)

    with begin(tmp_path, STUDY, workers=1, preexec_fn=fill_disk) as process:
        _, errors = process.communicate(timeout=200)
    assert process.returncode == 1
    assert "If the disk is full" in errors
    assert "Traceback" not in errors
    tune(tmp_path / "study.toml", tmp_path / "out")
    assert_same(tmp_path / "out", expected)
