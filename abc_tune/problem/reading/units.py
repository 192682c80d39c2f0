"""Refuses times in different units, wherever a table states them."""

import re

from abc_tune.files.tables.labels import vocabulary, words
from abc_tune.files.tables.table import Table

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
_IN_BRACKETS = re.compile(r"[(\[](?:in )?(\w+)\.?[)\]]$")
# Lower case only for one letter, as "Line H" and "Line S" are plain names.
_LAST_WORD = re.compile(r"[\s_/,-]([a-z]|[A-Za-z]{2,})\.?$")


def check_units(table: Table, columns: list[int]) -> None:
    """Refuse machines with different units, as in "Saw (min)" and "Oven hours", or in a row of units."""
    labels = [table.with_unit(column) for column in columns]
    endings = [_LAST_WORD.search(label) for label in labels]
    is_lettered = any(found and found[1] in ("a", "b") for found in endings)  # Line a ... Line h.
    units = set()
    for column, label, ending in zip(columns, labels, endings, strict=True):
        found = _IN_BRACKETS.search(label.casefold()) or (None if is_lettered else ending)
        if found and (unit := _TIME_UNITS.get(found[1].casefold())):
            units.add(unit)
            _check_one(table, None, column, units)


def check_unit_columns(table: Table) -> None:
    """Refuse a column that gives the rows different units of time."""
    for column, name in enumerate(table.header):
        if not _UNIT_HEADERS.isdisjoint(words(name)):
            units = set()
            for row, text in enumerate(table.names(column)):
                if unit := _TIME_UNITS.get(text.casefold().rstrip(".")):
                    units.add(unit)
                    _check_one(table, row, column, units)


def _check_one(table: Table, row: int | None, column: int, units: set[str]) -> None:
    if len(units) > 1:
        message = f"the times are in {' and '.join(sorted(units))}. Convert them to one unit."
        raise table.error(row, column, message)
