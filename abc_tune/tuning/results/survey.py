"""The runs on which a whole space met, which alone can show what each parameter does."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abc_tune.ranking.effects import Codes, VarianceShares, level_means, variance_shares
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.design import Design
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.space import Parameter, Value
from abc_tune.tuning.store import reading


@dataclass(frozen=True)
class Factor:
    """A parameter that takes two or more levels."""

    parameter: Parameter
    levels: list[Value]
    codes: Codes  # Each configuration's place in `levels`, or -1 where the parameter is inactive.
    means: Floats  # Of the average scores, at each level.


@dataclass(frozen=True)
class Survey:
    design: Design
    board: Leaderboard

    @cached_property
    def in_costs(self) -> bool:
        """Whether scores are costs, as where means decide. A capped run has no cost, but it has a rank."""
        return self.board.rule.by_mean and not self.board.count(Outcome.CAPPED).any()

    @property
    def sign(self) -> int:
        """Turns scores, of which the lowest is the best, into the figures to show."""
        return self.board.rule.sign if self.in_costs else 1

    @cached_property
    def scores(self) -> Floats:
        """Shaped (instances, configurations). A failed run comes last, and so counts against its levels."""
        return self.board.by_instance(self._table).to_numpy()

    @cached_property
    def average_scores(self) -> Floats:
        return np.asarray(self._table.mean(axis=0))

    @property
    def _table(self) -> Floats:
        return self.board.scores if self.in_costs else self.board.ranks

    @cached_property
    def factors(self) -> list[Factor]:
        """The strongest first."""
        factors = []
        for parameter in self.design.space.parameters:
            values = [config.get(parameter.name) for config in self.board.configs]
            taken = set(values)
            levels = [level for level in parameter.levels if level in taken]
            if len(levels) > 1:
                places: dict[Value | None, int] = {level: place for place, level in enumerate(levels)}
                codes = np.array([places.get(value, -1) for value in values], dtype=np.intp)
                factors.append(Factor(parameter, levels, codes, level_means(self.average_scores, codes)))
        return sorted(factors, key=lambda factor: -self._variance(factor))

    def _variance(self, factor: Factor) -> float:
        """In a unit in which no square overflows."""
        return float((factor.means / (np.abs(self.average_scores).max() or 1)).var())

    @cached_property
    def shares(self) -> VarianceShares | None:
        """In the order of `factors`. None unless two or more of them make a full factorial."""
        if len(self.factors) < 2:
            return None
        return variance_shares(self.average_scores, np.stack([factor.codes for factor in self.factors]))

    @cached_property
    def importance(self) -> dict[str, float]:
        """Shares that add up to 1, the largest first. In a full factorial, a pair's share is split in two."""
        weights = np.array([self._variance(factor) for factor in self.factors])
        if self.shares:
            weights = np.array(self.shares.alone)
            for pair, share in self.shares.pairs.items():
                weights[list(pair)] += share / 2
        if not weights.any():
            return {}
        order = np.argsort(-weights, kind="stable")
        return {self.factors[i].parameter.name: float(weights[i] / weights.sum()) for i in order}


def survey_of(findings: Findings) -> Survey | None:
    """A grid's finished blocks, or those of a race before its first test. Sampling strategies have none."""
    design = findings.design
    if design.is_comparison or design.method.samples or not findings.leaders:
        return None
    board = _opening(findings) if findings.dropped else findings.board
    survey = Survey(design, board)
    return survey if len(board.blocks) and survey.factors else None


def _opening(findings: Findings) -> Leaderboard:
    with reading(findings.folder) as store:
        standing = store.standing
        stored = store.configs()
        numbers = standing.contenders + [number for number, _ in standing.dropped]
        starters = {number: findings.design.space.active(stored[number]) for number in numbers}
        blocks = standing.blocks[: min(item.block for item in findings.dropped)]
        return Leaderboard.read(store, starters, blocks, findings.design.rule)
