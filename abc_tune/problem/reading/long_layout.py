"""Reads an instance from a table with a row for each pair of a job and a machine."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.phrases import option, quote
from abc_tune.files.tables.labels import matches, numbered, pick, says, vocabulary, words
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import Floats, total_rows, without_summaries
from abc_tune.problem.draft import Draft
from abc_tune.problem.limits import check_size
from abc_tune.problem.reading.cells import Machines, check_units, given_weights, read_values
from abc_tune.problem.reading.columns import is_machine_name, weight_column
from abc_tune.problem.reading.restrictions import ANY, LIST_MARK, check_columns, check_rows

_STEPS = vocabulary("operation operations op step stage sequence seq arbeitsgang vorgang")


def read_long(table: Table, roles: dict[str, list[int]], wanted: Machines, mark: str | None) -> Draft:
    job, machine, time = (roles[role][0] for role in ("job", "machine", "time"))
    weight = weight_column(table, roles)
    check_size(len(set(table.cells[:, job].tolist())), 1, table.source)
    table.check_headed(roles["time"], "column")
    table = without_summaries(table, [job, machine])
    check_units(table, [])
    job_names, machine_names = table.respelled(table.names(job)), table.respelled(table.names(machine))
    table.check_named(job_names, job, "job")
    table.check_named(machine_names, machine, "machine")
    jobs, job_of = numbered(job_names)
    machines, machine_of = numbered(machine_names)
    check_size(len(jobs), len(machines), table.source)
    _check_one_operation(table, job, job_names)
    check_columns(table, [job, machine, weight], [time], jobs, [])
    if np.bincount(job_of * len(machines) + machine_of).max() > 1:
        labels = [f"{a} on {b}" for a, b in zip(job_names, machine_names, strict=True)]
        table.check_distinct(labels, time, "time of", "Keep one of the two.")
    values = read_values(table, [time] if weight is None else [time, weight], mark)
    times = np.full((len(jobs), len(machines)), np.nan)
    times[job_of, machine_of] = values[:, 0]
    # The rows of a job or a machine that is a total are removed, and the rest is read again.
    for names, of, grid, what in ((machines, machine_of, times.T, "machine"), (jobs, job_of, times, "job")):
        if (what == "job" or len(table) > len(jobs)) and (totals := total_rows(table, names, grid, what)):
            rows = np.flatnonzero(np.isin(of, totals)).tolist()
            return read_long(table.without_rows(rows), roles, wanted, mark)
    check_rows(table, machines, "machine")
    weighed = set() if weight is None else set(job_of[values[:, 1] > 0].tolist())
    check_rows(table, [name for k, name in enumerate(jobs) if k not in weighed], "job")
    weights = None if weight is None else _job_weights(table, weight, job_of, values[:, 1])
    times, machines = _with_lists_split(table, machine, times, machines, wanted)
    if isinstance(wanted, list):
        kept = pick(wanted, machines, "machine", table.source)
        table.note_left_out([name for k, name in enumerate(machines) if k not in kept], "Left out, as asked")
        times, machines = times[:, kept], [machines[k] for k in kept]
    elif wanted not in (None, len(machines)):
        raise table.error(
            None, machine, f"it names {len(machines)} machines, not {wanted}. Leave machines out."
        )
    if len(machines) > 1 and np.count_nonzero(~np.isnan(times)) == len(table) == len(jobs):
        table.notes.append("Each job is listed with one machine, and so can run on no other.")
    firsts = replace(table, row_numbers=table.row_numbers[np.unique(job_of, return_index=True)[1]])
    return Draft(table.source, jobs, machines, times, weights, table.notes, firsts.error, table.left_out)


def _with_lists_split(
    table: Table, column: int, times: Floats, names: list[str], wanted: Machines
) -> tuple[Floats, list[str]]:
    """A cell such as "Saw, Mill" is one machine or a choice of two. The machines' names settle which."""
    has_one_row = bool((np.count_nonzero(~np.isnan(times), axis=1) <= 1).all())
    lists = {}
    for name in names:
        parts = [part for part in LIST_MARK.split(name) if part]
        if len(parts) == 1 and all(part in names or is_machine_name(part) for part in name.split()):
            parts = name.split()
        if len(parts) > 1 and (has_one_row or not set(parts).isdisjoint(names)):
            lists[name] = parts
    singles = list(dict.fromkeys(part for name in names for part in lists.get(name, [name])))
    if not isinstance(wanted, list):
        is_count = "machines" in words(table.header[column]) and all(map(str.isdecimal, names))
        if lists or (has_one_row and (is_count or ANY.intersection(map(str.casefold, names)))):
            fix = f"add {table.ignore_option([table.header[column]])}"
            fix = f"name the machines that it lists: {option('machines', singles)}" if lists else fix
            question = f"does each cell, such as {quote([*lists, *names][0])}, name one machine?"
            raise table.error(
                None, column, f"{question} If not, {fix}. If so, add {option('machines', names)}."
            )
    if not isinstance(wanted, list) or not lists or any(matches(name, wanted) for name in lists):
        return times, names
    choices = [[k for k, name in enumerate(names) if single in lists.get(name, [name])] for single in singles]
    return np.column_stack([np.fmin.reduce(times[:, ks], axis=1) for ks in choices]), singles


def _check_one_operation(table: Table, names: int, jobs: list[str]) -> None:
    """A job's rows are its choice of machines, so steps that must all be done would be misread."""
    for column, name in enumerate(table.header):
        if column != names and says(words(name), _STEPS, vocabulary("id no nr number name #")):
            firsts: dict[str, str] = {}
            for row, (job, step) in enumerate(zip(jobs, table.names(column), strict=True)):
                if step and firsts.setdefault(job, step) != step:
                    message = (
                        f"the job {quote(job)} has several operations, but here a job runs once, on one "
                        "machine. If they may run in any order, even at once, give each a job name of its "
                        f"own. If its rows are a choice of machines, add {table.ignore_option([name])}."
                    )
                    raise table.error(row, column, message)


def _job_weights(table: Table, column: int, job_of: NDArray[np.intp], given: Floats) -> Floats:
    """Each job's weight, which any or all of its rows may give."""
    rows = np.flatnonzero(~np.isnan(given))
    weights = np.full(job_of.max() + 1, np.nan)
    weighed, first = np.unique(job_of[rows], return_index=True)
    weights[weighed] = given[rows[first]]
    given_weights(table, column, weights[job_of])
    differing = rows[given[rows] != weights[job_of[rows]]]
    if len(differing):
        row = int(differing[0])
        message = f"the job weighs {given[row]:.15g} here and {weights[job_of[row]]:.15g} above."
        raise table.error(row, column, f"{message} Give it one weight.")
    return weights
