"""Reads a table of results, wide or long: what each method scored on each instance."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abc_tune.errors import InputError, suggest
from abc_tune.files.phrases import count, listed, option, quote
from abc_tune.files.tables.doubts import ask, ignoring, leave_out
from abc_tune.files.tables.labels import Names, matches, pick, split_names
from abc_tune.files.tables.number_columns import Floats, decimal_mark, read_numbers, rough_numbers, with_mark
from abc_tune.files.tables.numerals import is_blank, python_form
from abc_tune.files.tables.read import Source, choose_table, read_tables
from abc_tune.files.tables.sheet import check_extent, to_text
from abc_tune.files.tables.table import Table, numbered
from abc_tune.files.tables.totals import check_last, total_rows, without_summaries
from abc_tune.files.writing import csv_line
from abc_tune.ranking.reading.failures import check_failures, may_be_status
from abc_tune.ranking.reading.groups import by_group, check_direction
from abc_tune.ranking.reading.instances import (
    ROLES,
    check_instances,
    check_repeats,
    instance_columns,
    joined_names,
    row_names,
)
from abc_tune.ranking.reading.methods import (
    checked_methods,
    method_advice,
    method_columns,
    unlikely_methods,
    value_columns,
)

Where = Names | Mapping[str, object]

_FILL_IN = "Every method needs a result on every instance. Fill it in."
_INFINITIES = ("inf", "Inf", "INF", "Infinity", "inf%")
_MOST_NAMED = 20


def read_results(
    source: Source,
    *,
    methods: Names = None,
    value: Names = None,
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
    mark, wanted = decimal_mark(decimal), split_names(methods, "methods")
    if value is not None:
        value = csv_line(map(str, value)) if isinstance(value, list | tuple) else str(value)
    tables = read_tables(source, ROLES, "instance,A,B", encoding=encoding, sheet=sheet)
    tables = ignoring(with_mark(tables, mark), ignore, ROLES)
    table = choose_table(tables, lambda each: bool({"instance", "method"} & set(map(ROLES.of, each.header))))
    used = _named(table, instance, "instance") + _named(table, method, "method")
    table, measure = _filtered(table, where, used)
    keys, by = _named(table, instance, "instance"), _named(table, method, "method")
    roles = ROLES.find(table.header, taken=keys + by)
    by, instances = by or roles["method"][:1], keys or roles["instance"]
    if by and _is_long(table, by, instances, bool(method or value or (instances and roles["value"]))):
        columns = value_columns(table, roles, value, by, keys)
        measure += f" {', '.join(table.column_names(columns))}"
        frame = _read_long(table, keys, by, columns, wanted, maximise)
    else:
        flat, measures = by_group(table, value, wanted)
        if measures and not (keys or method):
            check_direction(table)
        if value is not None and not measures:
            raise table.error(None, None, _no_use_for_value(table, by if method else []))
        table, measure = flat, ", ".join(measures) or measure
        keys, are_repeats = _named(table, instance, "instance"), len(measures) > 1
        if method or (by == [0] and not instances and len(table.header) > 1):
            if len(table.header) == 1:
                raise table.error(None, None, "it names the methods, but no column holds their results.")
            table = table.turned((_named(table, method, "method") or by)[0], "instance")
            table.notes.append("Each row was read as a method, and each column as an instance.")
            keys, are_repeats = [0] if are_repeats else _named(table, instance, "instance"), False
        frame = _read_wide(table, keys, wanted, maximise, are_repeats)
    frame.attrs = {"notes": tuple(dict.fromkeys(table.notes)), "measure": measure.strip()}
    return frame.rename_axis("instance")


def _named(table: Table, names: Names, what: str) -> list[int]:
    return pick(split_names(names, what), table.column_names(table.other_columns()), "column", table.source)


def _no_use_for_value(table: Table, by: list[int]) -> str:
    if by:
        return "each method has one row, so each column is an instance. Leave out the option value."
    return f"value needs a column of methods. {method_advice(table)}"


def _filtered(table: Table, where: Where, used: list[int]) -> tuple[Table, str]:
    """The rows that `where` allows, without its columns unless they have a use; and the allowed values."""
    conditions: dict[int, list[str]] = {}
    where = [f"{name}={level}" for name, level in where.items()] if isinstance(where, Mapping) else where
    table = replace(table, where=tuple(split_names(where or None, "where")))
    for condition in table.where:
        name, sign, level = map(str.strip, condition.partition("="))
        if not (sign and name):
            raise InputError(f"where must be like COLUMN=VALUE, not {quote(condition)}.")
        conditions.setdefault(_named(table, [name], "where")[0], []).append(level)
    for column, levels in conditions.items():
        cells, numbers, kept = table.names(column), rough_numbers(table, [column]), set()
        for level in levels:
            number = float(python_form(level, "point") or "nan")
            if not (rows := matches(level, cells) or np.flatnonzero(numbers == number).tolist()):
                hint = suggest(level, sorted(set(cells))[:50])
                raise table.error(None, column, f"no row has {quote(level)}. {hint}")
            kept.update(rows)
        place = f"{listed(levels)} in {table.column_label(column)}"
        table.notes.append(f"Only the rows with {place} were read: {len(kept):,} of {len(table):,}.")
        table = table.without_rows(sorted(set(range(len(table))) - kept))
    spent = [k for k in conditions if k not in used and not ROLES.of(table.header[k])]
    return table.without_columns(spent), " ".join(map(" ".join, conditions.values()))


def _is_long(table: Table, by: list[int], keys: list[int], is_sure: bool) -> bool:
    # A wide table may have a method called Solver or Heuristic, but then each instance has one row.
    has_names = is_sure or not table.has_numbers(by[0])
    if keys:
        return has_names or table.distinct(keys) < len(table)
    return has_names and table.distinct(by) < len(table)


def _read_wide(
    table: Table, named: list[int], wanted: list[str], maximise: bool, are_repeats: bool
) -> pd.DataFrame:
    """Read a table with columns for the methods. `named` are those that the user gave as the instances'."""
    table = _with_failed_runs(table, table.other_columns(named), maximise)
    if are_repeats:  # The header has named the methods.
        found = list(dict.fromkeys(table.groups.values()))
        found = [found[k] for k in pick(wanted or found, found, "method", table.source)]
        groups = [table.groups.get(number) for number in table.column_numbers.tolist()]
        columns = [k for name in found for k, group in enumerate(groups) if group == name]
    else:
        columns = pick(wanted, table.header, "column", table.source)
    is_guessed = not columns
    owned = [k for k, number in enumerate(table.column_numbers) if number in table.owners]
    taken = columns + owned + [k for k, name in enumerate(table.header) if table.keeps(name)]
    roles = ROLES.find(table.header, taken=taken + named)
    keys, repeats = named or instance_columns(table, roles, [], taken), roles["repeat"]
    if is_guessed:
        columns, measures = method_columns(table, roles, keys + owned)
    table = without_summaries(table, [], repeats)
    numeric = columns + [k for k in roles["size"] if table.has_numbers(k)]
    table = table.without_rows(total_rows(table, row_names(table, keys), numeric, "instance") if keys else [])
    is_named = bool(keys and (named or repeats or set(keys).difference(roles["size"])))
    if is_named:
        check_repeats(table, keys, [], repeats, [k for k in columns if not is_guessed or k > keys[0]])
    if is_guessed:
        columns = checked_methods(table, columns, keys, measures, maximise)
    unused = table.other_columns(keys, repeats, columns)
    leave_out(table, unused, "not being methods")
    names, values = table.column_names(columns), _read_values(table, columns, maximise)
    labels = joined_names(table, keys) if keys else table.row_labels()
    table.check_named(labels, keys[0] if keys else None, "instance")
    if not keys:
        table.notes.append("No column names the instances, so each row is one, and each column a method.")
    if len(set(labels)) == len(labels):
        rows = table.names(keys[0]) if len(keys) == 1 else table.row_labels()
        check_instances(table, rows)
        check_last(table, rows, values, "instance")
    elif not is_named:
        labels = [f"{label} ({table.row_label(row)})" for row, label in enumerate(labels)]
    elif not (named or repeats):
        fix = option("instance", table.column_names(keys))
        fix = f"To average such rows as repeats, add {fix}. If more columns name an instance, list them all."
        table.check_distinct(labels, keys[0], "instance", fix)
    check_failures(table, keys, columns, unused, labels, values, maximise)
    frame = _averaged(table, _each(labels, columns), names * len(labels), values.ravel())
    return frame if wanted or is_guessed else _only_methods(table, frame, maximise)


def _read_long(
    table: Table, named: list[int], by: list[int], columns: list[int], wanted: list[str], maximise: bool
) -> pd.DataFrame:
    """Read a table with one row per run. `by` name the methods, and `columns` hold the results."""
    table = _with_failed_runs(table, columns, maximise)
    roles = ROLES.find(table.header, taken=[*named, *by, *columns])
    keys, repeats = named or instance_columns(table, roles, by, columns), roles["repeat"]
    unused = table.other_columns(by, keys, repeats, columns)
    leave_out(
        table, unused, f"as the results are in {listed(table.column_names(columns))}", after=columns[-1]
    )
    if not keys:
        are_paired = table.distinct(repeats) < table.distinct(repeats + by) == len(table)
        shared = [k for k in unused if not are_paired and table.distinct([k]) > 1 and table.crosses([k], by)]
        spare = table.column_names(shared or (repeats + unused)[:1])
        fix = f"Name one, as in {option('instance', spare)}" if spare else "Add one"
        raise table.error(None, None, f"no column seems to name the instances that pair the results. {fix}.")
    table = without_summaries(table, [keys[0], by[0]], repeats)
    if wanted:
        names = joined_names(table, by)
        found = list(dict.fromkeys(names))
        wanted = [found[k] for k in pick(wanted, found, "method", table.source)]
        table = table.without_rows([row for row, name in enumerate(names) if name not in wanted])
    labels = table.respelled(joined_names(table, keys), keys[0], "instance")
    names = table.respelled(joined_names(table, by), by[0], "method")
    check_repeats(table, keys, by, repeats, columns)
    values = _read_values(table, columns, maximise)
    check_failures(table, keys, columns, unused, labels, values, maximise)
    frame = _averaged(table, _each(labels, columns), _each(names, columns), values.ravel())
    frame = frame if wanted else _only_methods(table, frame, maximise)
    short = dict(zip(labels, row_names(table, keys), strict=True))
    totals = total_rows(table, list(short.values()), frame.to_numpy(), "instance")
    frame = frame.drop(frame.index[totals])
    if gapped := frame.index[frame.isna().any(axis=1)].tolist():
        rows = [row for row, label in enumerate(labels) if label == gapped[0]]
        names = [short[label] for label in gapped] if len(keys) == 1 else list(map(table.row_label, rows))
        problem = f"{quote(gapped[0])} has no result for {quote(frame.loc[gapped[0]].isna().idxmax())}."
        raise table.error(rows[0], None, f"{problem} {_FILL_IN} {_or_ignore(table, names, maximise)}")
    return frame


def _each(names: list[str], columns: list[int]) -> list[str]:
    return [name for name in names for _ in columns]


def _only_methods(table: Table, frame: pd.DataFrame, maximise: bool) -> pd.DataFrame:
    """`frame` without its totals. A column that may be no method is refused."""
    totals = total_rows(table, frame.columns.tolist(), frame.to_numpy().T, "method")
    frame = frame.drop(columns=frame.columns[totals])
    names = frame.columns.tolist()
    unlikely = unlikely_methods(table, names, frame.to_numpy(), ROLES.find(names)["size"], maximise)
    ask(table, unlikely, "its name suggests a size, a reference, a statistic or a measure.", "method")
    return frame


def _with_failed_runs(table: Table, columns: list[int], maximise: bool) -> Table:
    """The infinity that loses becomes a number. The one that would win stays a text, and is refused."""
    sign, cells = "-" if maximise else "", table.cells.copy()
    for k in columns:
        is_failed = np.isin(cells[:, k], [sign + text for text in _INFINITIES])
        least = 1 if may_be_status(table.header[k]) else 1 / 2  # Among words, INF is a word.
        if is_failed.mean() >= least or (is_failed.any() and table.has_numbers(k)):
            cells[is_failed, k] = float(f"{sign}inf")
    return replace(table, cells=cells)


def _read_values(table: Table, columns: list[int], maximise: bool) -> Floats:
    def fix(column: int) -> str:
        rows = np.flatnonzero(np.isnan(rough_numbers(table, [column])))
        is_rare = len(rows) and (2 * len(rows) <= len(table) or len(columns) == 1)
        names = map(table.row_label, rows[:_MOST_NAMED]) if is_rare else table.column_names([column])
        has_numbers = any(map(table.has_numbers, columns))  # Otherwise nothing would be left to read.
        ignore = f" {_or_ignore(table, names, maximise)}" if has_numbers else ""
        return f"Write one plain number, without a spread, unit or mark.{ignore}"

    worst, cells = -np.inf if maximise else np.inf, table.cells[:, columns].ravel().tolist()
    if all(is_blank(cell) or cell == worst or to_text(cell).endswith("%") for cell in cells):
        plain = np.vectorize(lambda x: x.removesuffix("%").rstrip() if isinstance(x, str) else x, [object])
        table = replace(table, cells=plain(table.cells))
    values = read_numbers(table, columns, fix)
    if failed := int(np.isinf(values).sum()):
        table.notes.append(f"{worst} counts as worse than any number, in {count(failed, 'result')}.")
    rows, places = np.nonzero(np.isnan(values))
    if len(rows):
        more = f", as are {len(rows) - 1:,} more" if len(rows) > 1 else ""
        ignore = _or_ignore(table, map(table.row_label, np.unique(rows)[:_MOST_NAMED]), maximise)
        raise table.error(rows[0], columns[places[0]], f"the result is missing{more}. {_FILL_IN} {ignore}")
    return values


def _or_ignore(table: Table, names: Iterable[str], maximise: bool) -> str:
    failed = f"For a run that failed, write {'-inf' if maximise else 'inf'}"
    return f"{failed}: to leave it out would favour its method. Otherwise add {table.ignore_option(names)}."


def _averaged(table: Table, labels: list[str], names: list[str], values: Floats) -> pd.DataFrame:
    """The mean for each instance and method, and NaN where there is no result."""
    (instances, rows), (methods, columns) = numbered(labels), numbered(names)
    check_extent(table.source, cells=len(instances) * len(methods))
    means = np.full((len(instances), len(methods)), np.nan)
    means[rows, columns] = values
    cells, cell_of, counts = np.unique(rows * len(methods) + columns, return_inverse=True, return_counts=True)
    if counts.max() > 1:
        means.flat[cells] = _means(values, cell_of, counts)
        repeats = f"{counts.min()} to {counts.max()}" if np.ptp(counts) else counts.max()
        table.notes.append(f"Each result is the mean of {repeats} repeats.")
    return pd.DataFrame(means, index=instances, columns=methods)


def _means(values: Floats, cell_of: NDArray[np.intp], counts: NDArray[np.intp]) -> Floats:
    """Where only some repeats failed, a stand-in that is worse than any mean."""
    is_failed, sums = np.isinf(values), np.zeros(len(counts), object)
    failures = np.bincount(cell_of[is_failed], minlength=len(counts))
    # In decimals, so that 0.1 and 0.2 tie with 0.15 and 0.15.
    np.add.at(sums, cell_of[~is_failed], np.array([Decimal(repr(x)) for x in values[~is_failed].tolist()]))
    means: Floats = (sums / np.maximum(counts - failures, 1).astype(object)).astype(float)
    if is_failed.any():
        # The share of failures orders those, and then the other repeats. A sum would round small means away.
        sign, keys = np.sign(values[is_failed][0]), np.column_stack([failures / counts, means])[failures > 0]
        places = np.unique(keys * [1, sign], axis=0, return_inverse=True)[1].ravel()
        means[failures > 0] = sign * (np.abs(means).max() or 1) * (4 + places / len(places))
        means[failures == counts] = sign * np.inf
    return means
