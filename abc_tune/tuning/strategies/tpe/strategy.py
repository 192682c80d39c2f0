"""Optuna's tree-structured Parzen estimator, on a score that is fixed once a trial has run."""

from abc_tune.tuning.strategies.budget import sampling_budget
from abc_tune.tuning.strategies.history import Ledger
from abc_tune.tuning.strategies.protocol import Arena, Brief, Standing


def most_runs(brief: Brief) -> int:
    return sampling_budget(brief, "tpe")


def search(brief: Brief, arena: Arena) -> Standing:
    from abc_tune.tuning.strategies.tpe.search import run_trials  # Brings in Optuna.

    return run_trials(brief, Ledger(arena, most_runs(brief), brief.by_time))
