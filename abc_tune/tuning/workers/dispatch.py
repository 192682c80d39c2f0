"""Cuts runs into chunks, and sees each run through to an outcome, whatever becomes of its worker."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from abc_tune.tuning.targets.target import REJECTED, Chunk, Outcome, failure
from abc_tune.tuning.workers.pool import LOST, Pool

AIM_SECONDS = 0.3  # Long enough to hide a chunk's overhead, and short enough to lose in a crash.
_LONGEST_SECONDS = 2.0  # By the budget, should no run of a chunk stop early.
_MOST_RUNS = 2000
_DIED = failure("the worker process died during this run")

Finished = tuple[Chunk, list[Outcome]]


@dataclass(frozen=True)
class _Timed:
    chunk: Chunk

    def __call__(self) -> tuple[list[Outcome], float]:
        start = time.perf_counter()
        return self.chunk(), time.perf_counter() - start


class Dispatcher:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._pace: dict[str, float] = {}  # Recent wall seconds a run, by instance size.

    def run(self, work: Sequence[Chunk]) -> Iterator[Finished]:
        """Each run of `work` once, in pieces. A run that fails has had a second try."""
        again = []
        for chunk, outcomes in self._attempt(work):
            failed = [outcome.error is not None and outcome != REJECTED for outcome in outcomes]
            if any(failed):
                again.append(
                    replace(chunk, configs=[c for c, bad in zip(chunk.configs, failed, strict=True) if bad])
                )
                chunk = replace(
                    chunk, configs=[c for c, bad in zip(chunk.configs, failed, strict=True) if not bad]
                )
                outcomes = [outcome for outcome, bad in zip(outcomes, failed, strict=True) if not bad]
            yield chunk, outcomes
        if again:
            yield from self._attempt(again)

    def alone(self, chunk: Chunk) -> Iterator[Finished]:
        """Run `chunk` with nothing beside it, halving it until any run that kills its worker is found."""
        [(_, result)] = self._pool.run([chunk])
        if result is not LOST or len(chunk.configs) == 1:
            yield chunk, [_DIED] if result is LOST else result
            return
        middle = len(chunk.configs) // 2
        for half in (chunk.configs[:middle], chunk.configs[middle:]):
            yield from self.alone(replace(chunk, configs=half))

    def _attempt(self, work: Sequence[Chunk]) -> Iterator[Finished]:
        suspects = []
        for task, result in self._pool.run(self._cut(work)):
            if result is LOST:
                suspects.append(task.chunk)
                continue
            outcomes, seconds = result
            size, pace = task.chunk.case.size, seconds / len(outcomes)
            self._pace[size] = (self._pace.get(size, pace) + pace) / 2
            yield task.chunk, outcomes
        for chunk in suspects:
            yield from self.alone(chunk)

    def _cut(self, work: Sequence[Chunk]) -> Iterator[_Timed]:
        left = sum(len(whole.configs) for whole in work)
        for whole in work:
            start, budget = 0, whole.case.seconds or 0.0
            while start < len(whole.configs):
                pace = self._pace.get(whole.case.size, budget or AIM_SECONDS)
                pace = max(
                    min(pace, budget or pace),
                    budget * AIM_SECONDS / _LONGEST_SECONDS,
                    AIM_SECONDS / _MOST_RUNS,
                )
                # Chunks shrink towards the end, so that the workers finish together.
                runs = math.ceil(min(AIM_SECONDS / pace, left / (2 * self._pool.size)))
                configs = whole.configs[start : start + runs]
                start, left = start + runs, left - len(configs)
                yield _Timed(replace(whole, configs=configs))
