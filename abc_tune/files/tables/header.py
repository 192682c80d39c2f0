"""Finds the table in a sheet, among titles, units, blank rows and footnotes."""

import re
from dataclasses import replace
from itertools import islice, zip_longest
from statistics import median_high

import numpy as np

from abc_tune.errors import InputError
from abc_tune.files.phrases import SPLIT_CELL_FIX, listed, quote
from abc_tune.files.tables.labels import Roles, read_name
from abc_tune.files.tables.numerals import BLANKS, is_blank, is_number
from abc_tune.files.tables.sheet import Row, Sheet, check_extent, to_text
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import is_total

_SAMPLE_ROWS = 200
_LOOK_AHEAD = 10
_DOWN, _ACROSS = ("job", "instance"), ("machine", "method")  # How these roles usually run in a table.
_MEASURE = r"m?s|sec(?:ond)?s?|min(?:ute)?s?|h|hrs?|hours?|d|days?|kg|units?"
_UNIT = re.compile(rf"\(.*\)|\[.*\]|[-=_:]+|[%$€£]|(?:in )?(?:{_MEASURE})\.?", re.IGNORECASE)
_FOOTNOTE = re.compile(r"^\*|: | .*\.$|^(?:exported|generated|printed|created) ", re.IGNORECASE)


class NoTableError(InputError):
    """A sheet holds no header with numbers under it. In a workbook, another sheet may."""


class _Line:
    """A row near the top, with the traits that tell a header from a title, from units and from data."""

    def __init__(self, number: int, cells: Row, roles: Roles) -> None:
        self.number, self.cells, self.filled = number, cells, _filled(cells)
        self.reach = next(k for k in reversed(range(len(cells))) if cells[k])
        self.has_number = any(map(is_number, cells))
        labels = {cell for cell in cells if isinstance(cell, str) and cell and not cell[0].isdecimal()}
        self.known = len(set(map(roles.of, labels)) - {None})
        # A header may hold numbers, as in `job, 1, 2`, but then has a known name or a pivot's corner.
        self.is_data = self.has_number and cells[0] not in ("", None, "Row Labels") and not self.known
        units = cells[1:] if to_text(cells[0]).casefold() == "text" else cells
        self.is_units = all(is_blank(cell) or _UNIT.fullmatch(to_text(cell)) for cell in units)
        self.corner = roles.of(to_text(cells[0]))
        self.is_names = len(set(cells) - BLANKS) == self.filled and not self.is_units


def find_table(sheet: Sheet, roles: Roles, example: str) -> Table:
    """`roles` knows the names that mark a header, and `example` is a header to show if there is none."""
    rows = {number: row for number, row in enumerate(sheet.rows, 1) if any(row)}
    check_extent(sheet.source, columns=max(map(len, rows.values())))
    pivot = _join_pivot_header(rows, roles)
    lines = [_Line(number, row, roles) for number, row in islice(rows.items(), _SAMPLE_ROWS)]
    at = list(rows).index(pivot) if pivot else _header_position(lines)
    header, shown = lines[at], quote(_joined(lines[at].cells))
    if header.is_data and not pivot:
        problem = f"{sheet.source}, row {header.number}: this looks like data ({shown}), and no header"
        raise NoTableError(f"{problem} is above it. Start the table with a row of names, such as {example}.")
    units = {line.number: line.cells for line in lines[at + 1 : at + 2] if line.is_units}
    skipped = sorted({*(line.number for line in lines[:at]), *units, *_remarks(rows, header)})
    body = {number: rows[number] for number in sorted(rows.keys() - {header.number, *skipped})}
    if not body:
        raise NoTableError(f"{sheet.source} has no rows of data under row {header.number} ({shown}).")
    names, upper = header.cells, lines[at - 1].cells if at and lines[at - 1].filled > 1 else ()
    if upper and lines[at - 1].known and not lines[at - 1].has_number:  # `job, times` over `, M1, M2`.
        names = tuple(name or above for name, above in zip_longest(names, upper[: len(names)], fillvalue=""))
    table = _table(sheet, _aligned(sheet, names, body), header.number, body)
    if skipped:
        table.notes.append(f"Not read as data: {listed(f'row {k}: {_joined(rows[k])}' for k in skipped)}.")
    if pivot and not roles.of(table.header[0]):
        table.notes.append(
            f"{quote(table.header[0])}, under the header, was read as the first column's name."
        )
    above = zip_longest(range(1, table.column_numbers[-1] + 1), upper[: table.column_numbers[-1]])
    groups = {k: read_name(to_text(cell)) for k, cell in above if upper}
    unit_of = {k: to_text(cell) for row in units.values() for k, cell in enumerate(row, 1)}
    return replace(table, units=unit_of, groups=groups)


def _join_pivot_header(rows: dict[int, Row], roles: Roles) -> int | None:
    """pandas gives the index's names a row under those of the columns. Returns the joined row's number."""
    top = list(islice(rows, _LOOK_AHEAD))
    for first, second, third in zip(top, top[1:], top[2:], strict=False):
        upper, lower, index = rows[first], rows[second], rows[third]
        lower = lower[: max(k for k, cell in enumerate(lower, 1) if cell)]
        keys, name = _filled(index), to_text(index[0])
        groups = [*map(to_text, upper), *[""] * len(lower)][keys : len(lower)]
        is_seeds = roles.of(to_text(upper[0])) == "repeat"
        different = 1 if is_seeds else max(len(set(groups) - {""}), 1)
        is_grouped = len(groups) > different and groups[0] and all(lower[keys:])
        if not (all(index[:keys]) and is_grouped) or any(
            map(is_number, index if is_seeds else upper + index)
        ):
            continue
        # It may also be a row without values, or a heading, in a table under a title.
        own, corner, measure = (roles.of(to_text(cell)) for cell in (name, lower[0], groups[0]))
        is_named = (own in _DOWN + _ACROSS and own != corner) or corner == "repeat"
        fits = not (measure and corner in _DOWN and not own) if all(groups) else measure and corner in _ACROSS
        if (is_named or (fits and not upper[0])) and not (name[0] == "#" and lower[0]):
            for k in range(1, len(groups)):  # A workbook merges equal names.
                groups[k] = groups[k] or groups[k - 1]
            rows[first] = ("",) * keys + tuple(groups)
            rows[second] = rows.pop(third)[:keys] + rows[second][keys:]
            return second
    return None


def _header_position(lines: list[_Line]) -> int:
    # A header is as wide as the rows of numbers, which titles and export details seldom are.
    numeric = [line for line in lines if line.has_number]
    body = [line for line in lines[len(lines) // 2 :] if line.has_number] or numeric or lines
    reach, filled = median_high(line.reach for line in body), median_high(line.filled for line in body)
    at = next((k for k, line in enumerate(lines) if line.reach >= reach and line.filled >= filled / 2), 0)
    if at + 1 < len(lines) and _are_seeds(*lines[at : at + 2]):
        return at + 1
    # That row may still be a title or name groups. Then one below it has more of the known names.
    for k, line in enumerate(lines[at + 1 : at + _LOOK_AHEAD], at + 1):
        best = lines[at]
        if line.filled >= best.filled and not line.has_number and line.cells != best.cells:
            is_poor = best.has_number or not (best.cells[0] or best.is_names)
            wins_tie = is_poor if best.known else numeric and k == at + 1 and line.is_names
            if line.known > best.known or (line.known == best.known and wins_tie):
                at = k
    # Where it is data, the header is narrower than its rows, or the first rows are short of values.
    above = [k for k in reversed(range(at)) if lines[k].filled > 1 and not lines[k].has_number]
    return max(above, key=lambda k: lines[k].known) if above and lines[at].is_data else at


def _are_seeds(upper: _Line, lower: _Line) -> bool:
    """Whether `lower` numbers the repeats of the methods above it, as `seed,1,2,1,2` does."""
    corner = lower.corner if lower.cells[0] else upper.corner
    is_whole = all(to_text(cell).removesuffix(".0").isdecimal() for cell in lower.cells[1 : lower.reach + 1])
    is_plain = upper.is_names and upper.filled >= upper.reach  # Merged names leave gaps.
    return corner in ("instance", "repeat") and is_whole and not (is_plain or upper.has_number)


def _remarks(rows: dict[int, Row], header: _Line) -> list[int]:
    """The rows under the header that hold no data: the header again, comments and footnotes."""
    below = [k for k in rows if k > header.number]
    found = [k for k in below if rows[k] == header.cells and not header.has_number]
    lone = {k: _joined(rows[k]) for k in below if _filled(rows[k]) == 1 < header.filled}
    found += [k for k in lone if to_text(rows[k][0]).startswith("#")]
    end = max(set(below[1:]).difference(lone), default=min(below, default=0))
    # A lone name straight under the table is more likely a row whose values are missing.
    for k, text in lone.items():
        if k > end and not is_number(text) and (k - 1 not in rows or _FOOTNOTE.search(text)):
            return found + [number for number in lone if number >= k]
    return found


def _aligned(sheet: Sheet, header: Row, body: dict[int, Row]) -> list[str]:
    """The header's names, each above its own column."""
    names, widths = [read_name(to_text(cell)) for cell in header], set(map(len, body.values()))
    if names[0] in ("#", "%", "//") and max(widths) < len(names):
        del names[0]
    names[0] = re.sub(r"^# (?=\w)", "", names[0])  # As numpy.savetxt writes it.
    if not sheet.is_spaced:
        return names
    if widths == {len(names) + 1} and len({row[0] for row in body.values()}) == len(body):
        return ["", *names]  # R gives its row names no heading.
    short = [k for k, row in body.items() if len(row) < len(names) and not is_total(to_text(row[0]))]
    # Only a last column of remarks may be left empty.
    if short and all(is_number(row[-1]) for row in body.values() if len(row) == len(names)):
        problem = f"split at spaces, the row has {len(body[short[0]])} cells and the header has {len(names)}."
        fix = "Put names with spaces in quotes, and - in empty cells."
        raise InputError(f"{sheet.source}, row {short[0]}: {problem} {fix}")
    return names


def _table(sheet: Sheet, names: list[str], header_number: int, body: dict[int, Row]) -> Table:
    """The rows as a rectangle, without its empty columns."""
    named, width, notes = len(names), max(len(names), *set(map(len, body.values()))), list(sheet.notes)
    check_extent(sheet.source, cells=len(body) * width)
    cells = np.array([row + (None,) * (width - len(row)) for row in body.values()], object)
    # A stray comma lengthens a row, and may push a number into a last column of remarks.
    long = [k for k, row in body.items() if len(row) > named]
    if long and (len(long) < len(body) or any(cells[:, named:].flat)):
        regular = [row[-1] for row in body.values() if len(row) == named]
        pushed = [k for k in long if is_number(body[k][named - 1])]
        if pushed and regular and not any(map(is_number, regular)):
            problem = f"the row has more cells than the header. {SPLIT_CELL_FIX}"
            raise InputError(f"{sheet.source}, row {pushed[0]}: {problem}")
        notes.append(f"Row {long[0]} has more cells than the header. {SPLIT_CELL_FIX}")
    names, rows, columns = names + [""] * (width - named), np.array(list(body)), np.arange(1, width + 1)
    table = Table(sheet.source, names, cells, rows, columns, header_number, notes, sheet.name)
    table = replace(table, point_is_decimal=sheet.point_is_decimal)
    return table.without_columns(k for k in range(width) if not names[k] and not any(cells[:, k]))


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _joined(row: Row) -> str:
    return ", ".join(to_text(cell) for cell in [*filter(None, row)][:20])
