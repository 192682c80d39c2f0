"""Opens Optuna's journal file whatever a crash left of it, and writes to it in one piece."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from optuna.storages import JournalStorage
from optuna.storages.journal import BaseJournalBackend, JournalFileOpenLock

from abc_tune.files.writing import write_file

_LONGEST_WRITE_SECONDS = 1.0  # A lock held for longer was left by a process that died.


class _Draft(BaseJournalBackend):
    """Optuna locks and syncs its file for each trial and attribute. This gathers them in memory."""

    def __init__(self, logs: list[dict[str, Any]]) -> None:
        self.logs = logs

    def read_logs(self, log_number_from: int) -> list[dict[str, Any]]:
        return self.logs[log_number_from:]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.logs += logs


@contextmanager
def editing(path: Path) -> Iterator[JournalStorage]:
    """The journal as a storage, whose changes are appended on leaving. Only for the folder's holder.

    Optuna's own lock is held throughout. Records name studies and trials by their order in the file, so ours
    would point at another's if that were written in between.
    """
    _break_stale_lock(path.with_name(f"{path.name}.lock"))
    lock = JournalFileOpenLock(str(path))
    lock.acquire()
    try:
        draft, storage = _recover(path)
        known, size = len(draft.logs), _size(path)
        yield storage
        # A writer that has waited for long breaks the lock. Our changes then wait for the next refresh.
        if len(draft.logs) > known and _size(path) == size:
            _append(path, draft.logs[known:])
    finally:
        with suppress(RuntimeError):  # The lock was broken.
            lock.release()


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _append(path: Path, logs: list[dict[str, Any]]) -> None:
    with path.open("ab") as file:
        file.write("".join(json.dumps(log, separators=(",", ":")) + "\n" for log in logs).encode())
        file.flush()
        os.fsync(file.fileno())


def _break_stale_lock(lock: Path) -> None:
    deadline = time.monotonic() + _LONGEST_WRITE_SECONDS
    while lock.is_symlink() or lock.exists():
        if time.monotonic() > deadline:
            lock.unlink(missing_ok=True)
        time.sleep(0.01)


def _recover(path: Path) -> tuple[_Draft, JournalStorage]:
    content = path.read_bytes() if path.exists() else b""
    whole_lines = content[: content.rfind(b"\n") + 1]
    try:
        draft = _Draft([json.loads(line) for line in whole_lines.splitlines()])
        storage = JournalStorage(draft)
    except Exception:  # Optuna has no one error for a record that makes no sense.
        write_file(path.with_name(f"{path.name}.damaged"), content)  # It may hold a user's notes.
        whole_lines, draft = b"", _Draft([])
        storage = JournalStorage(draft)
    if whole_lines != content:  # After a torn line, Optuna loses the next write and then fails to load.
        with path.open("r+b") as file:
            file.truncate(len(whole_lines))
    return draft, storage
