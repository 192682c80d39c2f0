"""What a study asks of its workers."""

import os
import queue
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from abc_tune.tuning.targets.host import close_hosts
from abc_tune.tuning.targets.threads import added_to_environment, thread_settings

Task = TypeVar("Task", bound=Callable[[], Any])
Item = TypeVar("Item")

LOST = object()  # Stands for the result of a task that was under way when a worker died.


class Pool(ABC):
    size = 1  # How many tasks run at once.
    isolates = False  # Its workers must not run a user's function themselves.

    @abstractmethod
    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        """The task's result to come, or LOST. Any thread may call this."""

    @abstractmethod
    def close(self) -> None: ...

    def depth(self, even_runs: bool) -> int:
        """How many tasks to hand over at a time."""
        return self.size

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        """Each task with its result or LOST, as they end."""
        ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        under_way = {self.submit(task): task for task in tasks}
        for future in under_way:
            future.add_done_callback(ended.put)
        while under_way:
            future = take(ended)
            yield under_way.pop(future), future.result()


class InProcess(Pool):
    """Makes a task when it is submitted, with the thread settings that a worker would have."""

    def __init__(self) -> None:
        self._libraries: list[Any] = []
        self._modules = 0

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        if len(sys.modules) != self._modules:  # Looking for libraries takes milliseconds.
            self._libraries, self._modules = ThreadpoolController().lib_controllers, len(sys.modules)
        settings = thread_settings()
        settings.pop("NUMBA_NUM_THREADS", None)  # Numba raises an error if this changes while it is loaded.
        future: Future[Any] = Future()
        with added_to_environment(settings), ExitStack() as limits:
            for library in self._libraries:
                name = "OMP" if library.internal_api == "openmp" else library.internal_api.upper()
                if f"{name}_NUM_THREADS" in settings:
                    limits.callback(library.set_num_threads, library.num_threads)
                    library.set_num_threads(int(os.environ[f"{name}_NUM_THREADS"]))
            future.set_result(task())
        return future

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        return ((task, self.submit(task).result()) for task in tasks)

    def close(self) -> None:
        close_hosts()


def take(items: "queue.SimpleQueue[Item]") -> Item:
    """On Windows, Ctrl-C does not interrupt a wait that has no timeout."""
    while True:
        with suppress(queue.Empty):
            return items.get(timeout=0.2)
