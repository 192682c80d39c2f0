"""The cells of a file or sheet, before anything is known of their meaning."""

import datetime
import math
from dataclasses import dataclass, field

from abc_tune.errors import InputError

MAX_TABLE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 250_000_000
MAX_ROWS = 1_200_000
MAX_COLUMNS = 120_000
MAX_CELLS = 12_000_000

UNCALCULATED = "=?"  # Stands for a formula whose result the workbook does not hold.

# Stripped text; or a float, where the source stores a fraction as a number and so leaves no doubt about its
# decimal mark; or None, where a line of text ended before this column.
Cell = str | float | None
Row = tuple[Cell, ...]


@dataclass(frozen=True)
class Sheet:
    source: str  # The file, and the sheet if there are several, for messages.
    rows: list[Row]  # Blank ones too, so that rows[k] is row k + 1 of a spreadsheet.
    name: str = ""
    point_is_decimal: bool = False  # Whether 1.234 is a fraction unless other cells say otherwise.
    is_spaced: bool = False  # Its cells are split at spaces, so an empty one leaves no trace.
    notes: list[str] = field(default_factory=list)


def check_extent(source: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (cells, MAX_CELLS, "cells"),
        (columns, MAX_COLUMNS, "columns"),
    ):
        if count > limit:
            raise InputError(
                f"{source} spans {count:,} {what}, more than the limit of {limit:,}. "
                "If the table is smaller, delete what lies below it and to its right."
            )


def to_cell(value: object) -> Cell:
    """The cell for a value from a workbook or DataFrame."""
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e16:
            return str(int(value))
        if math.isnan(value):
            return ""
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()


def to_text(cell: Cell) -> str:
    return "" if cell is None else str(cell)
