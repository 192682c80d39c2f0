"""Cuts runs into chunks, and sees each run through to a result, whatever becomes of its worker."""

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from abc_tune.tuning.outcome import Outcome, RunResult, failure
from abc_tune.tuning.targets.target import Chunk
from abc_tune.tuning.workers.pool import LOST, Pool

AIM_SECONDS = 0.3  # Long enough to hide a chunk's overhead, and short enough to lose in a crash.
MOST_RUNS = 2000
_LONGEST_SECONDS = 1.0  # A chunk that proves slower than this hands its other runs back.
_TRIES = 2
_DIED = failure("the worker process died during this run")

Finished = tuple[Chunk, list[RunResult]]


@dataclass(frozen=True)
class _Task:
    chunk: Chunk
    tries: int

    def __call__(self) -> tuple[list[RunResult], float]:
        """The results of the chunk's first runs, at least one, and the seconds that they took."""
        start, results = time.perf_counter(), []
        for number, config in self.chunk.configs:
            for _ in range(self.tries):
                result = self.chunk.run(number, config)
                if result.outcome != Outcome.FAILED:
                    break
            results.append(result)
            if time.perf_counter() - start > _LONGEST_SECONDS:
                break
        return results, time.perf_counter() - start


class Dispatcher:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._pace: dict[str, float] = {}  # Recent wall seconds a run, by instance size or else by name.
        self._waiting: deque[Chunk] = deque()
        self._unfinished = 0
        self._pieces: Iterator[Finished] = iter(())

    @property
    def pending(self) -> bool:
        """Whether `wait` has anything left to return."""
        return self._unfinished > 0

    def submit(self, work: Sequence[Chunk], urgent: bool = False) -> None:
        """Add `work` to the back of the queue, or to its front if it is `urgent`."""
        work = [whole for whole in work if whole.configs]
        self._unfinished += sum(len(whole.configs) for whole in work)
        if urgent:
            self._waiting.extendleft(reversed(work))
        else:
            self._waiting.extend(work)

    def wait(self) -> Finished:
        """The next finished piece of a submitted chunk. A run that fails has had a second try."""
        piece = next(self._pieces, None)
        if piece is None:
            self._pieces = self._drain(self._waiting)
            piece = next(self._pieces)
        self._unfinished -= len(piece[1])
        return piece

    def run(self, work: Sequence[Chunk]) -> Iterator[Finished]:
        self.submit(work)
        while self.pending:
            yield self.wait()

    def _drain(self, waiting: deque[Chunk]) -> Iterator[Finished]:
        suspects: list[Chunk] = []
        while waiting:
            for task, answer in self._pool.run(self._cut(waiting, suspects)):
                if answer is LOST:
                    suspects.append(task.chunk)
                    continue
                results, seconds = answer
                made, rest = _split(task.chunk, len(results))
                if rest.configs:
                    waiting.appendleft(rest)
                kind, pace = _kind(made), seconds / len(results)
                self._pace[kind] = (self._pace.get(kind, pace) + pace) / 2
                yield made, results
            while suspects:
                yield from self.alone(suspects.pop())

    def alone(self, chunk: Chunk, tries: int = _TRIES) -> Iterator[Finished]:
        """Run `chunk` with nothing beside it, halving it until any run that kills its worker is found."""
        waiting, deaths = [chunk], 0
        while waiting:
            [(task, answer)] = self._pool.run([_Task(waiting.pop(), tries)])
            if answer is LOST and len(task.chunk.configs) > 1:
                waiting += _split(task.chunk, len(task.chunk.configs) // 2)
            elif answer is LOST and (deaths := deaths + 1) < tries:
                waiting.append(task.chunk)
            else:
                results, deaths = [_DIED] if answer is LOST else answer[0], 0
                made, rest = _split(task.chunk, len(results))
                if rest.configs:
                    waiting.append(rest)
                yield made, results

    def _cut(self, waiting: deque[Chunk], suspects: list[Chunk]) -> Iterator[_Task]:
        """Tasks from the front of `waiting`, until there are `suspects`, which need the workers idle."""
        left = sum(len(whole.configs) for whole in waiting.copy())
        while waiting and not suspects:
            whole = waiting.popleft()
            pace = self._pace.get(_kind(whole), whole.target.longest_run(whole.case) or AIM_SECONDS)
            # Chunks shrink towards the end, so that the workers finish together.
            share = max(left, len(whole.configs)) / (2 * self._pool.size)
            chunk, rest = _split(
                whole, math.ceil(min(AIM_SECONDS / max(pace, AIM_SECONDS / MOST_RUNS), share))
            )
            if rest.configs:
                waiting.appendleft(rest)
            left -= len(chunk.configs)
            yield _Task(chunk, _TRIES)


def _split(chunk: Chunk, runs: int) -> tuple[Chunk, Chunk]:
    return replace(chunk, configs=chunk.configs[:runs]), replace(chunk, configs=chunk.configs[runs:])


def _kind(chunk: Chunk) -> str:
    return str(chunk.case.size or chunk.case.name)
