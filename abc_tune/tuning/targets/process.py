"""Runs a program within limits of time and output, and leaves none of its processes behind."""

import errno
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from abc_tune.tuning.outcome import RunResult, failure
from abc_tune.tuning.targets.groups import Groups
from abc_tune.tuning.targets.limits import Limit, Usage
from abc_tune.tuning.targets.watchdog import Watchdog

MAX_OUTPUT_BYTES = 64 * 2**20
_START_FAULTS: dict[int | None, str] = {
    errno.ENOENT: "it is missing, or the interpreter in its #! line is, or that line has a Windows line end",
    errno.ENOEXEC: "it is not a program for this system. A script needs a first line such as #!/bin/sh",
}


class Ending(NamedTuple):
    stopped: RunResult | None  # Set if it could not start, or if we ended it.
    code: int = 0
    usage: Usage = Usage(0.0, 0.0)
    output: str = ""
    errors: str = ""


def run_program(command: Sequence[str], folder: Path, environment: Mapping[str, str], limit: Limit) -> Ending:
    # Files, unlike pipes, cannot be held open against us by a child that the program leaves running.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:

        def flood() -> RunResult | None:
            if sum(os.fstat(stream.fileno()).st_size for stream in (output, errors)) <= MAX_OUTPUT_BYTES:
                return None
            return failure(f"it wrote more than {MAX_OUTPUT_BYTES // 2**20} MB of output")

        groups = Groups()
        start = time.perf_counter()  # On a busy machine the program may run for a while before we go on.
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                start_new_session=True,
            )
        except OSError as error:
            fault = _START_FAULTS.get(error.errno, error.strerror)
            return Ending(failure(f"it could not be started: {fault}"))
        with process, groups:
            groups.add(process.pid)
            with Watchdog(process.pid, limit, fault=flood) as watchdog:
                cpu = _wait(process)
                wall = time.perf_counter() - start
            if limit.timed:
                cpu = watchdog.meter.sample(reaped=cpu).cpu
        usage = watchdog.usage._replace(wall=wall, cpu=max(cpu, watchdog.usage.cpu))
        return Ending(watchdog.result or flood(), process.returncode, usage, _text(output), _text(errors))


def exit_text(code: int) -> str:
    if code < 0:
        return f"it was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"it exited with code {code}"


def _wait(process: "subprocess.Popen[bytes]") -> float:
    """The CPU seconds of the process, and of the children that it waited for. Windows does not tell."""
    if sys.platform == "win32":
        process.wait()
        return 0.0
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_utime + usage.ru_stime


def _text(stream: IO[bytes]) -> str:
    stream.seek(0)
    return stream.read(MAX_OUTPUT_BYTES).decode("utf-8-sig", errors="replace").replace("\r\n", "\n").strip()
