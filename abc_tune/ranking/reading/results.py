"""Reads a table of results: what each method scored on each instance."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from abc_tune.errors import InputError, suggest
from abc_tune.files.phrases import listed, option, quote
from abc_tune.files.tables.ignore import Names, ignoring
from abc_tune.files.tables.labels import matches, pick, split_names
from abc_tune.files.tables.number_columns import decimal_mark, rough_numbers
from abc_tune.files.tables.numerals import python_form
from abc_tune.files.tables.read import Source, choose_table, read_tables
from abc_tune.files.tables.table import Table
from abc_tune.ranking.reading.instances import ROLES
from abc_tune.ranking.reading.layouts import method_advice, read_long, read_wide
from abc_tune.ranking.reading.method_columns import grouped_columns, may_hold_results, with_one_measure

Where = Names | Mapping[str, object]


def read_results(
    source: Source,
    *,
    methods: Names = None,
    value: str | None = None,
    instance: Names = None,
    method: Names = None,
    where: Where = None,
    ignore: Names = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    maximise: bool = False,
) -> pd.DataFrame:
    """Floats, with one row per instance and one column per method. The options are those of `rank`.

    `attrs["notes"]` says what was assumed or left out, and `attrs["measure"]` what the results are called.
    """
    mark = decimal_mark(decimal)
    wanted = None if methods is None else split_names(methods, "methods")
    tables = read_tables(source, ROLES, "instance,A,B", encoding=encoding, sheet=sheet)
    tables = ignoring(tables, ignore, ROLES)
    table = choose_table(tables, lambda table: bool({"instance", "method"} & set(ROLES.find(table.header))))
    conditions = _conditions(table, where)
    used = _columns(table, instance, "instance") + _columns(table, method, "method")
    spent = [k for k in conditions if k not in used and not ROLES.of(table.header[k])]
    table = _filtered(table, conditions).without_columns(spent)
    keys, by = _columns(table, instance, "instance"), _columns(table, method, "method")
    roles = ROLES.find(table.header, taken=keys + by)
    by, instances = by or roles.get("method", [])[:1], keys or roles.get("instance", [])
    measure = " ".join(level for levels in conditions.values() for level in levels)
    if by and _is_long(table, by, instances, bool(method or value or (instances and "value" in roles))):
        column = _value_column(table, roles, value, by + keys)
        measure += f" {table.header[column]}"
        frame = read_long(table, keys, by, column, wanted, mark)
    else:
        if grouped := grouped_columns(table):
            table, measure = with_one_measure(table, grouped, value)
        elif value is not None:
            raise table.error(
                None, None, f"value needs the methods' names in a column. {method_advice(table)}"
            )
        elif method or (by == [0] and not instances and len(table.header) > 1):
            table = table.turned(by[0], "instance")
            table.notes.append("Each row was read as a method, and each column as an instance.")
        frame = read_wide(table, _columns(table, instance, "instance"), wanted, mark, maximise)
    frame.attrs = {"notes": tuple(table.notes), "measure": measure.strip()}
    return frame.rename_axis("instance")


def _columns(table: Table, names: Names, what: str) -> list[int]:
    header = [table.column_name(k) for k in range(len(table.header))]
    return [] if names is None else pick(split_names(names, what), header, "column", table.source)


def _conditions(table: Table, where: Where) -> dict[int, list[str]]:
    """The values that `where` allows, by column."""
    if isinstance(where, Mapping):
        where = [f"{name}={level}" for name, level in where.items()]
    conditions: dict[int, list[str]] = {}
    for condition in split_names(where, "where") if where else []:
        name, sign, level = map(str.strip, condition.partition("="))
        if not (sign and name):
            raise InputError(f"where must be like COLUMN=VALUE, not {quote(condition)}.")
        conditions.setdefault(_columns(table, [name], "where")[0], []).append(level)
    return conditions


def _filtered(table: Table, conditions: dict[int, list[str]]) -> Table:
    for column, levels in conditions.items():
        cells, numbers, kept = table.names(column), rough_numbers(table, [column]), set()
        for level in levels:
            number = float(python_form(level, "point") or "nan")
            rows = matches(level, cells) or np.flatnonzero(numbers == number).tolist()
            if not rows:
                raise table.error(
                    None, column, f"no row has {quote(level)}. {suggest(level, sorted(set(cells))[:50])}"
                )
            kept.update(rows)
        place = f"{listed(levels)} in {table.column_label(column)}"
        table.notes.append(f"Only the rows with {place} were read: {len(kept):,} of {len(table):,}.")
        table = table.without_rows(sorted(set(range(len(table))) - kept))
    return table


def _is_long(table: Table, by: list[int], keys: list[int], is_sure: bool) -> bool:
    # A wide table may have a method called Solver or Heuristic, but then each instance has one row.
    has_names = is_sure or not table.has_numbers(by[0])
    if keys:
        return has_names or table.distinct(keys) < len(table)
    return has_names and table.distinct(by) < len(table)


def _value_column(table: Table, roles: dict[str, list[int]], value: str | None, taken: list[int]) -> int:
    if value is not None:
        return pick([str(value)], table.header, "column", table.source)[0]
    free = sorted(set(range(len(table.header))).difference(taken, *roles.values()))
    columns = roles.get("value") or [k for k in free if table.header[k] and may_hold_results(table, k)]
    if len(columns) != 1:
        names = [table.header[column] for column in columns]
        problem = f"any of {listed(names)} may hold the results" if names else "no column holds results"
        raise table.error(None, None, f"{problem}. Name one, as in {option('value', [*names, 'cost'][0])}.")
    return columns[0]
