"""Search guided by a model, in which every run informs all similar configurations."""

from abc_tune.tuning.strategies.budget import grid_runs, sampling_budget
from abc_tune.tuning.strategies.final import conclude
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import Evaluator, SearchSpec, Standing


def most_runs(spec: SearchSpec) -> int:
    return sampling_budget(spec, "model")


def search(spec: SearchSpec, evaluator: Evaluator) -> Standing:
    from threadpoolctl import threadpool_limits

    from abc_tune.tuning.strategies.model.search import ModelSearch  # Brings in SciPy, and with it a BLAS.

    history = History(spec, evaluator)
    if spec.max_seconds is None and history.made + history.left >= grid_runs(spec):
        evaluator.announce(Standing(spec.space.configurations, range(spec.blocks)))
        return _run_everything(spec, history)
    with threadpool_limits(1, "blas"):  # Sums split over threads round differently, and a resume must repeat.
        return ModelSearch(spec, history).run()


def _run_everything(spec: SearchSpec, history: History) -> Standing:
    """A model has nothing to save when the budget pays for the whole grid."""
    blocks = range(spec.blocks)
    history.run(dict.fromkeys(blocks, spec.space.configurations), capped=False)
    everyone = list(range(len(history.configs)))
    return conclude(history, everyone, blocks, history.rule.order(history.table(everyone, blocks)))
