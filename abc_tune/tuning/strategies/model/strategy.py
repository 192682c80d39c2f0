"""Search guided by a model of ranks, in which every run informs all similar configurations."""

from abc_tune.ranking.ranks import average_ranks
from abc_tune.tuning.strategies.budget import grid_runs, sampling_budget
from abc_tune.tuning.strategies.final import conclude
from abc_tune.tuning.strategies.history import Ledger
from abc_tune.tuning.strategies.protocol import Arena, Brief, Standing


def most_runs(brief: Brief) -> int:
    return sampling_budget(brief, "model")


def search(brief: Brief, arena: Arena) -> Standing:
    from threadpoolctl import threadpool_limits

    from abc_tune.tuning.strategies.model.search import ModelSearch  # Brings in SciPy, and with it a BLAS.

    ledger = Ledger(arena, most_runs(brief), brief.by_time)
    if ledger.left == grid_runs(brief):
        arena.announce(Standing(brief.space.configurations, range(brief.blocks)))
        return _run_everything(brief, ledger)
    with threadpool_limits(1, "blas"):  # Sums split over threads round differently, and a resume must repeat.
        return ModelSearch(brief, ledger).run()


def _run_everything(brief: Brief, ledger: Ledger) -> Standing:
    """A model has nothing to save when the budget pays for the whole grid."""
    blocks = range(brief.blocks)
    ledger.run(dict.fromkeys(blocks, brief.space.configurations))
    everyone = list(range(len(ledger.configs)))
    order = average_ranks(*ledger.table(everyone, blocks)).argsort(kind="stable").tolist()
    return conclude(ledger, everyone, blocks, order)
