"""Runs a study to its end. Running it again resumes, since the store answers for every run already made."""

import time
from contextlib import closing
from pathlib import Path
from typing import Protocol

import joblib
import numpy as np
import optuna

from abc_tune.errors import InputError
from abc_tune.files.config_file import TUNED
from abc_tune.files.writing import write_file
from abc_tune.tuning.folder import JOURNAL, claim, register, with_instance_files
from abc_tune.tuning.optuna_study.journal import editing
from abc_tune.tuning.optuna_study.trials import drop_copies, write_record
from abc_tune.tuning.plan import Plan, make_plan
from abc_tune.tuning.results.export import export_text
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.holdout import FINALISTS
from abc_tune.tuning.runner import Runner
from abc_tune.tuning.store import Store
from abc_tune.tuning.store.facts import StoredHoldout
from abc_tune.tuning.strategies.protocol import Request
from abc_tune.tuning.study import Study
from abc_tune.tuning.workers.local import LocalPool
from abc_tune.tuning.workers.pool import InProcess, Pool

_MAX_WORKERS = 1024


class Watcher(Protocol):
    """Whoever shows a running study to people."""

    def say(self, message: str) -> None: ...

    def begin(self, plan: Plan) -> None: ...

    def advance(self, runs: int) -> None: ...

    def write_panel(self, record: optuna.Study, findings: Findings) -> None:
        """Add to the Optuna study what the dashboard should show besides its trials."""


def run_study(
    study: Study, folder: Path, watcher: Watcher, *, workers: int | None, dask: str | None, retry_failed: bool
) -> Findings:
    with closing(_pool(study, workers, dask, watcher)) as pool, claim(folder) as store:
        register(study, store, folder, fixed=retry_failed)
        if retry_failed:
            store.forget_failures()
        return _Tuner(with_instance_files(study, folder), folder, store, pool, watcher).run()


class _Tuner:
    def __init__(self, study: Study, folder: Path, store: Store, pool: Pool, watcher: Watcher) -> None:
        self._study, self._folder, self._store, self._watcher = study, folder, store, watcher
        self._runner = Runner(study, store, pool, self._after_runs)
        self._started, self._next_refresh = time.monotonic(), 0.0
        plan = make_plan(study, folder, store, self._runner, pool.size)
        store.most_runs = store.count_runs() + plan.tuning_runs_left
        watcher.begin(plan)

    def run(self) -> Findings:
        if not self._store.complete:
            self._publish()
        self._runner.announce(self._study.design.method.search(self._study.spec, self._runner))
        self._runner.save_standing()
        self._store.holdout = self._run_holdout() if self._study.holdout else None
        self._store.complete = True
        return self._publish()

    def _run_holdout(self) -> StoredHoldout | None:
        findings = Findings.read(self._store, self._folder)
        if not (configs := [findings.board.configs[index] for index in findings.leaders[:FINALISTS]]):
            return None
        default = self._study.design.space.default
        if default is not None and default not in configs:
            configs.append(default)
        blocks = range(self._study.spec.blocks, len(self._runner.blocks))
        self._runner.run([Request(configs, blocks)])
        return StoredHoldout(
            self._runner.number(configs),
            [self._runner.key(block) for block in blocks],
            None if default is None else configs.index(default),
        )

    def _after_runs(self, runs: int) -> None:
        self._watcher.advance(runs)
        if (start := time.monotonic()) >= self._next_refresh:
            self._store.complete = False
            self._runner.save_standing()
            self._publish()
            # Refreshes take 2 % of the time at most, and thin out lest a long study's journal swell.
            now = time.monotonic()
            self._next_refresh = now + max(2.0, 50 * (now - start), (now - self._started) / 50)

    def _publish(self) -> Findings:
        findings = Findings.read(self._store, self._folder)
        if findings.complete and findings.best is not None and not findings.design.is_comparison:
            write_file(self._folder / TUNED, export_text(findings, "config", ".toml"))
        with editing(self._folder / JOURNAL) as storage:
            drop_copies(storage, findings.design.name)
            self._watcher.write_panel(write_record(storage, findings), findings)
        return findings


def _pool(study: Study, workers: int | None, dask: str | None, watcher: Watcher) -> Pool:
    if workers is not None and not (isinstance(workers, int | np.integer) and 1 <= workers <= _MAX_WORKERS):
        raise InputError(
            f"workers is {workers!r}, but must be from 1 to {_MAX_WORKERS}. Leave it out to use every core."
        )
    if workers is not None and dask is not None:
        raise InputError("Both workers and dask are given, and a cluster brings its own workers. Keep one.")
    if study.target.place == "parent":
        return InProcess()
    if dask is not None:
        try:
            from abc_tune.tuning.workers.cluster import ClusterPool
        except ImportError:
            raise InputError('A cluster needs Dask. In your clone, run: pip install ".[cluster]"') from None
        return ClusterPool(dask, watcher.say, study.target.worker_check())
    workers = int(workers or joblib.cpu_count())
    return InProcess() if workers == 1 and study.target.place == "anywhere" else LocalPool(workers)
