"""What a study is about to do, and the longest that can take."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from abc_tune.tuning.holdout import FINALISTS
from abc_tune.tuning.leaderboard import within
from abc_tune.tuning.runner import Runner
from abc_tune.tuning.store import Store
from abc_tune.tuning.study import Study


@dataclass(frozen=True)
class Plan:
    study: Study
    folder: Path
    workers: int
    runs_left: int  # At most, with the holdout's.
    runs_stored: int  # That the study can use.
    longest_seconds: float | None  # Of the runs left, one after another. None where runs have no limit.


def make_plan(study: Study, folder: Path, store: Store, runner: Runner, workers: int) -> Plan:
    space, tuning_blocks = study.design.space, study.brief.blocks
    usable = [
        number
        for number, stored in runner.configs.items()
        if space.contains(config := within(space, stored)) and study.target.complete(config) == stored
    ]
    blocks = range(len(runner.blocks))
    stored = np.array([(~np.isnan(store.table([runner.key(b)], usable)[0])).sum() for b in blocks])
    wanted = np.full(len(blocks), len(space.configurations) if space.listable else study.most_runs)
    wanted[tuning_blocks:] = np.minimum(wanted[tuning_blocks:] + 1, FINALISTS + 1)
    gaps = np.zeros_like(wanted) if store.fact("complete") else np.maximum(wanted - stored, 0)
    # A search may spend its runs anywhere, and at worst it picks the longest.
    limits = np.array([study.target.longest_run(block.case) for block in runner.blocks], dtype=float)
    longest_first = np.argsort(-limits[:tuning_blocks])
    allowance = max(study.most_runs - stored[:tuning_blocks].sum(), 0)
    gaps[longest_first] = np.diff(np.minimum(np.cumsum(gaps[longest_first]), allowance), prepend=0)
    longest = float(gaps @ limits)
    return Plan(
        study, folder, workers, int(gaps.sum()), int(stored.sum()), None if np.isnan(longest) else longest
    )
