"""Worker processes on this machine, through the interface that joblib's backends offer."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import current_process, resource_tracker
from typing import Any

import joblib
import psutil
from joblib.parallel import get_active_backend

from abc_tune.errors import InputError, StudyError
from abc_tune.tuning.targets.threads import added_to_environment, thread_settings
from abc_tune.tuning.workers.pool import LOST, InProcess, Pool

_IDLE_SECONDS = 7 * 24 * 3600  # Workers stay until the study ends.
# The workers join the group of this process, which ends them all when its input closes. A thread in each
# worker could not, while a run holds the GIL.
_KEEPER = ["/bin/sh", "-c", "read line; kill -s KILL 0"]


class LocalPool(Pool):
    def __init__(self, size: int) -> None:
        self.size = size
        self._lock = threading.Lock()
        self._workers: _Workers | None = None
        self._closed = False
        # A daemon, such as a worker of multiprocessing, may have no workers of its own.
        self._instead = InProcess() if current_process().daemon else None

    def depth(self, even_runs: bool) -> int:
        """The workers share one queue, so a task that is handed over early waits behind no slow one."""
        # Joblib would run one job in this process, so a lone worker is two that take turns.
        return 2 * self.size if self.size > 1 and not self._instead else 1

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        if self._instead:
            return self._instead.submit(task)
        with self._lock:
            if self._closed:
                raise StudyError("The workers have been stopped.")
            if self._workers and self._workers.broken:
                self._workers.end()
                self._workers = None
            if self._workers is None:
                self._workers = _Workers(max(self.size, 2))
            return self._workers.submit(task)

    def close(self) -> None:
        if self._instead:
            self._instead.close()
        with self._lock:
            self._closed = True
            if self._workers:
                self._workers.end()
                self._workers = None


class _Workers:
    """One set of processes. When one of them dies, joblib ends the others."""

    def __init__(self, size: int) -> None:
        self.broken = False
        with joblib.parallel_config(backend="loky"):
            self._backend, _ = get_active_backend()
        self._keeper = None
        if sys.platform != "win32":
            self._keeper = subprocess.Popen(
                _KEEPER, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, process_group=0
            )
        group = self._keeper.pid if self._keeper else 0
        with added_to_environment(thread_settings()):
            self._backend.configure(
                n_jobs=size,
                parallel=joblib.Parallel(n_jobs=size, backend=self._backend),
                idle_worker_timeout=_IDLE_SECONDS,
                max_nbytes=None,
                initializer=_settle_worker,
                # The token keeps joblib from reusing workers that hold another study's code.
                initargs=(os.getpid(), group, uuid.uuid4().hex),
            )

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            with _interrupts_held():
                self._backend.submit(task, callback=partial(self._deliver, future))
        except BrokenExecutor:
            self.broken = True
            future.set_result(LOST)
        return future

    def end(self) -> None:
        try:
            self._backend.abort_everything(ensure_ready=False)
        finally:
            if self._keeper:
                self._keeper.communicate()

    def _deliver(self, future: Future[Any], out: object) -> None:
        try:
            future.set_result(self._backend.retrieve_result_callback(out))
        except BrokenExecutor:
            self.broken = True
            future.set_result(LOST)
        except pickle.PicklingError:
            fix = 'Name it as "module:name", or use one worker.'
            future.set_exception(InputError(f"The function cannot be sent to worker processes. {fix}"))
        except BaseException as error:
            future.set_exception(error)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started within inherit a blocked SIGINT, so Ctrl-C cannot catch them starting up."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Starting it would unblock the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _settle_worker(parent: int, group: int, token: str) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # The parent answers Ctrl-C.
    os.dup2(2, 1)  # Standard output is for the study's result, whatever a target prints.
    if sys.platform == "win32":
        threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
        return
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    with suppress(OSError):
        os.setpgid(0, group)
    if (os.getppid(), os.getpgrp()) != (parent, group):  # The study was killed while this worker started.
        os._exit(1)


def _leave_with(parent: int) -> None:
    with suppress(psutil.Error):
        psutil.Process(parent).wait()
    os._exit(1)
