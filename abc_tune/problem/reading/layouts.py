"""Reads an instance from a table in any of its layouts: wide, long, transposed, or one time per job."""

from dataclasses import replace

import numpy as np

from abc_tune.files.phrases import listed, option, quote
from abc_tune.files.tables.ignore import ask
from abc_tune.files.tables.labels import pick, stem, words
from abc_tune.files.tables.number_columns import rough_numbers
from abc_tune.files.tables.peers import checked_peers
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import Floats, check_last, is_total, total_rows
from abc_tune.problem.draft import Draft
from abc_tune.problem.limits import check_size
from abc_tune.problem.reading.cells import Machines, check_units, given_weights, read_values
from abc_tune.problem.reading.columns import (
    ROLES,
    is_machine_name,
    is_series,
    job_column,
    machine_columns,
    machine_doubts,
    stated_count,
    weight_column,
)
from abc_tune.problem.reading.long_layout import read_long
from abc_tune.problem.reading.restrictions import check_columns, check_rows, is_named_limit, may_be_releases


def read_layout(table: Table, machines: Machines, mark: str | None) -> Draft:
    roles = ROLES.find(table.header)
    if {"job", "machine", "time"} <= set(roles) and not any(map(is_machine_name, table.header)):
        if not (count := stated_count(table, roles["machine"][0])):
            return read_long(table, roles, machines, mark)
        table.notes.append(f"{quote(table.header[roles['machine'][0]])} was read as the number of machines.")
        return _read_wide(table, machines or count, mark)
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
    check_columns(table, [job], [weight], draft.jobs, draft.machines)
    table, jobs, values = _read_rows(table, job, [], weight, mark)
    weights, timed = dict(zip(jobs, given_weights(table, weight, values[:, 0]), strict=True)), set(draft.jobs)
    for row, name in enumerate(draft.jobs):
        if name not in weights:
            raise draft.error(row, None, f"the job {quote(name)} has no weight in the sheet {table.sheet!r}.")
    for row, name in enumerate(jobs):
        if name not in timed:
            raise table.error(row, job, f"the job {quote(name)} has no times. Add them, or remove the job.")
    draft.notes.extend(table.notes)
    draft.ignored.extend(table.left_out)
    return replace(draft, weights=np.array([weights[name] for name in draft.jobs]))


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
    # Release dates in the first column are not the jobs' names.
    taken = [0] if is_named_limit(table, 0) and not table.holds_names(0) else columns
    job, weight = job_column(table, roles, taken), weight_column(table, roles)
    if columns:
        names = [table.header[column] for column in columns]
    else:
        columns = _time_columns(table, roles, job, machines)
        names = _machine_names(table, columns, machines)
    check_size(len(table), len(names), table.source)
    check_units(table, columns)
    check_columns(table, [job, weight], columns, [] if job is None else table.names(job), names)
    table, jobs, values = _read_rows(table, job, columns, weight, mark)
    if machines is None and not is_series(names):
        table.notes.append(f"Read as machines: {listed(names, limit=len(names))}.")
    times = np.broadcast_to(values[:, : len(columns)], (len(jobs), len(names)))
    weights = None if weight is None else given_weights(table, weight, values[:, -1])
    return Draft(table.source, jobs, names, times, weights, table.notes, table.error, table.left_out)


def _named_columns(table: Table, machines: Machines) -> list[int]:
    """The columns that the option names; none if it names identical machines."""
    if not isinstance(machines, list):
        return []
    header = {name.casefold() for name in table.header}
    if "time" in ROLES.find(table.header) and header.isdisjoint(name.casefold() for name in machines):
        return []
    return pick(machines, table.header, "machine", table.source)


def _time_columns(
    table: Table, roles: dict[str, list[int]], job: int | None, machines: Machines
) -> list[int]:
    """The columns of times: one for each machine, or one that identical machines share."""
    columns = [column for column in machine_columns(table, roles, job) if not is_named_limit(table, column)]
    check_size(len(table), len(columns), table.source)
    if not columns:
        problem = f"none of the columns {listed(table.header)} holds processing times."
        fix = f"Or name the machines' columns, as in {option('machines', ['A', 'B'])}."
        raise table.error(None, None, f"{problem} The header should be like job,weight,M1,M2. {fix}")
    times = [column for column in roles.get("time", []) if column in columns]
    numbered = [column for column in columns if is_machine_name(table.header[column])]
    if len(times) == 1 and not (numbered and (rough_numbers(table, numbered) > 1).any()):
        if machines is None:
            problem = "there is one time per job, so the machines are identical."
            fix = f"Say how many there are, as in {option('machines', 3)}; or name each one's column."
            raise table.error(None, times[0], f"{problem} {fix}")
        return times
    if is_series([table.header[column] for column in columns]) or (machines and len(columns) == 1):
        return columns
    rows = table.sample()
    totals = [row for row, name in enumerate(rows.names(job or 0)) if is_total(name)]
    rows = rows.without_rows(totals if len(totals) < len(rows) else [])
    doubts = machine_doubts(rows, columns, roles["weight"][0] if "weight" in roles else None)
    for column in may_be_releases(rows, columns, columns):
        doubts[table.header[column]] = "It runs from 0 to past the longest time, as release dates do."
    return checked_peers(rows, columns, doubts, "machine")


def _machine_names(table: Table, columns: list[int], machines: Machines) -> list[str]:
    """The names of the columns of times, or of the identical machines that share one."""
    names = [table.header[column] for column in columns]
    if machines is None or (machines == len(names) and (names[1:] or ROLES.of(names[0]) != "time")):
        table.check_headed(columns, "machine")
        return names
    if len(columns) > 1:
        problem = f"there are {len(names)} columns of times ({listed(names)}), not {quote(machines)}."
        fix = table.ignore_option(map(table.column_name, columns[1:]))
        raise table.error(None, None, f"{problem} Leave machines out, or keep the first column with {fix}.")
    if isinstance(machines, list):
        return machines
    check_size(len(table), machines, table.source)
    return [f"M{number + 1}" for number in range(machines)]


def _read_rows(
    table: Table, job: int | None, times: list[int], weight: int | None, mark: str | None
) -> tuple[Table, list[str], Floats]:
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
    at = 0 if table.is_turned else -1  # Where a table would count its machines.
    if weight is None and len(jobs) > 2 and len(times) > 1 and len(jobs[at]) > 1 and stem(jobs[at]) is None:
        shortest = np.fmin.reduce(np.delete(values, at, 0))
        if np.isin(values[at], range(1, 10)).all() and (3 * values[at] <= shortest).all():
            ask(table, {jobs[at]: "its numbers are so small that they may count the machines."}, "job")
    return table, jobs, values
