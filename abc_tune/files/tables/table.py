"""A header with rows of cells under it, each of which knows its place in the user's file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from abc_tune.errors import InputError
from abc_tune.files.phrases import SPLIT_CELL_FIX, listed, quote
from abc_tune.files.tables.labels import read_name
from abc_tune.files.tables.numerals import is_blank, is_number
from abc_tune.files.tables.sheet import to_text


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    header: list[str]
    cells: NDArray[np.object_]  # (rows, columns) of sheet.Cell
    row_numbers: NDArray[np.int64]  # As a spreadsheet counts them.
    column_numbers: NDArray[np.int64]
    header_number: int
    notes: list[str]  # What was assumed or left out. Tables made from this one add to the same list.
    sheet: str = ""
    point_is_decimal: bool = False
    is_turned: bool = False  # Its rows are the file's columns.
    # By column number: what a row of units under the header says, and a row of group names above it.
    units: dict[int, str] = field(default_factory=dict)
    groups: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def is_frame(self) -> bool:
        return self.header_number == 0

    def with_unit(self, column: int) -> str:
        """A column's name, and in brackets what a row of units says of it."""
        unit = self.units.get(int(self.column_numbers[column]), "").strip("()[]")
        return f"{self.header[column]} ({unit})" if unit else self.header[column]

    def row_label(self, row: int) -> str:
        return f"{'column' if self.is_turned else 'row'} {self.row_numbers[row]}"

    def column_label(self, column: int) -> str:
        name = quote(self.header[column]) if self.header[column] else self.column_numbers[column]
        return f"{'row' if self.is_turned else 'column'} {name}"

    def error(self, row: int | None, column: int | None, message: str) -> InputError:
        """An error at a cell, a row or a column."""
        labels = [] if row is None else [self.row_label(row)]
        labels += [] if column is None else [self.column_label(column)]
        return InputError(f"{', '.join([self.source, *labels])}: {message}")

    def names(self, column: int) -> list[str]:
        cells = self.cells[:, column].tolist()
        names = {cell: read_name(to_text(cell)) for cell in set(cells)}
        return list(map(names.__getitem__, cells))

    def has_numbers(self, column: int) -> bool:
        cells = self.cells[:, column]
        return is_number(cells[0]) or any(map(is_number, set(cells.tolist())))

    def has_text(self, column: int) -> bool:
        return not all(is_blank(cell) or is_number(cell) for cell in set(self.cells[:, column].tolist()))

    def leave_out(self, columns: Iterable[int], reason: str) -> None:
        """Say which columns are not read."""
        labels = [self.header[k] or f"column {self.column_numbers[k]}" for k in sorted(columns)]
        if labels:
            self.notes.append(f"Left out, {reason}: {listed(labels)}.")

    def without_rows(self, rows: Sequence[int]) -> Self:
        if not rows:
            return self
        if len(rows) == len(self):
            raise self.error(rows[0], None, "the table has no rows but totals or remarks.")
        return replace(
            self, cells=np.delete(self.cells, rows, 0), row_numbers=np.delete(self.row_numbers, rows)
        )

    def turned(self, column: int, corner: str) -> Self:
        """Rows for columns: `column` becomes the header, and the header a first column named `corner`."""
        others = [k for k in range(len(self.header)) if k != column]
        cells = np.vstack([np.array(self.header, object), self.cells])[:, others].T
        return replace(
            self,
            header=[corner, *self.names(column)],
            cells=cells,
            row_numbers=self.column_numbers[others],
            column_numbers=np.append(self.header_number, self.row_numbers),
            is_turned=True,
            units={},
            groups={},
        )

    def check_named(self, names: Sequence[str], column: int | None, what: str) -> None:
        if "" in names:
            raise self.error(
                names.index(""), column, f"the {what} has no name. Give it one, or remove the row."
            )

    def check_distinct(self, names: Sequence[str], column: int | None, what: str, fix: str) -> None:
        first_rows: dict[str, int] = {}
        for row, name in enumerate(names):
            if (first := first_rows.setdefault(name, row)) != row:
                message = f"the {what} {quote(name)} is in {self.row_label(first)} too. {fix}"
                raise self.error(row, column, message)

    def check_headed(self, columns: Sequence[int], what: str) -> None:
        """Refuse columns whose names are missing or repeated."""
        seen = set()
        for column in columns:
            name = self.header[column]
            if not name:
                filled = (row for row, cell in enumerate(self.cells[:, column]) if cell)
                raise self.error(
                    next(filled, None),
                    column,
                    "there is a value here, but no name in the header. "
                    f"Add the name or remove the value. {SPLIT_CELL_FIX}",
                )
            if name in seen:
                raise self.error(None, column, f"two {what}s have this name. Rename or remove one.")
            seen.add(name)

    def respelled(self, names: list[str]) -> list[str]:
        """Names that recur down a column, each spelled as at first if only its case or spaces differ."""
        firsts: dict[str, str] = {}
        spelling = {x: firsts.setdefault("".join(x.casefold().split()), x) for x in dict.fromkeys(names)}
        if changes := [f"{name} as {first}" for name, first in spelling.items() if name != first]:
            self.notes.append(f"Read despite letter case or spaces: {listed(changes)}.")
            return [spelling[name] for name in names]
        return names

    def holds_names(self, column: int) -> bool:
        """Whether most of a column's cells are words."""
        names = self.names(column)
        return sum(any(map(str.isalpha, name)) and not is_number(name) for name in names) > len(names) / 2

    def counts_up(self, column: int) -> bool:
        """Whether a column numbers its rows, from 0 or 1. A last row may be a total."""
        names = self.names(column)
        names = names if names[-1].isdecimal() else names[:-1]
        return len(names) > 2 and any(names == [str(k + at) for k in range(len(names))] for at in (0, 1))
