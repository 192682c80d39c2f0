"""Reads a table of results: what each method scored on each instance."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abc_tune.files.phrases import listed, option, quote
from abc_tune.files.tables.labels import Roles, pick, split_names
from abc_tune.files.tables.number_columns import decimal_mark, read_numbers
from abc_tune.files.tables.numerals import is_blank
from abc_tune.files.tables.read import Source, choose_table, read_tables
from abc_tune.files.tables.sheet import to_text
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import STATISTICS, computed_rows, without_named_totals
from abc_tune.ranking.reading.method_columns import (
    check_settings,
    grouped_columns,
    may_hold_results,
    method_columns,
    note_odd_scale,
    with_one_measure,
)

_ROLES = Roles(
    {
        "instance": "instance instances inst problem problems probleminstance dataset datasets benchmark "
        "function testcase case task file instanz instancia name id no nr # index",
        "method": "method methods algorithm algorithms algo alg solver heuristic configuration config "
        "approach model classifier optimizer optimiser variant methode metodo",
        "value": "cost value result objective objectivevalue obj score fitness accuracy error loss makespan",
        "repeat": "repeat repetition replication replicate rep run seed trial fold",
        "size": "n m size nm nxm jobs machines tasks nodes vertices edges cities items dim dimension "
        "dimensions density class family group set type category",
    }
)
_FILL_IN = "Every method needs a result on every instance: fill it in, or remove the instance or the method."
_AS_NUMBER = (
    "Write one plain number, without a spread, unit or mark beside it; or remove the instance or the method."
)

ResultTable = tuple[list[str], list[str], NDArray[np.float64]]  # instances, methods, values


def read_results(
    source: Source,
    *,
    methods: str | Sequence[str] | None = None,
    value: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Floats, with a row an instance and a column a method. `attrs["notes"]` says what was left out.

    The table is wide (a column a method) or long (instance, method, value). Repeats are averaged. `methods`
    names the methods to read (a list, or one text with commas), and `value` the column that holds the
    results, in a long table or under each method of a header of two rows. `attrs["measure"]` is its name.
    The other options are those of `read_instance`.
    """
    mark = decimal_mark(decimal)
    wanted = None if methods is None else split_names(methods, "methods")
    tables = read_tables(source, _ROLES, "instance,A,B", encoding=encoding, sheet=sheet)
    table = choose_table(tables, lambda table: bool({"instance", "method"} & set(_ROLES.find(table.header))))
    roles = _ROLES.find(table.header)
    measure = ""
    if "method" in roles and _is_long(table, roles):
        column = _value_column(table, roles, value)
        measure = table.header[column]
        instances, names, values = _read_long(table, roles, wanted, column, mark)
    elif grouped := grouped_columns(table):
        table, measure = with_one_measure(table, grouped, value)
        instances, names, values = _read_wide(table, wanted, mark)
    else:
        if value is not None:
            raise table.error(None, None, "value is for a long table, which needs a column named method.")
        if roles.get("method") == [0] and "instance" not in roles and len(table.header) > 1:
            table = table.turned(0, "instance")
            table.notes.append("Each row was read as a method, and each column as an instance.")
        instances, names, values = _read_wide(table, wanted, mark)
    frame = pd.DataFrame(values, index=pd.Index(instances, name="instance"), columns=names)
    frame.attrs = {"notes": tuple(table.notes), "measure": measure}
    return frame


def _is_long(table: Table, roles: dict[str, list[int]]) -> bool:
    method = roles["method"][0]
    if "instance" in roles:
        # A wide table may have a method called Solver or Heuristic, but then each instance has one row.
        return "value" in roles or not table.has_numbers(method) or _repeats(table, roles["instance"][0])
    return _repeats(table, method) and not table.has_numbers(method)


def _repeats(table: Table, column: int) -> bool:
    return len(set(table.names(column))) < len(table)


def _read_wide(table: Table, wanted: list[str] | None, mark: str | None) -> ResultTable:
    columns = [] if wanted is None else pick(wanted, table.header, "column", table.source)
    roles = _ROLES.find(table.header, taken=columns)
    keys = _key_columns(table, roles, columns)
    table = without_named_totals(table, keys, STATISTICS)
    others = [k for k in range(len(table.header)) if k not in keys and k not in columns]
    if wanted is None:
        columns = method_columns(table, roles, others)
    table.leave_out(set(others) - set(columns), "not being methods")
    table.check_headed(columns, "method")
    values = _read_values(table, columns, mark)
    names = [table.header[column] for column in columns]
    if wanted is None:
        totals = computed_rows(names, values.T, table.notes)
        values, names = np.delete(values, totals, 1), names[: len(names) - len(totals)]
    labels = _instance_labels(table, keys, roles, [""] * len(table))
    totals = computed_rows(labels, values, table.notes)
    table, values = table.without_rows(totals), np.delete(values, totals, 0)
    labels = labels[: len(labels) - len(totals)]
    _check_filled(table, columns, values)
    if wanted is None:
        check_settings(table, columns[: len(names)], values)
        note_odd_scale(table, names, values)
    table.check_named(labels, keys[0] if keys else None, "instance")
    if "repeat" not in roles:
        fix = "Rename it; or add a column named repeat, to have repeats averaged."
        table.check_distinct(labels, keys[0] if keys else None, "instance", fix)
        return labels, names, values
    return _averaged(table, [x for x in labels for _ in names], names * len(labels), values.ravel())


def _key_columns(table: Table, roles: dict[str, list[int]], taken: Sequence[int]) -> list[int]:
    """The columns that name an instance: the one called so, or else those that describe it."""
    if "instance" in roles:
        return roles["instance"][:1]
    with_role = {column for columns in roles.values() for column in columns}
    free = [k for k in range(len(table.header)) if k not in taken and k not in with_role]
    keys = [k for k in free if table.has_text(k) and not table.has_numbers(k)][:1]
    if 0 in free and (not table.header[0] or table.holds_names(0)):
        keys = [0]
    elif 0 in free and table.counts_up(0):
        name = quote(table.header[0])
        if table.is_frame and "method" not in roles:  # A frame numbers its rows in its index.
            if not taken:
                table.notes.append(f"{name} was read as a method. If it numbers the rows, make it the index.")
        else:
            keys = [0, *keys]
            table.notes.append(f"{name} was read as the instances' numbers, not as a method.")
    return sorted(keys + roles.get("size", []))


def _read_long(
    table: Table, roles: dict[str, list[int]], wanted: list[str] | None, column: int, mark: str | None
) -> ResultTable:
    method = roles["method"][0]
    keys = _key_columns(table, roles, [column])
    if not keys:
        raise table.error(None, None, "no column names the instances. Call that column instance.")
    table = without_named_totals(table, keys, STATISTICS)
    if wanted is None:
        table = without_named_totals(table, [method])
    else:
        found = list(dict.fromkeys(table.names(method)))
        wanted = [found[k] for k in pick(wanted, found, "method", table.source)]
        table = table.without_rows(
            [row for row, name in enumerate(table.names(method)) if name not in wanted]
        )
    unused = set(range(len(table.header))) - {method, column, *keys, *roles.get("repeat", [])}
    table.check_headed(
        [k for k in unused if k > column and not table.header[k] and table.has_numbers(k)], "column"
    )
    table.leave_out(unused, f"as the results are in {quote(table.header[column])}")
    values = _read_values(table, [column], mark)
    _check_filled(table, [column], values)
    names = table.names(method)
    labels = _instance_labels(table, keys, roles, names)
    table.check_named(labels, keys[0], "instance")
    table.check_named(names, method, "method")
    return _averaged(table, table.respelled(labels), table.respelled(names), values[:, 0])


def _value_column(table: Table, roles: dict[str, list[int]], value: str | None) -> int:
    if value is not None:
        return pick([str(value)], table.header, "column", table.source)[0]
    with_role = {column for columns in roles.values() for column in columns}
    free = (k for k, name in enumerate(table.header) if name and k not in with_role)
    columns = roles.get("value") or [k for k in free if may_hold_results(table, k)]
    if len(columns) != 1:
        names = [table.header[column] for column in columns]
        problem = f"any of {listed(names)} may hold the results" if names else "no column holds results"
        raise table.error(None, None, f"{problem}. Name one, as in {option('value', [*names, 'cost'][0])}.")
    return columns[0]


def _instance_labels(
    table: Table, keys: list[int], roles: dict[str, list[int]], methods: list[str]
) -> list[str]:
    """A name for each row's instance, with its size if the name alone is used for several sizes."""
    if not keys:
        table.notes.append("No column names the instances, so each row is one, and each column a method.")
        return [table.row_label(row) for row in range(len(table))]
    sizes = roles.get("size", [])
    labels = _joined(table, keys, sizes)
    if len(set(zip(labels, methods, strict=True))) < len(labels):
        fuller = _joined(table, sorted({*keys, *sizes}), sizes)
        if len(set(fuller)) > len(set(labels)):
            return fuller
        if set(keys) <= set(sizes) and "method" not in roles and "repeat" not in roles:
            return [f"{label} ({table.row_label(row)})" for row, label in enumerate(labels)]
    return labels


def _joined(table: Table, columns: list[int], sizes: list[int]) -> list[str]:
    parts = []
    for column in columns:
        names = table.names(column)
        parts.append(
            [name and f"{table.header[column]}={name}" for name in names] if column in sizes else names
        )
    return [" ".join(filter(None, row)) for row in zip(*parts, strict=True)]


def _read_values(table: Table, columns: list[int], mark: str | None) -> NDArray[np.float64]:
    block = table.cells[:, columns]
    if all(is_blank(cell) or to_text(cell).endswith("%") for cell in block.ravel().tolist()):
        table = replace(table, cells=table.cells.copy())
        table.cells[:, columns] = [
            [to_text(cell).removesuffix("%").rstrip() for cell in row] for row in block
        ]
    return read_numbers(table, columns, mark, lambda _: _AS_NUMBER)


def _check_filled(table: Table, columns: list[int], values: NDArray[np.float64]) -> None:
    missing = np.argwhere(np.isnan(values))
    if len(missing):
        more = f", as are {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise table.error(missing[0, 0], columns[missing[0, 1]], f"the result is missing{more}. {_FILL_IN}")


def _averaged(table: Table, labels: list[str], names: list[str], values: NDArray[np.float64]) -> ResultTable:
    runs: dict[tuple[str, str], list[float]] = {}
    for label, name, value in zip(labels, names, values.tolist(), strict=True):
        runs.setdefault((label, name), []).append(value)
    instances, methods = list(dict.fromkeys(labels)), list(dict.fromkeys(names))
    if len(runs) < len(instances) * len(methods):
        label, name = next((x, name) for x in instances for name in methods if (x, name) not in runs)
        raise table.error(
            labels.index(label), None, f"{quote(label)} has no result for {quote(name)}. {_FILL_IN}"
        )
    counts = Counter(map(len, runs.values()))
    if max(counts) > 1:
        count = f"{min(counts)} to {max(counts)}" if len(counts) > 1 else max(counts)
        table.notes.append(f"Each result is the mean of {count} repeats.")
    return instances, methods, np.array([[_mean(runs[x, name]) for name in methods] for x in instances])


def _mean(values: list[float]) -> float:
    # In decimals, so that 0.1 and 0.2 tie with 0.15 and 0.15.
    return values[0] if len(values) == 1 else float(sum(Decimal(repr(x)) for x in values) / len(values))
