"""Phrases that messages share."""

import json
import re
import shlex
from collections.abc import Iterable

from abc_tune.files.writing import csv_line

SPLIT_CELL_FIX = "If a comma inside a number or name split a cell in two, put that cell in quotes."
_LONGEST_QUOTE = 60
_LONGEST_LIST = 8
_STUDY_KEYS = ("machines", "ignore", "decimal", "encoding", "sheet")


def quote(value: object) -> str:
    """A user's text in quotes, cut short and with control characters spelled out."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(values: Iterable[object], limit: int = _LONGEST_LIST) -> str:
    """The first few of `values`, quoted."""
    items = list(values)
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(map(quote, items[:limit])) + more


def option(name: str, value: str | int | list[str]) -> str:
    """A reading option, ready to paste. The reader cannot know whether a command, study or script called."""
    if isinstance(value, list):
        value = [one_line(item) for item in value]
    word = csv_line(value) if isinstance(value, list) else str(value)
    if not isinstance(value, int):
        # Every shell takes double quotes, but some characters stay active within them.
        word = shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'
    joint = "=" if word.lstrip("'\"").startswith("-") else " "
    place = "Python or a study" if name in _STUDY_KEYS else "Python"
    return f"--{name}{joint}{word} (in {place}, {name}={json.dumps(value, ensure_ascii=False)})"


def one_line(name: str) -> str:
    """A name as it can be typed: with one space for each run of spaces and control characters."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", name).strip()
