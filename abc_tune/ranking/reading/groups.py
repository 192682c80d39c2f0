"""Reads a header of two rows, in which each method has a group of columns: measures, or repeats."""

from collections import Counter
from dataclasses import replace

from abc_tune.files.phrases import listed, option
from abc_tune.files.tables.doubts import ask, leave_out
from abc_tune.files.tables.labels import matches, pick, split_names, stem
from abc_tune.files.tables.number_columns import rough_numbers
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import STATISTICS, is_total
from abc_tune.ranking.reading.failures import may_be_status
from abc_tune.ranking.reading.instances import ROLES
from abc_tune.ranking.reading.methods import chosen_measures, is_measure, is_other_measure, names_no_method


def by_group(table: Table, value: str | None, given: list[str]) -> tuple[Table, list[str]]:
    """The table with the methods as its header, and the measures that `value` chose; none for a plain header.

    A method has one column for each of those, so several only if they are repeats. `given` are the methods
    that the user named.
    """
    counts, above = Counter(table.header), table.group_names()
    named = [k for k, name in enumerate(table.header) if name]
    wanted = [value] if value and matches(value, table.header + above) else split_names(value, "value")
    grouped = [k for k in named if counts[table.header[k]] > 1]
    grouped = grouped or [k for name in wanted for k in matches(name, above)] or _seeds(table, above)
    if not grouped or len({(above[k], table.header[k]) for k in grouped if above[k]}) < len(grouped):
        return table, []
    upper, lower = (list(dict.fromkeys(row[k] for k in grouped)) for row in (above, table.header))
    # Past this column, a merged name cannot be told from none.
    last = [k for k in named if k in grouped or table.groups.get(table.column_numbers[k])][-1]
    within = [k for k in named if above[k] in upper and k <= last]
    if _measures_are_above(table, wanted, upper, lower):  # A method may have only one of them.
        header = [above[k] if k in within else name for k, name in enumerate(table.header)]
        table, above, grouped, upper = replace(table, header=header), table.header, within, lower
    else:  # A method may have measures or seeds of its own.
        seeds = [k for k in named if above[k] and stem(table.header[k]) == stem(lower[0]) is not None]
        own = [k for k in within if k and table.has_numbers(k) and not may_be_status(table.header[k])]
        grouped = sorted({*grouped, *seeds, *own})
    lower = list(dict.fromkeys(table.column_names(grouped)))
    wanted = [lower[k] for k in pick(wanted, lower, "measure", table.source)]
    others = upper if all(map(_is_seed, upper)) or not all(map(_is_seed, lower)) else []
    measures = chosen_measures(table, wanted, lower, f"the methods have {listed(lower)}.", others)
    table.notes.append(f"The header has two rows, and the methods' results are in {listed(measures)}.")
    ranked = [k for k in grouped if table.header[k] in measures]
    lone = _lone_columns(table, grouped, ranked)
    if not given:
        ask(table, lone.values(), f"is this a method? It is not marked as {listed(measures)}.", "method")
    lone = {k: name for k, name in lone.items() if not given or any(matches(x, [name]) for x in given)}
    above, ranked = [lone.get(k, name) for k, name in enumerate(above)], sorted([*ranked, *lone])
    found = {"", *(above[k] for k in ranked)}
    lacking = dict.fromkeys(above[k] for k in named if k >= grouped[0] and above[k] not in found)
    table.note_left_out(list(lacking), f"Left out, with no {listed(measures)} in the header")
    return _with_methods(table, above, grouped, ranked), measures


def _measures_are_above(table: Table, wanted: list[str], upper: list[str], lower: list[str]) -> bool:
    if wanted:
        return bool(matches(wanted[0], table.group_names())) and not matches(wanted[0], table.header)
    are_measures = all(is_measure(name) or is_total(name, STATISTICS) for name in upper)
    are_seeds = all(map(_is_seed, upper)) and not any(_is_seed(name) or is_total(name) for name in lower)
    return (are_measures or are_seeds) and not any(map(is_measure, lower))


def _lone_columns(table: Table, grouped: list[int], ranked: list[int]) -> dict[int, str]:
    """The columns with one name in place of two that may hold a method's results, such as "Greedy"."""
    lone, results = {}, rough_numbers(table, ranked)
    for k in table.other_columns([0], grouped):
        upper, lower = table.groups.get(table.column_numbers[k], ""), table.header[k]
        if len({upper, lower} - {""}) == 1 and (k > grouped[0] or not lower) and table.has_numbers(k):
            name = upper or lower
            is_known = ROLES.of(name) or may_be_status(name) or is_total(name) or names_no_method(name)
            is_unlike = not upper and is_other_measure(rough_numbers(table, [k]), results)
            if table.keeps(name) or not (is_known or is_unlike):
                lone[k] = name
    return lone


def check_direction(table: Table) -> None:
    """A corner of such a header may name the first column, or else its own row."""
    upper, lower = ROLES.of(table.groups.get(int(table.column_numbers[0]), "")), ROLES.of(table.header[0])
    if lower == "method" or upper == "instance" != lower:
        methods, instances = (option(name, table.column_names([0])) for name in ("method", "instance"))
        fix = f"If it names the methods, add {methods}. If it names the instances, add {instances}."
        raise table.error(None, 0, f"the methods may run down this column, or across the header. {fix}")


def _is_seed(name: str) -> bool:
    """Whether it is like 1 or Run 1."""
    return stem(name) == "" or ROLES.of(stem(name) or "") == "repeat"


def _seeds(table: Table, methods: list[str]) -> list[int]:
    """The columns of seeds, if several methods have some and one has several."""
    seeds = [k for k, name in enumerate(table.header) if methods[k] and _is_seed(name)]
    return seeds if 1 < len({methods[k] for k in seeds}) < len(seeds) else []


def _with_methods(table: Table, methods: list[str], grouped: list[int], ranked: list[int]) -> Table:
    """`table` has the measures as its header, and `methods` has a name for each of the `grouped` columns."""
    statuses = [k for k in range(grouped[0], len(methods)) if methods[k] and may_be_status(table.header[k])]
    kept = [*range(grouped[0]), *ranked, *statuses]
    leave_out(table, table.other_columns(kept, grouped), "not being under every method")
    header = [group if k in ranked else table.header[k] for k, group in enumerate(methods)]
    groups = {int(table.column_numbers[k]): methods[k] for k in ranked}
    owners = {int(table.column_numbers[k]): methods[k] for k in statuses if k not in ranked}
    table = replace(table, header=header, groups=groups, owners=owners)
    return table.without_columns(table.other_columns(kept))
