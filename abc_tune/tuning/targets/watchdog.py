"""Measures a process and its children while they run, and ends them at a limit."""

import contextlib
import math
import os
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, Self

import psutil

from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.targets.groups import end_group
from abc_tune.tuning.targets.limits import Limit, Usage

_HAS_PROC = sys.platform == "linux" and Path(f"/proc/self/task/{os.getpid()}/children").exists()


class Sample(NamedTuple):
    cpu: float  # Never too high, so that no run is ended early.
    runnable: bool  # Some thread has a core, or waits for one.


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
        self.usage = Usage(0.0, 0.0)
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
        shortest = 0.002 if _HAS_PROC else 0.02
        pause = min(max(self._limit.seconds / 10, shortest), 0.05)
        was_runnable = True
        while not self._finished.wait(pause):
            wall = time.perf_counter() - self._start
            now = sample(self._pid) if self._limit.timed else Sample(0.0, runnable=True)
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


def sample(pid: int) -> Sample:
    """Of a process and its descendants. Parents are read first, so a child that ends counts once at most."""
    try:
        own, children = _read(pid)
    except (OSError, psutil.Error):
        return Sample(0.0, runnable=True)
    samples = [own, *map(sample, children)]
    return Sample(math.fsum(s.cpu for s in samples), any(s.runnable for s in samples))


def own_cpu() -> float:
    """The CPU seconds of this process and its descendants, more exactly than `sample` can tell."""
    ended = 0.0
    if sys.platform != "win32":
        import resource

        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        ended = usage.ru_utime + usage.ru_stime
    return ended + math.fsum(sample(child).cpu for child in _read(os.getpid())[1]) + time.process_time()


def _read(pid: int) -> tuple[Sample, list[int]]:
    """A process with its ended children, and the ids of those that live."""
    if sys.platform == "linux" and _HAS_PROC:
        # psutil counts in ticks of 10 ms, sees only one thread, and reads every process to find children.
        threads = list(Path(f"/proc/{pid}/task").iterdir())
        states = [(thread / "stat").read_bytes().rpartition(b")")[2].split() for thread in threads]
        ended = sum(int(ticks) for state in states[:1] for ticks in state[13:15]) / os.sysconf("SC_CLK_TCK")
        cpu = time.clock_gettime(~pid << 3 | 2)  # The clock that clock_getcpuclockid(3) names.
        children = [int(child) for thread in threads for child in (thread / "children").read_bytes().split()]
        return Sample(cpu + ended, any(state[0] == b"R" for state in states)), children
    process = psutil.Process(pid)
    # Other systems call every live process "running", so there only its CPU time shows that it is not idle.
    runnable = sys.platform == "linux" and process.status() == psutil.STATUS_RUNNING
    return Sample(sum(process.cpu_times()[:4]), runnable), [child.pid for child in process.children()]
