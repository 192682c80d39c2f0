"""Watches a process and its children while they run, and ends them at a limit."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Self

import psutil

from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.targets.groups import end_group
from abc_tune.tuning.targets.limits import Limit, Usage
from abc_tune.tuning.targets.meter import HAS_PROC, Meter, Sample


class Watchdog:
    """Within `with`, ends the process `pid` and its group if they pass `limit`, or if `fault` finds one."""

    def __init__(
        self,
        pid: int,
        limit: Limit,
        cpu_before: float = 0.0,
        fault: Callable[[], RunResult | None] = lambda: None,
    ) -> None:
        self._pid, self._limit, self._cpu_before, self._fault = pid, limit, cpu_before, fault
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._start = time.perf_counter()
        self.meter, self.usage = Meter(pid), Usage(0.0, 0.0)
        self.result: RunResult | None = None  # Set if it ended the process.

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, error: object, *details: object) -> None:
        wall = time.perf_counter() - self._start
        if error:  # Such as Ctrl-C.
            end_family(self._pid)
        self._finished.set()
        self._thread.join()
        self.usage = self.usage._replace(wall=wall)

    def _watch(self) -> None:
        shortest = 0.002 if HAS_PROC else 0.02
        pause = min(max(self._limit.seconds / 10, shortest), 0.05)
        was_runnable = True
        while not self._finished.wait(pause):
            wall = time.perf_counter() - self._start
            now = self.meter.sample() if self._limit.timed else Sample(0.0, runnable=True)
            cpu, idle = max(now.cpu - self._cpu_before, self.usage.cpu), self.usage.idle
            if not (now.runnable or was_runnable):
                idle += max(wall - self.usage.wall - (cpu - self.usage.cpu), 0.0)
            self.usage, was_runnable = Usage(wall, cpu, idle), now.runnable
            self.result = self._limit.ending(self.usage) or self._fault()
            if self.result:
                end_family(self._pid)
                return


def end_family(pid: int) -> None:
    """Descendants may have left the process's group, and members of the group may have lost their parent."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        for member in [process, *process.children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                member.kill()
    end_group(pid)
