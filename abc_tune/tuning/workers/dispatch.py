"""An open queue of runs. It sees each run through to a result, whatever becomes of its worker."""

import queue
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any, cast

from abc_tune.tuning.targets.target import Chunk
from abc_tune.tuning.workers.backlog import TRIES, Backlog, Finished, Task
from abc_tune.tuning.workers.pool import InProcess, Pool, take

__all__ = ["Dispatcher", "Finished"]


class Dispatcher:
    def __init__(self, pool: Pool) -> None:
        self._feeder = _OnDemand(pool) if isinstance(pool, InProcess) else _InBackground(pool)
        self._unfinished = 0
        weakref.finalize(self, self._feeder.stop)

    @property
    def pending(self) -> bool:
        """Whether `wait` has anything left to return."""
        return self._unfinished > 0

    def submit(self, work: Sequence[Chunk]) -> None:
        """Add `work` to the back of the queue."""
        self._unfinished += sum(len(chunk.configs) for chunk in work)
        self._feeder.tell(partial(self._feeder.backlog.add, list(work), urgent=False))

    def wait(self) -> Finished:
        """The next finished piece of a submitted chunk. A run that failed has had a second try."""
        if not self.pending:
            raise RuntimeError("There is no run to wait for.")
        chunk, results = self._feeder.next_piece()
        self._unfinished -= len(results)
        return chunk, results

    def run(self, work: Sequence[Chunk]) -> Iterator[Finished]:
        self.submit(work)
        while self.pending:
            yield self.wait()

    def alone(self, chunk: Chunk, tries: int = TRIES) -> Iterator[Finished]:
        """Run `chunk` with nothing beside it. Nothing else may be pending."""
        self._unfinished += len(chunk.configs)
        self._feeder.tell(partial(self._feeder.backlog.add_alone, chunk, tries))
        return self.run([])


class _OnDemand:
    """Makes runs in this thread, when it is asked for one."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self.backlog = pool, Backlog(pool)

    def tell(self, change: Callable[[], None]) -> None:
        change()

    def next_piece(self) -> Finished:
        task = cast(Task, self.backlog.next_task())
        only_looks_up = task.chunk.target.place == "parent"  # It needs no thread settings, which take time.
        answer = task() if only_looks_up else self._pool.submit(task).result()
        return cast(Finished, self.backlog.finish(task, answer))

    def stop(self) -> None:
        pass


class _InBackground:
    """Feeds the workers from a thread, which alone touches the backlog, so they never wait for the search."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self.backlog = pool, Backlog(pool)
        self._changes: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._pieces: queue.SimpleQueue[Finished | BaseException] = queue.SimpleQueue()
        self._stopped = False
        threading.Thread(target=self._feed, name="abc-tune feeder", daemon=True).start()

    def tell(self, change: Callable[[], None]) -> None:
        self._changes.put(change)

    def next_piece(self) -> Finished:
        piece = take(self._pieces)
        if isinstance(piece, BaseException):
            self._pieces.put(piece)  # Nothing else will come.
            raise piece
        return piece

    def stop(self) -> None:
        self._stopped = True

    def _feed(self) -> None:
        try:
            while not self._stopped:
                task = self.backlog.next_task()
                if task:
                    self._pool.submit(task).add_done_callback(partial(self._on_end, task))
                    continue
                self._next_change()()
        except BaseException as error:
            self._pieces.put(error)

    def _next_change(self) -> Callable[[], None]:
        with suppress(queue.Empty):
            return self._changes.get(timeout=1)  # A cluster may have grown meanwhile.
        return lambda: None

    def _on_end(self, task: Task, future: Future[Any]) -> None:
        self.tell(partial(self._finish, task, future))

    def _finish(self, task: Task, future: Future[Any]) -> None:
        piece = self.backlog.finish(task, future.result())
        if piece:
            self._pieces.put(piece)
