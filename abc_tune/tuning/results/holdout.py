"""Whether a study's winner beats the default on instances that played no part in choosing it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from abc_tune.ranking.friedman import ALPHA
from abc_tune.ranking.ranks import Floats
from abc_tune.ranking.wilcoxon import signed_ranks
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.store import UNTIMED

FINALISTS = 5


@dataclass(frozen=True)
class HoldoutTest:
    """The winner against the default, with an instance as the unit."""

    outcome: Literal["better", "worse", "not told apart"]
    p_value: float
    instances: int
    cheaper: int  # Instances on which the winner's cost is the lower.
    dearer: int
    cost_saving: float  # How much lower, as a mean share of the default's cost, where neither failed.
    speed_up: float | None  # At equal cost, the geometric mean of the default's time over the winner's.
    failures: tuple[int, int]  # Instances on which the winner, and the default, had a failed run.


@dataclass(frozen=True)
class Holdout:
    board: Leaderboard  # The winner, the other finalists, and the default if it is none of them.
    default: int | None  # Its index on the board; None if the space names no default.

    @cached_property
    def test(self) -> HoldoutTest | None:
        """None if there is no default, if the winner is it, or if every run failed."""
        if not self.default or not len(self.board.blocks):
            return None
        pair = [0, self.default]
        costs = self.board.by_instance(self.board.costs)[pair].to_numpy()
        seconds = self.board.by_instance(self.board.seconds)[pair].to_numpy()
        savings = _saving(costs)
        # One test, ordered as the study ranks: any difference in cost outweighs any in time.
        leads = np.where(savings == 0, _saving(seconds) * self.board.by_time, 2 * np.sign(savings) + savings)
        wilcoxon = signed_ranks(np.zeros(len(leads)), leads)
        failed = np.isinf(costs)
        sound = ~failed.any(axis=1)
        winner, default = costs[sound & (costs[:, 1] != 0)].T
        reported = ~self.board.by_instance(self.board.seconds == UNTIMED)[pair].to_numpy().any(axis=1)
        timed = seconds[sound & (savings == 0) & (seconds > 0).all(axis=1) & reported]
        return HoldoutTest(
            outcome="not told apart"
            if wilcoxon.p_value >= ALPHA
            else "better"
            if wilcoxon.effect > 0
            else "worse",
            p_value=wilcoxon.p_value,
            instances=len(costs),
            cheaper=int((savings > 0).sum()),
            dearer=int((savings < 0).sum()),
            cost_saving=float(np.mean((default - winner) / np.abs(default))) if len(default) else 0.0,
            speed_up=float(np.exp(np.log(timed[:, 1] / timed[:, 0]).mean())) if len(timed) else None,
            failures=(int(failed[:, 0].sum()), int(failed[:, 1].sum())),
        )


def _saving(pairs: Floats) -> Floats:
    """How far the first column lies under the second, as a share of the larger in size: from -2 to 2."""
    first, second = pairs.T
    with np.errstate(invalid="ignore"):
        shares = (second - first) / np.abs(pairs).max(axis=1)
    # What is left undefined is 0 / 0, or holds a failure, which loses by the most there is.
    failures = 2.0 * np.isinf(second) - 2.0 * np.isinf(first)
    return np.asarray(np.where(np.isnan(shares), failures, shares))
