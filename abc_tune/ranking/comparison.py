"""Ranks and tests for a table of results, with one row per instance and one column per method."""

import math
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np
import pandas as pd

from abc_tune.errors import InputError, suggest
from abc_tune.files.tables.labels import vocabulary, words
from abc_tune.ranking.friedman import ALPHA, Friedman, friedman, nemenyi_difference
from abc_tune.ranking.holm import holm
from abc_tune.ranking.ranks import Floats, block_ranks
from abc_tune.ranking.wilcoxon import SignedRanks, signed_ranks

Verdict = Literal["control better", "rival better", "not told apart"]

_GAINS = vocabulary(
    "accuracy acc score profit reward revenue precision recall auc fitness throughput utility yield success "
    "hypervolume"
)
_NOISE = 5e-15  # Relative. A spreadsheet saves 15 digits, and a mean of floats may be off in the 16th.


@dataclass(frozen=True)
class RivalTest(SignedRanks):
    """Wilcoxon's test of the control against one rival, and its verdict at 0.05 after Holm's correction."""

    holm_p: float
    verdict: Verdict


@dataclass(frozen=True)
class Comparison:
    """How the methods of a table rank, and which differences its rows can vouch for."""

    rows: int
    maximise: bool  # Whether higher values were taken as better.
    average_ranks: dict[str, float]  # Best first.
    control: str
    friedman: Friedman
    wilcoxon: dict[str, RivalTest]  # By rival, in the table's order.
    critical_difference: float  # Nemenyi's, in average rank, at 0.05.
    notes: tuple[str, ...]  # Plain sentences on how the table was read, and what limits the verdicts.


def compare_methods(table: pd.DataFrame, *, control: str | None = None, maximise: bool = False) -> Comparison:
    """Rank the columns of `table`, and test `control` (by default the best ranked) against each other one."""
    names = [str(name) for name in table.columns]
    costs = _with_ties(_checked_values(table, names)) * (-1 if maximise else 1)
    if control is not None and control not in names:
        raise InputError(f"The control {control!r} is not a method of the table. {suggest(control, names)}")
    ranks = block_ranks(costs)
    averages = dict(sorted(zip(names, ranks.mean(axis=0).tolist(), strict=True), key=lambda item: item[1]))

    # A control picked for coming first has in effect been compared in every pair.
    family = math.comb(len(names), 2) if control is None else len(names) - 1
    chosen = next(iter(averages)) if control is None else control
    columns = dict(zip(names, costs.T, strict=True))
    tests = {name: signed_ranks(columns[chosen], columns[name]) for name in names if name != chosen}
    adjusted = holm([test.p_value for test in tests.values()], family).tolist()
    return Comparison(
        rows=len(costs),
        maximise=bool(maximise),
        average_ranks=averages,
        control=chosen,
        friedman=friedman(ranks),
        wilcoxon={name: _judge(tests[name], p) for name, p in zip(tests, adjusted, strict=True)},
        critical_difference=nemenyi_difference(*costs.shape),
        notes=(*_reading_notes(table, names, maximise), *_notes(ranks, family)),
    )


def _reading_notes(table: pd.DataFrame, names: list[str], maximise: bool) -> list[str]:
    """What the reader of the table noted, and a doubt if the results are named like something to raise."""
    notes = list(table.attrs.get("notes", ()))
    shared = set.intersection(*(set(words(name)) for name in names))
    gains = _GAINS & {*words(table.attrs.get("measure", "")), *shared}
    if gains and not maximise:
        notes.append(
            f"Lower {min(gains)} was taken as better. If higher is, add --maximise (in Python, "
            "maximise=True)."
        )
    return notes


def _checked_values(table: pd.DataFrame, names: list[str]) -> Floats:
    if len(names) < 2:
        found = f"only one method, {names[0]!r}" if names else "no methods"
        raise InputError(f"The table has {found}. Ranking needs a column for each of two or more.")
    if repeated := [name for name, again in zip(names, pd.Index(names).duplicated(), strict=True) if again]:
        raise InputError(f"The table has two methods named {repeated[0]!r}. Give each its own name.")
    if not len(table):
        raise InputError("The table has no rows. Give one for each instance.")
    values: Floats = table.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if len(gaps := np.argwhere(np.isnan(values))):
        row, column = gaps[0]
        others = f" (and {len(gaps) - 1:,} more)" if len(gaps) > 1 else ""
        raise InputError(
            f"The table has no number for {names[column]!r} on {str(table.index[row])!r}{others}. "
            "Every method needs a result on every row: fill the cell, or leave out its row or its method."
        )
    return values


def _with_ties(values: Floats) -> Floats:
    """Results that differ only by rounding, made equal, so that every test sees the same ties."""
    order = np.argsort(values, axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    for column in range(1, values.shape[1]):
        low, high = ordered[:, column - 1], ordered[:, column]
        are_whole = (low == low.round()) & (high == high.round())  # Those are exact, however large.
        is_tie = np.isclose(low, high, rtol=_NOISE, atol=0) & ~are_whole
        high[is_tie] = low[is_tie]
    return np.take_along_axis(ordered, np.argsort(order, axis=1), axis=1)


def _judge(test: SignedRanks, holm_p: float) -> RivalTest:
    verdict: Verdict = "not told apart"
    if holm_p < ALPHA:
        verdict = "control better" if test.effect > 0 else "rival better"
    return RivalTest(**asdict(test), holm_p=holm_p, verdict=verdict)


def _notes(ranks: Floats, family: int) -> tuple[str, ...]:
    rows, methods = ranks.shape
    telling = int((np.ptp(ranks, axis=1) > 0).sum())
    if not telling:
        return ("All methods tie on every row, so there is nothing to tell them apart by.",)
    notes = []
    needed = math.floor(math.log2(2 * family / ALPHA)) + 1  # A clean sweep of n rows has p = 2 / 2^n.
    if telling < needed:
        found = f"the table has {rows}" if telling == rows else f"they differ on {telling} of {rows:,}"
        notes.append(
            f"Too few rows for a verdict: the methods must differ on at least {needed}, and {found}."
        )
    if family > methods - 1:
        notes.append(
            f"The control was picked for ranking best, so Holm's correction counts all {family:,} pairs of "
            "methods. Name a control that you chose beforehand for a sharper test."
        )
    return tuple(notes)
