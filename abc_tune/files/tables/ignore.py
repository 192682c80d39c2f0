"""The rule for all doubts: ask, and let the option `ignore` answer with a name, or with "not NAME"."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches

from abc_tune.errors import InputError, suggest
from abc_tune.files.phrases import listed, quote
from abc_tune.files.tables.labels import Roles, fold, matches, split_names
from abc_tune.files.tables.table import Table

Names = str | Sequence[str] | None


def ask(table: Table, doubts: Mapping[str, str], what: str, also: str = "") -> None:
    """Refuse rows or columns that may not be a `what`, given with the reasons. `also` is one more way out."""
    if names := [name for name in doubts if not table.keeps(name)]:
        is_column = names[0] in table.header
        place = table.column_label(table.header.index(names[0])) if is_column else quote(names[0])
        more = f" There is a doubt about {listed(names[1:])} too." if names[1:] else ""
        raise InputError(
            f"{table.source}, {place}: {doubts[names[0]]}{more} To do without it, add "
            f"{table.ignore_option(names)}{also}. If it is one of the {what}s, add "
            f"{table.ignore_option(f'not {name}' for name in names)}."
        )


def leave_out_rest(table: Table, used: Iterable[int | None], reason: str, after: int = -1) -> list[int]:
    """Note and return the columns that are not used. `after` is a column of values that may overflow."""
    rest = sorted(set(range(len(table.header))).difference(used))
    # Numbers past the header's end mean that a row has shifted, as an unquoted 2,5 makes it.
    spilled = [k for k in rest if 0 <= after < k and not table.header[k] and table.has_numbers(k)]
    table.check_headed(spilled, "column")
    names = [name for name in map(table.column_name, rest) if name not in table.left_out]
    table.note_left_out(names, f"Left out, {reason}")
    return rest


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
