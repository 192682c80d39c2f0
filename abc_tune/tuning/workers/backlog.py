"""The runs that wait: how they are cut into tasks, and what follows when a task ends or is lost."""

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from abc_tune.tuning.outcome import Outcome, RunResult, failure
from abc_tune.tuning.targets.limits import Overheads
from abc_tune.tuning.targets.target import Chunk
from abc_tune.tuning.workers.pool import LOST, Pool

AIM_SECONDS = 0.3  # For a task: long enough to hide its overhead, and short enough to lose in a crash.
_UNEVEN_AIM_SECONDS = 0.03  # Any run may be slow here, and would hold up the others of its task.
MOST_RUNS = 2000
TRIES = 2
_DIED = failure("the worker process died during this run")

Finished = tuple[Chunk, list[RunResult]]


@dataclass(frozen=True)
class Task:
    chunk: Chunk
    tries: int = TRIES
    alone: bool = False  # Nothing runs beside it, so if a worker dies, this task is the cause.
    deaths: int = 0
    slack: float | None = None
    isolated: bool = False

    def __call__(self) -> list[tuple[RunResult, float]]:
        """The first runs, at least one, each with its wall seconds. A slow task hands the rest back."""
        chunk = replace(self.chunk, slack=self.slack, isolated=self.isolated)
        deadline, made = time.perf_counter() + 3 * _aim(chunk), []
        for number, config in chunk.configs:
            wasted = 0.0
            for _ in range(self.tries):
                start = time.perf_counter()
                result = chunk.run(number, config)
                if result.outcome != Outcome.FAILED:
                    break
                if result.elapsed is not None:  # A run that stays failed counts for all its tries.
                    wasted += result.elapsed
                    result = result._replace(elapsed=wasted)
            end = time.perf_counter()
            made.append((result, end - start))
            if end > deadline:
                break
        return made


class Backlog:
    """For one thread only."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._waiting: deque[Chunk] = deque()
        self._runs_waiting = 0
        self._lone: deque[Task] = deque()  # These go first, one at a time.
        self._under_way = 0
        self._lone_under_way = False
        self._isolated = pool.isolates
        self._pace: dict[str, float] = {}  # Recent wall seconds per run.
        self._overheads = Overheads()

    def add(self, work: Sequence[Chunk], urgent: bool) -> None:
        work = [chunk for chunk in work if chunk.configs]
        self._runs_waiting += sum(len(chunk.configs) for chunk in work)
        if urgent:
            self._waiting.extendleft(reversed(work))
        else:
            self._waiting.extend(work)

    def add_alone(self, chunk: Chunk, tries: int) -> None:
        if chunk.configs:
            self._lone.append(Task(chunk, tries, alone=True))

    def next_task(self) -> Task | None:
        """None if no task may start now."""
        if self._lone or self._lone_under_way:
            if self._under_way:
                return None
            task = self._lone.popleft()
        elif self._waiting and self._under_way < self._pool.depth(self._waiting[0].target.has_even_runs):
            task = Task(self._cut())
        else:
            return None
        self._under_way += 1
        self._lone_under_way = task.alone
        return replace(task, slack=self._overheads.slack(task.chunk.case.name), isolated=self._isolated)

    def finish(self, task: Task, answer: Any) -> Finished | None:
        self._under_way -= 1
        self._lone_under_way = False
        if answer is LOST:
            return self._lose(task)
        made, rest = _split(task.chunk, len(answer))
        if task.alone:
            self.add_alone(rest, task.tries)
        else:
            self.add([rest], urgent=True)
        if made.limit.timed:
            for result, seconds in answer:
                self._overheads.add(made.case.name, result, seconds)
        kind, pace = _kind(made), sum(seconds for _, seconds in answer) / len(answer)
        before = self._pace.get(kind, pace)
        # A few quick runs of uneven length do not show that the next are quick too.
        self._pace[kind] = (before + pace) / 2 if made.target.has_even_runs else max(pace, 0.9 * before)
        return made, [result for result, _ in answer]

    def _lose(self, task: Task) -> Finished | None:
        """After the first death, functions run in processes of their own, and so can kill no more workers.

        Any other task that is lost is run alone, and halved until the run that kills its worker is found.
        """
        self._isolated, chunk = True, task.chunk
        if not task.isolated and not task.alone:
            self.add([chunk], urgent=True)
        elif not task.isolated or not task.alone:
            self.add_alone(chunk, task.tries)
        elif len(chunk.configs) > 1:
            for half in _split(chunk, len(chunk.configs) // 2):
                self.add_alone(half, task.tries)
        elif task.deaths + 1 < task.tries:
            self._lone.append(replace(task, deaths=task.deaths + 1))
        else:
            return chunk, [_DIED]
        return None

    def _cut(self) -> Chunk:
        whole = self._waiting.popleft()
        aim = _aim(whole)
        pace = self._pace.get(_kind(whole), whole.target.longest_run(whole.case) or aim)
        runs = min(aim / max(pace, 1e-9), MOST_RUNS)
        if self._pool.size > 1:  # Tasks shrink towards the end, so that the workers finish together.
            runs = min(runs, self._runs_waiting / (2 * self._pool.size))
        chunk, rest = _split(whole, math.ceil(runs) if whole.target.has_even_runs else max(int(runs), 1))
        if rest.configs:
            self._waiting.appendleft(rest)
        self._runs_waiting -= len(chunk.configs)
        return chunk


def _aim(chunk: Chunk) -> float:
    return AIM_SECONDS if chunk.target.has_even_runs else _UNEVEN_AIM_SECONDS


def _split(chunk: Chunk, runs: int) -> tuple[Chunk, Chunk]:
    return replace(chunk, configs=chunk.configs[:runs]), replace(chunk, configs=chunk.configs[runs:])


def _kind(chunk: Chunk) -> str:
    """Runs of one kind share a pace."""
    return str(chunk.case.size or chunk.case.name) if chunk.target.has_even_runs else ""
