"""Reads an instance from a table in any of its layouts: wide, long, transposed, or one time per job."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.phrases import listed, option, quote
from abc_tune.files.tables.labels import pick, stem, words
from abc_tune.files.tables.number_columns import rough_numbers
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import check_last, is_total, total_rows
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
from abc_tune.problem.reading.restrictions import check_columns, check_rows
from abc_tune.problem.reading.units import check_unit_columns, check_units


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
    unused = set(range(len(table.header))) - {job, weight}
    check_columns(table, unused, draft.machines)
    table.leave_out(unused, UNUSED)
    table, jobs, values = _read_rows(table, job, [], weight, mark)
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
    draft.notes.extend(table.notes)
    draft.ignored.extend(table.left_out)
    return replace(draft, weights=np.array([weights[name] for name in draft.jobs]))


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
    """The column that names the machines, if the table has one row per machine."""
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
    if job is not None and "job" not in roles and not table.holds_names(job):
        check_columns(table, [job])  # Release dates in the first column are not the jobs' names.
    if columns:
        names = [table.header[column] for column in columns]
    else:
        columns, names = _find_machines(table, roles, job, weight, machines)
    check_size(len(table), len(names), table.source)
    check_units(table, columns)
    unused = set(range(len(table.header))) - {job, weight, *columns}
    check_no_overflow(table, unused, columns)
    check_columns(table, unused, names)
    table.leave_out(unused, UNUSED)
    table, jobs, values = _read_rows(table, job, columns, weight, mark)
    times = values[:, : len(columns)]
    if not isinstance(machines, list) and len(columns) > 1:
        check_last(table, names, times.T, "machine")
    if machines is None and not is_series(names):
        table.notes.append(f"Read as machines: {listed(names, limit=len(names))}.")
    return Draft(
        table.source,
        jobs,
        names,
        np.broadcast_to(times, (len(jobs), len(names))),
        None if weight is None else given_weights(table, weight, values[:, -1]),
        table.notes,
        lambda row, message: table.error(row, None, message),
        table.left_out,
    )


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
    idle = check_columns(table, set(range(len(table.header))) - {job, weight})
    columns = [column for column in machine_columns(table, roles, job) if column not in idle]
    if not columns:
        raise table.error(
            None,
            None,
            f"none of the columns {listed(table.header)} holds processing times. The header should be like "
            f"job,weight,M1,M2. Or name the machines' columns, as in {option('machines', ['A', 'B'])}.",
        )
    times = [column for column in roles.get("time", []) if column in columns]
    numbered = [column for column in columns if is_machine_name(table.header[column])]
    if len(times) == 1 and not (numbered and (rough_numbers(table, numbered) > 1).any()):
        columns = times
        if machines is None:
            raise table.error(
                None,
                times[0],
                "there is one time per job, so the machines are identical. Say how many there are, as in "
                f"{option('machines', 3)}; or, if each has a column, give their names instead.",
            )
    else:
        check_size(len(table), len(columns), table.source)
        names = [table.header[column] for column in columns]
        if not is_series(names):
            is_job = [not is_total(name) for name in table.sample().names(job or 0)]
            totals = total_rows(table, names, rough_numbers(table.sample(), columns)[is_job].T, "machine")
            columns = [column for k, column in enumerate(columns) if k not in totals]
        if machines is None or machines == len(columns):
            check_machines(table.sample(), columns, weight)
            return columns, [table.header[column] for column in columns]
    if len(columns) > 1:
        raise table.error(
            None,
            None,
            f"the table has {len(columns)} columns of times ({listed(table.header[k] for k in columns)}), so "
            f"machines cannot be {quote(machines)}. Leave the option out, or keep the first of them with "
            f"{table.ignore_option(map(table.column_name, columns[1:]))}.",
        )
    if isinstance(machines, list):
        return columns, machines
    check_size(len(table), machines, table.source)
    return columns, [f"M{number + 1}" for number in range(machines)]


def _read_rows(
    table: Table, job: int | None, times: list[int], weight: int | None, mark: str | None
) -> tuple[Table, list[str], NDArray[np.float64]]:
    """The table without its totals, the names of its jobs, and each job's times and weight."""
    columns = times if weight is None else [*times, weight]
    if job is None:
        values = read_values(table, columns, mark)
        check_last(table, [table.row_label(row) for row in range(len(table))], values, "job")
        table.notes.append("No column names the jobs, so they are J1, J2 and so on, from the top.")
        return table, [f"J{row + 1}" for row in range(len(table))], values
    # A row with a weight is a job, even if it is called Maintenance.
    is_job = np.zeros(len(table), bool) if weight is None else rough_numbers(table, [weight])[:, 0] > 0
    check_rows(table, [name for name, sure in zip(table.names(job), is_job, strict=True) if not sure], "job")
    table = table.without_rows(total_rows(table, table.names(job), columns, "job"))
    jobs, values = table.names(job), read_values(table, columns, mark)
    table.check_named(jobs, job, "job")
    fix = "Rename one. For one row per job and machine, name the columns job, machine and time."
    table.check_distinct(jobs, job, "job", fix)
    check_last(table, jobs, values, "job")
    return table, jobs, values
