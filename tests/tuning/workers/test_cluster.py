import ctypes
import logging.handlers
import multiprocessing
import os
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import pytest
from distributed import Client

import abc_tune
from abc_tune import InputError
from abc_tune.problem.instance_file import instance_csv
from abc_tune.tuning.workers.cluster import ClusterPool
from abc_tune.tuning.workers.pool import LOST
from tests.tuning.studies import COLONY, is_gone, start, stored_runs, tune, wait_until, write
from tests.tuning.test_crashes import LONG, STUDY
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
    study = STUDY | {"strategy": "model", "max_runs": 150}
    remote = tune(study, tmp_path / "remote", workers=None, dask=cluster.address)
    assert remote.runs.equals(tune(study, tmp_path / "local").runs)


def test_a_function_may_hold_the_gil_and_use_multiprocessing(tmp_path, cluster):
    hold = f"cd {tmp_path}; touch holding; for _ in $(seq 300); do [ -e go ] || sleep 0.1; done; rm holding"

    def run(config, instance, seed):
        if config["x"] == 3:
            ctypes.PyDLL(None).system(hold.encode())
        with multiprocessing.Pool(1) as pool:
            return pool.apply(abs, [-config["x"]])

    cluster.add_worker()
    study = {"space": {"parameters": {"x": [3, 4]}}, "instances": {"names": ["a"]}}
    with ThreadPoolExecutor() as threads, Client(cluster.address, set_as_default=False) as client:
        tuning = threads.submit(tune, study, tmp_path / "out", run, workers=None, dask=cluster.address)
        wait_until(lambda: (tmp_path / "holding").exists() or tuning.done())
        assert list(client.run((tmp_path / "holding").exists).values()) == [True]  # It answers meanwhile.
        (tmp_path / "go").touch()
    assert tuning.result().runs["cost"].tolist() == [3, 4]
    family = cluster.processes[-1].children(recursive=True)
    assert all(is_gone(process) or "host_process" not in str(process.cmdline()) for process in family)


def test_a_task_that_always_kills_its_worker_is_lost(cluster):
    cluster.add_worker()
    with closing(ClusterPool(cluster.address, print, None)) as pool:
        assert [answer for _, answer in pool.run([partial(os._exit, 1)])] == [LOST]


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


def test_dasks_tracebacks_are_hidden_only_while_the_pool_is_open(cluster, monkeypatch):
    handler, log = logging.handlers.BufferingHandler(100), logging.getLogger("distributed.batched")
    monkeypatch.setattr(logging.getLogger("distributed"), "handlers", [handler])
    with closing(ClusterPool(cluster.address, print, None)):
        log.error("during", exc_info=ConnectionError())
        log.error("plain")
    log.error("after", exc_info=ConnectionError())
    assert [record.msg for record in handler.buffer if record.name == log.name] == ["plain", "after"]


def test_an_unreachable_scheduler_gets_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr("abc_tune.tuning.workers.cluster._CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held, but not listening.
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            tune(COLONY, tmp_path, workers=None, dask=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
