"""Opens the run store's file, and words what can go wrong with it."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from abc_tune.errors import InputError, StudyError
from abc_tune.tuning.store import schema
from abc_tune.tuning.store.runs import Store

FILE_NAME = "runs.sqlite"
EXPLAIN_FILE = "explain.sqlite"  # A second store, for the runs of `explain`.


@contextmanager
def writing(folder: Path, name: str = FILE_NAME) -> Iterator[Store]:
    """A store of an older format stays as it is until `Store.migrate`, which must come before any write."""
    path = folder / name
    with _plain_errors(path), closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as connection:
        version = _format(connection, path)
        # With a write-ahead log, readers never block the writer, and a crash costs only whole chunks.
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")
        store = Store(connection)
        if version == 0:
            with store.transaction():
                schema.create(connection)
        elif version < schema.FORMAT:
            schema.show_as_current(connection)
        yield store


@contextmanager
def reading(folder: Path, name: str = FILE_NAME) -> Iterator[Store]:
    """The store as it stands at one moment, even while a study writes to it."""
    path = folder / name
    if not path.is_file():
        usual = Path("runs", folder.stem)
        fix = (
            f"Did you mean {usual}?"
            if (usual / FILE_NAME).is_file()
            else "Give the folder that `tune` wrote."
        )
        raise InputError(f"{folder} holds no study: it has no {FILE_NAME}. {fix}")
    with _plain_errors(path), closing(_connect_to_read(path)) as connection:
        connection.execute("PRAGMA temp_store = MEMORY")
        connection.execute("BEGIN")
        store, version = Store(connection), _format(connection, path)
        if 0 < version < schema.FORMAT:
            schema.show_as_current(connection)
        if version == 0 or not store.has_begun:
            raise InputError(f"The study in {folder} has not begun. Run `tune`, or wait a moment.")
        yield store


def _connect_to_read(path: Path) -> sqlite3.Connection:
    # SQLite takes no host in a URI, so a Windows network share goes in the path: file:////host/share.
    address = re.sub(r"^file://(?!/)", "file:////", path.absolute().as_uri())
    connection = sqlite3.connect(f"{address}?mode=rw", uri=True, timeout=30)
    try:
        connection.execute("PRAGMA user_version")
    except sqlite3.OperationalError:
        connection.close()
        log = path.with_name(f"{path.name}-wal")
        if log.exists() and log.stat().st_size:
            raise
        # A read-only folder has no room for the log's index, and with no log none is needed.
        return sqlite3.connect(f"{address}?immutable=1", uri=True)
    return connection


def _format(connection: sqlite3.Connection, path: Path) -> int:
    version = schema.stored_format(connection)
    if version > schema.FORMAT:
        raise InputError(
            f"{path} has format {version}, newer than this release reads ({schema.FORMAT}). Upgrade abc-tune."
        )
    if version == 0 and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise InputError(f"{path} is not a run store. Choose another folder.")
    return version


@contextmanager
def _plain_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise StudyError(
            f"{path} could not be used ({error}). If the disk is full, free some space. "
            "The stored runs are kept, and the same command resumes."
        ) from error
    except sqlite3.DatabaseError as error:
        if type(error) is not sqlite3.DatabaseError:  # Its subclasses mean a fault of ours.
            raise
        raise InputError(
            f"{path} is damaged, or is not a run store ({error}). Restore it from a copy."
        ) from None
