"""Reads the sheets of an xlsx workbook.

Calamine gives the values. It allocates a sheet's whole rectangle, and gives an empty cell for an error or an
uncalculated formula, so each sheet's XML is surveyed first.
"""

import io
import zipfile
from functools import cache
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineSheet, CalamineWorkbook

from abc_tune.errors import InputError, suggest
from abc_tune.files.phrases import listed
from abc_tune.files.tables.numerals import is_number
from abc_tune.files.tables.sheet import (
    MAX_CELLS,
    MAX_UNPACKED_BYTES,
    UNCALCULATED,
    Cell,
    Sheet,
    check_extent,
    to_cell,
)

_TRUE = ("1", "true")  # XML has both spellings.
_Position = tuple[int, int]  # A row and a column, counted from 1.


def read_workbook(data: bytes, source: str, sheet: str | None) -> list[Sheet]:
    """The named sheet, or else all the visible ones."""
    try:
        return _read(data, source, sheet)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # Damage shows as any of a dozen errors of zipfile, zlib and expat, or as a Rust panic: a BaseException.
    except BaseException as error:
        raise InputError(
            f"{source} is damaged, or is not an xlsx workbook. Save it again as .xlsx or CSV."
        ) from error


def _read(data: bytes, source: str, sheet: str | None) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if (unpacked := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source} unpacks to {unpacked / 1e6:,.0f} MB, more than the limit of "
            f"{MAX_UNPACKED_BYTES / 1e6:g} MB. Save the table as CSV."
        )
    if archive.testzip():  # Also finds a part that is larger than it claims.
        raise zipfile.BadZipFile
    index = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    parts = _sheet_parts(archive, index, hidden_too=sheet is not None)
    names = list(parts) if sheet is None else [_named(sheet, list(parts), source)]
    # Libraries that cannot calculate save 0 for every formula, and ask Excel to calculate on loading.
    zeros_are_stale = any(calc.get("fullCalcOnLoad") in _TRUE for calc in index.iterfind("{*}calcPr"))
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets, cells = [], 0
    for name in names:
        place = f"{source}, sheet {name!r}" if len(parts) > 1 else source
        survey = _Survey(place, cells)
        with archive.open(parts[name]) as xml:
            survey.run(xml)
        cells += survey.height * survey.width
        rows = _values(book.get_sheet_by_name(name), survey, zeros_are_stale)
        sheets.append(Sheet(place, list(map(tuple, rows)), name=name, notes=_hidden_notes(survey, rows)))
    return sheets


def _hidden_notes(survey: "_Survey", rows: list[list[Cell]]) -> list[str]:
    hidden = [f"row {row}" for row in survey.hidden_rows if 0 < row <= len(rows) and any(rows[row - 1])]
    hidden += [
        f"column {column}"
        for column in range(1, survey.width + 1)
        if any(first <= column <= last for first, last in survey.hidden_columns)
        and any(cells[column - 1] for cells in rows)
    ]
    note = (
        f"Hidden in the sheet, but read like the rest: {listed(hidden)}. The option ignore leaves them out."
    )
    return [note] if hidden else []


def _sheet_parts(archive: zipfile.ZipFile, index: ElementTree.Element, hidden_too: bool) -> dict[str, str]:
    """Each worksheet's name, and the path of its XML."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.get("Id"): link.attrib["Target"] for link in links if link.attrib["Type"].endswith("/worksheet")
    }
    parts = {}
    for sheet in index.iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        if link in targets and (hidden_too or sheet.get("state", "visible") == "visible"):
            parts[sheet.attrib["name"]] = str(PurePosixPath("/xl", targets[link])).lstrip("/")
    return parts


def _named(sheet: str, names: list[str], source: str) -> str:
    for name in names:
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    raise InputError(f"{source} has no sheet {sheet!r}. {suggest(sheet, names)}")


class _Survey:
    """How far a sheet's values reach, and where its errors, formulas and merged cells are."""

    def __init__(self, source: str, cells_before: int) -> None:
        self.source, self.cells_before = source, cells_before
        self.height = self.width = self.row = self.column = 0
        self.kind: str | None = None
        self.errors: list[_Position] = []
        self.formulas: list[_Position] = []
        self.merged: list[tuple[_Position, _Position]] = []  # Not every version of calamine loads them.
        self.hidden_rows: list[int] = []
        self.hidden_columns: list[tuple[int, int]] = []  # The first and last of each run.

    def run(self, xml: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.ParseFile(xml)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            self.kind = attributes.get("t")
            if reference := attributes.get("r"):
                self.row, self.column = _position(reference)
            else:
                self.column += 1
        elif tag in ("v", "is", "f") and self.column:
            if self.row > self.height or self.column > self.width:
                self.height, self.width = max(self.height, self.row), max(self.width, self.column)
                check_extent(
                    self.source, rows=self.height, cells=self.cells_before + self.height * self.width
                )
            if self.kind == "e":
                self.errors.append((self.row, self.column))
            elif tag == "f" and self.kind != "str":
                self.formulas.append((self.row, self.column))
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            if attributes.get("hidden") in _TRUE:
                self.hidden_rows.append(self.row)
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            self.hidden_columns.append((int(attributes["min"]), int(attributes["max"])))
        elif tag == "mergeCell":
            corners = attributes["ref"].replace("$", "").split(":")
            self.merged.append((_position(corners[0]), _position(corners[-1])))
        elif tag == "extLst":  # Its validation rules have formulas too, which belong to no cell.
            self.column = 0


def _position(reference: str) -> _Position:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column_number(letters)


@cache
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _values(sheet: CalamineSheet, survey: _Survey, zeros_are_stale: bool) -> list[list[Cell]]:
    rows = [list(map(to_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    rows += [[] for _ in range(survey.height - len(rows))]
    for cells in rows:
        cells += [""] * (survey.width - len(cells))
    for row, column in survey.errors:
        rows[row - 1][column - 1] = "#ERROR"
    for row, column in survey.formulas:
        if rows[row - 1][column - 1] in ("", "0" if zeros_are_stale else ""):
            rows[row - 1][column - 1] = UNCALCULATED
    _fill_merged(rows, survey.merged)
    return rows


def _fill_merged(rows: list[list[Cell]], ranges: list[tuple[_Position, _Position]]) -> None:
    """A merged number stands for all its cells. Merged text runs down only: across, it is a title."""
    filled = 0
    for (top, left), (bottom, right) in ranges:
        if not (0 < top <= len(rows) and 0 < left <= len(rows[top - 1])):
            continue
        value = rows[top - 1][left - 1]
        end = min(right, len(rows[top - 1])) if is_number(value) else left
        for cells in rows[top - 1 : bottom]:
            cells[left - 1 : end] = [value] * (end - left + 1)
            filled += end - left + 1
        if filled > MAX_CELLS:
            raise ValueError("merged ranges overlap")
