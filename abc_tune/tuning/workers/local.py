"""Worker processes on this machine, through joblib."""

import os
import pickle
import signal
import sys
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any

import joblib
import psutil
from joblib.externals import loky

from abc_tune.errors import InputError
from abc_tune.tuning.workers.pool import LOST, Task


class LocalPool:
    def __init__(self, size: int) -> None:
        self.size = size
        self._token = uuid.uuid4().hex  # Keeps joblib from reusing workers that hold another study's code.
        self._started = False

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        waiting = enumerate(tasks)
        under_way: dict[int, Task] = {}

        def calls() -> Iterator[Any]:
            for number, task in waiting:
                under_way[number] = task
                yield joblib.delayed(_numbered)(number, task)

        while True:
            try:
                with drained(self._start(calls())) as results:
                    for number, result in results:
                        yield under_way.pop(number), result
                return
            except BrokenProcessPool:
                pass
            except pickle.PicklingError as error:
                raise InputError(
                    'The function cannot be sent to worker processes. Name it as "module:name", or use '
                    "one worker."
                ) from error
            while under_way:
                yield under_way.popitem()[1], LOST

    def close(self) -> None:
        if self._started:
            loky.get_reusable_executor(reuse=True).shutdown(kill_workers=True)

    def _start(self, calls: Iterator[Any]) -> Any:
        self._started = True
        parallel = joblib.Parallel(
            # Joblib would run one job in this process, so a lone worker is two that take turns.
            n_jobs=max(self.size, 2),
            pre_dispatch=2 * self.size if self.size > 1 else 1,
            backend="loky",
            batch_size=1,
            return_as="generator_unordered",
            max_nbytes=None,
            initializer=_settle_worker,
            initargs=(os.getpid(), self._token),
        )
        with _interrupts_held():
            return parallel(calls)


@contextmanager
def drained(results: Any) -> Iterator[Any]:
    """Cancels what is left of joblib's `results` on the way out, without its warning about waste."""
    try:
        yield results
    finally:
        with warnings.catch_warnings(action="ignore"):
            results.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started within inherit a blocked SIGINT, so Ctrl-C cannot catch them starting up."""
    if sys.platform == "win32":
        yield
        return
    for tracker in (resource_tracker, loky.backend.resource_tracker):
        tracker.ensure_running()  # Starting one unblocks the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _numbered(number: int, task: Callable[[], Any]) -> tuple[int, Any]:
    return number, task()


def _settle_worker(parent: int, token: str) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # The parent answers Ctrl-C.
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    os.dup2(2, 1)  # Standard output is for the study's result, whatever a target prints.
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()


def _leave_with(parent: int) -> None:
    while psutil.pid_exists(parent) if sys.platform == "win32" else os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)
