"""Decides which rows of a table of results are one instance, and which of those are repeats."""

import re

import numpy as np

from abc_tune.files.phrases import listed, option, quote
from abc_tune.files.tables.doubts import ask
from abc_tune.files.tables.labels import DATE, Roles, stem, words
from abc_tune.files.tables.number_columns import rough_numbers
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import STATISTICS, is_total
from abc_tune.ranking.reading.failures import may_be_status
from abc_tune.ranking.reading.methods import MEASURES, is_measure, is_summary

ROLES = Roles(
    instance="instance instances inst problem problems probleminstance dataset datasets benchmark "
    "function testcase case task file instanz instancia name id no nr # index",
    method="method methods algorithm algorithms algo alg solver heuristic configuration config "
    "approach model classifier optimizer optimiser variant methode metodo",
    value="cost value result objective objectivevalue obj score fitness accuracy error loss makespan",
    repeat="repeat repetition replication replicate rep run seed randomseed randomstate trial fold execution",
    size="n m size nm nxm jobs njobs machines nmachines mach tasks nodes vertices edges cities items dim "
    "dimension dimensions density class family group set type category",
)
_STAMP = re.compile(rf"{DATE.pattern}|\d:\d\d:\d\d|^1\d{{9}}")  # The last is in seconds since 1970.
_OUTCOMES = MEASURES - {"budget"}
_SPREAD = re.compile(r".[ _-]s(?:t?d|tdev)$", re.IGNORECASE)
_FEW_ROWS = 50


def instance_columns(table: Table, roles: dict[str, list[int]], by: list[int], taken: list[int]) -> list[int]:
    """The columns that name an instance: the one called so, or else those that describe it."""
    free, named = table.other_columns(by, taken, *roles.values()), roles["instance"]
    sizes = [k for k in roles["size"] if not _lists_statistics(set(table.names(k)))]
    if table.distinct(by) > 1:  # Each instance has several rows, so a column that never repeats is none.
        free = [k for k in free if table.distinct([k]) < len(table)]
        named = [k for k in named if table.distinct([k]) < len(table) or not table.has_numbers(k)]
    elif 0 in free and table.holds_names(0) and table.distinct([0]) == len(table):
        named = [k for k in named if table.has_text(k)]  # A later column # counts something.
    if named:
        fuller = sorted([named[0], *sizes])
        # A size that the methods report, such as their nodes, would leave each method its own instances.
        is_fuller = table.crosses(fuller, by) and table.distinct(fuller) > table.distinct(named[:1])
        return fuller if is_fuller else named[:1]
    texts = [k for k in free if table.has_text(k) and not table.has_numbers(k)]
    texts = [k for k in texts if table.crosses([k], by) or not may_be_status(table.header[k])]
    keys = sorted(texts, key=lambda k: table.distinct([k]) == 1)[:1]
    if 0 in free and (table.holds_names(0) or not table.header[0]):
        keys = [0, *keys] if table.distinct([0, *keys]) > table.distinct([0]) and not table.header[0] else [0]
    elif 0 in free and table.counts_up(0):
        name = quote(table.header[0])
        if not table.is_frame:
            keys = [0, *keys]
            table.notes.append(f"{name} was read as the instances' numbers, not as a method.")
        elif not taken:  # A frame numbers its rows in its index.
            table.notes.append(f"{name} was read as a method. If it numbers the rows, make it the index.")
    return sorted({*keys, *sizes})


def _lists_statistics(names: set[str]) -> bool:
    """Whether they are like Mean and Std. Min and Max alone may be kinds of problem."""
    return all(is_total(name, STATISTICS) for name in names) and any(map(is_total, names))


def joined_names(table: Table, columns: list[int]) -> list[str]:
    """Each row's name from several columns, as in "small n=20"."""
    parts = []
    for column in columns:
        name, cells = table.header[column], table.names(column)
        is_bare = ROLES.of(name) or len(columns) == 1 or not name or table.has_text(column)
        parts.append(cells if is_bare and ROLES.of(name) != "size" else [x and f"{name}={x}" for x in cells])
    if len(parts) == 1:
        return parts[0]
    names = [" ".join(filter(None, row)) for row in zip(*parts, strict=True)]
    is_clear = len(set(names)) == table.distinct(columns)  # "a b" and "c" must not become "a" and "b c".
    return names if is_clear else [" | ".join(row) for row in zip(*parts, strict=True)]


def row_names(table: Table, keys: list[int]) -> list[str]:
    """Each row's name, or the part of it that calls the row a total."""
    if len(keys) == 1:
        return table.names(keys[0])
    rows = list(zip(*map(table.names, keys), strict=True))
    totals = {row: name for row in set(rows) for name in row if is_total(name, STATISTICS)}
    return [totals.get(row) or " ".join(row).strip() for row in rows]


def check_instances(table: Table, names: list[str]) -> None:
    """Refuse the rows of a wide table that are rather measures, spreads like "F1 std" or a last summary."""
    measures = [x for x in names if len(names) < _FEW_ROWS and is_measure(x) and not table.keeps(x)]
    kinds = {tuple(words(name)) for name in measures}  # "Time (small)" and "Time (large)" are one.
    others = [name for name in names if name not in measures]
    doubtful = spreads if len(spreads := list(filter(_SPREAD.search, names))) > 1 else []
    if len(others) > 1 and None not in map(stem, others):  # The instances are numbered.
        doubtful += measures
    elif len(kinds) > max(len(names) / 5, 1):
        problem = f"{listed(measures)} seem to be measures, but ranks need one measure on several instances."
        keep = table.ignore_option(f"not {name}" for name in measures)
        raise table.error(None, None, f"{problem} If they are instances, add {keep}.")
    if len(names) > 2 and is_summary(names[-1]) and words(names[-1]) != words(names[-2]):
        doubtful.append(names[-1])
    ask(table, doubtful, "its name suggests a summary or another measure.", "instance")


def check_repeats(table: Table, keys: list[int], by: list[int], runs: list[int], results: list[int]) -> None:
    """Refuse to average the rows of one instance and method if more than their `runs` tell them apart."""
    sizes = np.bincount(table.row_keys(keys + by))
    if len(sizes) == len(table):
        return
    are_numbered = table.distinct(keys + by + runs) == len(table) and table.distinct(runs) == sizes.max()
    has_ids = len(sizes) > 3 and not are_numbered and any(map(table.has_text, runs))
    suspects, differing = [], []
    for k in table.other_columns(keys, by, runs, results if by else []):
        name, cells = table.header[k], np.bincount(table.row_keys([*keys, *by, k]))
        if len(cells) == len(sizes) or table.counts_up(k) or table.keeps(name):
            continue
        # Unlike a measure, a setting has the same values for all methods or all instances, each as often.
        is_even = np.ptp(cells) == 0 and not (are_numbered and cells[0] == 1 and table.has_numbers(k))
        pairs = ((keys, by), (by, keys)) if is_even else ()
        is_setting = any(1 < table.distinct(a) == len(cells) / table.distinct([*b, k]) for a, b in pairs)
        is_stamp = all(map(_STAMP.search, table.sample().names(k)))
        is_outcome = bool(is_stamp or ROLES.of(name) == "value" or _OUTCOMES.intersection(words(name)))
        if has_ids and not is_outcome:  # A run that was made again leaves the counts uneven.
            is_setting |= len(cells) == len(sizes) * table.distinct([k])
        # Repeats differ in their outcomes. But where rows of one numbered run do, they are its progress.
        if (is_setting and not is_stamp) or not (k in results or (is_outcome and not runs)):
            suspects.append((k in results, not is_setting, is_outcome, k))
        elif not (k in results or is_stamp) and _shows_progress(table, keys + by, k, results):
            problem = "this rises from row to row as the result improves, so the rows may be of one run."
            fix = f"Keep only each run's last row. If they are repeats, add {table.ignore_option([name])}."
            raise table.error(None, k, f"{problem} {fix}")
        if k not in results and (not is_outcome or table.distinct([k]) == 2):
            differing.append(k)
    doubtful: list[int] = []
    # The likeliest first, and only those that tell more rows apart.
    for _, is_unknown, _, k in sorted(suspects):
        known = keys + by + doubtful + (runs if is_unknown else [])
        if not table.follows(k, known):
            doubtful.append(k)
    if doubtful:
        levels, names = list(dict.fromkeys(table.names(doubtful[0]))), table.column_names
        condition = f"{names(doubtful)[0]}={levels[0]}"
        advice = (
            f"rows for the same instance differ here ({listed(levels, 3)}), so they may not be repeats.\n"
            f"  If it helps to name the instance, add {option('instance', names(sorted(keys + doubtful)))}.\n"
            f"  To rank only one of its values, add {option('where', [*table.where, condition])}.\n"
            f"  If it helps to name the method, add {option('method', names(sorted(by + doubtful)))}.\n"
            f"  If the rows are repeats, add {table.ignore_option(names(sorted(doubtful)))}."
        )
        raise table.error(None, doubtful[0], advice)
    if differing:
        fact = f"Rows were averaged although they differ in {listed(table.column_names(differing))}."
        table.notes.append(f"{fact} If some do not count, choose the others with the option where.")


def _shows_progress(table: Table, group: list[int], column: int, results: list[int]) -> bool:
    """Whether, down the rows of each `group`, `column` always rises and the results move one way only."""
    groups = table.row_keys(group)
    order = np.argsort(groups, kind="stable")
    steps = np.diff(rough_numbers(table, [column, *results])[order], axis=0)[np.diff(groups[order]) == 0]
    is_steady = steps[:, 1:].any() and ((steps[:, 1:] <= 0).all() or (steps[:, 1:] >= 0).all())
    return bool(len(steps) > 4 and (steps[:, 0] > 0).all() and is_steady)
