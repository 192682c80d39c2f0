"""What a study is about to do, and the longest that can take."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.outcome import NOT_RUN
from abc_tune.tuning.results.holdout import FINALISTS
from abc_tune.tuning.runner import Runner
from abc_tune.tuning.store import Store
from abc_tune.tuning.study import Study


@dataclass(frozen=True)
class Plan:
    study: Study
    folder: Path
    workers: int
    runs_stored: int  # That the study can use, on the tuning instances.
    seconds_stored: float  # What they took.
    is_complete: bool = False
    runs_left: int = 0  # At most, with the holdout's.
    tuning_runs_left: int = 0
    longest_seconds: float | None = (
        None  # Of the runs left, one after another. None where runs have no limit.
    )


def make_plan(study: Study, folder: Path, store: Store, runner: Runner, workers: int) -> Plan:
    spent = store.spending()
    if store.complete:
        return Plan(study, folder, workers, spent.runs, spent.seconds or 0.0, is_complete=True)
    # A run without a limit has NaN, which makes every sum that includes it NaN.
    limits = np.array([study.target.longest_run(block.case) for block in runner.blocks], dtype=float)
    tuning_limits, holdout_limits = np.split(limits, [runner.tuning_blocks])
    runs_left = 0 if store.searched else max(study.most_runs - spent.runs, 0)
    runs = _longest_choice(_gaps(study, store, runner, runs_left), tuning_limits, runs_left)
    tuning_seconds = float(runs @ tuning_limits) if runs.any() else 0.0
    if study.design.max_seconds is not None:
        seconds_left = max(study.design.max_seconds - (spent.seconds or 0), 0)
        tuning_seconds = float(np.fmin(tuning_seconds, seconds_left))
    holdout_configs = FINALISTS + 1
    longest = tuning_seconds + holdout_configs * float(holdout_limits.sum())
    return Plan(
        study=study,
        folder=folder,
        workers=workers,
        runs_stored=spent.runs,
        seconds_stored=spent.seconds or 0.0,
        runs_left=int(runs.sum()) + holdout_configs * len(holdout_limits),
        tuning_runs_left=int(runs.sum()),
        longest_seconds=None if np.isnan(longest) else longest,
    )


def _gaps(study: Study, store: Store, runner: Runner, runs_left: int) -> Floats:
    """The most runs that each tuning block can still be given."""
    if study.design.method.samples:
        return np.full(runner.tuning_blocks, float(runs_left))
    in_study = sorted(runner.configs.keys() - set(store.departed))
    stored = [
        (store.table([runner.key(block)], in_study, 1).outcomes != NOT_RUN).sum()
        for block in range(runner.tuning_blocks)
    ]
    return np.array([max(len(study.design.space.configurations) - runs, 0) for runs in stored], dtype=float)


def _longest_choice(gaps: Floats, limits: Floats, runs_left: int) -> Floats:
    """The runs on each block if a search spends all that is left on the slowest blocks."""
    slowest_first = np.argsort(-limits)
    runs_so_far = np.minimum(np.cumsum(gaps[slowest_first]), runs_left)
    runs = np.empty(len(gaps))
    runs[slowest_first] = np.diff(runs_so_far, prepend=0)
    return runs
