"""Reads an instance from a table with a row for each pair of a job and a machine."""

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.phrases import option, quote
from abc_tune.files.tables.labels import matches, pick, vocabulary, words
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import total_rows, without_summaries
from abc_tune.problem.draft import Draft
from abc_tune.problem.limits import check_size
from abc_tune.problem.reading.cells import UNUSED, Machines, check_no_overflow, given_weights, read_values
from abc_tune.problem.reading.columns import is_machine_name, weight_column
from abc_tune.problem.reading.restrictions import LIST_MARK, check_columns, check_rows

_STEPS = vocabulary("operation operations op step stage sequence seq arbeitsgang vorgang")
_ANY = vocabulary("any all *")


def read_long(table: Table, roles: dict[str, list[int]], wanted: Machines, mark: str | None) -> Draft:
    job, machine, time = (roles[role][0] for role in ("job", "machine", "time"))
    weight = weight_column(table, roles)
    check_size(len(set(table.cells[:, job].tolist())), 1, table.source)
    table.check_headed(roles["time"], "column")
    table = without_summaries(table, [job, machine])
    unused = set(range(len(table.header))) - {job, machine, time, weight}
    check_no_overflow(table, unused, [time])
    check_columns(table, unused)
    table.leave_out(unused, UNUSED)
    job_names, machine_names = table.respelled(table.names(job)), table.respelled(table.names(machine))
    table.check_named(job_names, job, "job")
    table.check_named(machine_names, machine, "machine")
    jobs, job_of = _numbered(job_names)
    machines, machine_of = _numbered(machine_names)
    check_size(len(jobs), len(machines), table.source)
    _check_one_operation(table, unused, job_names)
    if np.bincount(job_of * len(machines) + machine_of).max() > 1:
        labels = [f"{a} on {b}" for a, b in zip(job_names, machine_names, strict=True)]
        table.check_distinct(labels, time, "time of", "Keep one of the two.")
    values = read_values(table, [time] if weight is None else [time, weight], mark)
    times = np.full((len(jobs), len(machines)), np.nan)
    times[job_of, machine_of] = values[:, 0]
    # The rows of a job or a machine that is a total are removed, and the rest is read again.
    is_total = np.isin(
        machine_of, total_rows(table, machines, times.T, "machine") if len(table) > len(jobs) else []
    )
    if not is_total.any():
        is_total = np.isin(job_of, total_rows(table, jobs, times, "job"))
    if is_total.any():
        return read_long(table.without_rows(np.flatnonzero(is_total).tolist()), roles, wanted, mark)
    check_rows(table, machines, "machine")
    weighed = set() if weight is None else set(job_of[values[:, 1] > 0].tolist())
    check_rows(table, [name for k, name in enumerate(jobs) if k not in weighed], "job")
    times, machines = _with_lists_split(table, machine, times, machines, wanted)
    if isinstance(wanted, list):
        kept = pick(wanted, machines, "machine", table.source)
        table.note_left_out([name for k, name in enumerate(machines) if k not in kept], "Left out, as asked")
        times, machines = times[:, kept], [machines[k] for k in kept]
    elif wanted not in (None, len(machines)):
        raise table.error(
            None, machine, f"the table names {len(machines)} machines, not {wanted}. Leave the option out."
        )
    if len(machines) > 1 and np.count_nonzero(~np.isnan(times)) == len(table) == len(jobs):
        table.notes.append("Each job is listed with one machine, and so can run on no other.")
    weights = None if weight is None else _job_weights(table, weight, job_of, values[:, 1])
    return Draft(
        table.source,
        jobs,
        machines,
        times,
        weights,
        table.notes,
        lambda position, message: table.error(job_names.index(jobs[position]), None, message),
        table.left_out,
    )


def _with_lists_split(
    table: Table, column: int, times: NDArray[np.float64], names: list[str], wanted: Machines
) -> tuple[NDArray[np.float64], list[str]]:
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
        if lists or (has_one_row and (is_count or _ANY.intersection(map(str.casefold, names)))):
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


def _check_one_operation(table: Table, unused: set[int], jobs: list[str]) -> None:
    """A job's rows are its choice of machines, so steps that must all be done would be misread."""
    for column in sorted(unused):
        parts = set(words(table.header[column]))
        if parts & _STEPS and parts <= _STEPS | vocabulary("id no nr number name #"):
            firsts: dict[str, str] = {}
            for row, (job, step) in enumerate(zip(jobs, table.names(column), strict=True)):
                if step and firsts.setdefault(job, step) != step:
                    raise table.error(
                        row,
                        column,
                        f"the job {quote(job)} has several operations, but here a job runs once, on one "
                        "machine. If the operations may run in any order, even at once, give each a job "
                        "name of its own. If its rows are a choice of machines, add "
                        f"{table.ignore_option([table.header[column]])}.",
                    )


def _numbered(names: list[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct names in order of appearance, and the position of each row's among them."""
    positions = {name: position for position, name in enumerate(dict.fromkeys(names))}
    return list(positions), np.fromiter(map(positions.__getitem__, names), np.intp, len(names))


def _job_weights(
    table: Table, column: int, job_of: NDArray[np.intp], given: NDArray[np.float64]
) -> NDArray[np.float64]:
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
