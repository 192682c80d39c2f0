"""Runs a study to its end. Running it again resumes, since the store answers for every run already made."""

import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import joblib
import numpy as np
from optuna.storages import BaseStorage

from abc_tune.errors import InputError
from abc_tune.files.config_file import TUNED
from abc_tune.files.writing import write_file
from abc_tune.tuning.early_warnings import early_warnings, stale_function_warning
from abc_tune.tuning.folder import JOURNAL, claim, register, with_instance_files
from abc_tune.tuning.optuna_study.journal import editing
from abc_tune.tuning.optuna_study.trials import drop_copies, write_record
from abc_tune.tuning.outcome import Outcome, RunResult
from abc_tune.tuning.plan import Plan, make_plan
from abc_tune.tuning.results.export import export_text
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.holdout import FINALISTS
from abc_tune.tuning.results.tried import Tried
from abc_tune.tuning.runner import ChoicesChangedError, Runner
from abc_tune.tuning.store import Store
from abc_tune.tuning.store.facts import BlockKey, StoredHoldout
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.protocol import Request, SearchSpec, Standing
from abc_tune.tuning.strategies.seeds import seeds_matter, some_pair_differs, winner_varies
from abc_tune.tuning.study import Study
from abc_tune.tuning.widening import lags
from abc_tune.tuning.workers.local import LocalPool
from abc_tune.tuning.workers.pool import InProcess, Pool

_MAX_WORKERS = 1024
_MOST_GUESSED = 3000


class Watcher(Protocol):
    """Whoever shows a running study to people."""

    def say(self, message: str) -> None: ...

    def warn(self, warning: str) -> None: ...

    def begin(self, plan: Plan) -> None: ...

    def track(self, plan: Plan) -> None:
        """Show the progress of `plan`, without describing it as `begin` does."""

    def advance(self, results: list[RunResult]) -> None: ...

    def write_panel(self, storage: BaseStorage, findings: Findings) -> None:
        """Add to the Optuna study what the dashboard should show besides its trials."""


def run_study(
    study: Study, folder: Path, watcher: Watcher, *, workers: int | None, dask: str | None, retry_failed: bool
) -> Findings:
    with closing(open_pool(study, workers, dask, watcher)) as pool, claim(folder) as store:
        with store.transaction():  # A change that is refused must leave the folder's result as it was.
            forgotten = register(study, store, folder, retry_failed=retry_failed)
            tuner = _Tuner(with_instance_files(study, folder), folder, store, pool, watcher)
            tuner.check_budget()
        return tuner.run(forgotten)


class _Tuner:
    def __init__(self, study: Study, folder: Path, store: Store, pool: Pool, watcher: Watcher) -> None:
        self._study, self._folder, self._store, self._watcher = study, folder, store, watcher
        self._runner = Runner(study, store, pool, self._after_runs)
        self._started, self._next_refresh = time.monotonic(), 0.0
        self._plan = make_plan(study, folder, store, self._runner, pool.size)
        self._warnings = (store.warnings or early_warnings(study)) + stale_function_warning(
            study, self._plan.runs_stored
        )

    def check_budget(self) -> None:
        study, store = self._study, self._store
        if (check := study.design.method.check_budget) and not (store.complete or store.searched):
            spec = study.spec(self._runner.tuning_blocks // len(study.cases))
            evaluator = self._allowance(spec)
            may_keep_one_seed = study.design.may_add_repeats and not some_pair_differs(
                study.spec(1), evaluator
            )
            check(study.spec(1) if may_keep_one_seed else spec, evaluator)

    def run(self, forgotten: list[tuple[BlockKey, int]]) -> Findings:
        store = self._store
        self._watcher.begin(self._plan)
        for warning in self._warnings:
            self._watcher.warn(warning)
        if not store.complete:
            store.most_runs = self._plan.runs_stored + self._plan.tuning_runs_left
            self._publish()
            design = self._study.design
            # A sampling search might never ask for them again. But only a search keeps to max_seconds.
            if forgotten and design.method.samples and not store.searched and design.max_seconds is None:
                self._runner.make(forgotten)
                store.begin_search()
            if not store.searched:
                self._search()
            store.holdout = self._run_holdout() if self._study.holdout else None
            store.complete = True
        return replace(self._publish(), early_warnings=self._warnings)

    def _search(self) -> None:
        try:
            try:
                standing = self._run_strategy()
            except ChoicesChangedError:
                self._watcher.say(
                    "The search now chooses other runs than before it was stopped, as it may after "
                    "an upgrade. It goes on from the stored runs."
                )
                self._runner.finish_runs()
                self._store.begin_search()
                standing = self._run_strategy()
        except KeyboardInterrupt:
            self._save_leader()
            raise
        self._runner.step = None
        self._runner.announce(standing)
        self._runner.save_standing()
        self._store.searched = True

    def _save_leader(self) -> None:
        """So that a stopped study can be exported, even before its configurations have shared a block."""
        self._runner.save_standing()
        findings = Findings.read(self._store, self._folder)
        if findings.runs and not findings.leaders and self._study.design.method.adapts:
            tried = Tried.read(findings, _MOST_GUESSED)
            is_done = tried.results.outcomes[0] == Outcome.DONE
            places = sorted(set(tried.points[is_done].tolist()), key=tried.provisional_scores().__getitem__)
            self._runner.announce(Standing([tried.configs[place] for place in places], ()))
            self._runner.save_standing()

    def _run_strategy(self) -> Standing:
        study, runner, strategy = self._study, self._runner, self._study.design.method
        spec = study.spec(runner.tuning_blocks // len(study.cases))
        if not strategy.adapts:  # Its runs were counted beforehand, and the store answers for those it has.
            return strategy.search(spec, Allowance(runner, replace(spec, max_runs=None)))
        runner.begin_search()
        evaluator = self._allowance(spec)
        has_widened = lags(self._store.narrow_runs, self._store.spending(earlier=True).runs)
        if study.design.may_add_repeats and spec.blocks > len(study.cases):
            self._store.seeds_matter = seeds_matter(study.spec(1), evaluator)
            if not self._store.seeds_matter:
                return self._search_one_seed(replace(study.spec(1), has_widened=has_widened), evaluator)
        return strategy.search(replace(spec, has_widened=has_widened), evaluator)

    def _search_one_seed(self, spec: SearchSpec, evaluator: Allowance) -> Standing:
        """Seeds may matter to only a few configurations, and luck then makes one of those the winner."""
        strategy = self._study.design.method
        if not strategy.samples:  # A race may need every run, and may leave no finalist to step in.
            return strategy.search(spec, evaluator)
        evaluator.runs_kept = 1
        standing = strategy.search(spec, evaluator)
        evaluator.runs_kept = 0
        self._store.winner_varies = winner_varies(spec, evaluator, standing)
        return standing

    def _allowance(self, spec: SearchSpec) -> Allowance:
        seconds_spent = self._store.spending(earlier=True).seconds or 0
        return Allowance(self._runner, spec, self._runner.earlier_runs(), seconds_spent)

    def _run_holdout(self) -> StoredHoldout | None:
        findings = Findings.read(self._store, self._folder)
        configs = [findings.board.configs[index] for index in findings.leaders[:FINALISTS]]
        if not configs:
            return None
        default = self._study.design.space.default
        if default is not None and default not in configs:
            configs.append(default)
        blocks = range(self._runner.tuning_blocks, len(self._runner.blocks))
        self._runner.collect(self._runner.submit([Request(configs, blocks)]))
        return StoredHoldout(
            self._runner.number(configs),
            [self._runner.key(block) for block in blocks],
            None if default is None else configs.index(default),
        )

    def _after_runs(self, results: list[RunResult]) -> None:
        self._watcher.advance(results)
        start = time.monotonic()
        if start >= self._next_refresh:
            self._runner.save_standing()
            self._publish()
            # Refreshes take 2 % of the time at most, and grow rarer to keep the journal small.
            now = time.monotonic()
            self._next_refresh = now + max(2.0, 50 * (now - start), (now - self._started) / 50)

    def _publish(self) -> Findings:
        return publish(self._store, self._folder, self._watcher)


def publish(store: Store, folder: Path, watcher: Watcher) -> Findings:
    """Bring the files that are derived from the store up to date."""
    findings = Findings.read(store, folder)
    if findings.complete and findings.best is not None and not findings.design.is_comparison:
        write_file(folder / TUNED, export_text(findings, "config", ".toml"))
    with editing(folder / JOURNAL) as storage:
        drop_copies(storage, findings.design.name)
        write_record(storage, findings)
        watcher.write_panel(storage, findings)
    return findings


def open_pool(study: Study, workers: int | None, dask: str | None, watcher: Watcher) -> Pool:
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
    workers = int(workers or study.workers or joblib.cpu_count())
    return InProcess() if workers == 1 and study.target.place == "anywhere" else LocalPool(workers)
