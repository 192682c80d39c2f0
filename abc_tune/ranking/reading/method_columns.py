"""Tells the methods of a table of results from the other columns of numbers."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.phrases import listed, names_option, option, quote
from abc_tune.files.tables.labels import pick, vocabulary, words
from abc_tune.files.tables.numerals import is_blank
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import STATISTICS, is_total

# A column is no method if its name has a word of the first kind, and others only of the second.
_REFERENCES = vocabulary(
    "lb ub bound opt optimum bks bkv known note notes comment comments remark remarks date"
)
_QUALIFIERS = vocabulary("best lower upper value cost solution")
# Beside columns without them, these words mark a second measure, as in "Tabu, Tabu time".
_MEASURES = vocabulary(
    "time times seconds runtime cpu gap iterations std stdev sd rank improvement improvements impr diff "
    "difference delta speedup saving savings deviation"
)
_MEASURE_QUALIFIERS = vocabulary("to limit dev avg mean sum total min max s ms sec pct percent opt lb ub")
_NOT_AVAILABLE = vocabulary("na n/a nan null none inf timeout")


def method_columns(table: Table, roles: dict[str, list[int]], others: list[int]) -> list[int]:
    with_role = {column for role, columns in roles.items() if role != "method" for column in columns}
    free = (k for k in others if k not in with_role and not is_total(table.header[k], STATISTICS))
    columns = [k for k in free if may_hold_results(table, k)]
    columns = [k for k in columns if not _is_measure(table.header[k], table.header)] or columns
    if "value" in roles or not columns:
        raise table.error(
            None,
            roles["value"][0] if "value" in roles else None,
            "it is not clear what the methods are. A wide table has a column of numbers for each, and a long "
            "one has the columns instance, method and value. Rename the columns, or name those that are "
            f"methods, as in {names_option('methods', 'AB')}.",
        )
    return columns


def may_hold_results(table: Table, column: int) -> bool:
    parts = set(words(table.header[column]))
    if parts & _REFERENCES and parts <= _REFERENCES | _QUALIFIERS:
        return False
    if table.has_numbers(column):
        return True
    # A method whose every result is missing or mistyped must be reported, not dropped.
    texts = {text.casefold() for text in table.names(column)} - _NOT_AVAILABLE
    return all(is_blank(text) or re.match(r"#|\d(?!.*-\d\d-)|=\?", text) for text in texts)


def _is_measure(name: str, header: list[str]) -> bool:
    parts = words(name)
    if _MEASURES.isdisjoint(parts):
        return False
    # Rank-AS and Time-indexed MIP are methods, but not time-ABC beside time-GA.
    first, hyphen, rest = name.partition("-")
    is_compound = bool(hyphen) and first.isalpha() and _MEASURES.isdisjoint(words(rest))
    is_alone = sum(words(other)[:1] == parts[:1] for other in header) == 1
    return not (is_compound and is_alone and set(words(rest)) - _MEASURE_QUALIFIERS - _QUALIFIERS)


def grouped_columns(table: Table) -> list[int]:
    """The columns whose names recur under different names in the row above, as cost does under ABC and GA."""
    counts = Counter(table.header)
    columns = [k for k, name in enumerate(table.header) if name and counts[name] > 1]
    pairs = {(table.groups.get(int(table.column_numbers[k])), table.header[k]) for k in columns}
    return columns if len(pairs) == len(columns) and all(group for group, _ in pairs) else []


def with_one_measure(table: Table, grouped: list[int], value: str | None) -> tuple[Table, str]:
    """The table with a column for each group, named after it; and the measure that those columns hold."""
    measures = list(dict.fromkeys(table.header[k] for k in grouped))
    if value is None and len(measures) > 1:
        fix = option("value", measures[0])
        raise table.error(None, None, f"each method has {listed(measures)}. Name one to rank, as in {fix}.")
    measure = measures[0 if value is None else pick([str(value)], measures, "measure", table.source)[0]]
    kept = [k for k, name in enumerate(table.header) if k < grouped[0] or name == measure]
    table.leave_out(set(range(len(table.header))) - {*kept, *grouped}, "not being under every method")
    table.notes.append(f"The methods are named above the header, and their results are in {quote(measure)}.")
    numbers = table.column_numbers
    header = [table.groups[int(numbers[k])] if k in grouped else table.header[k] for k in kept]
    return replace(table, header=header, cells=table.cells[:, kept], column_numbers=numbers[kept]), measure


def check_settings(table: Table, columns: list[int], values: NDArray[np.float64]) -> None:
    """Refuse a column that never changes and so may be a setting, such as the dimension D."""
    is_constant = (values == values[0]).all(axis=0)
    if min(values.shape) < 3 or is_constant.all():
        return
    names = [table.header[column] for column in columns]
    varying = np.abs(values[:, ~is_constant])
    for k in np.flatnonzero(is_constant & (values[0] != 0)).tolist():
        size = abs(values[0, k])
        is_symbol = len(names[k]) == 1 and k < is_constant.argmin()
        if is_symbol or size < varying.min() / 2 or size / 2 > varying.max():
            fix = names_option("methods", names[:k] + names[k + 1 :])
            raise table.error(
                None,
                columns[k],
                f"is this a method? It is {values[0, k]:.15g} on every row. "
                f"Name the methods, with or without it, as in {fix}.",
            )


def note_odd_scale(table: Table, names: list[str], values: NDArray[np.float64]) -> None:
    """A first column that is far from the others on every row may describe the instances instead."""
    if len(names) > 2:
        first, rest = np.abs(values[:, 0]), np.abs(values[:, 1:])
        if (first < rest.min(axis=1) / 2).all() or (first / 2 > rest.max(axis=1)).all():
            table.notes.append(
                f"{quote(names[0])} was read as a method, though its numbers are unlike the rest. "
                f"If it is none, name the methods: {names_option('methods', names[1:])}."
            )
