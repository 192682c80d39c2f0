"""Whether a study's winner beats the default on instances that played no part in choosing it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from abc_tune.ranking.friedman import ALPHA
from abc_tune.ranking.intervals import Estimate, geometric_estimate
from abc_tune.ranking.paired_means import paired_t_test
from abc_tune.ranking.ranks import Floats
from abc_tune.ranking.wilcoxon import signed_ranks
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.rule import UNTIMED, Rule

FINALISTS = 5


@dataclass(frozen=True)
class HoldoutTest:
    """The winner against the default, with an instance as the unit."""

    outcome: Literal["better", "worse", "not told apart"]
    p_value: float
    instances: int
    cheaper: int  # Instances on which the winner's cost is the better: the lower, unless the study maximises.
    dearer: int
    cost_saving: float  # How much better, as a mean share of the default's cost, where both have one.
    speed_up: float | None  # At equal cost, the geometric mean of the default's time over the winner's.
    failures: tuple[int, int]  # Instances on which the winner, and the default, failed or timed out.


@dataclass(frozen=True)
class Holdout:
    board: Leaderboard  # The winner, the other finalists, and the default if it is none of them.
    default: int | None  # Its index on the board; None if the space names no default.

    @cached_property
    def test(self) -> HoldoutTest | None:
        """None if there is no default, if the winner is it, or if every run failed."""
        if not self.default or not len(self.board.blocks):
            return None
        costs = self._costs
        unfinished = self._pairs(self.board.outcomes != Outcome.DONE) > 0
        savings = _savings(self._comparable_costs())
        winner, default = costs[~unfinished.any(axis=1) & costs.any(axis=1)].T
        p_value, is_ahead = self._significance(savings)
        outcome: Literal["better", "worse"] = "better" if is_ahead else "worse"
        return HoldoutTest(
            outcome=outcome if p_value < ALPHA else "not told apart",
            p_value=p_value,
            instances=len(costs),
            cheaper=int((savings > 0).sum()),
            dearer=int((savings < 0).sum()),
            cost_saving=_mean_saving(winner, default) if len(default) else 0.0,
            speed_up=self.speed_up.value if self.speed_up else None,
            failures=(int(unfinished[:, 0].sum()), int(unfinished[:, 1].sum())),
        )

    def _pairs(self, table: np.ndarray) -> Floats:
        """One row for each instance: the winner's mean over its repeats, and the default's."""
        return self.board.by_instance(table)[[0, self.default]].to_numpy(dtype=float)

    @cached_property
    def _costs(self) -> Floats:
        return self._pairs(self.board.results.summable_costs)

    def _comparable_costs(self) -> Floats:
        """Under the objective "time" a timeout has a cost, so one among several repeats hides nothing."""
        board = self.board
        if not board.rule.is_timed:
            return self._costs
        return self._pairs(np.nan_to_num(board.rule.measured(board.results), nan=np.inf))

    def _significance(self, savings: Floats) -> tuple[float, bool]:
        """The p-value, and whether the winner is ahead."""
        rule = self.board.rule
        if rule.by_mean:
            winner, default = self._pairs(self.board.scores).T
            return paired_t_test(winner, default), bool(winner.mean() < default.mean())
        # One test, ordered as the study ranks: a lead in cost is over 2, and one in time at most 2.
        cost_leads = 2 * np.sign(savings) + savings
        time_leads = _savings(self._pairs(self.board.seconds)) if rule.by_time else 0.0
        wilcoxon = signed_ranks(np.zeros(len(savings)), np.where(savings == 0, time_leads, cost_leads))
        return wilcoxon.p_value, wilcoxon.effect > 0

    @cached_property
    def speed_up(self) -> Estimate | None:
        """The geometric mean of `speed_ups`."""
        return geometric_estimate(self.speed_ups) if len(self.speed_ups) else None

    @cached_property
    def speed_ups(self) -> Floats:
        """For each instance on which the costs are equal, the default's time over the winner's."""
        costs = self._costs
        equal_cost = np.isfinite(costs[:, 0]) & (costs[:, 0] == costs[:, 1])
        seconds = self._pairs(self.board.seconds)
        unreported = self._pairs(self.board.seconds == UNTIMED).any(axis=1)
        winner, default = seconds[equal_cost & (seconds > 0).all(axis=1) & ~unreported].T
        return np.asarray(default / winner)


def fewest_instances(rule: Rule) -> int:
    """With fewer, the holdout's test can never reach its level. Wilcoxon's least p is 2 / 2^instances."""
    return 2 if rule.by_mean else 6


def _mean_saving(winner: Floats, default: Floats) -> float:
    """A cost of 0 has no shares, so the usual one stands in. All of the gain may lie on such instances."""
    usual = np.abs(default).mean() or np.abs(winner).mean()
    return float(np.mean((default - winner) / np.where(default == 0, usual, np.abs(default))))


def _savings(pairs: Floats) -> Floats:
    """How far the first column lies under the second, as a share of the larger in size: from -2 to 2."""
    first, second = pairs.T
    with np.errstate(invalid="ignore"):
        shares = (second - first) / np.abs(pairs).max(axis=1)
    # What is left undefined is 0 / 0, or holds a run without a cost, which loses by the most there is.
    failures = 2.0 * np.isinf(second) - 2.0 * np.isinf(first)
    return np.asarray(np.where(np.isnan(shares), failures, shares))
