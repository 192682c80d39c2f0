"""Workers of a Dask cluster. Tasks carry their instances with them."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker, get_worker

from abc_tune.errors import InputError, StudyError
from abc_tune.tuning.targets.host import close_hosts
from abc_tune.tuning.workers.pool import LOST, Pool

WorkerCheck = Callable[[str], None] | None

_CONNECT_SECONDS = 15  # A new scheduler on a busy machine can take several seconds to answer.
_CLOSE_SECONDS = 3
_RECOUNT_SECONDS = 2


class ClusterPool(Pool):
    # A worker must answer the scheduler while a run holds the GIL, and as a daemon it may have no children.
    isolates = True

    def __init__(self, address: str, say: Callable[[str], None], check: WorkerCheck) -> None:
        self._address, self._check = address, check
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
                "and give the address that it prints."
            ) from None
        self._quiet = _hide_tracebacks()
        try:
            self._client.run(_check_worker, check)
            if not self._count_threads():
                say(f"The scheduler has no workers yet. Start some with `dask worker {address}`.")
        except BaseException as error:
            self.close()
            if isinstance(error, ImportError):
                raise InputError(f"A Dask worker cannot run abc-tune ({error}). Install it there.") from None
            raise

    def depth(self, even_runs: bool) -> int:
        """Dask queues a task at one worker, where a slow run would hold it up while others are idle."""
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            with suppress(Exception):  # If the scheduler has gone, the tasks say so.
                self._count_threads()
        return 3 * self.size if even_runs else self.size

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        try:
            pickled = cloudpickle.dumps(task)
        except Exception as error:
            raise InputError(
                f'The function cannot be sent to the cluster ({error}). Name it as "module:name".'
            ) from None
        try:
            if self._client.status != "running":
                raise ConnectionError("the scheduler has gone")
            remote = self._client.submit(_run_task, self._check, pickled, pure=False)
        except Exception as error:
            raise self._failed(error) from error
        future: Future[Any] = Future()
        # On the client's own loop, so that a result which is slow to come holds up no other.
        self._client.loop.add_callback(self._deliver, future, remote)
        return future

    def close(self) -> None:
        with self._quiet:
            if self._client.status == "running":
                with suppress(Exception):
                    self._client.sync(self._client.run, close_hosts, callback_timeout=_CLOSE_SECONDS)
            self._client.close(timeout=_CLOSE_SECONDS)

    async def _deliver(self, future: Future[Any], remote: Any) -> None:
        try:
            future.set_result(await remote)
        except KilledWorker:
            future.set_result(LOST)
        except InputError as error:
            future.set_exception(error)
        except (TypeError, AttributeError, ImportError) as error:
            future.set_exception(self._failed(f"{error}; does every worker have this release of abc-tune?"))
        except BaseException as error:
            future.set_exception(self._failed(error))

    def _failed(self, error: object) -> StudyError:
        return StudyError(
            f"The Dask cluster at {self._address} failed ({error}). "
            "The stored runs are kept, and the same command resumes."
        )

    def _count_threads(self) -> int:
        self._counted = time.monotonic()
        threads: int = sum(self._client.nthreads().values())
        self.size = max(threads, 1)
        return threads


def _hide_tracebacks() -> ExitStack:
    """Until the result is closed. Dask logs them when it loses the scheduler, which we say in plain words."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    undo = ExitStack()
    for handler in logging.getLogger("distributed").handlers:
        handler.addFilter(is_plain)
        undo.callback(handler.removeFilter, is_plain)
    return undo


def _run_task(check: WorkerCheck, task: bytes) -> Any:
    _check_worker(check, get_worker())
    return cloudpickle.loads(task)()


def _check_worker(check: WorkerCheck, dask_worker: Any) -> None:
    if check:
        check(dask_worker.address)
