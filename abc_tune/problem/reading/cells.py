"""Reading and checking the cells of times and weights, in any layout."""

import re

import numpy as np

from abc_tune.files.tables.labels import vocabulary, words
from abc_tune.files.tables.number_columns import read_numbers
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import Floats
from abc_tune.problem.draft import check_range
from abc_tune.problem.reading.columns import ROLES

# The number of identical machines, or the machines' names.
Machines = int | list[str] | None

_TIME_UNITS = {
    name: names.split()[0]
    for names in (
        "ms milliseconds",
        "s sec secs second seconds sek sekunden",
        "min mins minute minutes minuten",
        "h hr hrs hour hours std stunden",
        "days day d tage",
    )
    for name in names.split()
}
_UNIT_HEADERS = vocabulary("unit units uom einheit unidad unite")
# In brackets, or a last word. One letter only in lower case, as "Line H" and "Line S" are plain names.
_UNIT = re.compile(r"(?:[(\[](?:in )?(\w+)\.?[)\]]|[\s_/,-]([a-z]|[A-Za-z]{2,})\.?)$")


def check_units(table: Table, times: list[int]) -> None:
    """Refuse different units of time, as in "Saw (min)" and "Oven hours", or in a row or column of units."""
    found = {k: match for k in times if (match := _UNIT.search(table.with_unit(k)))}
    is_lettered = any(match[2] in ("a", "b") for match in found.values())  # Line a ... Line h.
    _check_one_unit(table, {(None, k): x[1] or ("" if is_lettered else x[2]) for k, x in found.items()})
    for column, name in enumerate(table.header):
        if not _UNIT_HEADERS.isdisjoint(words(name)):
            _check_one_unit(table, {(row, column): text for row, text in enumerate(table.names(column))})


def _check_one_unit(table: Table, texts: dict[tuple[int | None, int], str]) -> None:
    units: set[str] = set()
    for place, text in texts.items():
        if unit := _TIME_UNITS.get(text.casefold().rstrip(".")):
            units.add(unit)
        if len(units) > 1:
            raise table.error(*place, f"the times are in {' and '.join(sorted(units))}. Use one unit.")


def read_values(table: Table, columns: list[int], mark: str | None) -> Floats:
    def fix(column: int) -> str:
        if ROLES.of(table.header[column]) == "weight":
            return "Write the weight as a plain number, without a unit, % or currency sign."
        ignore = table.ignore_option([table.column_name(column)])
        return f"Give a time, or - where the machine cannot run the job. If it is no machine, add {ignore}."

    values = read_numbers(table, columns, mark, fix, note_digits=True)
    check_range(values, lambda row, position, message: table.error(row, columns[position], message))
    return values


def given_weights(table: Table, column: int, weights: Floats) -> Floats:
    if np.isnan(weights).any():
        row = int(np.isnan(weights).argmax())
        fix = f"If it is no job, add {table.ignore_option([table.row_label(row)])}."
        raise table.error(row, column, f"the weight is missing. Give every job one; 0 is allowed. {fix}")
    return weights
