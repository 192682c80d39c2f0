"""Phrases that messages share."""

from collections.abc import Iterable

SPLIT_CELL_FIX = "If a comma inside a number or name split a cell in two, put that cell in quotes."
_LONGEST_QUOTE = 60
_LONGEST_LIST = 8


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


def option(name: str, example: str | int) -> str:
    """How to give a reading option. The reader cannot know whether a command, a study or a script called."""
    value = example if isinstance(example, int) else f'"{example}"'
    return f"--{name} {value} (in Python or a study, {name}={value})"


def names_option(name: str, names: Iterable[str]) -> str:
    """`option` for a list of names."""
    items = list(names)
    shown = items if len(items) <= 2 * _LONGEST_LIST else [*items[:3], "..."]
    return option(name, ",".join(shown))
