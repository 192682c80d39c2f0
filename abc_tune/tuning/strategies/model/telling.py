"""Studies in which a few blocks decide: the others tie, as easy instances do, or hardly move the mean."""

from itertools import islice

import numpy as np

from abc_tune.tuning.outcome import Results, RunResult
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import SearchSpec

_LATEST = 6  # The runs by which a block is judged. The earlier ones may be of far worse configurations.
_FEWEST = 4
_FEW, _MOST = 1 / 4, 2 / 3  # Blocks decide a mean if so few of them have so much of the stakes.
_ENOUGH_BLOCKS = 8


def few_telling_blocks(spec: SearchSpec, history: History) -> list[int]:
    """The blocks that deserve more than their turn. Empty unless they are the minority."""
    latest = {
        block: list(islice(reversed(made.values()), _LATEST))
        for block, made in history.runs.items()
        if len(made) >= _FEWEST
    }
    untied = [
        block
        for block, runs in latest.items()
        if len({(run.cost, run.seconds if spec.rule.by_time else None) for run in runs}) > 1
    ]
    if 2 * len(untied) < len(latest):
        return untied
    # Large blocks are slow too, and would take too much of a budget in seconds.
    if not spec.rule.by_mean or spec.max_seconds is not None or len(latest) < _ENOUGH_BLOCKS:
        return []
    stakes = {block: _stake(spec.rule, runs) for block, runs in latest.items()}
    order = sorted(stakes, key=stakes.__getitem__, reverse=True)
    sums = np.cumsum([stakes[block] for block in order])
    count = int(np.searchsorted(sums, _MOST * sums[-1])) + 1
    return order[:count] if sums[-1] and count <= _FEW * len(order) else []


def _stake(rule: Rule, runs: list[RunResult]) -> float:
    """The usual difference between two runs. One timeout does not change it."""
    costs = rule.values(Results.of([runs], len(runs)))[0]
    return float(np.median(np.abs(costs[:, None] - costs)[np.triu_indices(len(runs), 1)]))
