"""Splits text into cells, at whichever separator it uses."""

import csv
import io
import re
from typing import NamedTuple

from abc_tune.errors import InputError
from abc_tune.files.tables.numerals import is_number
from abc_tune.files.tables.sheet import Row, Sheet, check_extent
from abc_tune.files.text import decode

_SAMPLE_ROWS = 120
_SAMPLE_CELLS = 30
_OTHER_FORMATS = {
    "an ARFF file": r"(?im)^@attribute\s",
    "JSON": r'\A\s*(?:\[\s*)?\{\s*"',
    "HTML or XML": r"(?i)\A\s*<(?:\?xml|!doctype|html|table)",
    "LaTeX": r"(?m)^\s*\\begin\{tabular",
}


def read_delimited(data: bytes, source: str, encoding: str | None) -> Sheet:
    text, notes = decode(data, source, encoding)
    for name, mark in _OTHER_FORMATS.items():
        if re.search(mark, text[:5000]):
            raise InputError(f"{source} is {name}, which cannot be read. Save the table as CSV, TSV or xlsx.")
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _find_separator(text[:1_000_000])
    lines = text.count("\n")
    check_extent(source, rows=lines, cells=lines + text.count(separator))
    rows = _split(text, separator, source)
    return Sheet(source, rows, point_is_decimal=separator in ", ", is_spaced=separator == " ", notes=notes)


class _Merit(NamedTuple):
    """How well a separator fits. csv.Sniffer is misled by titles and decimal commas."""

    has_header: bool  # Some row of text is as wide as a row with numbers.
    numbers: int
    split_rows: int


def _find_separator(sample: str) -> str:
    lines = sample.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS]
    merits = {separator: _merit(lines, separator) for separator in "\t;,"}
    # Of equals the first wins, as a comma may also be a decimal mark.
    best = max(merits, key=merits.__getitem__)
    spaced = _merit(lines, " ")
    _, numbers, split_rows = merits[best]  # A count alone on the first line is a number with any separator.
    if spaced.numbers > 2 * numbers and spaced.split_rows > max(2 * split_rows, numbers):
        return " "
    return best if merits[best].split_rows else ","


def _merit(lines: list[str], separator: str) -> _Merit:
    try:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
    except csv.Error:
        return _Merit(False, 0, 0)
    counts = [(len(row), sum(is_number(cell.strip()) for cell in row[:_SAMPLE_CELLS])) for row in rows]
    widths = {width for width, numbers in counts if numbers and width > 1}
    return _Merit(
        has_header=any(width in widths for width, numbers in counts if not numbers),
        numbers=sum(numbers for _, numbers in counts),
        split_rows=sum(width > 1 for width, _ in counts),
    )


def _split(text: str, separator: str, source: str) -> list[Row]:
    if separator == " ":
        text = "\n".join(line.rstrip() for line in text.split("\n"))
    elif '" ' in text:
        text = _close_up_quotes(text, separator)
    rows: list[Row] = []
    try:
        # Strict, or else a quote left open would swallow the rows after it.
        for row in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True):
            rows.append(tuple(map(str.strip, row)))
    except csv.Error:
        raise InputError(
            f'{source}, row {len(rows) + 1}: a quote (") is not closed where its cell ends, or a cell has '
            f"over {csv.field_size_limit():,} characters. Close or remove the quote."
        ) from None
    return rows


def _close_up_quotes(text: str, separator: str) -> str:
    """Drop the spaces after a quoted cell, which the strict reader would refuse."""
    edge = re.escape(separator) + r"\n"
    return re.sub(rf'(?<![^{edge}])( *+"(?:[^"]++|"")*+") *', r"\1", text)
