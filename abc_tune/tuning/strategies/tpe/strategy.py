"""Optuna's tree-structured Parzen estimator, on a score that is fixed once a trial has run."""

from abc_tune.tuning.strategies.budget import sampling_budget
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import Evaluator, SearchSpec, Standing


def most_runs(spec: SearchSpec) -> int:
    return sampling_budget(spec, "tpe")


def search(spec: SearchSpec, evaluator: Evaluator) -> Standing:
    from abc_tune.tuning.strategies.tpe.search import TrialSearch  # Brings in Optuna.

    return TrialSearch(spec, History(spec, evaluator)).run()
