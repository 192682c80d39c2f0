"""Decides which rows of a table of results are one instance, and which of those are repeats."""

import re

import numpy as np

from abc_tune.files.phrases import listed, option, quote
from abc_tune.files.tables.labels import DATE, Roles, words
from abc_tune.files.tables.table import Table
from abc_tune.ranking.reading.method_columns import MEASURES

ROLES = Roles(
    {
        "instance": "instance instances inst problem problems probleminstance dataset datasets benchmark "
        "function testcase case task file instanz instancia name id no nr # index",
        "method": "method methods algorithm algorithms algo alg solver heuristic configuration config "
        "approach model classifier optimizer optimiser variant methode metodo",
        "value": "cost value result objective objectivevalue obj score fitness accuracy error loss makespan",
        "repeat": "repeat repetition replication replicate rep run seed randomseed trial fold execution",
        "size": "n m size nm nxm jobs machines mach tasks nodes vertices edges cities items dim dimension "
        "dimensions density class family group set type category",
    }
)
_STAMP = re.compile(rf"{DATE.pattern}|\d:\d\d:\d\d|^1\d{{9}}")  # The last is in seconds since 1970.
_OUTCOMES = MEASURES - {"budget"}


def instance_columns(
    table: Table, roles: dict[str, list[int]], method: list[int], taken: list[int]
) -> list[int]:
    """The columns that name an instance: the one called so, or else those that describe it."""
    free = sorted(set(range(len(table.header))).difference(method, taken, *roles.values()))
    named, sizes = roles.get("instance", []), roles.get("size", [])
    if table.distinct(method) > 1:  # Each instance has several rows, so a column that never repeats is none.
        free = [k for k in free if table.distinct([k]) < len(table)]
        named = [k for k in named if table.distinct([k]) < len(table) or not table.has_numbers(k)]
    elif 0 in free and table.holds_names(0) and table.distinct([0]) == len(table):
        named = [k for k in named if table.has_text(k)]  # A later column # counts something.
    if named:
        fuller = sorted([named[0], *sizes])
        count = table.distinct(fuller)
        # A size that the methods report, such as their nodes, would leave each method its own instances.
        is_shared = table.distinct(fuller + method) == count * table.distinct(method)
        return fuller if is_shared and count > table.distinct(named[:1]) else named[:1]
    keys = [k for k in free if table.has_text(k) and not table.has_numbers(k)][:1]
    if 0 in free and (table.holds_names(0) or not table.header[0]):
        keys = [0, *keys] if table.distinct([0, *keys]) > table.distinct([0]) and not table.header[0] else [0]
    elif 0 in free and table.counts_up(0):
        name = quote(table.header[0])
        if not table.is_frame:
            keys = [0, *keys]
            table.notes.append(f"{name} was read as the instances' numbers, not as a method.")
        elif not taken:  # A frame numbers its rows in its index.
            table.notes.append(f"{name} was read as a method. If it numbers the rows, make it the index.")
    return sorted({*keys, *sizes})


def joined_names(table: Table, columns: list[int]) -> list[str]:
    """Each row's name from several columns, as in "small n=20"."""
    parts = []
    for column in columns:
        name, cells = table.header[column], table.names(column)
        role = ROLES.of(name)
        is_bare = role != "size" and (role or len(columns) == 1 or not name or table.has_text(column))
        parts.append(cells if is_bare else [cell and f"{name}={cell}" for cell in cells])
    names = [" ".join(filter(None, row)) for row in zip(*parts, strict=True)]
    if len(set(names)) < table.distinct(columns):  # "a b" and "c" must not become "a" and "b c".
        return [" | ".join(row) for row in zip(*parts, strict=True)]
    return names


def check_repeats(
    table: Table, keys: list[int], by: list[int], repeats: list[int], results: list[int]
) -> None:
    """Refuse to average the rows of one instance and method if more than their `repeats` tell them apart."""
    sizes, runs = np.bincount(table.row_keys(keys + by)), table.distinct(keys + by + repeats)
    if len(sizes) == len(table):
        return
    suspects = []
    for k in sorted(set(range(len(table.header))).difference(keys, by, repeats, results if by else [])):
        name, cells = table.header[k], np.bincount(table.row_keys([*keys, *by, k]))
        if len(cells) == len(sizes) or table.counts_up(k) or table.keeps(name):
            continue
        # Unlike a measure, a setting has the same values for all methods or all instances, each as often.
        is_repeat = len(cells) == runs == len(table) and table.distinct(repeats) == sizes.max()
        is_even = np.ptp(cells) == 0 and not (is_repeat and table.has_numbers(k))
        pairs = ((keys, by), (by, keys)) if is_even else ()
        is_setting = any(1 < table.distinct(a) == len(cells) / table.distinct([*b, k]) for a, b in pairs)
        is_stamp = all(map(_STAMP.search, table.sample().names(k)))
        is_outcome = bool(is_stamp or ROLES.of(name) == "value" or _OUTCOMES.intersection(words(name)))
        # Repeats differ in their outcomes. But where rows of one numbered run do, they are its progress.
        if (is_setting and not is_stamp) or not (k in results or (is_outcome and not repeats)):
            suspects.append((k in results, not is_setting, is_outcome, k))
    doubtful: list[int] = []
    # The likeliest first, and only those that tell more rows apart.
    for _, is_unknown, _, k in sorted(suspects):
        known = keys + by + doubtful + (repeats if is_unknown else [])
        if table.distinct([*known, k]) > table.distinct(known):
            doubtful.append(k)
    if doubtful:
        raise table.error(None, doubtful[0], _advice(table, keys, by, doubtful))


def _advice(table: Table, keys: list[int], by: list[int], doubtful: list[int]) -> str:
    def names(columns: list[int]) -> list[str]:
        return [table.column_name(k) for k in sorted(columns)]

    levels = list(dict.fromkeys(table.names(doubtful[0])))
    condition = f"{table.column_name(doubtful[0])}={levels[0]}"
    return (
        f"rows for the same instance differ here ({listed(levels, 3)}), so they may not be repeats.\n"
        f"  If it helps to name the instance, add {option('instance', names(keys + doubtful))}.\n"
        f"  To rank only one of its values, add {option('where', [condition])}.\n"
        f"  If it helps to name the method, add {option('method', names(by + doubtful))}.\n"
        f"  If the rows are repeats, add {table.ignore_option(names(doubtful))}."
    )
