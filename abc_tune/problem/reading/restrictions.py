"""Refuses rows and columns that would restrict a plan, since no schedule of ours keeps to them."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from abc_tune.files.phrases import listed
from abc_tune.files.tables.labels import fold, stem, vocabulary, words
from abc_tune.files.tables.numerals import BLANKS
from abc_tune.files.tables.table import Table
from abc_tune.problem.reading.columns import COMPANIONS, ROLES, is_harmless, is_lettered, is_machine_name

_LIMITS = vocabulary(
    "release ready arrival earliest start notbefore setup changeover eligible eligibility allowed only "
    "required assigned compatible predecessor precedence depend dependencie downtime breakdown maintenance "
    "available availability unavailable capacity capacitie kapazitat rustzeit freigabe"
)
# These count only as a whole name: "High speed mill" is a machine.
_COUNTS = vocabulary("count copie quantity qty number machine unit speed anzahl after")
_SYMBOLS = vocabulary("r rj ri s sj")
_TICKS = vocabulary("1 x y yes true")
_CROSSES = vocabulary("0 n no false")
LIST_MARK = re.compile(r"\s*[,;|/+&]\s*| or ")


def _roots(name: str) -> list[str]:
    """The words of a name, so that "setups", "Set-up" and "setuptime" are all "setup"."""
    text = " ".join(words(name))
    for first, second in pairwise(text.split()):
        if first + second in _LIMITS:
            text = text.replace(f"{first} {second}", first + second)
    return [x if x in _LIMITS else re.sub(r"(?<=...)(?:time|date|s)$", "", x) for x in text.split()]


def is_limit(name: str) -> bool:
    """Whether a whole name, such as "Available hours", says that it restricts the plan."""
    roots = _roots(name)
    known = _LIMITS | _COUNTS
    return not known.isdisjoint(roots) and all(x in known or {x, f"{x}s"} & COMPANIONS for x in roots)


def _is_remark(name: str) -> bool:
    """Whether a name is like "Due date" or "Setup cost", but not "Machine type"."""
    roots = _roots(name)
    return (is_harmless(name) and "machine" not in roots) or roots[-1:] in (["cost"], ["note"])


def _neutral_values(table: Table, column: int) -> set[str] | None:
    """If a column is named like a restriction, the values with which it restricts nothing."""
    name, roots = table.header[column], _roots(table.header[column])
    if _is_remark(name) or is_machine_name(name):
        return None
    if ROLES.of(name) == "machine" and len(name) > 1:  # One number throughout counts the machines.
        cells = set(table.names(column)) - BLANKS
        return cells if len(cells) == 1 and min(cells).isdecimal() else set()
    if _LIMITS.intersection(roots) or ("".join(roots) in _SYMBOLS and not is_lettered(table)):
        return {"0"}
    if "machine" in roots and not table.has_numbers(column) and table.has_text(column):
        return set()
    return {"1"} if is_limit(name) and not ROLES.of(name) else None


def check_columns(table: Table, columns: Collection[int], machines: Sequence[str] = ()) -> list[int]:
    """Refuse those of `columns` that restrict the plan by their name, or by naming some of `machines`.

    Returns those that only have such a name, as their values restrict nothing.
    """
    known = set(map(fold, machines))
    found, ticked, idle = [], [], []
    for column in sorted(columns):
        name = table.header[column]
        neutral = _neutral_values(table, column)
        if neutral is None and (not machines or _is_remark(name)):
            continue
        cells = {fold(cell) for cell in set(table.names(column))} - BLANKS
        parts = {x for cell in cells if not cell.isdecimal() for x in (*LIST_MARK.split(cell), *cell.split())}
        if (neutral is not None and cells - neutral) or known & parts:
            found.append(column)
        elif neutral is not None and not table.keeps(name):
            idle.append(column)
        elif cells and cells <= _TICKS | _CROSSES:
            ticked.append(column)
    # Beside one time per job, several columns of ticks say where each job may run.
    if len(ticked) > 1 and "time" in ROLES.find(table.header):
        rows = zip(*map(table.names, ticked), strict=True)
        found += ticked if all(_TICKS.intersection(map(fold, row)) for row in rows) else []
    refuse(table, [table.column_name(column) for column in found], "a machine")
    return idle


def check_rows(table: Table, names: Sequence[str], what: str) -> None:
    """Refuse jobs or machines with a name such as "Downtime"."""
    found = [name for name in names if not name[-1:].isdecimal() and is_limit(name)]
    if table.is_turned:  # Any column beside the machines' names may describe them.
        found += [name for name in names if is_harmless(name) or _LIMITS.intersection(_roots(name))]
        if len(names) > 3 and stem(names[0]) is None and len({stem(name) or name for name in names[1:]}) == 1:
            found.append(names[0])
    refuse(table, found, f"a {what}")


def refuse(table: Table, names: Sequence[str], what: str) -> None:
    if names := [name for name in dict.fromkeys(names) if not table.keeps(name)]:
        keep = table.ignore_option(f"not {name}" for name in names)
        raise table.error(
            None,
            None,
            f"{listed(names)} may restrict the plan, but schedules follow only times and weights. "
            f"To solve without it, add {table.ignore_option(names)}. If it is {what}, add {keep}.",
        )
