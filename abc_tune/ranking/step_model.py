"""Which factors matter, estimated from an unbalanced experiment such as the runs of a search.

The model is a sum of steps: "this factor is in these bins", alone or together with a second such condition.
Steps are chosen one at a time by least squares, as in Friedman's MARS, and each block has its own constant.
A step must be stronger than the luckiest of all the candidates would be by chance, so noise gives no step.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from abc_tune.ranking.effects import Codes
from abc_tune.ranking.ranks import Floats

_FALSE_ALARMS = 0.01  # The chance that noise alone gives a first step.
_SLIGHT = 0.002  # A step must explain this share of the variance.
_NOTABLE = 0.03  # The same, for what a pair does together. Less may come from the scale alone.
_MOST_STEPS = 30
_SHORTLIST = 24  # Candidates are screened roughly, and this many are then fitted exactly.
_FEWEST_POINTS = 20  # For a pair of conditions. Some pair always singles out a few odd points.
_TELLING = 0.25  # The share of the variance in a factor's activity that a parent must explain.
_MANY_BINS = 8  # Among more, one that stands out needs two steps, of which neither explains much alone.
_DRAWS = 2000
_PRIOR_RUNS = 8  # The model's prediction for a point weighs as much as so many of its own runs.


class Condition(NamedTuple):
    """The factor's bin is one of `bins`. It never holds where the factor is inactive."""

    factor: int
    bins: tuple[int, ...]

    def holds(self, codes: NDArray[np.intp]) -> NDArray[np.bool_]:
        """`codes` are those of its own factor."""
        return np.isin(codes, self.bins)


Step = tuple[Condition, ...]


class Observations(NamedTuple):
    """One entry per run."""

    points: NDArray[np.intp]  # Its column in the codes.
    blocks: NDArray[np.intp]  # Numbered from 0, without gaps.
    values: Floats


@dataclass(frozen=True)
class StepModel:
    importance: Floats  # Each factor's total effect (Sobol's), scaled to a sum of 1. All 0 without a step.
    effects: dict[int, Floats]  # For a factor that matters, the mean prediction in each bin, around 0.
    pairs: list[tuple[int, int]]  # The factors that act together, the strongest first.
    explained: float  # The share of the variance within blocks.
    levels: Floats  # Each point's prediction, moved towards its own runs the more of them it has.


def fit_steps(
    codes: Codes,
    ordered: Sequence[bool],
    measures: Sequence[Observations],
    parents: Mapping[int, Sequence[int]],
) -> list[StepModel]:
    """A model for each measure of the same runs.

    `codes` is shaped (factors, points), with a bin from 0, or -1 where the factor is inactive.
    `parents` has, for a factor with a condition, the earlier ones that it names.
    """
    conditions = [c for factor, row in enumerate(codes) for c in _conditions(factor, row, ordered)]
    table = np.zeros((len(conditions), codes.shape[1]), dtype=np.float32)
    for row, condition in enumerate(conditions):
        table[row] = condition.holds(codes[condition.factor])
    deciders = _deciders(codes, parents)
    return [_model(_Fit(codes, conditions, table, runs), codes, deciders) for runs in measures]


def _model(fit: "_Fit", codes: Codes, parents: Mapping[int, int]) -> StepModel:
    # Among few points, equally strong factors hide each other until all are in the model. So these are first
    # taken on credit, and then judged together.
    fit.grow(on_credit=True)
    fit.prune(on_credit=True)
    fit.grow()
    fit.prune()
    if not fit.steps:
        return StepModel(np.zeros(len(codes)), {}, [], 0.0, fit.levels(np.zeros(0), fit.values))
    weights, residuals, strengths = fit.solve()
    draws = _Draws(codes, {condition.factor for step in fit.steps for condition in step}, parents)
    importance, effects = _sensitivity(draws, fit.steps, weights)
    effects = {factor: changes * fit.unit for factor, changes in effects.items()}
    strongest = [fit.steps[place] for place in np.argsort(-strengths)]
    pairs = [(step[0].factor, step[1].factor) for step in strongest if len(step) == 2]
    shares = _interactions(draws.codes(), fit.steps, weights)
    distinct = dict.fromkeys((min(pair), max(pair)) for pair in pairs if shares[frozenset(pair)] >= _NOTABLE)
    explained = float(1 - residuals @ residuals / fit.total)
    return StepModel(importance, effects, list(distinct), explained, fit.levels(weights, residuals))


class _Fit:
    def __init__(
        self, codes: Codes, conditions: list[Condition], table: NDArray[np.float32], runs: Observations
    ) -> None:
        """`table` tells for each condition and point whether it holds."""
        self._codes, self._conditions, self._table, self._runs = codes, conditions, table, runs
        self._block_sizes = np.bincount(runs.blocks)
        centred = self._centred(runs.values)
        self.unit = math.ldexp(1, math.frexp(np.abs(centred).max(initial=0))[1])  # Or squares may overflow.
        self.values = centred / self.unit
        self.total = float(self.values @ self.values)
        self._freedom = len(runs.values) - len(self._block_sizes)
        self._runs_of_points = np.bincount(runs.points, minlength=codes.shape[1]).astype(np.float32)
        self._counts: dict[Step, NDArray[np.float32]] = {}
        self.steps: list[Step] = []
        self._columns: list[Floats] = []

    def grow(self, *, on_credit: bool = False) -> None:
        """`on_credit` adds only single conditions, and does not ask how many points they rest on."""
        basis = np.linalg.qr(np.reshape(self._columns, (-1, len(self.values))).T)[0].T
        residuals = self.values - (basis @ self.values) @ basis
        most = min(
            _MOST_STEPS, self._freedom - 2, len(self._runs_of_points) // 2 if on_credit else _MOST_STEPS
        )
        while self._conditions and self.total and len(self.steps) < most:
            shortlist = [step for step in self._shortlist(residuals) if len(step) == 1 or not on_credit]
            columns = np.array([self._column(step) for step in shortlist])
            fresh = columns - (columns @ basis.T) @ basis
            sizes = np.square(fresh).sum(axis=1)
            gains = np.where(sizes > 1e-6, np.square(fresh @ residuals) / np.maximum(sizes, 1e-6), 0)
            left = float(residuals @ residuals)
            # A pair has many more chances to be lucky, so it must do better than a single condition.
            bars = np.array(
                [self._bar(step, left - gain) for step, gain in zip(shortlist, gains, strict=True)]
            )
            gains *= 1 if on_credit else [self._trust(column, residuals) for column in fresh]
            best = int(np.argmax(np.round((gains - bars) / self.total, 9)))
            if gains[best] <= bars[best]:
                return
            direction = fresh[best] / np.sqrt(sizes[best])
            basis = np.vstack([basis, direction])
            residuals = residuals - direction * (direction @ residuals)
            self.steps.append(shortlist[best])
            self._columns.append(columns[best])

    def prune(self, *, on_credit: bool = False) -> None:
        """An early step may only have stood in for later ones."""
        while self.steps:
            _, residuals, strengths = self.solve()
            strengths *= self._joint_trust(residuals) if on_credit else 1
            margins = strengths - [self._bar(step, float(residuals @ residuals)) for step in self.steps]
            if margins.min() > 0:
                return
            weakest = int(margins.argmin())
            del self.steps[weakest], self._columns[weakest]

    def solve(self) -> tuple[Floats, Floats, Floats]:
        """The steps' weights, the residuals, and the sum of squares that each step alone explains."""
        columns = np.array(self._columns)
        inverse = np.linalg.inv(columns @ columns.T)
        weights = inverse @ (columns @ self.values)
        return weights, self.values - weights @ columns, np.square(weights) / np.diag(inverse)

    def levels(self, weights: Floats, residuals: Floats) -> Floats:
        levels = np.bincount(self._runs.points, residuals, len(self._runs_of_points)) / (
            self._runs_of_points + _PRIOR_RUNS
        )
        for step, weight in zip(self.steps, weights, strict=True):
            levels += weight * _holds(step, self._codes)
        return np.asarray(levels * self.unit)

    def _trust(self, column: Floats, residuals: Floats) -> float:
        """Under 1 if a step rests on noisy runs, or on many runs of few points.

        It is the usual variance of the step's weight over the cluster-robust one.
        """
        size = max(float(column @ column), 1e-6)
        left = residuals - column * (column @ residuals) / size
        robust = float(np.square(np.bincount(self._runs.points, column * left)).sum())
        usual = size * float(left @ left) / self._freedom
        return usual / robust if robust > usual else 1.0

    def _joint_trust(self, residuals: Floats) -> list[float]:
        """`_trust` for each step beside all the others. A point's residual is enlarged by its leverage."""
        columns, points = np.array(self._columns), self._runs.points
        duals = np.linalg.solve(columns @ columns.T, columns)
        leverage = np.bincount(points, (duals * columns).sum(axis=0))
        enlarged = residuals / np.maximum(1 - leverage, 1e-3)[points]
        usual = np.square(duals).sum(axis=1) * float(residuals @ residuals) / self._freedom
        robust = [float(np.square(np.bincount(points, dual * enlarged)).sum()) for dual in duals]
        return [own / other if other > own else 1.0 for own, other in zip(usual, robust, strict=True)]

    def _bar(self, step: Step, unexplained: float) -> float:
        """The sum of squares that `step` must explain."""
        candidates = len(self._conditions) * (1 if len(step) == 1 else 2 * _MOST_STEPS)
        freedom = max(self._freedom - len(self.steps) - 1, 1)
        quantile = special.stdtrit(freedom, _FALSE_ALARMS / 2 / candidates)
        return max(float(quantile**2 * unexplained / freedom), _SLIGHT * self.total)

    def _shortlist(self, residuals: Floats) -> list[Step]:
        """The best single conditions, and the best within a condition of the model or its opposite."""
        used = dict.fromkeys(condition for step in self.steps for condition in step)
        parents: list[Step] = [(), *((c,) for one in used for c in (one, self._opposite(one)) if c.bins)]
        masks = np.array([_holds(parent, self._codes) for parent in parents], dtype=np.float32)
        for parent, mask in zip(parents, masks, strict=True):
            if parent not in self._counts:
                self._counts[parent] = self._table @ (mask * self._runs_of_points)
        counts = np.array([self._counts[parent] for parent in parents])
        sums = np.bincount(self._runs.points, residuals, masks.shape[1]).astype(np.float32)
        shares = counts / np.maximum(masks @ self._runs_of_points, 1)[:, None]
        contrasts = (masks * sums) @ self._table.T - shares * (masks @ sums)[:, None]
        scores = np.square(contrasts) / np.maximum(counts * (1 - shares), 1)
        singles = np.argsort(-scores[0], kind="stable")[: _SHORTLIST // 2]
        shortlist: list[Step] = [(self._conditions[place],) for place in singles]
        for place in np.argsort(-scores[1:].ravel())[: _SHORTLIST // 2]:
            row, column = divmod(int(place), len(self._conditions))
            [first], second = parents[row + 1], self._conditions[column]
            if first.factor != second.factor:
                pairs = [(first, second), (first, self._opposite(second))]
                shortlist += [pair for pair in pairs if _holds(pair, self._codes).sum() >= _FEWEST_POINTS]
        return shortlist

    def _opposite(self, condition: Condition) -> Condition:
        bins = range(int(self._codes[condition.factor].max()) + 1)
        return Condition(condition.factor, tuple(code for code in bins if code not in condition.bins))

    def _column(self, step: Step) -> Floats:
        return self._centred(_holds(step, self._codes)[self._runs.points].astype(float))

    def _centred(self, values: Floats) -> Floats:
        means = np.bincount(self._runs.blocks, values) / self._block_sizes
        return np.asarray(values - means[self._runs.blocks])


def _conditions(factor: int, codes: NDArray[np.intp], ordered: Sequence[bool]) -> list[Condition]:
    bins = np.unique(codes[codes >= 0]).tolist()
    if len(bins) < 2:
        return []
    if ordered[factor] or len(bins) == 2:
        groups = [bins[:cut] for cut in range(1, len(bins))]
        if codes.min() < 0:  # The upper bins are then more than the opposite of the lower ones.
            groups += [bins[cut:] for cut in range(1, len(bins))]
        if len(bins) > _MANY_BINS:
            groups += [[code] for code in bins[1:-1]]
    else:
        groups = [[code] for code in bins]
    return [Condition(factor, tuple(group)) for group in groups]


def _holds(step: Step, codes: Codes) -> NDArray[np.bool_]:
    holds = np.ones(codes.shape[1], dtype=bool)
    for condition in step:
        holds &= condition.holds(codes[condition.factor])
    return holds


def _deciders(codes: Codes, parents: Mapping[int, Sequence[int]]) -> dict[int, int]:
    """For each factor, the parent that tells best whether it is active, if any tells much."""
    found = {}
    for factor, own in parents.items():
        is_active = codes[factor] >= 0
        told = {p: _active_shares(is_active, codes[p] + 1)[codes[p] + 1].var() for p in sorted(own)}
        if max(told.values(), default=0) > _TELLING * is_active.var() > 0:
            found[factor] = max(told, key=told.__getitem__)
    return found


def _active_shares(is_active: NDArray[np.bool_], groups: NDArray[np.intp]) -> Floats:
    return np.asarray(np.bincount(groups, is_active) / np.bincount(groups).clip(1))


class _Draws:
    """Independent factors with equally likely bins, as a search leaves its best factors nearly fixed.

    A factor is active as often as it was in its parent's bin, so the parent gets the credit for that.
    """

    def __init__(self, codes: Codes, factors: set[int], parents: Mapping[int, int]) -> None:
        for factor in reversed(range(len(codes))):
            factors |= {parents[factor]} if factor in factors and factor in parents else set()
        self.bins = {factor: np.unique(codes[factor][codes[factor] >= 0]) for factor in sorted(factors)}
        self._parents, self._size, rng = parents, len(codes), np.random.default_rng(0)
        self._drawn = {f: (rng.random(_DRAWS), rng.choice(bins, _DRAWS)) for f, bins in self.bins.items()}
        self._shares = {}
        for factor in self.bins:
            groups = codes[parents[factor]] + 1 if factor in parents else np.zeros_like(codes[factor])
            self._shares[factor] = _active_shares(codes[factor] >= 0, groups)

    def codes(self, fixed: int = -1, code: int = 0) -> Codes:
        """With the factor `fixed` in the bin `code`, wherever it is active."""
        draws = np.zeros((self._size, _DRAWS), dtype=np.intp)
        for factor, (luck, drawn) in self._drawn.items():
            share = self._shares[factor][draws[self._parents[factor]] + 1 if factor in self._parents else 0]
            draws[factor] = np.where(luck < share, code if factor == fixed else drawn, -1)
        return draws


def _interactions(draws: Codes, steps: list[Step], weights: Floats) -> dict[frozenset[int], float]:
    """For each pair of factors, the share of the predictions' variance that neither explains alone."""
    predictions, joint = np.zeros(_DRAWS), defaultdict[frozenset[int], Floats](lambda: np.zeros(_DRAWS))
    for step, weight in zip(steps, weights, strict=True):
        predictions += weight * _holds(step, draws)
        if len(step) == 2:
            first, second = (flags - flags.mean() for flags in (c.holds(draws[c.factor]) for c in step))
            joint[frozenset(c.factor for c in step)] += weight * first * second
    return {pair: float(own.var() / (predictions.var() or 1)) for pair, own in joint.items()}


def _sensitivity(draws: _Draws, steps: list[Step], weights: Floats) -> tuple[Floats, dict[int, Floats]]:
    usual = draws.codes()
    importance, effects = np.zeros(len(usual)), {}
    for factor, bins in draws.bins.items():
        variants = (draws.codes(factor, code) for code in bins)
        predictions = np.array([weights @ [_holds(step, each) for step in steps] for each in variants])
        importance[factor] = predictions.var(axis=0).mean()
        means = predictions.sum(axis=1) / max((usual[factor] >= 0).sum(), 1)
        effects[factor] = np.full(bins[-1] + 1, np.nan)
        effects[factor][bins] = means - means.mean()
    return importance / (importance.sum() or 1), effects
