"""The end of a race by the mean. Its early leader may have beaten the best, and then had a large loss."""

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.outcome import NOT_RUN, Outcome, Results
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import Config
from abc_tune.tuning.strategies.protocol import Evaluator, Request

_FAR = 0.2  # The lead that earns a second try, as a share of the leader's total.
_TRIES = 30


def comeback(
    evaluator: Evaluator, rule: Rule, leader: Results, beaten: list[tuple[Config, Results]]
) -> tuple[Config, Results] | None:
    """The best of the `beaten`, if it now beats the `leader` on all blocks. Each has run on the first few."""
    leading = rule.values(leader)[:, 0]
    worst, promises = leading.copy(), []
    for _, own in beaten:
        values, others = _values(rule, own, leader).T
        worst[: len(values)] = np.maximum(worst[: len(values)], values)
        # A capped run may have been far slower than it seems.
        promises.append(((own.outcomes == Outcome.CAPPED).mean(), (values - others).mean()))
    blocks = np.argsort(leading - worst, kind="stable").tolist()  # The riskiest first.
    best, tries = None, 0
    for place in sorted(range(len(beaten)), key=promises.__getitem__):
        config, own = beaten[place]
        total, leaders = _values(rule, own, leader).sum(axis=0)
        if tries < _TRIES and leaders - total > _FAR * abs(leaders):
            tries += 1
            if results := _catch_up(evaluator, rule, config, own, leader, blocks):
                best, leader = (config, results), results
    return best


def _values(rule: Rule, own: Results, leader: Results) -> Floats:
    """Side by side, on the blocks of `own`."""
    return rule.values(own.beside(leader.rows(slice(len(own.costs)))))


def _catch_up(
    evaluator: Evaluator, rule: Rule, config: Config, past: Results, leader: Results, blocks: list[int]
) -> Results | None:
    """Its runs on all blocks, if they beat the leader's. It stops once far behind, or at the budget's end."""
    own = past.above(Results.empty(len(blocks) - len(past.costs), 1))
    waiting = [block for block in blocks if own.outcomes[block, 0] in (NOT_RUN, Outcome.CAPPED)]
    size = 1
    while waiting:
        rows, waiting, size = waiting[:size], waiting[size:], 2 * size
        (new,) = evaluator.run([Request([config], rows)])
        if not new.whole_blocks.all() or (new.outcomes == Outcome.REJECTED).any():
            return None
        for table, cells in zip(own.tables, new.tables, strict=True):
            table[rows] = cells
        leaders, total = rule.values(leader.beside(own).rows(own.whole_blocks)).sum(axis=0)
        if total - leaders > _FAR * abs(rule.values(leader).sum()):
            return None
    return own if rule.order(leader.beside(own))[0] else None
