"""Fewer crashes come before a better score. But where crashes strike at random, that would reward luck."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.strategies.history import History

_CHANCE = 0.025  # Of Fisher's test, on one side.


def without_lucky(history: History, field: list[int], blocks: Sequence[int], others: list[int]) -> list[int]:
    """`field` less those that would lead on `blocks` only by the luck of crashes that strike all alike.

    One is dropped if it has crashed too, and is clearly worse than a rival where both succeeded. The rival's
    crashes must be plain bad luck: no finalist, and none of `others`, has clearly fewer.
    """
    from abc_tune.ranking.racing import is_clearly_worse  # Brings in SciPy.

    rule, results = history.rule, history.table(field, blocks)
    failures, failed = rule.failures(results), results.outcomes == Outcome.FAILED
    has_failed = {
        n for made in history.runs.values() for n, run in made.items() if run.outcome == Outcome.FAILED
    }

    @cache
    def is_unreliable(number: int) -> bool:
        return any(fails_less(history, other, number) for other in [*field, *others])

    def is_beaten(one: int, rival: int) -> bool:
        if failures[rival] <= failures[one] or is_clearly_worse(failed[:, rival], failed[:, one]):
            return False
        both = results.columns([one, rival]).rows(~(failed[:, one] | failed[:, rival]))
        return not is_unreliable(field[rival]) and is_clearly_worse(*rule.scores(both).T)

    places = range(len(field))
    return [
        field[i] for i in places if field[i] not in has_failed or not any(is_beaten(i, j) for j in places)
    ]


def fails_less(history: History, one: int, other: int) -> bool:
    """Whether `one` crashes clearly less often than `other`, on all blocks that some run solved."""
    from scipy.stats import fisher_exact

    solved = [made for made in history.runs.values() if any(r.outcome == Outcome.DONE for r in made.values())]
    outcomes = ([made[number].outcome for made in solved if number in made] for number in (one, other))
    counts = [[own.count(Outcome.FAILED), own.count(Outcome.DONE)] for own in outcomes]
    return bool(fisher_exact(np.array(counts), "less").pvalue < _CHANCE)
