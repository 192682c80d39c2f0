"""Runs a program within limits of time and output, and leaves none of its processes behind."""

import contextlib
import errno
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import IO, NamedTuple

import psutil

MAX_OUTPUT_BYTES = 64 * 2**20
_KEPT_BYTES = 2000
_START_FAULTS: dict[int | None, str] = {
    errno.ENOENT: "it is missing, or the interpreter in its #! line is, or that line has a Windows line end",
    errno.ENOEXEC: "it is no program for this system. A script needs a first line such as #!/bin/sh",
}

# A process that is killed outright cannot end its programs. This guard hears of each one's process
# group, and ends those still running when its input closes.
_GUARD = """
import contextlib, os, sys
groups = set()
for line in sys.stdin:
    groups ^= {int(line)}
for group in groups:
    with contextlib.suppress(OSError):
        os.killpg(group, 9)
"""


class Ending(NamedTuple):
    fault: str | None  # None after a clean exit.
    output: str  # The ends of the two streams.
    errors: str


def run_program(
    command: Sequence[str], folder: Path, environment: Mapping[str, str], timeout: float
) -> Ending:
    # Files, unlike pipes, cannot be held open against us by a child that the program leaves running.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        guard = _guard()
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
            return Ending(
                f"it could not be started: {_START_FAULTS.get(error.errno, error.strerror)}", "", ""
            )
        watchdog = _Watchdog(process.pid, timeout, (output, errors))
        try:
            _toggle(guard, process.pid)
            watchdog.start()
            code = process.wait()
        finally:
            watchdog.finished.set()
            _end_group(process.pid)
            process.wait()
            _toggle(guard, process.pid)
        return Ending(watchdog.fault or _exit_fault(code), _tail(output), _tail(errors))


class _Watchdog(threading.Thread):
    def __init__(self, pid: int, timeout: float, streams: Sequence[IO[bytes]]) -> None:
        super().__init__(daemon=True)
        self._pid, self._timeout, self._streams = pid, timeout, streams
        self.finished = threading.Event()
        self.fault: str | None = None

    def run(self) -> None:
        deadline = time.monotonic() + self._timeout
        # The program may end, and its files close, at any moment.
        with contextlib.suppress(psutil.Error, OSError, ValueError):
            while not (self.fault or self.finished.wait(0.05)):
                if time.monotonic() > deadline:
                    self.fault = f"it was ended at its timeout of {self._timeout:g} s"
                elif sum(os.fstat(stream.fileno()).st_size for stream in self._streams) > MAX_OUTPUT_BYTES:
                    self.fault = f"it was ended after more than {MAX_OUTPUT_BYTES // 2**20} MB of output"
            if self.fault:
                # Found by descent, as some may have left the program's group.
                program = psutil.Process(self._pid)
                for process in [program, *program.children(recursive=True)]:
                    with contextlib.suppress(psutil.Error):
                        process.kill()


@cache
def _guard() -> "subprocess.Popen[bytes] | None":
    if sys.platform == "win32":
        return None
    command = [sys.executable, "-I", "-S", "-c", _GUARD]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0, start_new_session=True
    )


def _toggle(guard: "subprocess.Popen[bytes] | None", group: int) -> None:
    if guard and guard.stdin:
        with contextlib.suppress(BrokenPipeError):
            guard.stdin.write(b"%d\n" % group)


def _end_group(group: int) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(group, signal.SIGTERM)
        else:
            os.killpg(group, signal.SIGKILL)


def _exit_fault(code: int) -> str | None:
    if code < 0:
        return f"it was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"it exited with code {code}" if code else None


def _tail(stream: IO[bytes]) -> str:
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - _KEPT_BYTES))
    return stream.read(_KEPT_BYTES).decode(errors="replace").strip()
