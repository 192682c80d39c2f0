"""A header with rows of cells under it, each of which knows its place in the user's file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from abc_tune.errors import InputError
from abc_tune.files.phrases import SPLIT_CELL_FIX, listed, option, quote
from abc_tune.files.tables.labels import fold, read_name
from abc_tune.files.tables.numerals import is_blank, is_number
from abc_tune.files.tables.sheet import to_text

_SAMPLE_ROWS = 1000
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # Full-width forms. NFKC would also change x².


def numbered(names: list[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct names in order of appearance, and the position of each row's among them."""
    positions = {name: position for position, name in enumerate(dict.fromkeys(names))}
    return list(positions), np.fromiter(map(positions.__getitem__, names), np.intp, len(names))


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
    owners: dict[int, str] = field(default_factory=dict)  # And the method whose status a column gives.
    # The user's options. Advice must repeat the first two.
    ignore: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    mark: str | None = None  # The decimal mark: "point" or "comma".
    likely_mark: str = "point"  # The user's, or else the one that the cells show.
    left_out: list[str] = field(default_factory=list)  # Names of rows and columns; shared, as `notes` is.
    _names: dict[int, list[str]] = field(default_factory=dict, init=False)  # Kept by `names`.
    _levels: dict[int, NDArray[np.intp]] = field(default_factory=dict, init=False)  # Kept by `row_keys`.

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

    def row_labels(self) -> list[str]:
        return [self.row_label(row) for row in range(len(self))]

    def column_place(self, column: int) -> str:
        """Where a column is in the file, as the option `ignore` takes it."""
        return f"{'row' if self.is_turned else 'column'} {self.column_numbers[column]}"

    def column_label(self, column: int) -> str:
        name = quote(self.header[column]) if self.header[column] else self.column_numbers[column]
        return f"{'row' if self.is_turned else 'column'} {name}"

    def error(self, row: int | None, column: int | None, message: str) -> InputError:
        """An error at a cell, a row or a column."""
        labels = [] if row is None else [self.row_label(row)]
        labels += [] if column is None else [self.column_label(column)]
        return InputError(f"{', '.join([self.source, *labels])}: {message}")

    def ignore_option(self, names: Iterable[str]) -> str:
        """The option `ignore` as it was given, with `names` added."""
        if self.source.endswith(f"sheet {self.sheet!r}"):  # Other sheets have the same row numbers.
            names = [
                re.sub(r"^(?:row|column) \d+$", lambda x: f"{x[0]} of {self.sheet}", name) for name in names
            ]
        return option("ignore", list(dict.fromkeys([*self.ignore, *names])))

    def keeps(self, name: str) -> bool:
        """Whether the user has said that a row or column is data."""
        return any(fold(item) == fold(f"not {name}") for item in self.ignore)

    def column_names(self, columns: Iterable[int]) -> list[str]:
        return [self.header[k] or self.column_place(k) for k in columns]

    def group_names(self) -> list[str]:
        """In a file, a name above the header stands for the columns up to the next one."""
        filled: dict[int, str] = {}
        for number, name in self.groups.items():
            filled[number] = name if name or self.is_frame else filled.get(number - 1, "")
        return [filled.get(number, "") for number in self.column_numbers.tolist()]

    def other_columns(self, *used: Iterable[int]) -> list[int]:
        return sorted(set(range(len(self.header))).difference(*used))

    def names(self, column: int) -> list[str]:
        if column not in self._names:
            cells = self.cells[:, column].tolist()
            names = {cell: read_name(to_text(cell)) for cell in set(cells)}
            self._names[column] = list(map(names.__getitem__, cells))
        return self._names[column]

    def has_numbers(self, column: int) -> bool:
        cells = self.cells[:, column]
        return is_number(cells[0]) or any(map(is_number, set(cells.tolist())))

    def has_text(self, column: int) -> bool:
        return not all(is_blank(cell) or is_number(cell) for cell in set(self.cells[:, column].tolist()))

    def row_keys(self, columns: Sequence[int]) -> NDArray[np.intp]:
        """A number for each row, from 0 up, which is the same where the rows agree in these columns."""
        keys = np.zeros(len(self), np.intp)
        for column in columns:
            if column not in self._levels:
                self._levels[column] = numbered(self.names(column))[1]
            levels = self._levels[column]
            keys = np.unique(keys * len(self) + levels, return_inverse=True)[1] if keys.any() else levels
        return keys

    def distinct(self, columns: Sequence[int]) -> int:
        """How many different rows these columns have."""
        return int(self.row_keys(columns).max()) + 1

    def follows(self, column: int, others: Sequence[int]) -> bool:
        """Whether rows that agree in `others` agree in `column` too."""
        return self.distinct([*others, column]) == self.distinct(others)

    def crosses(self, columns: Sequence[int], others: Sequence[int]) -> bool:
        """Whether each value in `columns` occurs with each in `others`, as instances do with methods."""
        return self.distinct([*columns, *others]) == self.distinct(columns) * self.distinct(others)

    def note_left_out(self, names: Sequence[str], lead: str) -> None:
        if names:
            self.notes.append(f"{lead}: {listed(names)}.")
            self.left_out.extend(names)

    def sample(self) -> Self:
        """The first rows: enough to tell what a column is."""
        return replace(self, cells=self.cells[:_SAMPLE_ROWS], row_numbers=self.row_numbers[:_SAMPLE_ROWS])

    def without_columns(self, columns: Iterable[int]) -> Self:
        kept = self.other_columns(columns)
        if not kept:
            raise self.error(None, None, "no column is left to read.")
        header = [self.header[column] for column in kept]
        return replace(
            self, header=header, cells=self.cells[:, kept], column_numbers=self.column_numbers[kept]
        )

    def without_rows(self, rows: Sequence[int]) -> Self:
        if not rows:
            return self
        if len(rows) == len(self):
            raise self.error(None, None, "no row is left to read.")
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
            row = names.index("")
            fix = f"Give it one, or add {self.ignore_option([self.row_label(row)])}."
            raise self.error(row, column, f"the {what} has no name. {fix}")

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
                fix = self.ignore_option([self.column_place(column)])
                raise self.error(None, column, f"two {what}s have this name. Rename one, or add {fix}.")
            seen.add(name)

    def respelled(self, names: list[str], column: int, what: str) -> list[str]:
        """Names that recur down a column, each as it was first typed if only its form differs."""
        self.check_named(names, column, what)
        firsts: dict[str, str] = {}
        plain = {
            x: "".join(x.translate(_NARROW).casefold().split()).rstrip(".") for x in dict.fromkeys(names)
        }
        spelling = {name: firsts.setdefault(key, name) for name, key in plain.items()}
        if changes := [f"{name} as {first}" for name, first in spelling.items() if name != first]:
            self.notes.append(f"Read despite small differences in spelling: {listed(changes)}.")
            return [spelling[name] for name in names]
        return names

    def holds_names(self, column: int) -> bool:
        """Whether most of a column's cells are words."""
        cells = zip(self.cells[:, column].tolist(), self.names(column), strict=True)
        return sum(any(map(str.isalpha, name)) and not is_number(x) for x, name in cells) > len(self) / 2

    def counts_up(self, column: int) -> bool:
        """Whether a column numbers its rows, from 0 or 1. A last row may be a total."""
        if to_text(self.cells[0, column]) not in ("0", "1"):
            return False
        names = self.names(column)
        names = names if names[-1].isdecimal() else names[:-1]
        return len(names) > 2 and any(names == [str(k + at) for k in range(len(names))] for at in (0, 1))
