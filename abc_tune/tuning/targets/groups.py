"""Process groups that end with this process, even when it is killed outright."""

import contextlib
import os
import signal
import subprocess
import sys
from functools import cache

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
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(group, signal.SIGTERM)
        else:
            os.killpg(group, signal.SIGKILL)


@cache
def _guard(owner: int) -> "subprocess.Popen[bytes] | None":
    if sys.platform == "win32":
        return None
    command = [sys.executable, "-I", "-S", "-c", _GUARD]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0, start_new_session=True
    )
