"""Reads an instance from a file or a DataFrame."""

import os
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path

import numpy as np

from abc_tune.errors import InputError
from abc_tune.files.phrases import listed, quote
from abc_tune.files.tables.doubts import ask, ignoring
from abc_tune.files.tables.labels import split_names
from abc_tune.files.tables.number_columns import decimal_mark, with_mark
from abc_tune.files.tables.read import Source, choose_table, read_tables
from abc_tune.files.tables.table import Table
from abc_tune.problem.draft import Draft
from abc_tune.problem.instance import Instance
from abc_tune.problem.reading.columns import RESTRICTS, Columns
from abc_tune.problem.reading.layouts import Machines, read_jobs, read_layout
from abc_tune.problem.reading.names import ROLES, Name, is_machine_name
from abc_tune.problem.reading.units import check_weights

_EXAMPLE = "job,weight,M1,M2"


def read_instance(
    source: Source,
    *,
    machines: int | str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """The instance in a CSV, TSV or xlsx file, or a DataFrame. Its `notes` say what was assumed or left out.

    The options settle what a table leaves in doubt:

    - `machines`: the number of identical machines, for a table with one time per job; or the names of the
      machines to read, as a list or as one text with commas;
    - `ignore`: the columns, rows or sheets to leave out; "not NAME" keeps one that looks like no data. A list
      may serve several files, so a name that this file lacks is only noted;
    - `decimal`: "point" or "comma";
    - `encoding`: the code page of a file that is not Unicode, such as "cp1250";
    - `sheet`: the name of the sheet with the times.
    """
    wanted, mark = _machines(machines), decimal_mark(decimal)
    tables = read_tables(source, ROLES, _EXAMPLE, encoding=encoding, sheet=sheet)
    chosen = tables[0].sheet if sheet is not None else ""
    if chosen and not ROLES.find(tables[0].header)["weight"]:
        others = read_tables(source, ROLES, _EXAMPLE)
        tables += [other for other in others if other.sheet != chosen and _holds_weights(other)]
    tables = ignoring(with_mark(tables, mark), ignore, ROLES, may_lack=not isinstance(ignore, str))
    if len(tables) > 1 and not chosen:
        ask(tables[0], [table.sheet for table in tables if _holds_limits(table)], RESTRICTS, "sheet")
    with_times = [table for table in tables if len(tables) > 1 and not _holds_weights(table)]
    table = tables[0] if chosen else choose_table(with_times or tables, _names_jobs)
    draft = read_layout(table, wanted)
    if weights := [other for other in tables if other.sheet != table.sheet and _holds_weights(other)]:
        sheets = listed(table.sheet for table in weights)
        if draft.weights is not None:
            draft.notes.append(f"The weights beside the times were read, not those in the sheet {sheets}.")
        elif len(weights) > 1:
            fix = table.ignore_option(other.sheet for other in weights[1:])
            raise InputError(f"{source} has weights in several sheets: {sheets}. For the first, add {fix}.")
        else:
            draft = _with_weights(draft, weights[0])
    return draft.finish(Path(source).stem if isinstance(source, str | os.PathLike) else "instance")


def _names_jobs(table: Table) -> bool:
    roles = ROLES.find(table.header)
    return len(table.header) > 1 and bool(roles["job"] or roles["machine"] or roles["weight"])


def _holds_limits(table: Table) -> bool:
    """Whether a sheet is called like "Setup matrix", and has no times of its own."""
    name, has_weights = Name(table.sheet), ROLES.find(table.header)["weight"]
    return name.is_limit or (name.mentions_limit and not (has_weights or _names_times(table)))


def _names_times(table: Table) -> bool:
    return bool(ROLES.find(table.header)["time"]) or any(map(is_machine_name, table.header))


def _holds_weights(table: Table) -> bool:
    """Whether a sheet gives the jobs' weights and no times."""
    columns = Columns(table)
    lacks_times = not columns.times or (ROLES.of(table.sheet) == "weight" and not _names_times(table))
    return bool(columns.roles["job"] and columns.weight and lacks_times)


def _with_weights(draft: Draft, table: Table) -> Draft:
    """`draft` with the weights of another sheet, matched by the jobs' names."""
    check_weights(table, ROLES.find(table.header)["weight"])
    sheet = read_jobs(Columns(table), [], draft.machines)
    assert sheet.weights is not None
    _check_listed(draft, set(sheet.jobs), f"no weight in the sheet {table.sheet!r}.")
    _check_listed(sheet, set(draft.jobs), "no times. Add them, or remove the job.")
    weights = dict(zip(sheet.jobs, sheet.weights, strict=True))
    draft = replace(draft, notes=draft.notes + sheet.notes, ignored=draft.ignored + sheet.ignored)
    return replace(draft, weights=np.array([weights[name] for name in draft.jobs]))


def _check_listed(draft: Draft, jobs: set[str], lack: str) -> None:
    for row, name in enumerate(draft.jobs):
        if name not in jobs:
            raise draft.error(row, None, f"the job {quote(name)} has {lack}")


def _machines(given: object) -> Machines:
    if given is None:
        return None
    if isinstance(given, str) and given.strip().removeprefix("-").isdecimal() and len(given) < 20:
        given = int(given)
    if isinstance(given, Integral) and not isinstance(given, bool) and int(given) > 0:
        return int(given)
    if isinstance(given, str | Sequence):
        return split_names(given, "machines")
    raise InputError(f"machines must be a whole number, 1 or more, or a list of names, not {given!r}.")
