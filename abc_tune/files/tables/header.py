"""Finds the table in a sheet, among titles, units, blank rows and footnotes."""

import re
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
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|[-=_:]+|%|[$€£]"
    r"|(?:in )?(?:m?s|sec(?:ond)?s?|min(?:ute)?s?|h|hrs?|hours?|d|days?|kg|units?)\.?",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"^\*|: | .*\.$|^(?:exported|generated|printed|created) ", re.IGNORECASE)


class NoTableError(InputError):
    """A sheet holds no header with numbers under it. In a workbook, another sheet may."""


def find_table(sheet: Sheet, roles: Roles, example: str) -> Table:
    """`roles` knows the names that mark a header, and `example` is a header to show if there is none."""
    numbers = [number for number, row in enumerate(sheet.rows, 1) if any(row)]
    rows = [sheet.rows[number - 1] for number in numbers]
    if not rows:
        raise NoTableError(f"{sheet.source} is empty.")
    check_extent(sheet.source, columns=max(map(len, rows)))
    at = _header_position(rows[:_SAMPLE_ROWS], roles)
    if _is_data(rows[at], roles):
        raise NoTableError(
            f"{sheet.source}, row {numbers[at]}: this looks like data ({quote(_joined(rows[at]))}), and no "
            f"header is above it. Start the table with a row of names, such as {example}."
        )
    header = _with_upper_row(rows[at], rows[at - 1], roles) if at else rows[at]
    skipped = [*range(at), *_remarks(rows, numbers, at)]
    kept = sorted(set(range(at + 1, len(rows))).difference(skipped))
    if not kept:
        raise NoTableError(
            f"{sheet.source} has no rows of data under row {numbers[at]} ({quote(_joined(header))})."
        )
    header = _aligned(sheet, header, {numbers[k]: rows[k] for k in kept})
    notes = list(sheet.notes)
    if skipped:
        notes.append(f"Not read as data: {listed(f'row {numbers[k]}: {_joined(rows[k])}' for k in skipped)}.")

    notes += _check_long_rows(sheet.source, header, {numbers[k]: rows[k] for k in kept})
    width = max(len(header), *{len(rows[k]) for k in kept})
    check_extent(sheet.source, cells=len(kept) * width)
    cells = np.array([rows[k] + (None,) * (width - len(rows[k])) for k in kept], object)
    names = [read_name(to_text(cell)) for cell in header] + [""] * (width - len(header))
    used = [column for column in range(width) if names[column] or any(cells[:, column])]
    return Table(
        sheet.source,
        [names[column] for column in used],
        cells[:, used],
        row_numbers=np.array(numbers)[kept],
        column_numbers=np.array(used) + 1,
        header_number=numbers[at],
        notes=notes,
        sheet=sheet.name,
        point_is_decimal=sheet.point_is_decimal,
        units=dict(enumerate(map(to_text, rows[at + 1]), 1)) if _is_units(rows[at + 1]) else {},
        groups=_groups(rows[at - 1], width) if at and _filled(rows[at - 1]) > 1 else {},
    )


def _groups(upper: Row, width: int) -> dict[int, str]:
    """A name above the header stands for the columns up to the next one."""
    groups = {0: ""}
    for number, cell in enumerate(upper + ("",) * (width - len(upper)), 1):
        groups[number] = read_name(to_text(cell)) or groups[number - 1]
    return groups


def _header_position(rows: list[Row], roles: Roles) -> int:
    # A header is as wide as the rows of numbers, which titles and export details seldom are.
    lower = rows[len(rows) // 2 :]
    body = [row for row in lower if _has_number(row)] or [row for row in rows if _has_number(row)] or rows
    reach, filled = median_high(map(_reach, body)), median_high(map(_filled, body))
    wide = (k for k, row in enumerate(rows) if _reach(row) >= reach and _filled(row) >= filled / 2)
    at = next(wide, 0)
    for below in range(at + 1, min(at + _LOOK_AHEAD, len(rows))):
        if _is_better(rows[below], rows[at], roles, is_next=below == at + 1 and _has_number(body[0])):
            at = below
    if _is_data(rows[at], roles):
        # The header may be narrower than its rows, or the first rows short of values.
        above = (k for k in reversed(range(at)) if _filled(rows[k]) > 1 and not _has_number(rows[k]))
        return max(above, key=lambda k: _known(rows[k], roles), default=at)
    return at


def _is_better(row: Row, header: Row, roles: Roles, is_next: bool) -> bool:
    """Whether a lower row is the true header, and `header` a title or a row of group names."""
    if _filled(row) < _filled(header) or _has_number(row) or row == header:
        return False
    known, known_above = _known(row, roles), _known(header, roles)
    if known or known_above:
        return known > known_above or (known == known_above and _has_number(header))
    texts = [cell for cell in row if cell]
    is_names = len(set(texts)) == len(texts) and not BLANKS.intersection(texts) and not _is_units(row)
    return is_next and is_names


def _with_upper_row(header: Row, upper: Row, roles: Roles) -> Row:
    """Fill the gaps of a header of two rows, such as `job, weight, times` over `, , M1, M2`."""
    if not _known(upper, roles) or _has_number(upper) or _filled(upper) < 2:
        return header
    return tuple(cell or (upper[k] if k < len(upper) else "") for k, cell in enumerate(header))


def _aligned(sheet: Sheet, header: Row, rows: dict[int, Row]) -> Row:
    """The header with each name above its own column."""
    widths = set(map(len, rows.values()))
    if header[0] in ("#", "%", "//") and max(widths) < len(header):
        header = header[1:]
    header = (re.sub(r"^# (?=\w)", "", to_text(header[0])), *header[1:])  # As numpy.savetxt writes it.
    if (
        sheet.is_spaced
        and widths == {len(header) + 1}
        and len({row[0] for row in rows.values()}) == len(rows)
    ):
        return ("", *header)  # R gives its row names no heading.
    ends = [row[-1] for row in rows.values() if len(row) == len(header)]
    if sheet.is_spaced and all(map(is_number, ends)):  # Only a last column of remarks may be left empty.
        for number, row in rows.items():
            if len(row) < len(header) and not is_total(to_text(row[0])):
                raise InputError(
                    f"{sheet.source}, row {number}: split at spaces, the row has {len(row)} cells and the "
                    f"header has {len(header)}. Put names with spaces in quotes, and - in empty cells."
                )
    return header


def _remarks(rows: list[Row], numbers: list[int], at: int) -> list[int]:
    """The rows under the header that hold no data: units, comments, the header again, and footnotes."""
    found = {at + 1} if at + 1 < len(rows) and _is_units(rows[at + 1]) else set()
    is_text = not _has_number(rows[at])
    for k in range(at + 1, len(rows)):
        row = rows[k]
        is_comment = str(row[0]).startswith("#") and _filled(row) == 1 < _filled(rows[at])
        if is_comment or (is_text and row == rows[at]):
            found.add(k)
    start = len(rows)
    while start - 1 > at + 1 and _filled(rows[start - 1]) == 1 < _filled(rows[at]):
        start -= 1
    # A lone name straight under the table is more likely a row whose values are missing.
    for k in range(start, len(rows)):
        is_apart = numbers[k] > numbers[k - 1] + 1
        if not _has_number(rows[k]) and (is_apart or _FOOTNOTE.search(_joined(rows[k]))):
            found.update(range(k, len(rows)))
            break
    return sorted(found)


def _check_long_rows(source: str, header: Row, rows: dict[int, Row]) -> list[str]:
    """A stray comma lengthens a row, and may push a number into a last column of remarks."""
    width = len(header)
    long = [number for number, row in rows.items() if len(row) > width]
    if not long or (len(long) == len(rows) and not any(any(row[width:]) for row in rows.values())):
        return []
    regular = [row[-1] for row in rows.values() if len(row) == width]
    if regular and not any(map(is_number, regular)):
        for number in long:
            if is_number(rows[number][width - 1]):
                raise InputError(
                    f"{source}, row {number}: the row has more cells than the header. {SPLIT_CELL_FIX}"
                )
    return [f"Row {long[0]} has more cells than the header. {SPLIT_CELL_FIX}"]


def _is_units(row: Row) -> bool:
    first = to_text(row[0])
    is_unnamed = not first or _UNIT.fullmatch(first) or first.casefold() == "text"
    return bool(is_unnamed) and all(is_blank(cell) or _UNIT.fullmatch(to_text(cell)) for cell in row[1:])


def _is_data(row: Row, roles: Roles) -> bool:
    """A header may hold numbers, as in `job, 1, 2`, but then has a known name or an empty corner."""
    return _has_number(row) and bool(row[0]) and not _known(row, roles)


def _known(row: Row, roles: Roles) -> int:
    labels = (cell for cell in row if isinstance(cell, str) and cell and not cell[0].isdecimal())
    return len({roles.of(label) for label in labels} - {None})


def _has_number(row: Row) -> bool:
    return any(map(is_number, row))


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _reach(row: Row) -> int:
    return next(length for length in range(len(row), 0, -1) if row[length - 1])


def _joined(row: Row) -> str:
    return ", ".join(to_text(cell) for cell in row[:20] if cell)
