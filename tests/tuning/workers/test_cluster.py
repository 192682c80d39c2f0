import os
import socket

import pytest

import abc_tune
from abc_tune import InputError
from abc_tune.problem.instance_file import instance_csv
from tests.tuning.studies import COLONY, OUTSIDE, start, stored_runs, tune, wait_until, write
from tests.tuning.test_crashes import LONG
from tests.tuning.workers.clusters import Cluster


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.close()


def test_a_cluster_gives_the_local_table_as_workers_join_and_die(tmp_path, cluster):
    (tmp_path / "jobs.csv").write_text(instance_csv(abc_tune.generate(30, 4)))
    study = write(tmp_path / "study.toml", LONG | {"instances": LONG["instances"] | {"files": ["jobs.csv"]}})
    local = tune(study, tmp_path / "local")
    with start(tmp_path, "tune", study, "--out", "out", "--dask", cluster.address) as process:
        assert "no workers yet" in process.stderr.readline()
        (tmp_path / "jobs.csv").unlink()  # The workers need no file.
        doomed, _ = cluster.add_worker("--no-nanny"), cluster.add_worker("--no-nanny")
        wait_until(lambda: stored_runs(tmp_path / "out") > 50)
        doomed.kill()
        assert stored_runs(tmp_path / "out") < len(local.runs)
        process.communicate(timeout=200)
    assert process.returncode == 0
    assert abc_tune.open_study(tmp_path / "out").runs.equals(local.runs)


def test_a_search_on_two_workers_gives_the_local_table(tmp_path, cluster):
    cluster.add_worker("--no-nanny"), cluster.add_worker("--no-nanny")
    cluster.wait_for(2)
    study = LONG | {"strategy": "model", "max_runs": 150}
    remote = tune(study, tmp_path / "remote", workers=None, dask=cluster.address)
    assert remote.runs.equals(tune(study, tmp_path / "local").runs)


def test_a_run_that_always_kills_its_worker_does_not_hang_the_study(tmp_path, cluster):
    def fatal(config, instance, seed):
        return os._exit(1) if (config, instance) == ({"x": 4}, "i3") else -config["x"]

    cluster.add_worker()
    study = OUTSIDE | {"space": {"parameters": {"x": [3, 4]}}}
    result = tune(study, tmp_path, fatal, workers=None, dask=cluster.address)
    assert result.best == {"x": 3}
    assert result.runs["error"].count() == 1


@pytest.mark.parametrize("joins_late", [False, True])
def test_a_worker_with_another_revision_is_refused(tmp_path, cluster, joins_late):
    (cluster.folder / "older.py").write_text(
        "from abc_tune.solver import parameters\nparameters.REVISION = 0\n"
    )
    if not joins_late:
        cluster.add_worker("--no-nanny", "--preload", "older.py")
        cluster.wait_for(1)
    with start(
        tmp_path, "tune", write(tmp_path / "study.toml", COLONY), "--dask", cluster.address
    ) as process:
        if joins_late:
            assert "no workers yet" in process.stderr.readline()
            cluster.add_worker("--no-nanny", "--preload", "older.py")
        _, errors = process.communicate(timeout=200)
    assert process.returncode == 2
    assert "has revision 0 of the solver" in errors
    assert stored_runs(tmp_path / "runs" / tmp_path.name) == 0


def test_a_scheduler_that_dies_ends_the_command_with_a_message(tmp_path, cluster):
    cluster.add_worker("--no-nanny")
    with start(tmp_path, "tune", write(tmp_path / "study.toml", LONG), "--dask", cluster.address) as process:
        wait_until(lambda: stored_runs(tmp_path / "runs" / tmp_path.name))
        cluster.scheduler.kill()
        _, errors = process.communicate(timeout=100)
    assert process.returncode == 1
    assert "the same command resumes" in errors
    assert "Traceback" not in errors


def test_an_unreachable_scheduler_gets_a_message(tmp_path):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held, but not listening.
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            tune(COLONY, tmp_path, workers=None, dask=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
