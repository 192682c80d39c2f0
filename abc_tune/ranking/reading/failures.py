"""Refuses results in which a run that failed would beat one that did not."""

import re

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.phrases import listed, option, quote
from abc_tune.files.tables.labels import vocabulary, words
from abc_tune.files.tables.number_columns import Floats
from abc_tune.files.tables.table import Table, numbered

_FAILURES = vocabulary(
    "crash crashed error exception fail failed failure killed aborted segfault memout memory oom invalid "
    "wrong infeasible"
)
_SUCCESSES = vocabulary("success solved feasible valid")  # Names of flags.
_NO, _YES = vocabulary("0 no false"), vocabulary("1 yes true")
_TIMES = vocabulary("time seconds runtime cpu")
_LETTERS = re.compile("[A-Za-z]{3}")
_PLACEHOLDER = re.compile("0|-1|-9+")
_CLOSE = 1.25  # A factor.
_FIX = "Give the failed runs a number that is worse than any result."


def check_failures(
    table: Table, columns: list[int], others: list[int], labels: list[str], values: Floats, maximise: bool
) -> None:
    """`values` are those of `columns`, and `labels` name the rows' instances. `others` are not ranked."""
    instances, costs = numbered(labels)[1], -values if maximise else values
    parts = [set(words(table.header[k])) for k in columns]
    shared = set.intersection(*parts)
    for status in others:
        # Beside "Tabu time" and "GA time", "Tabu status" is about the runs of Tabu alone.
        known = shared.union(words(table.header[status]))
        fits = np.array([len(own) if own <= known else -1 for own in parts])
        if fits.max() >= 0 and (marks := _failure_marks(table, status, shared)):
            _check_status(table, status, marks, fits == fits.max(), instances, costs)
    if not maximise:
        _check_placeholders(table, labels, instances, costs)


def _failure_marks(table: Table, column: int, measure: set[str]) -> set[str]:
    """The texts of a column that say that a run failed. A time may be that of a proof of infeasibility."""
    name, levels = table.header[column], set(table.names(column))
    failures = _FAILURES - {"infeasible"} if measure & _TIMES else _FAILURES
    if len(levels) < 3 and {level.casefold() for level in levels} <= _NO | _YES:
        marks = _YES if _ends_in(name, failures) else _NO if _ends_in(name, _SUCCESSES) else ()
        return {level for level in levels if level.casefold() in marks}
    return {level for level in filter(_LETTERS.search, levels) if _ends_in(level, failures)}


def _check_status(
    table: Table,
    column: int,
    marks: set[str],
    own: NDArray[np.bool_],
    instances: NDArray[np.intp],
    costs: Floats,
) -> None:
    name, cells = table.column_names([column])[0], table.names(column)
    has_failed, worst = np.outer([cell in marks for cell in cells], own), np.full(len(table), -np.inf)
    np.maximum.at(worst, instances, np.where(has_failed, -np.inf, costs).max(axis=1))
    if rows := np.flatnonzero((has_failed & (costs < worst[instances, None])).any(axis=1)).tolist():
        sound = [f"{name}={level}" for level in dict.fromkeys(cells) if level not in marks]
        keep = f" To rank only the other rows, add {option('where', sound)}." if 0 < len(sound) < 10 else ""
        problem = f"{quote(cells[rows[0]])} suggests that this run failed, but its result beats another."
        ways_out = f"{_FIX}{keep} If the results hold, add {table.ignore_option([name])}."
        raise table.error(rows[0], column, f"{problem} {ways_out}")


def _ends_in(text: str, heads: frozenset[str]) -> bool:
    """As "MemoryError: no room" ends in an error, and "no error" and "fail first" do not."""
    parts = words(text.partition(":")[0])
    return bool(parts) and parts[-1] in heads and parts[0] not in ("no", "not")


def _check_placeholders(table: Table, labels: list[str], instances: NDArray[np.intp], costs: Floats) -> None:
    """Logs often write -1 or 0 for a run without a result."""
    least = costs.min() + 0.0  # Not -0.
    is_least, text = costs == least, f"{least:g}"
    if not _PLACEHOLDER.fullmatch(text) or is_least.all() or table.keeps(text):
        return
    rest = costs[~is_least]
    if least:  # Among small whole numbers, -1 is an ordinary difference.
        is_odd = rest.min() >= 0 and (rest.min() > 2 or (rest % 1).any())
    else:  # Gaps reach 0 too. But they differ by large factors, or an exact method has 0 on every instance.
        instances = np.broadcast_to(instances[:, None], costs.shape)
        low, high = np.full(len(table), np.inf), np.zeros(len(table))
        np.minimum.at(low, instances[~is_least], rest)
        np.maximum.at(high, instances[~is_least], rest)
        rivals = high[np.unique(instances[is_least])]
        others_agree = (high > low).sum() > 2 and (high < _CLOSE * low).all()
        is_odd = others_agree and rivals.all() and len(rivals) < len(set(labels))
    if is_odd:
        rows = np.flatnonzero(is_least.any(axis=1)).tolist()
        places = listed(dict.fromkeys(labels[row] for row in rows), 3)
        problem = f"{text} is unlike the other results, and would win on {places}. Does it mark a failed run?"
        leave, keep = map(table.ignore_option, (map(table.row_label, rows[:20]), [f"not {text}"]))
        ways_out = f"To do without such rows, add {leave}. If it is a result, add {keep}."
        raise table.error(rows[0], None, f"{problem} {_FIX} {ways_out}")
