"""Reads an instance from a table with a row for each pair of a job and a machine."""

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.phrases import quote
from abc_tune.files.tables.labels import pick, vocabulary, words
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import without_named_totals
from abc_tune.problem.draft import Draft
from abc_tune.problem.limits import check_size
from abc_tune.problem.reading.cells import UNUSED, Machines, check_no_overflow, given_weights, read_values
from abc_tune.problem.reading.columns import weight_column

_STEPS = vocabulary("operation operations op step stage sequence seq arbeitsgang vorgang")


def read_long(table: Table, roles: dict[str, list[int]], wanted: Machines, mark: str | None) -> Draft:
    job, machine, time = (roles[role][0] for role in ("job", "machine", "time"))
    weight = weight_column(table, roles)
    check_size(len(set(table.cells[:, job].tolist())), 1, table.source)
    table.check_headed(roles["time"], "column")
    table = without_named_totals(table, [job, machine])
    unused = set(range(len(table.header))) - {job, machine, time, weight}
    check_no_overflow(table, unused, [time])
    table.leave_out(unused, UNUSED)
    job_names, machine_names = table.respelled(table.names(job)), table.respelled(table.names(machine))
    table.check_named(job_names, job, "job")
    table.check_named(machine_names, machine, "machine")
    jobs, job_of = _numbered(job_names)
    machines, machine_of = _numbered(machine_names)
    check_size(len(jobs), len(machines), table.source)
    _check_one_operation(table, unused, job_names)
    if np.bincount(job_of * len(machines) + machine_of).max() > 1:
        pairs = [f"{a} on {b}" for a, b in zip(job_names, machine_names, strict=True)]
        table.check_distinct(pairs, time, "time of", "Keep one of the two.")
    values = read_values(table, [time] if weight is None else [time, weight], mark)
    times = np.full((len(jobs), len(machines)), np.nan)
    times[job_of, machine_of] = values[:, 0]
    if isinstance(wanted, list):
        kept = pick(wanted, machines, "machine", table.source)
        times, machines = times[:, kept], [machines[k] for k in kept]
    elif wanted not in (None, len(machines)):
        raise table.error(
            None, machine, f"the table names {len(machines)} machines, not {wanted}. Leave the option out."
        )
    if len(table) == len(jobs) and len(machines) > 1:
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
    )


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
                        "machine. If its rows are a choice of machines, remove this column. If the "
                        "operations may run in any order, even at once, give each a job name of its own.",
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
    for row in rows[given[rows] != weights[job_of[rows]]][:1].tolist():
        message = f"the job weighs {given[row]:.15g} here and {weights[job_of[row]]:.15g} above."
        raise table.error(row, column, f"{message} Give it one weight.")
    return weights
