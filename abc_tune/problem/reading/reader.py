"""Reads an instance from a file or a DataFrame."""

import os
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path

from abc_tune.errors import InputError
from abc_tune.files.phrases import listed
from abc_tune.files.tables.ignore import ignoring
from abc_tune.files.tables.labels import split_names
from abc_tune.files.tables.number_columns import decimal_mark
from abc_tune.files.tables.read import Source, choose_table, read_tables
from abc_tune.files.tables.table import Table
from abc_tune.problem.instance import Instance
from abc_tune.problem.reading.cells import Machines
from abc_tune.problem.reading.columns import ROLES
from abc_tune.problem.reading.layouts import is_weights_table, read_layout, with_weights
from abc_tune.problem.reading.restrictions import is_limit, refuse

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
    if chosen and "weight" not in ROLES.find(tables[0].header):
        others = read_tables(source, ROLES, _EXAMPLE)
        tables += [other for other in others if other.sheet != chosen and is_weights_table(other)]
    sheets_read = [table.sheet for table in tables]
    tables = ignoring(tables, ignore, ROLES, may_lack=not isinstance(ignore, str))
    if len(tables) > 1 and not chosen:
        refuse(tables[0], [table.sheet for table in tables if is_limit(table.sheet)], "sheet")
    with_times = [table for table in tables if len(tables) > 1 and not is_weights_table(table)]
    table = tables[0] if chosen else choose_table(with_times or tables, _names_jobs)
    table.note_left_out(sorted(set(sheets_read) - {other.sheet for other in tables}), "Ignored, as asked")
    draft = read_layout(table, wanted, mark)
    if weights := [other for other in tables if other.sheet != table.sheet and is_weights_table(other)]:
        sheets = listed(table.sheet for table in weights)
        if draft.weights is not None:
            draft.notes.append(f"The weights beside the times were read, not those in the sheet {sheets}.")
        elif len(weights) > 1:
            fix = table.ignore_option(other.sheet for other in weights[1:])
            raise InputError(f"{source} has weights in several sheets: {sheets}. For the first, add {fix}.")
        else:
            draft = with_weights(draft, weights[0], mark)
    return draft.finish(Path(source).stem if isinstance(source, str | os.PathLike) else "instance")


def _names_jobs(table: Table) -> bool:
    roles = ROLES.find(table.header)
    return len(table.header) > 1 and ("job" in roles or "machine" in roles or "weight" in roles)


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
