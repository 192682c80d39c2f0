"""What the winner gains over the default, in the target's own units."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from abc_tune.ranking.intervals import Estimate, mean_estimate, ratio_estimate
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.holdout import Holdout
from abc_tune.tuning.results.leaderboard import Leaderboard

_SUSPECT, _INCREDIBLE = 5, 100  # Speed-ups.
_FLAT = 1 / 3  # The spread of the winner's log times over the instances, as a share of the default's.


@dataclass(frozen=True)
class Duel:
    """The winner and the default, in this order, on the same blocks."""

    board: Leaderboard
    is_unseen: bool

    @classmethod
    def of(cls, findings: Findings) -> Self | None:
        """On the holdout if there is one. None if there is no default, or the winner is it."""
        holdout = findings.holdout
        if holdout and holdout.default and len(holdout.board.blocks):
            return cls(holdout.board.part(slice(None), [0, holdout.default]), is_unseen=True)
        return cls(findings.pair, is_unseen=False) if findings.pair else None

    @property
    def capped(self) -> int:
        """Runs of the default."""
        return int(self.board.count(Outcome.CAPPED)[1])

    def costs(self) -> Floats:
        """Of each run, as the target gave them, and NaN where there is none. A capped run has its cap."""
        results, rule = self.board.results, self.board.rule
        costs = np.where(results.outcomes == Outcome.CAPPED, results.elapsed, rule.measured(results))
        return np.asarray(rule.sign * costs + 0.0)

    def by_instance(self) -> pd.DataFrame:
        """The means of `costs` over the blocks on which both have one."""
        costs = self.costs()
        costs[np.isnan(costs).any(axis=1)] = np.nan
        return self.board.by_instance(costs).dropna()


@dataclass(frozen=True)
class Gain:
    """An instance is the unit. Pairs hold the winner's figure, and then the default's."""

    optimistic: bool  # It comes from the instances that chose the winner.
    instances: int
    winner: float  # The mean cost, on the blocks on which both have one.
    default: float
    improvement: Estimate  # Positive if the winner's is the better.
    ratio: Estimate | None  # The winner's mean over the default's. None unless all costs are 0 or more.
    typical_ratio: float | None  # The geometric mean of the instances' ratios.
    speed_up: Estimate | None  # Under the objective "time", the default's mean over the winner's.
    speed_up_without_penalty: float | None  # The same, with a timeout counted once. None if there is none.
    speed_up_where_solved: Estimate | None  # Without the blocks on which both timed out, if there are any.
    speed_up_at_equal_cost: Estimate | None  # Where times order equal costs: a geometric mean.
    instances_at_equal_cost: int  # Those on which it rests.
    runs: int  # Of each.
    timeouts: tuple[int, int]
    failures: tuple[int, int]
    capped: int  # Runs of the default. Each counts as its cap, so the gain is then understated.


def gain_of(duel: Duel) -> Gain | None:
    """None if there is no block on which both have a cost, or if the default's caps hide any gain."""
    board, rule = duel.board, duel.board.rule
    winner, default = duel.by_instance().to_numpy(dtype=float).T
    if not len(winner) or (duel.capped and default.mean() <= winner.mean()):
        return None
    has_ratio = min(winner.min(), default.min()) >= 0 and winner.any() and default.any()
    is_positive = min(winner.min(), default.min()) > 0
    timeouts = board.count(Outcome.TIMEOUT).tolist()
    failures = (board.count(Outcome.FAILED) + board.count(Outcome.REJECTED)).tolist()
    tested = Holdout(board, 1)
    return Gain(
        optimistic=not duel.is_unseen,
        instances=len(winner),
        winner=float(winner.mean()),
        default=float(default.mean()),
        improvement=mean_estimate(rule.sign * (default - winner)),
        ratio=ratio_estimate(winner, default) if has_ratio else None,
        typical_ratio=float(np.exp(np.log(winner / default).mean())) if is_positive else None,
        speed_up=ratio_estimate(default, winner) if has_ratio and rule.is_timed else None,
        speed_up_without_penalty=_unpenalised(duel)
        if has_ratio and rule.is_timed and any(timeouts)
        else None,
        speed_up_where_solved=_where_solved(duel) if has_ratio and rule.is_timed else None,
        speed_up_at_equal_cost=tested.speed_up if board.times_count else None,
        instances_at_equal_cost=len(tested.speed_ups) if board.times_count else 0,
        runs=len(board.blocks),
        timeouts=(timeouts[0], timeouts[1]),
        failures=(failures[0], failures[1]),
        capped=duel.capped,
    )


def largest_share(duel: Duel) -> float:
    """The most that one instance makes up of both means, which must be positive."""
    costs = duel.by_instance()
    return float((costs / costs.sum()).min(axis=1).max())


def may_give_up(duel: Duel) -> bool:
    """Whether the winner behaves as if it gave up: quick, and hardly slower on a hard instance."""
    uncapped = duel.board.where_uncapped(1) if duel.board.rule.is_timed else None
    if uncapped is None or (times := _without_penalty(replace(duel, board=uncapped))).empty:
        return False
    winner, default = np.log(np.maximum(times.to_numpy(dtype=float), 1e-9)).T
    least = _SUSPECT if winner.std() < _FLAT * default.std() else _INCREDIBLE
    return bool((default - winner).mean() >= np.log(least))


def _without_penalty(duel: Duel) -> pd.DataFrame:
    board = replace(duel.board, rule=replace(duel.board.rule, penalty=1.0))
    return replace(duel, board=board).by_instance()


def _unpenalised(duel: Duel) -> float:
    winner, default = _without_penalty(duel).mean()
    return float(default / winner)


def _where_solved(duel: Duel) -> Estimate | None:
    """One instance that neither solves can outweigh all the others in both means."""
    unsolved = (duel.board.outcomes == Outcome.TIMEOUT).all(axis=1)
    if unsolved.all() or not unsolved.any():
        return None
    solved = replace(duel, board=duel.board.part(np.flatnonzero(~unsolved), [0, 1]))
    winner, default = solved.by_instance().to_numpy(dtype=float).T
    return ratio_estimate(default, winner) if winner.any() and default.any() else None


def most_saved_by_capping(findings: Findings) -> float | None:
    """In seconds, had the runs that stayed capped reached the timeout. None if there is no timeout."""
    spent, timeout = findings.spent, findings.design.timeout
    return None if timeout is None else max(spent.unfinished * timeout - spent.capped_seconds, 0.0)
