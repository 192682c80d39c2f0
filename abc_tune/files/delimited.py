"""Splits text into cells, at whichever separator it uses."""

import csv
import io
import re
from itertools import islice

from abc_tune.errors import InputError
from abc_tune.files.grid import Grid, Row, check_extent
from abc_tune.files.numerals import is_number
from abc_tune.files.text import decode

# In order of preference: a comma may also be a decimal mark, and a space part of a name.
_SEPARATORS = "\t;, "
_SAMPLE_ROWS = 120
_SAMPLE_CELLS = 30


def read_delimited(data: bytes, source: str, encoding: str | None) -> Grid:
    text, notes = decode(data, source, encoding)
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _find_separator(text[:1_000_000])
    lines = text.count("\n")
    check_extent(lines, lines + text.count(separator), source)
    rows = _split(text, separator, source)
    return Grid(source, rows, point_is_decimal=separator in ", ", notes=notes)


def _find_separator(sample: str) -> str:
    """The one that sets the most numbers apart. csv.Sniffer is misled by titles and decimal commas."""
    lines = sample.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS]

    def merit(separator: str) -> tuple[int, int]:
        try:
            rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        except csv.Error:
            return 0, 0
        numbers = sum(is_number(cell.strip()) for row in rows for cell in islice(row, _SAMPLE_CELLS))
        return numbers, sum(len(row) > 1 for row in rows)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS[:-1], key=merits.__getitem__)
    numbers, split_rows = merits[best]
    if not numbers and merits[" "][0] and split_rows < merits[" "][1] / 2:
        return " "
    return best if split_rows else ","


def _split(text: str, separator: str, source: str) -> list[Row]:
    if separator != " " and '" ' in text:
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
