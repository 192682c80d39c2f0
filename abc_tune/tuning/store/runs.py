"""The store's tables of configurations, instances and runs."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.case import Case, Size
from abc_tune.tuning.outcome import Outcome, Results, RunResult
from abc_tune.tuning.space import Config
from abc_tune.tuning.store import schema
from abc_tune.tuning.store.facts import BlockKey, Facts
from abc_tune.tuning.targets.target import Bound

_FEW = 200  # Up to this many configurations are looked up one by one; more, by reading the whole block.

# Each run once: its result, or else its highest cap. {where} picks the runs.
_LATEST = f"""
    SELECT instance, repeat, config, cost, seconds, outcome, elapsed FROM runs WHERE {{where}}
    UNION ALL
    SELECT instance, repeat, config, 9e999, NULL, {Outcome.CAPPED}, max(cap) FROM capped_runs WHERE {{where}}
    AND NOT EXISTS (
        SELECT 1 FROM runs WHERE (instance, repeat, config)
        = (capped_runs.instance, capped_runs.repeat, capped_runs.config) AND {{where}}
    )
    GROUP BY instance, repeat, config"""

# The tuning runs that count. Those of a configuration, instance or repeat that has left the study do not.
_IN_STUDY = """instance IN (SELECT value FROM json_each(:instances)) AND repeat < :repeats
    AND config NOT IN (SELECT value FROM json_each(:departed))"""


class Spending(NamedTuple):
    """What the study's tuning runs have taken."""

    runs: int
    seconds: float | None  # None if no run's time is known.
    caps: int  # The attempts that were capped.
    capped_seconds: float
    unfinished: int  # The runs that are still capped.


class Failure(NamedTuple):
    """A run that timed out, failed or was rejected."""

    block: BlockKey
    config: int
    outcome: Outcome
    error: str


class StoredInstance(NamedTuple):
    id: int
    name: str
    fingerprint: str
    size: Size | None
    holdout: bool
    scaled_bound: int | None
    lower_bound: float | None


class Store(Facts):
    def configs(self, numbers: Sequence[int] | None = None) -> dict[int, Config]:
        """All of them, unless `numbers` are given."""
        query = "SELECT id, json FROM configs WHERE ?1 IS NULL OR id IN (SELECT value FROM json_each(?1))"
        rows = self._db.execute(query, (None if numbers is None else json.dumps(numbers),))
        return {number: json.loads(text) for number, text in rows}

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
        search, finished, capped = self.search, [], []
        for config, (cost, seconds, error, outcome, elapsed) in results:
            if outcome == Outcome.CAPPED:
                capped.append((*block, config, elapsed, search))
            else:
                finished.append((*block, config, cost, seconds, error, int(outcome), elapsed, search))
        with self.transaction():
            self._db.executemany("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", finished)
            self._db.executemany("REPLACE INTO capped_runs VALUES (?, ?, ?, ?, ?)", capped)

    def table(self, blocks: Sequence[BlockKey], configs: Sequence[int], sign: int) -> Results:
        """The best that is known of each run, with its cost multiplied by `sign`."""
        results = Results.empty(len(blocks), len(configs))
        wanted = np.asarray(configs, dtype=np.int64)
        where = "instance = ?1 AND repeat = ?2"
        if len(configs) <= _FEW:
            where += f" AND config IN ({', '.join(map(str, wanted))})"
        for row, block in enumerate(blocks):
            stored = self._numbers(_LATEST.format(where=where), block)
            if not len(stored):
                continue
            stored = stored[np.argsort(stored[:, 2])]
            places = np.minimum(np.searchsorted(stored[:, 2], wanted), len(stored) - 1)
            found = stored[places, 2] == wanted
            for table, column in zip(results.tables, stored[places[found], 3:].T, strict=True):
                table[row, found] = column
        results.costs[results.outcomes == Outcome.DONE] *= sign
        return results

    def capped_at(self, block: BlockKey, cap: float) -> set[int]:
        """The configurations that have reached `cap`, or a higher one, on `block`."""
        query = "SELECT config FROM capped_runs WHERE instance = ? AND repeat = ? AND cap >= ?"
        return {config for (config,) in self._db.execute(query, (*block, cap))}

    def runs(self, instance: int) -> Floats:
        """Sorted rows of repeat, configuration, cost, time, outcome and elapsed time."""
        rows = self._numbers(_LATEST.format(where="instance = ?1"), (instance,))[:, 1:]
        return rows[np.lexsort((rows[:, 1], rows[:, 0]))]

    def tuning_runs(self) -> Floats:
        """Those that count. A row has instance, repeat, configuration, cost, time, outcome and elapsed."""
        return self._numbers(_LATEST.format(where=_IN_STUDY), self._scope())

    def earlier_runs(self) -> Iterator[tuple[BlockKey, int, RunResult]]:
        """The study's tuning runs from before its present search, by configuration."""
        query = _LATEST.format(where=f"{_IN_STUDY} AND search < :search") + " ORDER BY 3, 1, 2"
        for row in self._db.execute(query, self._scope() | {"search": self.search}).fetchall():
            instance, repeat, config, cost, seconds, outcome, elapsed = row
            yield (instance, repeat), config, RunResult(cost, seconds, None, Outcome(outcome), elapsed)

    def spending(self, *, earlier: bool = False) -> Spending:
        """With `earlier`, only the runs from before the present search."""
        where = f"{_IN_STUDY} AND search < :search"
        values = self._scope() | {"search": self.search if earlier else math.inf}
        finished = f"sum(CASE WHEN outcome != {Outcome.CAPPED} THEN elapsed END)"
        capped = f"total(outcome = {Outcome.CAPPED})"
        query = f"SELECT count(*), {finished}, {capped} FROM ({_LATEST.format(where=where)})"
        runs, seconds, unfinished = self._db.execute(query, values).fetchone()
        query = f"SELECT count(*), total(cap) FROM capped_runs WHERE {where}"
        caps, capped_seconds = self._db.execute(query, values).fetchone()
        seconds = (seconds or 0) + capped_seconds if caps else seconds
        return Spending(runs, seconds, caps, capped_seconds, int(unfinished))

    def success(self) -> tuple[BlockKey, int] | None:
        """One of the study's tuning runs that is done, if there is one."""
        query = f"SELECT instance, repeat, config FROM runs WHERE error IS NULL AND {_IN_STUDY} LIMIT 1"
        row = self._db.execute(query, self._scope()).fetchone()
        return ((row[0], row[1]), row[2]) if row else None

    def is_solved(self, block: BlockKey) -> bool:
        """Whether a configuration of the study has a run on `block` that is done."""
        query = (
            "SELECT 1 FROM runs WHERE instance = ? AND repeat = ? AND error IS NULL "
            "AND config NOT IN (SELECT value FROM json_each(?)) LIMIT 1"
        )
        return self._db.execute(query, (*block, json.dumps(self.departed))).fetchone() is not None

    @property
    def repeats_used(self) -> int:
        """How many repeats the study's tuning runs span."""
        query = f"SELECT max(repeat) + 1 FROM ({_LATEST.format(where=_IN_STUDY)})"
        return int(self._db.execute(query, self._scope()).fetchone()[0] or 0)

    def has_runs(self) -> bool:
        query = "SELECT 1 FROM runs UNION ALL SELECT 1 FROM capped_runs LIMIT 1"
        return self._db.execute(query).fetchone() is not None

    def failures(self, *, in_study: bool) -> list[Failure]:
        """With `in_study`, only among the tuning runs that count."""
        query = (
            "SELECT instance, repeat, config, outcome, error FROM runs "
            f"WHERE error IS NOT NULL AND {_IN_STUDY if in_study else 'TRUE'} ORDER BY config, 1, 2"
        )
        rows = self._db.execute(query, self._scope() if in_study else ())
        return [
            Failure((key, repeat), config, Outcome(code), error) for key, repeat, config, code, error in rows
        ]

    def outdated(self, timeout: float | None, *, failed: bool) -> list[tuple[BlockKey, int]]:
        """The timeouts below `timeout`; with `failed`, also the failures and rejections."""
        query = (
            "SELECT instance, repeat, config FROM runs WHERE error IS NOT NULL "
            f"AND CASE outcome WHEN {Outcome.TIMEOUT} THEN elapsed * 1.00001 < ? ELSE ? END ORDER BY 1, 2, 3"
        )
        return [((key, repeat), config) for key, repeat, config in self._db.execute(query, (timeout, failed))]

    def forget(self, runs: Iterable[tuple[BlockKey, int]]) -> None:
        query = "DELETE FROM runs WHERE instance = ? AND repeat = ? AND config = ?"
        with self.transaction():
            self._db.executemany(query, [(*block, config) for block, config in runs])

    def repeats_request(self, step: int, digest: str) -> bool:
        """Note the present search's request number `step`. False if that was another one the last time."""
        row = self._db.execute("SELECT digest FROM requests WHERE step = ?", (step,)).fetchone()
        if row is None:
            self._db.execute("INSERT INTO requests VALUES (?, ?)", (step, digest))
        return row is None or row[0] == digest

    def begin_search(self) -> None:
        """From now on, all stored runs are earlier ones."""
        with self.transaction():
            self._db.execute("DELETE FROM requests")
            self.search += 1
            self.searched = self.complete = False

    def clear(self) -> None:
        """Start afresh."""
        with self.transaction():
            for table in ("facts", "configs", "instances", "requests", "runs", "capped_runs"):
                self._db.execute(f"DELETE FROM {table}")

    @property
    def is_old_format(self) -> bool:
        return schema.stored_format(self._db) < schema.FORMAT

    def migrate(self) -> None:
        if self.is_old_format:
            with self.transaction():
                schema.migrate(self._db)

    def _scope(self) -> dict[str, object]:
        names, design = set(self.instance_names.tuning), self.design
        ids = [key for key, name in self._db.execute("SELECT id, name FROM instances") if name in names]
        repeats = math.inf if design.may_add_repeats else design.repeats
        return {"instances": json.dumps(ids), "repeats": repeats, "departed": json.dumps(self.departed)}

    def _numbers(self, query: str, values: Sequence[int] | dict[str, object]) -> Floats:
        return np.array(self._db.execute(query, values).fetchall(), dtype=float).reshape(-1, 7)
