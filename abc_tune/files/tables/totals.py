"""Tells totals and averages from the rows and columns that they sum up."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.phrases import listed, quote
from abc_tune.files.tables.labels import stem, vocabulary, words
from abc_tune.files.tables.table import Table

_TOTALS = vocabulary(
    "total totals subtotal sum sums mean means average averages avg overall geomean median summe gesamt "
    "gesamtergebnis mittelwert durchschnitt somme moyenne suma promedio totale totaal итого всего 合计 合計"
)
# These also name real things: a job may be called Max.
STATISTICS = vocabulary(
    "min max minimum maximum best worst std stdev stddev sd count rank ranks win wins all"
)
_COMPANIONS = vocabulary(
    "grand sub of the per row column time times weight weights load cost costs job jobs machine gap value "
    "result results geometric arithmetic dev deviation general no number #"
)
_ANY_HINT = re.compile("|".join(_TOTALS | STATISTICS), re.IGNORECASE)
_HEURISTIC = re.compile(r"(?:min|max)[-_ ]?(?:min|max)", re.IGNORECASE)  # Min-Min and Max-Min are methods.
_NESTED_GROUPS = 60


def is_total(name: str, also: frozenset[str] = frozenset()) -> bool:
    """Whether a name says "total" or one of `also`, and little else: "Grand total", but not "Total refit"."""
    if not _ANY_HINT.search(name) or _HEURISTIC.fullmatch(name):
        return False
    parts = set(words(name))
    return bool(parts & (_TOTALS | also)) and parts <= _TOTALS | STATISTICS | _COMPANIONS


def without_named_totals(table: Table, columns: Sequence[int], also: frozenset[str] = frozenset()) -> Table:
    """The table less the rows that one of `columns` calls a total."""
    found: dict[int, str] = {}
    for column in columns:
        names = table.names(column)
        if totals := {name for name in set(names) if is_total(name, also)}:
            found |= {row: name for row, name in enumerate(names) if name in totals}
    if found:
        table.notes.append(
            f"Left out as totals: {listed(f'{table.row_label(k)}: {found[k]}' for k in found)}."
        )
    return table.without_rows(sorted(found))


def subtotal_rows(names: Sequence[str], values: NDArray[np.float64], notes: list[str]) -> list[int]:
    """The rows with a name like "Week 1 total" that are the sum of one or more whole groups above them."""
    found: list[int] = []
    running = np.zeros(values.shape[1])
    starts, summed = [running], 0
    for row, name in enumerate(names):
        if not (_ANY_HINT.search(name) and _TOTALS.intersection(words(name))):
            continue
        running, summed = running + np.nansum(values[summed:row], axis=0), row
        given = ~np.isnan(values[row])
        sums = running - np.array([starts[0], *starts[-_NESTED_GROUPS:]])
        is_sum = np.isclose(sums[:, given], values[row, given], rtol=1e-9, atol=0).all(axis=1).any()
        if is_sum and values[row, given].any():
            found.append(row)
            starts.append(running)
            summed = row + 1
    if found:
        notes.append(f"Left out, as each sums up rows above it: {listed(names[row] for row in found)}.")
    return found


def computed_rows(names: Sequence[str], values: NDArray[np.float64], notes: list[str]) -> list[int]:
    """The last rows of `values`, as far as their numbers show them to sum up the rest.

    Rows that only may be totals stay, with a note.
    """
    end = len(names)
    while end > 1 and _is_computed(names[:end], values[:end], notes):
        end -= 1
        notes.append(f"Left out, as it sums up the others: {quote(names[end] or 'the last, with no name')}.")
    if hinted := [
        name for name in names[:end] if _ANY_HINT.search(name) and _TOTALS.intersection(words(name))
    ]:
        notes.append(f"Read as data, not as totals: {listed(hinted)}.")
    return list(range(end, len(names)))


def _is_computed(names: Sequence[str], values: NDArray[np.float64], notes: list[str]) -> bool:
    name, last, above = names[-1], values[-1], values[:-1]
    if stem(name) is not None and stem(name) == stem(names[-2]):
        return False
    given = ~np.isnan(last) & ~np.isnan(above).all(axis=0)
    last, above = last[given], above[:, given]
    if not last.any() or (above == last).all(axis=1).any():
        return False
    is_hinted = not name or bool((_TOTALS | STATISTICS).intersection(words(name)))
    with np.errstate(all="ignore"):
        is_sum = np.allclose(last, np.nansum(above, axis=0), rtol=1e-9, atol=0)
        mean = np.nanmean(above, axis=0)
        # An average is often saved rounded.
        is_mean = any(np.allclose(last, mean.round(digits), rtol=1e-9, atol=0) for digits in (1, 2, 3, 4, 12))
    if is_hinted:
        return is_sum or is_mean or any((last == end(above, axis=0)).all() for end in (np.nanmin, np.nanmax))
    if len(above) < 2 or len(last) < 2 or not (is_sum or is_mean):
        return False
    if above.size < (8 if is_sum else 16):  # So few small numbers may add up by chance.
        notes.append(f"{quote(name)} was read as data, although it is the sum or mean of the others.")
        return False
    return True
