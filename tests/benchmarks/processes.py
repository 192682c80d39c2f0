"""Runs the real command and measures it. POSIX only."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

COMMAND = (sys.executable, "-m", "abc_tune")


class Measured(NamedTuple):
    output: str
    seconds: float
    cpu_seconds: float  # With the children that it waited for.
    peak_megabytes: float


def megabytes(usage):
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def measure(*arguments, command=COMMAND):
    started = time.perf_counter()
    with subprocess.Popen([*command, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed.")
    return Measured(output, time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes(usage))
