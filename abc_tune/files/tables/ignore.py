"""The option `ignore`: the rows and columns that the user leaves out, or keeps by writing "not NAME"."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

from abc_tune.errors import InputError, suggest
from abc_tune.files.phrases import quote
from abc_tune.files.tables.labels import Roles, fold, matches, split_names
from abc_tune.files.tables.table import Table

Names = str | Sequence[str] | None


def ignoring(tables: list[Table], ignore: Names, roles: Roles, *, may_lack: bool = False) -> list[Table]:
    """The tables without what `ignore` names. With `may_lack`, a name unlike all of theirs is only noted."""
    names = split_names(ignore, "ignore") if ignore else []
    tables = [replace(table, ignore=tuple(names)) for table in tables]
    for name in names:
        shorter = [_without(table, name, roles) for table in tables]
        if shorter == tables and not fold(name).startswith("not "):
            known = [other for table in tables for other in table.header[:50] if other]
            if not may_lack or get_close_matches(fold(name), list(map(fold, known)), cutoff=0.85):
                raise InputError(
                    f"{tables[0].source} has nothing called {quote(name)}. {suggest(name, known)}"
                )
            for table in tables:
                table.notes.append(f"Nothing is called {quote(name)}, so it was not ignored.")
        tables = [table for table in shorter if table is not None] or tables
    return tables


def _without(table: Table, name: str, roles: Roles) -> Table | None:
    """A column goes before a row of the same name. None stands for a whole sheet."""
    numbers = table.column_numbers.tolist()
    if name.startswith(("row ", "column ")):
        name = name.removesuffix(f" of {table.sheet}")
    for labels in (
        table.header,
        [f"column {k}" for k in numbers],
        [table.groups.get(k, "") for k in numbers],
    ):
        if columns := matches(name, labels):
            table.note_left_out([name], "Ignored, as asked")
            return table.without_columns(columns)
    found = roles.find(table.header)
    keys = [k for role in found.keys() - {"weight", "time", "value"} for k in found[role]]
    if found.keys().isdisjoint(("job", "instance")) or not table.header[0] or table.holds_names(0):
        keys += [next((k for k in range(len(numbers)) if table.holds_names(k)), 0)]
    for labels in (*map(table.names, keys), [table.row_label(row) for row in range(len(table))]):
        if rows := matches(name, labels):
            table.note_left_out([name], "Ignored, as asked")
            return table.without_rows(rows)
    return None if fold(name) == fold(table.sheet) else table
