"""The run store: one SQLite file that holds all that a study has measured. The parent alone writes it."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abc_tune.errors import InputError, StudyError
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.case import Case, Size
from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.space import Config
from abc_tune.tuning.store.facts import BlockKey, Facts
from abc_tune.tuning.targets.target import Bound

FILE_NAME = "runs.sqlite"
FORMAT = 1
UNTIMED = 1e30  # Ranks behind every real time.

_SCHEMA = f"""
BEGIN;
CREATE TABLE facts (key TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE configs (id INTEGER PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE instances (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, fingerprint TEXT NOT NULL, size TEXT NOT NULL,
    holdout INTEGER NOT NULL, scaled_bound INTEGER, lower_bound REAL
);
CREATE TABLE runs (
    instance INTEGER, repeat INTEGER, config INTEGER, cost REAL NOT NULL, seconds REAL, error TEXT,
    PRIMARY KEY (instance, repeat, config)
) WITHOUT ROWID;
CREATE INDEX failed_runs ON runs (config) WHERE error IS NOT NULL;
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class StoredInstance(NamedTuple):
    id: int
    name: str
    fingerprint: str
    size: Size | None
    holdout: bool
    scaled_bound: int | None
    lower_bound: float | None


class Store(Facts):
    def configs(self) -> dict[int, Config]:
        return {number: json.loads(text) for number, text in self._db.execute("SELECT id, json FROM configs")}

    def add_configs(self, configs: dict[int, Config]) -> None:
        with self.transaction():
            self._db.executemany(
                "INSERT INTO configs VALUES (?, ?)", [(n, json.dumps(c)) for n, c in configs.items()]
            )

    def instances(self) -> dict[str, StoredInstance]:
        rows = self._db.execute("SELECT * FROM instances ORDER BY id")
        return {row[1]: StoredInstance(*row)._replace(size=Size.parse(row[3])) for row in rows}

    def add_instances(self, cases: Iterable[Case], *, holdout: bool) -> None:
        with self.transaction():
            self._db.executemany(
                "INSERT INTO instances (name, fingerprint, size, holdout) VALUES (?, ?, ?, ?) "
                "ON CONFLICT (name) DO UPDATE SET holdout = excluded.holdout",
                [(case.name, case.fingerprint, str(case.size or ""), holdout) for case in cases],
            )

    def set_bound(self, instance: int, bound: Bound) -> None:
        with self.transaction():
            query = "UPDATE instances SET scaled_bound = ?, lower_bound = ? WHERE id = ?"
            self._db.execute(query, (*bound, instance))

    def add_runs(self, block: BlockKey, results: Iterable[tuple[int, RunResult]]) -> None:
        with self.transaction():
            rows = [(*block, config, *result[:3]) for config, result in results]
            self._db.executemany("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?)", rows)

    def table(
        self, blocks: Sequence[BlockKey], configs: Sequence[int] | NDArray[np.int64]
    ) -> tuple[Floats, Floats]:
        """Costs and times, shaped (blocks, configs). A missing run costs NaN.

        A time that was not reported is `UNTIMED` beside others that were, and otherwise 0.
        """
        costs, seconds = np.full((2, len(blocks), len(configs)), np.nan)
        wanted = np.asarray(configs, dtype=np.int64)
        query = (
            "SELECT config, cost, ifnull(seconds, -1) FROM runs WHERE instance = ? AND repeat = ? ORDER BY 1"
        )
        for row, block in enumerate(blocks):
            if stored := self._db.execute(query, block).fetchall():
                numbers, block_costs, block_seconds = np.array(stored).T
                places = np.minimum(np.searchsorted(numbers, wanted), len(numbers) - 1)
                found = numbers[places] == wanted
                costs[row, found] = block_costs[places[found]]
                seconds[row, found] = block_seconds[places[found]]
        unreported = seconds < 0
        seconds[unreported] = 0
        seconds[unreported & (seconds > 0).any(axis=1, keepdims=True)] = UNTIMED
        return costs, seconds

    def runs(self, instance: int) -> Floats:
        """Rows of repeat, configuration, cost and time (NaN where none was reported)."""
        query = "SELECT repeat, config, cost, seconds FROM runs WHERE instance = ?"
        return np.array(self._db.execute(query, (instance,)).fetchall(), dtype=float).reshape(-1, 4)

    def count_runs(self) -> int:
        """On the tuning instances."""
        query = "SELECT count(*) FROM runs WHERE instance IN (SELECT id FROM instances WHERE NOT holdout)"
        return int(self._db.execute(query).fetchone()[0])

    def success(self, block: BlockKey) -> int | None:
        """A configuration whose run on `block` succeeded, if there is one. Numbers start at 1."""
        query = "SELECT config FROM runs WHERE instance = ? AND repeat = ? AND error IS NULL LIMIT 1"
        return next((int(config) for (config,) in self._db.execute(query, block).fetchall()), None)

    def has_runs(self) -> bool:
        return self._db.execute("SELECT 1 FROM runs LIMIT 1").fetchone() is not None

    def failures(self) -> list[tuple[int, int, int, str]]:
        """The instance, repeat, configuration and error of each failed run."""
        query = (
            "SELECT instance, repeat, config, error FROM runs WHERE error IS NOT NULL ORDER BY config, 1, 2"
        )
        return self._db.execute(query).fetchall()

    def forget_failures(self) -> None:
        with self.transaction():
            if self._db.execute("DELETE FROM runs WHERE error IS NOT NULL").rowcount:
                self.complete = False

    def clear(self) -> None:
        """Start afresh, in a store without runs."""
        with self.transaction():
            for table in ("facts", "configs", "instances"):
                self._db.execute(f"DELETE FROM {table}")


@contextmanager
def writing(folder: Path) -> Iterator[Store]:
    path = folder / FILE_NAME
    with _plain_errors(path), closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as connection:
        is_new = _format(connection, path) == 0
        # With a write-ahead log, readers never block the writer, and a crash costs only whole chunks.
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")
        if is_new:
            connection.executescript(_SCHEMA)
        yield Store(connection)


@contextmanager
def reading(folder: Path) -> Iterator[Store]:
    """The store as it stands at one moment, even while a study writes to it."""
    path = folder / FILE_NAME
    if not path.is_file():
        usual = Path("runs", folder.stem)
        fix = (
            f"Did you mean {usual}?"
            if (usual / FILE_NAME).is_file()
            else "Give the folder that `tune` wrote."
        )
        raise InputError(f"{folder} holds no study: it has no {FILE_NAME}. {fix}")
    with _plain_errors(path), closing(_connect_to_read(path)) as connection:
        connection.execute("BEGIN")
        store = Store(connection)
        if _format(connection, path) == 0 or not store.has_begun:
            raise InputError(f"The study in {folder} has not begun. Run `tune`, or wait a moment.")
        yield store


def _connect_to_read(path: Path) -> sqlite3.Connection:
    address = path.absolute().as_uri()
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
    version = int(connection.execute("PRAGMA user_version").fetchone()[0])
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, newer than this release reads ({FORMAT}). Upgrade abc-tune."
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
