"""What the run store keeps besides its tables: the study's design and its progress, with their types."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, NamedTuple, TypeVar

from abc_tune.tuning.design import Design
from abc_tune.tuning.identity import Identity, with_stable_keys

Kept = TypeVar("Kept")

BlockKey = tuple[int, int]  # An instance's id and a repeat.


class InstanceNames(NamedTuple):
    tuning: list[str]
    holdout: list[str]


class StoredStanding(NamedTuple):
    """A strategy's latest `Standing`, by the configurations' numbers."""

    contenders: list[int]
    blocks: list[BlockKey]
    dropped: list[tuple[int, int]]  # A number, and the blocks seen when it was dropped.


class StoredHoldout(NamedTuple):
    contenders: list[int]
    blocks: list[BlockKey]
    default: int | None  # Its index in `contenders`.


NO_STANDING = StoredStanding([], [], [])


def _unchanged(value: Any) -> Any:
    return value


class _Fact(Generic[Kept]):
    """An attribute that is stored as JSON. Its `key` is part of the format, so it never changes."""

    def __init__(
        self,
        key: str,
        absent: Kept,
        load: Callable[[Any], Kept] = _unchanged,
        dump: Callable[[Any], Any] = _unchanged,
    ) -> None:
        self._key, self._absent, self._load, self._dump = key, absent, load, dump

    def __get__(self, facts: "Facts", owner: type) -> Kept:
        row = facts._db.execute("SELECT json FROM facts WHERE key = ?", (self._key,)).fetchone()
        value = json.loads(row[0]) if row else None
        return self._absent if value is None else self._load(value)

    def __set__(self, facts: "Facts", value: Kept) -> None:
        text = json.dumps(None if value is None else self._dump(value))
        facts._db.execute("REPLACE INTO facts VALUES (?, ?)", (self._key, text))


class Facts:
    _design = _Fact[Design | None]("design", None, Design.from_json, Design.to_json)
    instance_names = _Fact("instances", InstanceNames([], []), InstanceNames._make)
    inputs = _Fact[list[str]]("inputs", [])  # The files that the study was read from.
    versions = _Fact[dict[str, str]]("versions", {})

    # These two outlast a change of space or entries, as the runs do.
    identity = _Fact[Identity]("identity", {}, with_stable_keys)
    parameter_names = _Fact[list[str]]("parameters", [])

    departed = _Fact[list[int]]("departed", [])  # The configurations that have left the study.
    narrow_runs = _Fact("narrow_runs", 0)  # The runs that it had when it last widened.
    warnings = _Fact[list[str]]("warnings", [])  # Those that were known before any run.
    guides = _Fact[list[str]]("guides", [])  # The fingerprints of the instances that guided earlier searches.
    past_timeouts = _Fact[list[float | None]]("past_timeouts", [])

    search = _Fact("search", 0)  # The number of the present search.
    searched = _Fact("searched", False)  # It has ended, and `standing` is its last word.
    seeds_matter = _Fact[bool | None]("seeds_matter", None)  # None unless further seeds were tried.
    winner_varies = _Fact("winner_varies", False)  # With the seed, although they seemed not to matter.
    most_runs = _Fact("most_runs", 0)
    standing = _Fact("standing", NO_STANDING, lambda table: StoredStanding(**table), StoredStanding._asdict)
    holdout = _Fact[StoredHoldout | None](
        "holdout", None, lambda table: StoredHoldout(**table), StoredHoldout._asdict
    )
    complete = _Fact("complete", False)
    # Each configuration that took the lead in a sampling search: the runs made by then, and its number.
    past_leaders = _Fact[list[list[int]]]("past_leaders", [])

    # Only in the store of `explain`: a digest of what it explains, and its result.
    subject = _Fact("subject", "")
    explanation = _Fact[dict[str, Any] | None]("explanation", None)

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    @property
    def has_begun(self) -> bool:
        return self._design is not None

    @property
    def design(self) -> Design:
        design = self._design
        assert design is not None, "only a study that has begun has a design"
        return design

    @design.setter
    def design(self, design: Design) -> None:
        self._design = design

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that is written within is stored whole, or not at all."""
        if self._db.in_transaction:
            yield
            return
        with self._db:
            self._db.execute("BEGIN")
            yield
