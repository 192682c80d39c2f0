"""Workers of a Dask cluster, through joblib's Dask backend. Tasks carry their instances with them."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

import cloudpickle
import joblib
from distributed import Client, KilledWorker, get_worker
from distributed.utils import silence_logging_cmgr
from joblib._dask import DaskDistributedBackend

from abc_tune.errors import InputError, StudyError
from abc_tune.tuning.workers.local import drained
from abc_tune.tuning.workers.pool import LOST, Task

WorkerCheck = Callable[[str], None] | None

_CONNECT_SECONDS = 3
_RECOUNT_SECONDS = 2


class ClusterPool:
    def __init__(self, address: str, say: Callable[[str], None], check: WorkerCheck) -> None:
        self._address, self._check = address, check
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
                "and give the address that it prints."
            ) from None
        try:
            self._client.run(_check_worker, check)
            if not self._count_threads():
                say(f"The scheduler has no workers yet. Start some with `dask worker {address}`.")
        except BaseException as error:
            self.close()
            if isinstance(error, ImportError):
                raise InputError(f"A Dask worker cannot run abc-tune ({error}). Install it there.") from None
            raise

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        waiting = enumerate(tasks)
        under_way: dict[int, Task] = {}
        exhausted = False

        def calls(depth: int) -> Iterator[Any]:
            nonlocal exhausted
            for number, task in waiting:
                under_way[number] = task
                # As bytes: joblib would scatter arrays, and lose them with the worker that holds them.
                yield joblib.delayed(_run_task)(number, self._check, cloudpickle.dumps(task))
                if 2 * self.size > depth:
                    return  # Joblib fixes the depth of its queue, so a grown cluster needs a new call.
            exhausted = True

        while not exhausted:
            depth = 4 * self.size + 8
            backend = _Backend(client=self._client)
            parallel = joblib.Parallel(
                backend=backend, batch_size=1, pre_dispatch=depth, return_as="generator_unordered"
            )
            try:
                with drained(parallel(calls(depth))) as results:
                    for number, result in results:
                        yield under_way.pop(number), result
                        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
                            self._count_threads()
            except (CancelledError, OSError, ImportError) as error:
                raise StudyError(
                    f"The Dask cluster at {self._address} failed ({error}). "
                    "The stored runs are kept, and the same command resumes."
                ) from error

    def close(self) -> None:
        # Dask logs a traceback if closing cuts short its attempt to reach a lost scheduler.
        with silence_logging_cmgr(logging.CRITICAL):
            self._client.close(timeout=_CONNECT_SECONDS)

    def _count_threads(self) -> int:
        threads: int = sum(self._client.nthreads().values())
        self.size, self._counted = max(threads, 1), time.monotonic()
        return threads


class _Backend(DaskDistributedBackend):  # type: ignore[misc]
    """Reports a task that Dask gave up on, where joblib's own backend would wait for it for ever."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        return 2  # With one, joblib would run the tasks in this process.

    def submit(self, func: Any, callback: Callable[[Any], None]) -> "Future[Any]":
        if self.client.status != "running":
            raise ConnectionError("the scheduler has gone")
        number = func.items[0][1][0]

        def report_error(future: "Future[Any]") -> None:
            if error := future.exception():
                callback([(number, LOST)] if isinstance(error, KilledWorker) else error)

        future: Future[Any] = super().submit(func, callback)
        future.add_done_callback(report_error)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        if isinstance(out, BaseException):
            raise out
        return super().retrieve_result_callback(out)


def _run_task(number: int, check: WorkerCheck, task: bytes) -> tuple[int, Any]:
    _check_worker(check, get_worker())
    return number, cloudpickle.loads(task)()


def _check_worker(check: WorkerCheck, dask_worker: Any) -> None:
    if check:
        check(dask_worker.address)
