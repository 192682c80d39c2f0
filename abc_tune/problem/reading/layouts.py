"""Reads an instance from a table in any of its layouts: wide, long, transposed, or one time per job."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.phrases import listed, option, quote
from abc_tune.files.tables.doubts import ask
from abc_tune.files.tables.labels import matches, pick, stem, vocabulary, words
from abc_tune.files.tables.number_columns import Floats, read_numbers, rough_numbers
from abc_tune.files.tables.table import Table, numbered
from abc_tune.files.tables.totals import check_last, total_rows, without_summaries
from abc_tune.problem.draft import Draft, check_range
from abc_tune.problem.limits import check_size
from abc_tune.problem.reading.columns import ANY, LIST_MARK, Columns, check_rows, stated_count
from abc_tune.problem.reading.names import ROLES, Name, is_machine_name
from abc_tune.problem.reading.operations import check_long, check_wide
from abc_tune.problem.reading.units import check_weights

Machines = int | list[str] | None  # The number of identical machines, or the machines' names.

_JOB_STEMS = vocabulary("j job task order")


def read_layout(table: Table, machines: Machines) -> Draft:
    roles = ROLES.find(table.header)
    if roles["job"] and roles["machine"] and roles["time"] and not any(map(is_machine_name, table.header)):
        column = roles["machine"][0]
        if not (count := stated_count(table, column)):
            return _read_long(table, machines)
        table.notes.append(f"{quote(table.header[column])} was read as the number of machines.")
        machines = machines or count
    elif _has_row_per_machine(table, roles):
        table = table.turned([*roles["machine"], 0][0], "job")
        table.notes.append("Each row was read as a machine, and each column as a job.")
    return _read_wide(table, machines)


def _has_row_per_machine(table: Table, roles: dict[str, list[int]]) -> bool:
    if roles["weight"] or roles["time"] or len(table.header) < 2:
        return False
    if roles["machine"] or any(map(is_machine_name, table.header[1:])):
        return bool(roles["machine"]) and not roles["job"]
    names, stems = table.names(0), set(map(stem, table.header[1:]))
    if any(words(name) in (["weight"], ["weights"]) for name in names[:2] + names[-2:]):
        return True
    if stems <= _JOB_STEMS and len(table.header) > 2 and not roles["job"] and table.holds_names(0):
        return True
    # Else the rows must all be named as columns are, and the columns as jobs may be.
    rest = (x for x in names if not _names_times(x))
    is_numbered = stems <= {""} and stem(names[0]) != "m"  # Under the corner "job", M101 may be one.
    may_head_jobs = not roles["job"] or is_numbered or stem(table.header[1]) in _JOB_STEMS
    return may_head_jobs and all(Name(x).describes_job for x in rest) and any(map(_names_times, names))


def _names_times(name: str) -> bool:
    return (is_machine_name(name) and name[0] in "mM") or ROLES.of(name) == "time"


def _read_wide(table: Table, machines: Machines) -> Draft:
    check_size(len(table), 1, table.source)
    names = machines if isinstance(machines, list) else []
    # Beside one time per job, the names may be those of identical machines.
    are_columns = not ROLES.find(table.header)["time"] or any(matches(name, table.header) for name in names)
    named = pick(names, table.header, "machine", table.source) if are_columns else []
    columns = Columns(table, named)
    check_weights(table, columns.roles["weight"])
    times = named or _time_columns(columns, machines)
    found = table.column_names(times)
    if named or machines is None or (machines == len(found) and (found[1:] or ROLES.of(found[0]) != "time")):
        table.check_headed(times, "machine")
        names = found
    elif len(times) > 1:
        problem = f"there are {len(times)} columns of times ({listed(found)}), not {quote(machines)}."
        fix = f"Leave machines out, or keep the first column with {table.ignore_option(found[1:])}."
        raise table.error(None, None, f"{problem} {fix}")
    elif isinstance(machines, int):
        check_size(len(table), machines, table.source)
        names = [f"M{number + 1}" for number in range(machines)]
    check_size(len(table), len(names), table.source)
    if machines is None and not _is_series(names):
        table.notes.append(f"Read as machines: {listed(names, limit=len(names))}.")
    return read_jobs(columns, times, names)


def _time_columns(columns: Columns, machines: Machines) -> list[int]:
    """The columns of times: one for each machine, or one that identical machines share."""
    table, times = columns.table, columns.times
    check_size(len(table), len(times), table.source)
    if not times:
        named = [k for k in sorted(columns.limits) if table.has_numbers(k)]
        ask(table, table.column_names(named), "it may be a processing time or a restriction.", "time")
        problem = f"none of the columns {listed(table.header)} holds processing times."
        fix = f"Or name the machines' columns, as in {option('machines', ['A', 'B'])}."
        raise table.error(None, None, f"{problem} The header should be like job,weight,M1,M2. {fix}")
    shared = [k for k in columns.roles["time"] if k in times]
    own = [k for k in times if is_machine_name(table.header[k])]
    if len(shared) == 1 and not (rough_numbers(table, own) > 1).any():
        if machines is None:
            problem = "there is one time per job, so the machines are identical."
            fix = f"Say how many there are, as in {option('machines', 3)}; or name each one's column."
            raise table.error(None, shared[0], f"{problem} {fix}")
        return shared
    check_wide(table, times)
    is_sure = _is_series(table.column_names(times)) or (machines and len(times) == 1)
    return times if is_sure else columns.checked_machines()


def _is_series(names: list[str]) -> bool:
    """Whether names run like M1, M2 or 1, 2, which leaves no doubt that they are machines."""
    is_one_series = len({stem(name) for name in names}) == 1
    return is_one_series and (is_machine_name(names[0]) or names[:2] in (["0", "1"], ["1", "2"]))


def read_jobs(columns: Columns, times: list[int], machines: list[str]) -> Draft:
    """Read a table with one row per job. `times` has a column for each machine, one for all, or none."""
    table, weight = columns.table, columns.weight
    columns.check(times or weight, machines)
    if columns.job:
        check_rows(table, table.names(*columns.job), weight, "job")
        table = table.without_rows(total_rows(table, table.names(*columns.job), times + weight, "job"))
    values = _read_values(table, times + weight)
    jobs = _job_names(table, *columns.job)
    check_last(table, jobs if columns.job else table.row_labels(), values, "job")
    at = 0 if table.is_turned else -1  # Where a table would count its machines.
    if not weight and len(jobs) > 2 and len(times) > 1 and len(jobs[at]) > 1 and stem(jobs[at]) is None:
        shortest = np.fmin.reduce(np.delete(values, at, 0))
        if np.isin(values[at], range(1, 10)).all() and (3 * values[at] <= shortest).all():
            ask(table, [jobs[at]], "its numbers are so small that they may count the machines.", "job")
    grid = np.broadcast_to(values[:, : len(times) or 1], (len(jobs), len(machines)))
    weights = _weights(table, weight[0], np.arange(len(jobs)), values[:, -1]) if weight else None
    return Draft(table.source, jobs, machines, grid, weights, table.notes, table.error, table.left_out)


def _job_names(table: Table, column: int | None = None) -> list[str]:
    if column is None:
        table.notes.append("No column names the jobs, so they are J1, J2 and so on, from the top.")
        return [f"J{row + 1}" for row in range(len(table))]
    if table.header[column] and not ROLES.of(table.header[column]):
        table.notes.append(f"{quote(table.header[column])} was read as the names of the jobs.")
    table.check_named(table.names(column), column, "job")
    fix = "Rename one. For one row per job and machine, name the columns job, machine and time."
    table.check_distinct(table.names(column), column, "job", fix)
    return table.names(column)


def _read_long(table: Table, wanted: Machines) -> Draft:
    """Read a table with one row for each pair of a job and a machine."""
    roles = ROLES.find(table.header)
    job, machine, time, weight = roles["job"][0], roles["machine"][0], roles["time"][0], roles["weight"][:1]
    check_weights(table, roles["weight"])
    table.check_headed(roles["time"], "column")
    table = without_summaries(table, [job, machine])
    job_names = table.respelled(table.names(job), job, "job")
    machine_names = table.respelled(table.names(machine), machine, "machine")
    (jobs, job_of), (machines, machine_of) = numbered(job_names), numbered(machine_names)
    check_size(len(jobs), len(machines), table.source)
    check_long(table, job, job_names, table.other_columns([job, machine, time], weight))
    Columns(table).check([time], [], used=[machine])
    if np.bincount(job_of * len(machines) + machine_of).max() > 1:
        labels = [f"{a} on {b}" for a, b in zip(job_names, machine_names, strict=True)]
        table.check_distinct(labels, time, "time of", "Keep one of the two.")
    values, times = _read_values(table, [time, *weight]), np.full((len(jobs), len(machines)), np.nan)
    times[job_of, machine_of] = values[:, 0]
    # The rows of a job or a machine that is a total are removed, and the rest is read again.
    for names, of, grid, what in ((machines, machine_of, times.T, "machine"), (jobs, job_of, times, "job")):
        if (what == "job" or len(table) > len(jobs)) and (totals := total_rows(table, names, grid, what)):
            return _read_long(table.without_rows(np.flatnonzero(np.isin(of, totals)).tolist()), wanted)
    check_rows(table, machines, [], "machine")
    # It may have been made from all columns of a wide table.
    remarks = [name for name in machines if len(name) > 2 and Name(name).is_job_data]
    if len(machines) - len(remarks) > 1 and len(table) > len(jobs) and not isinstance(wanted, list):
        ask(table, remarks, "its name suggests something else than a machine.", "machine")
    check_rows(table, job_names, weight, "job")
    weights = _weights(table, weight[0], job_of, values[:, -1]) if weight else None
    times, machines = _chosen_machines(table, machine, times, machines, wanted)
    if len(machines) > 1 and np.count_nonzero(~np.isnan(times)) == len(table) == len(jobs):
        table.notes.append("Each job is listed with one machine, and so can run on no other.")
    firsts = replace(table, row_numbers=table.row_numbers[np.unique(job_of, return_index=True)[1]])
    return Draft(table.source, jobs, machines, times, weights, table.notes, firsts.error, table.left_out)


def _chosen_machines(
    table: Table, column: int, times: Floats, names: list[str], wanted: Machines
) -> tuple[Floats, list[str]]:
    """A cell such as "Saw, Mill" is one machine or a choice of two. The `wanted` names settle which."""
    has_one_row = bool((np.count_nonzero(~np.isnan(times), axis=1) <= 1).all())
    lists = {}
    for name in names:
        parts = [part for part in LIST_MARK.split(name) if part]
        if len(parts) == 1 and all(part in names or is_machine_name(part) for part in name.split()):
            parts = name.split()
        if len(parts) > 1 and (has_one_row or not set(parts).isdisjoint(names)):
            lists[name] = parts
    singles = list(dict.fromkeys(part for name in names for part in lists.get(name, [name])))
    if isinstance(wanted, list):
        if any(matches(name, wanted) for name in lists):
            singles, lists = names, {}
        kept = [singles[k] for k in pick(wanted, singles, "machine", table.source)]
        table.note_left_out([name for name in singles if name not in kept], "Left out, as asked")
        choices = [[k for k, name in enumerate(names) if one in lists.get(name, [name])] for one in kept]
        return np.column_stack([np.fmin.reduce(times[:, ks], axis=1) for ks in choices]), kept
    is_count = "machines" in words(table.header[column]) and all(map(str.isdecimal, names))
    if lists or (has_one_row and (is_count or ANY.intersection(map(str.casefold, names)))):
        split = option("machines", singles) if lists else table.ignore_option([table.header[column]])
        question = f"does each cell, such as {quote([*lists, *names][0])}, name one machine?"
        fix = f"If not, add {split}. If so, add {option('machines', names)}."
        raise table.error(None, column, f"{question} {fix}")
    if wanted not in (None, len(names)):
        raise table.error(None, column, f"it names {len(names)} machines, not {wanted}. Leave machines out.")
    return times, names


def _read_values(table: Table, columns: list[int]) -> Floats:
    def fix(column: int) -> str:
        if ROLES.of(table.header[column]) == "weight":
            return "Write the weight as a plain number, without a unit, % or currency sign."
        ignore = table.ignore_option(table.column_names([column]))
        return f"Give a time, or - where the machine cannot run the job. If it is no machine, add {ignore}."

    values = read_numbers(table, columns, fix, note_digits=True)
    check_range(values, lambda row, position, message: table.error(row, columns[position], message))
    return values


def _weights(table: Table, column: int, job_of: NDArray[np.intp], given: Floats) -> Floats:
    """Each job's weight, which any or all of its rows may give."""
    weights, rows = np.full(job_of.max() + 1, np.nan), np.flatnonzero(~np.isnan(given))
    weighed, first = np.unique(job_of[rows], return_index=True)
    weights[weighed] = given[rows[first]]
    if np.isnan(weights).any():
        row = int(np.isnan(weights[job_of]).argmax())
        fix = f"If it is no job, add {table.ignore_option([table.row_label(row)])}."
        raise table.error(row, column, f"the weight is missing. Give every job one; 0 is allowed. {fix}")
    if len(differing := rows[given[rows] != weights[job_of[rows]]]):
        row = int(differing[0])
        problem = f"the job weighs {given[row]:.15g} here and {weights[job_of[row]]:.15g} above."
        raise table.error(row, column, f"{problem} Give it one weight.")
    return weights
