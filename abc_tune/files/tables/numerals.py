"""The ways in which people write a number."""

import re

from abc_tune.files.tables.sheet import Cell

BLANKS = frozenset(("", "-", "\u2013", "\u2014", "\u2212"))

_PLAIN_FORMS = str.maketrans("\u2212\uff0d\uff0e\uff0c\xa0\u202f\u2009\u2019", "--.,   '")


def _numeral(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups are of three digits, or of two and then three as in India.
    grouped = rf"(?!0)(?:\d{{1,3}}(?P<gap>[{thousands} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    grouped += rf"|\d\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}})"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d{{1,4}})?")


_NUMERALS = {"point": _numeral(".", ","), "comma": _numeral(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}


def python_form(text: str, mark: str) -> str | None:
    """`text` as `float` takes it, if it is a number whose decimal mark is `mark`: "point" or "comma"."""
    if not text.isascii():
        text = text.translate(_PLAIN_FORMS)
    return text.translate(_TO_PYTHON[mark]) if _NUMERALS[mark].fullmatch(text) else None


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number or a percentage, with either decimal mark."""
    if not isinstance(cell, str):
        return cell is not None
    text = cell.removesuffix("%").rstrip()
    return text.isdecimal() or any(python_form(text, mark) for mark in _NUMERALS)


def is_blank(cell: Cell) -> bool:
    return cell is None or cell in BLANKS
