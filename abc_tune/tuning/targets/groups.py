"""Process groups that end with this process, even when it is killed outright."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import psutil

_FEW_PROCESSES = 100

# The guard hears of each group twice, and ends those that it has heard of once when its input closes.
# A wrapper such as `timeout` starts a group of its own, but stays in the session.
_GUARD = """
import contextlib, os, sys
groups = set()
for line in sys.stdin:
    groups ^= {int(line)}
for group in groups:
    with contextlib.suppress(OSError):
        os.killpg(group, 9)
for pid in filter(str.isdecimal, os.listdir("/proc") if groups and os.path.isdir("/proc") else ()):
    with contextlib.suppress(OSError):
        if os.getsid(int(pid)) in groups:
            os.killpg(os.getpgid(int(pid)), 9)
"""


class Groups(contextlib.ExitStack):
    """Ends the groups that were added to it when it is closed."""

    def __init__(self) -> None:
        super().__init__()
        self._guard = _guard(os.getpid())  # Started now, so that no group waits unguarded for it.

    def add(self, group: int) -> None:
        self._tell(group)
        self.callback(self._tell, group)
        self.callback(end_group, group)

    def _tell(self, group: int) -> None:
        if self._guard and self._guard.stdin:
            with contextlib.suppress(BrokenPipeError):
                self._guard.stdin.write(b"%d\n" % group)


def end_group(group: int) -> None:
    """If its leader began a session, the other groups of that session end too."""
    if sys.platform == "win32":
        with contextlib.suppress(OSError):
            os.kill(group, signal.SIGTERM)
        return
    with contextlib.suppress(OSError):
        os.killpg(group, signal.SIGKILL)
    for pid in session_members(group):
        with contextlib.suppress(OSError):
            os.killpg(os.getpgid(pid), signal.SIGKILL)


def session_members(leader: int) -> list[int]:
    """On Linux, the processes in the session that `leader` began, even orphans, and perhaps their threads."""
    members = []
    for pid in _started_since(leader) if sys.platform == "linux" else ():
        try:
            if os.getsid(pid) == leader:
                members.append(pid)
        except OSError:
            continue
    return members


def _started_since(pid: int) -> Sequence[int]:
    """Or else all processes. To list those of a large machine can take longer than a short run does."""
    with contextlib.suppress(OSError):
        latest = int(Path("/proc/sys/kernel/ns_last_pid").read_bytes())
        if pid <= latest < pid + _FEW_PROCESSES:
            return range(pid, latest + 1)
    return psutil.pids()


@cache
def _guard(owner: int) -> "subprocess.Popen[bytes] | None":
    if sys.platform == "win32":
        return None
    command = [sys.executable, "-I", "-S", "-c", _GUARD]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0, start_new_session=True
    )
