"""The run store's tables, and the way to them from an older format."""

import sqlite3

from abc_tune.tuning.outcome import Outcome

FORMAT = 2

# `search` numbers the search that made a run. A study starts a new one whenever its settings change.
_SINCE_FORMAT_1 = (
    "facts (key TEXT PRIMARY KEY, json TEXT NOT NULL)",
    "configs (id INTEGER PRIMARY KEY, json TEXT NOT NULL)",
    """instances (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, fingerprint TEXT NOT NULL, size TEXT NOT NULL,
        holdout INTEGER NOT NULL, scaled_bound INTEGER, lower_bound REAL
    )""",
    """runs (
        instance INTEGER, repeat INTEGER, config INTEGER, cost REAL NOT NULL, seconds REAL, error TEXT,
        outcome INTEGER NOT NULL, elapsed REAL, search INTEGER NOT NULL,
        PRIMARY KEY (instance, repeat, config)
    ) WITHOUT ROWID""",
)
_SINCE_FORMAT_2 = (
    # Apart from `runs`, since one may be made again with a higher cap, and each attempt has cost time.
    """capped_runs (
        instance INTEGER, repeat INTEGER, config INTEGER, cap REAL, search INTEGER NOT NULL,
        PRIMARY KEY (instance, repeat, config, cap)
    ) WITHOUT ROWID""",
    # A digest of each request of the present search, to notice if it chooses otherwise when it resumes.
    "requests (step INTEGER PRIMARY KEY, digest TEXT NOT NULL)",
)

# Format 1 told outcomes apart only by the words of their errors.
_TIMED_OUT = "it was ended at its timeout of "
_OUTCOME = f"""CASE
    WHEN error IS NULL THEN {Outcome.DONE}
    WHEN error LIKE '{_TIMED_OUT}%' THEN {Outcome.TIMEOUT}
    WHEN error LIKE 'the target answered Inf,%' THEN {Outcome.REJECTED}
    ELSE {Outcome.FAILED} END"""
_ELAPSED = f"CASE WHEN error LIKE '{_TIMED_OUT}%' THEN CAST(substr(error, {len(_TIMED_OUT) + 1}) AS REAL) END"


def stored_format(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def create(db: sqlite3.Connection) -> None:
    """Call it within a transaction, as `migrate`."""
    for table in (*_SINCE_FORMAT_1, *_SINCE_FORMAT_2):
        db.execute(f"CREATE TABLE {table}")
    db.execute("CREATE INDEX failed_runs ON runs (config) WHERE error IS NOT NULL")
    db.execute(f"PRAGMA user_version = {FORMAT}")


def show_as_current(db: sqlite3.Connection) -> None:
    """Make a store of format 1 look current to this connection, without writing to its file."""
    added = f"{_OUTCOME} AS outcome, {_ELAPSED} AS elapsed, 0 AS search"
    db.execute(f"CREATE TEMP VIEW runs AS SELECT *, {added} FROM main.runs")
    for table in _SINCE_FORMAT_2:
        db.execute(f"CREATE TEMP TABLE {table}")


def migrate(db: sqlite3.Connection) -> None:
    """From format 1, after `show_as_current`."""
    db.execute("DROP VIEW temp.runs")
    for table in _SINCE_FORMAT_2:
        db.execute(f"DROP TABLE temp.{table.split()[0]}")
        db.execute(f"CREATE TABLE {table}")
    for column in ("outcome INTEGER NOT NULL DEFAULT 0", "elapsed REAL", "search INTEGER NOT NULL DEFAULT 0"):
        db.execute(f"ALTER TABLE runs ADD COLUMN {column}")
    db.execute(f"UPDATE runs SET outcome = {_OUTCOME}, elapsed = {_ELAPSED} WHERE error IS NOT NULL")
    db.execute(f"PRAGMA user_version = {FORMAT}")
