"""What a study is about to do, and the longest that can take."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from abc_tune.tuning.results.holdout import FINALISTS
from abc_tune.tuning.runner import Runner
from abc_tune.tuning.store import Store
from abc_tune.tuning.study import Study


@dataclass(frozen=True)
class Plan:
    study: Study
    folder: Path
    workers: int
    runs_left: int  # At most, with the holdout's.
    tuning_runs_left: int
    runs_stored: int  # That the study can use, on the tuning instances.
    longest_seconds: float | None  # Of the runs left, one after another. None where runs have no limit.


def make_plan(study: Study, folder: Path, store: Store, runner: Runner, workers: int) -> Plan:
    space, tuning = study.design.space, study.spec.blocks
    usable = [
        number
        for number, stored in runner.configs.items()
        if space.contains(config := space.active(stored)) or config == space.default
        if study.target.complete(config) == stored
    ]
    stored = np.array(
        [(~np.isnan(store.table([runner.key(b)], usable)[0])).sum() for b in range(len(runner.blocks))]
    )
    limits = np.array([study.target.longest_run(block.case) for block in runner.blocks], dtype=float)
    gaps = np.zeros(len(stored), dtype=np.int64)
    if not store.complete:
        # Runs from before the study was last changed are ones that a search may never ask for.
        allowance = max(study.most_runs - (store.count_runs() - store.runs_inherited), 0)
        gaps[:tuning] = (
            np.maximum(len(space.configurations) - stored[:tuning], 0) if space.listable else allowance
        )
        gaps[tuning:] = FINALISTS + 1
        # A search may spend its runs anywhere, and at worst it picks the longest.
        longest_first = np.argsort(-limits[:tuning])
        gaps[longest_first] = np.diff(np.minimum(np.cumsum(gaps[longest_first]), allowance), prepend=0)
    longest = float(gaps @ limits)
    return Plan(
        study=study,
        folder=folder,
        workers=workers,
        runs_left=int(gaps.sum()),
        tuning_runs_left=int(gaps[:tuning].sum()),
        runs_stored=int(stored[:tuning].sum()),
        longest_seconds=None if np.isnan(longest) else longest,
    )
