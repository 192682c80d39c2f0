"""The CPU time of a running process, and of all that it has started."""

import math
import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from abc_tune.tuning.targets.groups import session_members

HAS_PROC = sys.platform == "linux" and Path(f"/proc/self/task/{os.getpid()}/children").exists()


class Sample(NamedTuple):
    cpu: float  # Never too high, so that no run is ended early.
    runnable: bool  # Some thread has a core, or waits for one.


class _Reading(NamedTuple):
    own: float
    reaped: float  # Of the children that it has waited for.
    runnable: bool
    children: list[int]


class Meter:
    """It remembers each process, since one that nobody waits for takes its CPU time with it."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._last_seen: dict[int, float] = {}

    def sample(self, reaped: float = 0.0) -> Sample:
        """`reaped` is the CPU time of the first process, once we have waited for it."""
        readings: dict[int, _Reading] = {}
        # Parents are read first, so a child that ends counts once at most.
        waiting = [*reversed(session_members(self._pid)), self._pid]
        while waiting:
            if (pid := waiting.pop()) not in readings:
                with suppress(OSError, psutil.Error):  # It has ended, or is only a thread.
                    readings[pid] = _read(pid)
                    waiting += readings[pid].children
        self._last_seen |= {pid: reading.own for pid, reading in readings.items()}
        present = reaped + math.fsum(reading.own + reading.reaped for reading in readings.values())
        family = {self._pid}.union(*(reading.children for reading in readings.values()))
        runnable = not family.issubset(readings) or any(reading.runnable for reading in readings.values())
        return Sample(max(present, math.fsum(self._last_seen.values())), runnable)


def own_cpu() -> float:
    """The CPU seconds of this process and its descendants, more exactly than a `Meter` can tell."""
    ended = 0.0
    if sys.platform != "win32":
        import resource

        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        ended = usage.ru_utime + usage.ru_stime
    living = (Meter(child).sample().cpu for child in _read(os.getpid()).children)
    return ended + math.fsum(living) + time.process_time()


def is_alone() -> bool:
    """Whether this process has one thread, and no child."""
    return psutil.Process().num_threads() == 1 and not _read(os.getpid()).children


def _read(pid: int) -> _Reading:
    if sys.platform == "linux" and HAS_PROC:
        # psutil counts in ticks of 10 ms, sees only one thread, and reads every process to find children.
        states, children = [], list[int]()
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with suppress(FileNotFoundError, ProcessLookupError):  # The thread has just ended.
                states.append((thread / "stat").read_bytes().rpartition(b")")[2].split())
                children += map(int, (thread / "children").read_bytes().split())
        reaped = sum(int(ticks) for state in states[:1] for ticks in state[13:15]) / os.sysconf("SC_CLK_TCK")
        own = time.clock_gettime(~pid << 3 | 2)  # The clock that clock_getcpuclockid(3) names.
        return _Reading(own, reaped, any(state[0] == b"R" for state in states), children)
    process = psutil.Process(pid)
    # Other systems call every live process "running", so there only its CPU time shows that it is not idle.
    runnable = sys.platform == "linux" and process.status() == psutil.STATUS_RUNNING
    times = process.cpu_times()
    return _Reading(sum(times[:2]), sum(times[2:4]), runnable, [child.pid for child in process.children()])
