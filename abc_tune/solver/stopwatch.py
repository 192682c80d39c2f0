"""The CPU time of this thread, also where the system counts it in coarse ticks (15.6 ms on Windows)."""

import time
from functools import cache


class Stopwatch:
    """Neither wall time nor CPU time plus one tick is less than the true CPU time, so it reads the lower.

    With coarse ticks that is exact on an idle core, and at most two ticks too much on a busy one.
    """

    def __init__(self) -> None:
        tick = _tick()
        self._cpu_start = time.thread_time() - tick
        self._wall_start = time.perf_counter()

    def seconds(self) -> float:
        return min(time.thread_time() - self._cpu_start, time.perf_counter() - self._wall_start)


@cache
def _tick() -> float:
    """Measured, because `time.get_clock_info` gives the unit of the clock and not its step."""
    return min(_next_step() for _ in range(2))


def _next_step() -> float:
    before = now = time.thread_time()
    while now == before:
        now = time.thread_time()
    return now - before
