import os

import pytest
import threadpoolctl

from tests.tuning.studies import tune

STUDY = {"space": {"parameters": {"x": [1, 2]}}, "instances": {"names": ["a"]}}


@pytest.mark.parametrize("workers", [1, 2])
def test_a_run_gets_the_same_threads_on_any_number_of_workers(tmp_path, monkeypatch, workers):
    def threads(*_):
        import numpy  # noqa: F401 (loads BLAS)

        blas = max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
        return int(f"{os.environ['OMP_NUM_THREADS']}{os.environ['MKL_NUM_THREADS']}{blas}")

    for name in [name for name in os.environ if name.endswith("_THREADS")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("MKL_NUM_THREADS", "3")
    monkeypatch.setattr("joblib._parallel_backends.cpu_count", lambda: 8)
    assert set(tune(STUDY, tmp_path / "function", threads, workers=workers).runs["cost"]) == {131}
    program = {"command": ["sh", "-c", "echo $OMP_NUM_THREADS$MKL_NUM_THREADS"]}
    assert set(tune(STUDY | {"target": program}, tmp_path / "program").runs["cost"]) == {13}
    assert "OMP_NUM_THREADS" not in os.environ
