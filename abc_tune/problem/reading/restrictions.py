"""Refuses rows and columns that would restrict a plan, since no schedule of ours keeps to them."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

import numpy as np

from abc_tune.files.tables.ignore import ask, leave_out_rest
from abc_tune.files.tables.labels import DATE, fold, says, stem, vocabulary, words
from abc_tune.files.tables.number_columns import rough_numbers
from abc_tune.files.tables.numerals import BLANKS
from abc_tune.files.tables.table import Table
from abc_tune.problem.reading.columns import (
    COMPANIONS,
    ROLES,
    is_harmless,
    is_lettered,
    is_machine_name,
    stated_count,
)

_LIMITS = vocabulary(
    "release ready arrival earliest start notbefore setup changeover eligible eligibility allowed only "
    "assigned compatible predecessor precedence depend dependencie downtime breakdown maintenance "
    "available availability unavailable capacity capacitie kapazitat rustzeit freigabe"
)
# These count only as a whole name: "High speed mill" is a machine.
_COUNTS = vocabulary("count copie quantity qty number machine unit speed anzahl after")
_RECORDS = vocabulary("date day week time planned actual")
_SYMBOLS = vocabulary("r rj ri s sj")
_TICKS = vocabulary("1 x y yes true")
_CROSSES = vocabulary("0 n no false")
ANY = vocabulary("any all none *")
_ZEROS = {"0", "0.0", "0,0", "0.00", "0,00"}
LIST_MARK = re.compile(r"\s*[,;|/+&]\s*| or ")
_REASON = "it may restrict the plan, but schedules follow only times and weights."


def _roots(name: str) -> list[str]:
    """The words of a name, so that "setups", "Set-up" and "setuptime" are all "setup"."""
    text = " ".join(words(name))
    for first, second in pairwise(text.split()):
        if first + second in _LIMITS:
            text = text.replace(f"{first} {second}", first + second)
    return [x if x in _LIMITS else re.sub(r"(?<=...)(?:time|date|s)$", "", x) for x in text.split()]


def is_limit(name: str) -> bool:
    """Whether a whole name, such as "Available hours", says that it restricts the plan."""
    return says([x for x in _roots(name) if f"{x}s" not in COMPANIONS], _LIMITS | _COUNTS, COMPANIONS)


def _is_remark(name: str) -> bool:
    """Whether a name is like "Due date" or "Setup cost", but not "Machine type"."""
    roots = _roots(name)
    return (is_harmless(name) and "machine" not in roots) or roots[-1:] in (["cost"], ["note"])


def is_named_limit(table: Table, column: int) -> bool:
    """Whether a column is named like a restriction, whatever its values."""
    name, roots = table.header[column], _roots(table.header[column])
    if _is_remark(name) or is_machine_name(name) or table.keeps(name):
        return False
    if _LIMITS.intersection(roots) or ("".join(roots) in _SYMBOLS and not is_lettered(table)):
        return True
    if ROLES.of(name):
        return ROLES.of(name) == "machine" and len(name) > 1
    return is_limit(name) if table.has_numbers(column) else "machine" in roots


def _is_idle(table: Table, column: int, cells: set[str]) -> bool:
    """Whether a column that is named like a restriction has values that restrict nothing."""
    name, roots = table.header[column], _roots(table.header[column])
    # "Start date" is a record, where "Earliest start" is a rule; and "Assigned by" names a person.
    is_record = says(roots, {"start"}, _RECORDS) or roots[-1:] == ["by"]
    if (is_record and not table.has_numbers(column)) or stated_count(table, column):
        return True
    if len(cells) == 1 and (DATE.match(min(cells)) or cells <= _TICKS - {"1"}):  # The same for every job.
        return True
    is_count = _LIMITS.isdisjoint(roots) and not _COUNTS.isdisjoint(roots) and not ROLES.of(name)
    return cells <= {"1" if is_count else "0"} | ANY | BLANKS


def check_columns(
    table: Table, used: Iterable[int | None], times: list[int], jobs: Sequence[str], machines: Sequence[str]
) -> None:
    """Leave out the columns that are not in use, but refuse those whose name or values restrict the plan."""
    found, ticked = [], []
    for column in leave_out_rest(table, [*used, *times], "being neither times nor weights", min(times)):
        if _is_remark(table.header[column]):
            continue
        cells = set(map(fold, set(table.names(column))))
        parts = {x for cell in cells if not cell.isdecimal() for x in (*LIST_MARK.split(cell), *cell.split())}
        # Where jobs wait for others, at least one waits for none.
        names = [*machines, *jobs] if cells & BLANKS else machines
        is_named = is_named_limit(table, column) and not _is_idle(table, column, cells)
        if is_named or not parts.isdisjoint(map(fold, names)) or may_be_releases(table, [column], times):
            found.append(column)
        elif cells - BLANKS and cells <= _TICKS | _CROSSES | BLANKS:
            ticked.append(column)
    # Beside one time per job, several columns of ticks say where each job may run.
    if len(ticked) > 1 and "time" in ROLES.find(table.header):
        rows = zip(*map(table.names, ticked), strict=True)
        found += ticked if all(_TICKS.intersection(map(fold, row)) for row in rows) else []
    refuse(table, map(table.column_name, found), "machine")


def may_be_releases(table: Table, columns: Collection[int], times: list[int]) -> list[int]:
    """Those of `columns`, of unknown name, whose numbers run from 0 to well past the longest of the times."""
    table = table.sample()
    named = (k for k in columns if table.header[k] and not is_machine_name(table.header[k]))
    from_0 = [k for k in named if _ZEROS.intersection(table.cells[:, k]) and not table.counts_up(k)]
    if not from_0 or set(times) <= set(from_0):
        return []
    longest = np.nanmax(rough_numbers(table, [k for k in times if k not in from_0]), initial=1)
    return [k for k in from_0 if (rough_numbers(table, [k]) > 1.5 * longest).any()]


def check_rows(table: Table, names: Sequence[str], what: str) -> None:
    """Refuse jobs or machines with a name such as "Downtime"."""
    found = [name for name in names if not name[-1:].isdecimal() and is_limit(name)]
    if table.is_turned:  # Any column beside the machines' names may describe them.
        found += [name for name in names if is_harmless(name) or _LIMITS.intersection(_roots(name))]
        if len(names) > 3 and stem(names[0]) is None and len({stem(name) or name for name in names[1:]}) == 1:
            found.append(names[0])
    refuse(table, found, what)


def refuse(table: Table, names: Iterable[str], what: str) -> None:
    ask(table, dict.fromkeys(names, _REASON), what)
