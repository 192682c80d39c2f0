"""Refuses times and weights whose units give their numbers another meaning."""

import re

from abc_tune.files.phrases import quote
from abc_tune.files.tables.doubts import ask
from abc_tune.files.tables.labels import Roles, vocabulary, words
from abc_tune.files.tables.table import Table

_MASS = re.compile(r"[(\[](?:in )?(?:k?g|t|lbs?|oz|tons?|tonnes?)[)\]]", re.IGNORECASE)
_SMALLEST_FIRST = re.compile(
    r"\b(?:[01]|low(?:er|est)?|small(?:er|est)?)\s*(?:[=:-]|is)?\s*(?:the )?"
    r"(?:highest|top|most|more|urgent|first|best|h[öo]ch)"
    r"|\b[01]\s*(?:[=:-]|is)?\s*high|\b(?:high(?:est)?|top)\s*(?:[=:]|is)\s*1\b",
    re.IGNORECASE,
)
_UNIT_HEADERS = vocabulary("unit units uom einheit unidad unite")
_TIME_UNITS = Roles(
    ms="ms milliseconds",
    s="s sec secs second seconds sek sekunden",
    min="min mins minute minutes minuten",
    h="h hr hrs hour hours std stunden",
    days="days day d tage",
)
# In brackets, or a last word. One letter only in lower case, as "Line H" and "Line S" are plain names.
_UNIT = re.compile(r"(?:[(\[](?:in )?(\w+)\.?[)\]]|[\s_/,-]([a-z]|[A-Za-z]{2,})\.?)$")
_RATE = re.compile(r"[(\[][^\W\d]+\.?(?: ?/ ?| per )(\w+)\.?[)\]]")  # As in (pcs/h).


def check_weights(table: Table, columns: list[int]) -> None:
    """Refuse the first of the columns of weights if a larger number may not mean a more urgent job."""
    if not columns:
        return
    column, *others = columns
    name, label = table.header[column], table.with_unit(column)
    fix = f"To do without it, add {table.ignore_option([table.column_place(column)])}."
    if any(words(table.header[other]) == words(name) for other in others):
        raise table.error(None, column, f"two columns give weights. {fix}")
    if others and _MASS.search(label):
        problem = f"this is a mass, and {quote(table.header[others[0]])} may say how much a job matters."
        raise table.error(None, column, f"{problem} {fix}")
    if _SMALLEST_FIRST.search(label):
        problem = "here the smallest number comes first, but a job with a larger weight is more urgent."
        raise table.error(None, column, f"{problem} Reverse the numbers and call the column 'weight'. {fix}")
    if name.casefold().startswith(("prio", "urgen", "dring")) or _MASS.search(label):
        table.notes.append(f"{quote(name)} was read as the weight: the larger, the more urgent the job.")


def is_per_time(name: str) -> bool:
    """Whether a name ends as "Hours per day" and "Cost per hour" do."""
    parts = words(name)
    return parts[-2:-1] == ["per"] and _TIME_UNITS.of(parts[-1]) is not None


def check_units(table: Table, times: list[int]) -> None:
    """Refuse rates; and different units, as in "Saw (min)" and "Oven hours" or a row or column of units."""
    rates = [k for k in times if (match := _RATE.search(table.with_unit(k))) and _TIME_UNITS.of(match[1])]
    ask(table, table.column_names(rates), "its unit is a rate, and no time.", "time")
    found = {k: match for k in times if (match := _UNIT.search(table.with_unit(k)))}
    is_lettered = any(match[2] in ("a", "b") for match in found.values())  # Line a ... Line h.
    _check_one_unit(table, {(None, k): x[1] or ("" if is_lettered else x[2]) for k, x in found.items()})
    for column, name in enumerate(table.header):
        if not _UNIT_HEADERS.isdisjoint(words(name)):
            _check_one_unit(table, {(row, column): text for row, text in enumerate(table.names(column))})


def _check_one_unit(table: Table, texts: dict[tuple[int | None, int], str]) -> None:
    unit_of, units = {text: _TIME_UNITS.of(text) for text in set(texts.values())}, set()
    for place, text in texts.items():
        if unit := unit_of[text]:
            units.add(unit)
        if len(units) > 1:
            raise table.error(*place, f"the times are in {' and '.join(sorted(units))}. Use one unit.")
