"""Reads the two layouts of results: wide, with one column per method, and long, with one row per run."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd

from abc_tune.files.phrases import option, quote
from abc_tune.files.tables.ignore import leave_out_rest
from abc_tune.files.tables.labels import pick
from abc_tune.files.tables.number_columns import read_numbers, rough_numbers
from abc_tune.files.tables.numerals import is_blank
from abc_tune.files.tables.peers import checked_peers
from abc_tune.files.tables.sheet import check_extent, to_text
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import (
    STATISTICS,
    Floats,
    check_last,
    is_total,
    total_rows,
    without_summaries,
)
from abc_tune.ranking.reading.instances import ROLES, check_repeats, instance_columns, joined_names
from abc_tune.ranking.reading.method_columns import may_hold_results, method_doubts, without_measures

_FILL_IN = "Every method needs a result on every instance. Fill it in, or add"
_MOST_NAMED = 20


def read_wide(
    table: Table, named: list[int], wanted: list[str] | None, mark: str | None, maximise: bool
) -> pd.DataFrame:
    """`named` are the columns that the user gave as the instances', and `wanted` the methods."""
    columns = [] if wanted is None else pick(wanted, table.header, "column", table.source)
    taken = columns + [k for k, name in enumerate(table.header) if table.keeps(name)]
    roles = ROLES.find(table.header, taken=taken + named)
    keys, repeats = named or instance_columns(table, roles, [], taken), roles.get("repeat", [])
    sizes = roles.get("size", [])
    if wanted is None:
        roles.pop("method", None)
        free = sorted(set(range(len(table.header))).difference(keys, *roles.values()))
        columns, doubts = without_measures(table, [k for k in free if may_hold_results(table, k)])
        if "value" in roles or not columns:
            fix = _methods_advice(table, keys, free, sorted(columns + roles.get("value", [])))
            raise table.error(None, None, f"it is not clear what the methods are. {fix}")
    table = without_summaries(table, [], repeats)
    is_named = bool(keys and (named or repeats or set(keys).difference(sizes)))
    if keys:
        numeric = columns + [k for k in sizes if table.has_numbers(k)]
        table = table.without_rows(total_rows(table, _row_names(table, keys), numeric, "instance"))
    if is_named:
        check_repeats(table, keys, [], repeats, [k for k in columns if wanted or k > keys[0]])
    if wanted is None:
        doubts |= method_doubts(table, columns, keys)
        columns = checked_peers(table, columns, doubts, "method", maximise=maximise)
    leave_out_rest(table, keys + repeats + columns, "not being methods")
    names, values = [table.header[column] for column in columns], _read_values(table, columns, mark)
    places = [table.row_label(row) for row in range(len(table))]
    labels = joined_names(table, keys) if keys else places
    table.check_named(labels, keys[0] if keys else None, "instance")
    if not keys:
        table.notes.append("No column names the instances, so each row is one, and each column a method.")
    if len(set(labels)) == len(labels):
        check_last(table, table.names(keys[0]) if len(keys) == 1 else places, values, "instance")
    elif not is_named:
        labels = [f"{label} ({place})" for label, place in zip(labels, places, strict=True)]
    elif not (named or repeats):
        fix = option("instance", [table.column_name(k) for k in keys])
        fix = f"To average such rows as repeats, add {fix}. If more columns name an instance, list them all."
        table.check_distinct(labels, keys[0], "instance", fix)
    return _averaged(table, [label for label in labels for _ in names], names * len(labels), values.ravel())


def _methods_advice(table: Table, keys: list[int], free: list[int], numeric: list[int]) -> str:
    before = [k for k in free if k < max(ROLES.find(table.header).get("value", [0]))]
    settings = [table.column_name(k) for k in before if 1 < table.distinct([k]) < len(table)]
    if keys and settings and table.distinct(keys) < len(table):
        return f"Name the columns that tell them apart, as in {option('method', settings)}."
    names = [table.column_name(k) for k in numeric] or ["A", "B"]
    return f"If each has a column, name them, as in {option('methods', names)}. {method_advice(table)}"


def method_advice(table: Table) -> str:
    texts = [k for k in range(len(table.header)) if table.holds_names(k)] or [0]
    column = min(texts, key=lambda k: (table.distinct([k]) == 1, table.distinct([k])))
    return f"If a column holds their names, say which, as in {option('method', [table.column_name(column)])}."


def read_long(
    table: Table, named: list[int], by: list[int], column: int, wanted: list[str] | None, mark: str | None
) -> pd.DataFrame:
    """`by` are the columns that name the methods, and `column` holds the results."""
    roles = ROLES.find(table.header, taken=[*named, *by, column])
    keys, repeats = named or instance_columns(table, roles, by, [column]), roles.get("repeat", [])
    reason = f"as the results are in {quote(table.header[column])}"
    unused = leave_out_rest(table, [*by, *keys, *repeats, column], reason, column)
    if not keys:
        fix = "The tests pair the methods' results by instance, so add one."
        if repeats or unused:
            fix = f"Name one, as in {option('instance', [table.column_name((repeats or unused)[0])])}."
        raise table.error(None, None, f"no column seems to name the instances. {fix}")
    table = without_summaries(table, [keys[0], by[0]], repeats)
    if wanted is not None:
        names = joined_names(table, by)
        found = list(dict.fromkeys(names))
        wanted = [found[k] for k in pick(wanted, found, "method", table.source)]
        table = table.without_rows([row for row, name in enumerate(names) if name not in wanted])
    labels, names = table.respelled(joined_names(table, keys)), table.respelled(joined_names(table, by))
    table.check_named(labels, keys[0], "instance")
    table.check_named(names, by[0], "method")
    check_repeats(table, keys, by, repeats, [column])
    frame = _averaged(table, labels, names, _read_values(table, [column], mark)[:, 0])
    totals = [] if wanted else total_rows(table, frame.columns.tolist(), frame.to_numpy().T, "method")
    frame = frame.drop(columns=frame.columns[totals])
    short = dict(zip(labels, _row_names(table, keys), strict=True))
    totals = total_rows(table, [short[label] for label in frame.index], frame.to_numpy(), "instance")
    frame = frame.drop(frame.index[totals])
    if len(gaps := np.argwhere(frame.isna().to_numpy())):
        label, name = frame.index[gaps[0, 0]], frame.columns[gaps[0, 1]]
        rows = [row for row, other in enumerate(labels) if other == label]
        gapped = [short[other] for other in frame.index[np.unique(gaps[:, 0])]]
        fix = table.ignore_option(gapped if len(keys) == 1 else map(table.row_label, rows))
        raise table.error(rows[0], None, f"{quote(label)} has no result for {quote(name)}. {_FILL_IN} {fix}.")
    return frame


def _row_names(table: Table, keys: list[int]) -> list[str]:
    """Each row's name, or the part of it that calls the row a total."""
    rows = list(zip(*map(table.names, keys), strict=True))
    totals = {row: name for row in set(rows) for name in row if is_total(name, STATISTICS)}
    return [totals.get(row) or " ".join(row).strip() for row in rows]


def _read_values(table: Table, columns: list[int], mark: str | None) -> Floats:
    block = table.cells[:, columns]
    if all(is_blank(cell) or to_text(cell).endswith("%") for cell in block.ravel().tolist()):
        table = replace(table, cells=table.cells.copy())
        table.cells[:, columns] = [
            [to_text(cell).removesuffix("%").rstrip() for cell in row] for row in block
        ]

    def as_number(column: int) -> str:
        rows = np.flatnonzero(np.isnan(rough_numbers(table, [column])))
        is_rare = 2 * len(rows) <= len(table) or len(columns) == 1
        names = map(table.row_label, rows[:_MOST_NAMED]) if is_rare else [table.column_name(column)]
        return f"Write one plain number, without a spread, unit or mark; or add {table.ignore_option(names)}."

    values = read_numbers(table, columns, mark, as_number)
    if len(missing := np.argwhere(np.isnan(values))):
        more = f", as are {len(missing) - 1:,} more" if len(missing) > 1 else ""
        fix = table.ignore_option(table.row_label(row) for row in np.unique(missing[:, 0])[:_MOST_NAMED])
        raise table.error(
            missing[0, 0], columns[missing[0, 1]], f"the result is missing{more}. {_FILL_IN} {fix}."
        )
    return values


def _averaged(table: Table, labels: list[str], names: list[str], values: Floats) -> pd.DataFrame:
    """The mean for each instance and method, and NaN where there is no result."""
    runs: dict[tuple[str, str], list[float]] = {}
    for label, name, value in zip(labels, names, values.tolist(), strict=True):
        runs.setdefault((label, name), []).append(value)
    least, most = min(map(len, runs.values())), max(map(len, runs.values()))
    if most > 1:
        count = f"{least} to {most}" if least < most else most
        table.notes.append(f"Each result is the mean of {count} repeats.")
    instances, methods = list(dict.fromkeys(labels)), list(dict.fromkeys(names))
    check_extent(table.source, cells=len(instances) * len(methods))
    means = [[_mean(runs.get((label, name), [np.nan])) for name in methods] for label in instances]
    return pd.DataFrame(means, index=instances, columns=methods)


def _mean(values: list[float]) -> float:
    # In decimals, so that 0.1 and 0.2 tie with 0.15 and 0.15.
    return values[0] if len(values) == 1 else float(sum(Decimal(repr(x)) for x in values) / len(values))
