"""Tells the methods of a wide table of results from its other columns of numbers."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from abc_tune.files.phrases import listed, option, quote
from abc_tune.files.tables.ignore import leave_out_rest
from abc_tune.files.tables.labels import pick, says, vocabulary, words
from abc_tune.files.tables.number_columns import rough_numbers
from abc_tune.files.tables.numerals import is_blank
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import STATISTICS

# A column is no method if its name has a word of the first kind, and others only of the second.
_REFERENCES = vocabulary(
    "lb ub bound opt optimum bks bkv known note notes comment comments remark remarks date"
)
_QUALIFIERS = vocabulary(
    "best lower upper value cost solution to limit dev avg mean sum total min max s ms sec pct percent of "
    "over vs wall clock elapsed run running solve solving execution computation search training"
)
_BEST = vocabulary("best solution value cost")
# These mark a second measure, as in "Tabu, Tabu time". Those of the second kind also name methods.
_SURE_MEASURES = vocabulary(
    "time times seconds runtime gap iterations improvement improvements impr diff difference "
    "speedup deviation"
)
MEASURES = _SURE_MEASURES | vocabulary(
    "cpu std stdev sd rank delta saving savings solved nodes evaluations evals memory budget proved feasible"
)
_FAR = 5
_NOT_AVAILABLE = vocabulary("na n/a nan null none inf timeout")


def may_hold_results(table: Table, column: int) -> bool:
    parts = words(table.header[column])
    if column == 0 and not parts and table.counts_up(0):  # Row numbers, as pandas and R write them.
        return False
    if says(parts, _REFERENCES, _QUALIFIERS) or {"best"} < set(parts) <= _BEST:
        return table.keeps(table.header[column])
    if table.has_numbers(column):
        return True
    # A method whose every result is missing or mistyped must be reported, not dropped.
    texts = {text.casefold() for text in table.names(column)} - _NOT_AVAILABLE
    return all(is_blank(text) or re.match(r"#|\d(?!.*-\d\d-)|=\?", text) for text in texts)


def without_measures(table: Table, columns: list[int]) -> tuple[list[int], dict[str, str]]:
    """The columns that are no second measure, as "Tabu time" is beside "Tabu"; and the doubts that remain."""
    parts = {k: words(table.header[k]) for k in columns}
    plain = [k for k in columns if MEASURES.isdisjoint(parts[k]) or table.keeps(table.header[k])]
    if len(plain) in (0, len(columns)):
        return columns, {}
    uses = Counter(word for k in columns for word in set(parts[k]) if not word.isdecimal())
    known = {word for k in plain for word in parts[k]} | MEASURES | _QUALIFIERS | _REFERENCES
    usual = np.abs(rough_numbers(table, plain))
    kept, doubts = list(plain), {}
    for k in sorted(set(columns).difference(plain)):
        marks, sizes = MEASURES.intersection(parts[k]), np.abs(rough_numbers(table, [k]))
        is_far = ((sizes < usual / _FAR) | (sizes / _FAR > usual)).all(axis=1).mean() > 1 / 2
        has_unit = bool(re.search(r"%|[(\[]m?s(?:ec)?[)\]]", table.header[k]))
        is_head = parts[k][-1] in marks or has_unit
        is_sure = has_unit or marks & _SURE_MEASURES or any(uses[word] > 1 for word in marks)
        is_whole = parts[k][0] != "best" and all(word in known or uses[word] > 1 for word in parts[k])
        # It takes the whole name, or else a name that ends so and numbers of another size.
        if not (is_sure and (is_whole or (is_head and is_far and len(plain) > 1))):
            kept.append(k)
            if is_head or is_far:
                doubts[table.header[k]] = "Its name suggests a second measure."
    return sorted(kept), doubts


def method_doubts(table: Table, columns: list[int], keys: list[int]) -> dict[str, str]:
    """The columns that may well not be methods, each with the reason."""
    values, doubts = rough_numbers(table, columns), {}
    endings = Counter(word for k in columns for word in words(table.header[k])[1:][-1:] if word in STATISTICS)
    statistics = [word for word, uses in endings.items() if uses > 1]
    is_constant = (values == values[0]).all(axis=0)
    varying = np.abs(values[:, ~is_constant])
    for at, k in enumerate(columns):
        name, size = table.header[k], abs(values[0, at])
        *first, last = words(name) or [""]
        if last in statistics[1:]:
            doubts[name] = f"Each method seems to have several statistics: {listed(statistics)}."
        elif first and last in _REFERENCES and np.isin(values[:, at], (0, 1)).all():
            doubts[name] = "It holds only 0 and 1."
        elif table.groups and table.column_numbers[k] not in table.groups:
            doubts[name] = "The other methods are named above the header."
        elif keys and k < keys[0] < columns[-1]:
            doubts[name] = "It comes before the instances' names, and the others after."
        elif is_constant[at] and size and varying.size and min(values.shape) > 2:
            is_symbol = len(name) == 1 and at < is_constant.argmin()
            if is_symbol or size < varying.min() / 2 or size / 2 > varying.max():
                doubts[name] = f"It is {values[0, at]:.15g} on every row."
    return doubts


def grouped_columns(table: Table) -> list[int]:
    """The columns whose names recur under different names in the row above, as cost does under ABC and GA."""
    counts = Counter(table.header)
    columns = [k for k, name in enumerate(table.header) if name and counts[name] > 1]
    pairs = {(table.groups.get(int(table.column_numbers[k])), table.header[k]) for k in columns}
    return columns if len(pairs) == len(columns) and all(group for group, _ in pairs) else []


def with_one_measure(table: Table, grouped: list[int], value: str | None) -> tuple[Table, str]:
    """The table with a column for each group, named after it; and the measure that those columns hold."""
    measures = list(dict.fromkeys(table.header[k] for k in grouped))
    if value is None and len(measures) > 1:
        fix = option("value", measures[0])
        raise table.error(None, None, f"each method has {listed(measures)}. Name one to rank, as in {fix}.")
    measure = measures[0 if value is None else pick([str(value)], measures, "measure", table.source)[0]]
    kept = [k for k, name in enumerate(table.header) if k < grouped[0] or name == measure]
    leave_out_rest(table, kept + grouped, "not being under every method")
    table.notes.append(f"The methods are named above the header, and their results are in {quote(measure)}.")
    numbers = table.column_numbers.tolist()
    groups = {numbers[k]: table.groups[numbers[k]] for k in grouped}
    header = [groups.get(number, name) for number, name in zip(numbers, table.header, strict=True)]
    table = replace(table, header=header, groups=groups)
    return table.without_columns(set(range(len(header))).difference(kept)), measure
