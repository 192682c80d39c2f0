"""Reads an instance from a table in any of its layouts: wide, long, turned, or one time a job."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.phrases import listed, names_option, option, quote
from abc_tune.files.tables.labels import pick, stem, vocabulary, words
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import computed_rows, subtotal_rows, without_named_totals
from abc_tune.problem.draft import Draft
from abc_tune.problem.limits import check_size
from abc_tune.problem.reading.cells import UNUSED, Machines, check_no_overflow, given_weights, read_values
from abc_tune.problem.reading.columns import (
    ROLES,
    check_machines,
    is_machine_name,
    is_series,
    job_column,
    machine_columns,
    weight_column,
)
from abc_tune.problem.reading.long_layout import read_long
from abc_tune.problem.reading.units import check_unit_columns, check_units

_CAPACITY = vocabulary("capacity capacities available availability kapazitat")
_CAPACITY_COMPANIONS = vocabulary(
    "machine time hours minutes h min max total per day week shift daily weekly"
)


def read_layout(table: Table, machines: Machines, mark: str | None) -> Draft:
    check_unit_columns(table)
    roles = ROLES.find(table.header)
    if {"job", "machine", "time"} <= set(roles) and not any(map(is_machine_name, table.header)):
        if count := _stated_count(table, roles["machine"][0]):
            return _read_wide(table, machines or count, mark)
        return read_long(table, roles, machines, mark)
    if (column := _machine_names_column(table, roles)) is not None:
        table = table.turned(column, "job")
        table.notes.append("Each row was read as a machine, and each column as a job.")
    return _read_wide(table, machines, mark)


def is_weights_table(table: Table) -> bool:
    """Whether a sheet gives the jobs' weights and no times."""
    roles = ROLES.find(table.header)
    if "weight" not in roles or "job" not in roles:
        return False
    columns = machine_columns(table, roles, roles["job"][0])
    has_times = "time" in roles or any(is_machine_name(table.header[column]) for column in columns)
    return not columns or (ROLES.of(table.sheet) == "weight" and not has_times)


def with_weights(draft: Draft, table: Table, mark: str | None) -> Draft:
    """`draft` with the weights of another sheet, matched by the jobs' names."""
    roles = ROLES.find(table.header)
    job, weight = roles["job"][0], roles["weight"][0]
    weight_column(table, roles)
    table.leave_out(set(range(len(table.header))) - {job, weight}, UNUSED)
    table, jobs, values = _read_rows(without_named_totals(table, [job]), job, [weight], mark)
    weights = dict(zip(jobs, given_weights(table, weight, values[:, 0]), strict=True))
    for position, name in enumerate(draft.jobs):
        if name not in weights:
            raise draft.job_error(
                position, f"the job {quote(name)} has no weight in the sheet {table.sheet!r}."
            )
    timed = set(draft.jobs)
    for row, name in enumerate(jobs):
        if name not in timed:
            raise table.error(row, job, f"the job {quote(name)} has no times. Add them, or remove the job.")
    return replace(
        draft, weights=np.array([weights[name] for name in draft.jobs]), notes=draft.notes + table.notes
    )


def _stated_count(table: Table, column: int) -> int | None:
    """The number in a column "machines" that has the same one on every row, or on the first alone."""
    texts = set(table.names(column)) - {""}
    if "machines" in words(table.header[column]) and len(texts) == 1:
        (text,) = texts
        if text.isdecimal() and len(text) < 10 and int(text):
            table.notes.append(f"{quote(table.header[column])} was read as the number of identical machines.")
            return int(text)
    return None


def _machine_names_column(table: Table, roles: dict[str, list[int]]) -> int | None:
    """The column that names the machines, if the table has a row a machine."""
    if "weight" in roles or "time" in roles or len(table.header) < 2:
        return None
    if "machine" in roles:
        return None if "job" in roles else roles["machine"][0]
    if any(map(is_machine_name, table.header[1:])):
        return None
    names = table.names(0)
    if any(words(name) in (["weight"], ["weights"]) for name in names[:2] + names[-2:]):
        return 0
    has_machine_rows = all(is_machine_name(name) and name[0] in "mM" for name in names)
    return 0 if has_machine_rows and ("job" not in roles or stem(table.header[1]) in ("j", "job")) else None


def _read_wide(table: Table, machines: Machines, mark: str | None) -> Draft:
    check_size(len(table), 1, table.source)
    columns = _named_columns(table, machines)
    roles = ROLES.find(table.header, taken=columns)
    job, weight = job_column(table, roles, columns), weight_column(table, roles)
    if job is not None:
        table = _without_capacities(without_named_totals(table, [job]), job)
    if columns:
        names = [table.header[column] for column in columns]
    else:
        columns, names = _find_machines(table, roles, job, weight, machines)
    check_size(len(table), len(names), table.source)
    check_units(table, columns)
    unused = set(range(len(table.header))) - {job, weight, *columns}
    check_no_overflow(table, unused, columns)
    table.leave_out(unused, UNUSED)
    table, jobs, values = _read_rows(table, job, columns if weight is None else [*columns, weight], mark)
    times = values[:, : len(columns)]
    if machines is None:
        names = names[: len(names) - len(computed_rows(names, times.T, table.notes))]
        times = times[:, : len(names)]
        if not is_series(names):
            table.notes.append(f"Read as machines: {listed(names, limit=len(names))}.")
    return Draft(
        table.source,
        jobs,
        names,
        np.broadcast_to(times, (len(jobs), len(names))),
        None if weight is None else given_weights(table, weight, values[:, -1]),
        table.notes,
        lambda row, message: table.error(row, None, message),
    )


def _without_capacities(table: Table, job: int) -> Table:
    """The table less a row at either end with a name like "Available hours"."""
    names = table.names(job)
    ends = {row: set(words(names[row])) for row in (0, len(table) - 1)}
    rows = [k for k, parts in ends.items() if parts & _CAPACITY and parts <= _CAPACITY | _CAPACITY_COMPANIONS]
    if rows:
        table.notes.append(
            f"Left out, being no job: {listed(names[row] for row in rows)}. Schedules keep to no capacity."
        )
    return table.without_rows(rows)


def _named_columns(table: Table, machines: Machines) -> list[int]:
    """The columns that the option names; none if it names identical machines."""
    if not isinstance(machines, list):
        return []
    header = {name.casefold() for name in table.header}
    if "time" in ROLES.find(table.header) and header.isdisjoint(name.casefold() for name in machines):
        return []
    return pick(machines, table.header, "machine", table.source)


def _find_machines(
    table: Table, roles: dict[str, list[int]], job: int | None, weight: int | None, machines: Machines
) -> tuple[list[int], list[str]]:
    """The columns of times and the machines' names. Identical machines share one column."""
    columns = machine_columns(table, roles, job)
    if not columns:
        raise table.error(
            None,
            None,
            f"none of the columns {listed(table.header)} holds processing times. The header should be like "
            f"job,weight,M1,M2. Or name the machines' columns, as in {names_option('machines', 'AB')}.",
        )
    times = [column for column in roles.get("time", []) if column in columns]
    if len(times) == 1 and not any(is_machine_name(table.header[column]) for column in columns):
        if machines is None:
            raise table.error(
                None,
                times[0],
                "there is one time a job, so the machines are identical. Say how many there are, as in "
                f"{option('machines', 3)}; or, if each has a column, give their names instead.",
            )
        columns = times
    elif machines is None or machines == len(columns):
        check_size(len(table), len(columns), table.source)
        check_machines(table, columns, weight)
        return columns, [table.header[column] for column in columns]
    elif len(columns) > 1:
        raise table.error(
            None,
            None,
            f"the table has {len(columns)} columns of times ({listed(table.header[k] for k in columns)}), so "
            f"machines cannot be {quote(machines)}. Leave the option out, or name the columns to read.",
        )
    if isinstance(machines, list):
        return columns, machines
    check_size(len(table), machines, table.source)
    return columns, [f"M{number + 1}" for number in range(machines)]


def _read_rows(
    table: Table, job: int | None, columns: list[int], mark: str | None
) -> tuple[Table, list[str], NDArray[np.float64]]:
    """The table less any totals, with the names and numbers of its jobs, one a row."""
    values = read_values(table, columns, mark)
    jobs = (
        [table.row_label(row).replace(" ", "") for row in range(len(table))]
        if job is None
        else table.names(job)
    )
    if subtotals := subtotal_rows(jobs, values, table.notes):
        table, values = table.without_rows(subtotals), np.delete(values, subtotals, 0)
        jobs = np.delete(np.array(jobs, object), subtotals).tolist()
    # Rows without names are told apart by their numbers alone.
    totals = computed_rows([*jobs[:-1], "the last row"] if job is None else jobs, values, table.notes)
    table, values = table.without_rows(totals), np.delete(values, totals, 0)
    if job is None:
        table.notes.append("No column names the jobs, so they are J1, J2 and so on, from the top.")
        return table, [f"J{row + 1}" for row in range(len(table))], values
    jobs = jobs[: len(table)]
    table.check_named(jobs, job, "job")
    fix = "Rename one. For a row a job and machine, name the columns job, machine and time."
    table.check_distinct(jobs, job, "job", fix)
    return table, jobs, values
