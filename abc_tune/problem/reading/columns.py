"""Decides what each column of an instance's table is: the jobs, the weights, a machine, or none of these."""

import re
from collections.abc import Collection
from difflib import get_close_matches

import numpy as np

from abc_tune.files.phrases import names_option, quote
from abc_tune.files.tables.labels import Roles, stem, vocabulary, words
from abc_tune.files.tables.number_columns import rough_numbers
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import STATISTICS, is_total

ROLES = Roles(
    {
        "job": "job jobs jobj task tasks order orders workorder auftrag trabajo tarea tache lavoro tarefa "
        "ticket wo operation activity item part product name id no nr number # index j",
        "weight": "weight weights jobweight jobweights weighting weightw weightwj wt wgt gewicht gewichtung "
        "peso poids waga вес wj w importance priority prio prioritat prioridad priorite urgency "
        "dringlichkeit",
        "machine": "machine machines machinei maschine maquina macchina mach resource processor workcenter "
        "workcentre workstation station m i",
        "time": "time times processingtime processingtimes processtime proctime ptime processing duration "
        "durations runtime jobtime hours minutes seconds zeit dauer bearbeitungszeit tiempo duracion duree "
        "temps tempo length estimate estimates estimatedtime estimatedhours estimatedduration effort "
        "workload aufwand pij pj p t",
    }
)
# A column with one of these words in its name is not a machine.
_OTHER_WORDS = vocabulary(
    "due duedate deadline date dates release ready arrival start end finish completion setup slack tardiness "
    "lateness note notes comment comments remark remarks description status customer client owner quantity "
    "qty amount cost costs price profit revenue penalty id category type weight priority size year week "
    "termin liefertermin falligkeit fallig frist datum menge bemerkung kommentar kunde fecha entrega "
    "cantidad echeance delai quantite"
)
_OTHER_NAMES = vocabulary("dj rj dd value count")
_MACHINE_STEMS = vocabulary("m mc mach machine maschine maquina macchina p t time")
_MASS = re.compile(r"[(\[](?:in )?(?:k?g|t|lbs?|oz|tons?|tonnes?)[)\]]", re.IGNORECASE)
_SMALLEST_FIRST = re.compile(
    r"\b(?:[01]|low(?:er|est)?|small(?:er|est)?)\s*(?:[=:-]|is)?\s*(?:the )?"
    r"(?:highest|top|most|more|urgent|first|best|h[öo]ch)"
    r"|\b[01]\s*(?:[=:-]|is)?\s*high|\b(?:high(?:est)?|top)\s*(?:[=:]|is)\s*1\b",
    re.IGNORECASE,
)


def is_machine_name(name: str) -> bool:
    """Whether a name is like M1 or Machine 2, and so can be nothing else."""
    return stem(name) in _MACHINE_STEMS


def weight_column(table: Table, roles: dict[str, list[int]]) -> int | None:
    if "weight" not in roles:
        return None
    column, *others = roles["weight"]
    name = table.header[column]
    if any(words(table.header[other]) == words(name) for other in others):
        raise table.error(None, column, "two columns give weights. Rename or remove one.")
    label = table.with_unit(column)
    if others and _MASS.search(label):
        rival = quote(table.header[others[0]])
        message = f"this is a mass, and {rival} may say how much a job matters. Remove one of the two."
        raise table.error(None, column, message)
    if _SMALLEST_FIRST.search(label):
        raise table.error(
            None,
            column,
            "here the smallest number comes first, but a job with a larger weight is more urgent. "
            "Turn the numbers round (1, 2, 3 into 3, 2, 1, say) and call the column 'weight'.",
        )
    if name.casefold().startswith(("prio", "urgen", "dring")) or _MASS.search(label):
        table.notes.append(f"{quote(name)} was read as the weight: the larger, the more urgent the job.")
    return column


def job_column(table: Table, roles: dict[str, list[int]], taken: Collection[int] = ()) -> int | None:
    """The column called so, or else one that plainly holds names."""
    if "job" in roles:
        return roles["job"][0]
    with_role = {column for columns in roles.values() for column in columns}
    name = table.header[0]
    if 0 in with_role or 0 in taken or is_machine_name(name) or _is_other(name):
        return None
    if not name:
        return 0
    precedes_weight = roles.get("weight", [0])[0] == 1 and len(table.header) > 2
    if table.holds_names(0) or (stem(name) is None and (table.counts_up(0) or precedes_weight)):
        table.notes.append(f"{quote(name)} was read as the names of the jobs.")
        return 0
    return None


def machine_columns(table: Table, roles: dict[str, list[int]], job: int | None) -> list[int]:
    """The columns that may hold times."""
    others = {job, *roles.get("job", []), *roles.get("weight", []), *roles.get("machine", [])}
    free = [k for k in range(len(table.header)) if k not in others]
    columns = [k for k in free if _may_hold_times(table, k)]
    return sorted(columns + [k for k in free if _is_namesake(table, k, columns)])


def _is_namesake(table: Table, column: int, machines: list[int]) -> bool:
    """Whether a column called Max or Min is a machine or person, as its numbers are no such extreme."""
    extreme = {"max": np.fmax, "min": np.fmin}.get(table.header[column].casefold())
    if extreme is None or not machines or not table.has_numbers(column):
        return False
    values = rough_numbers(table, [column, *machines])
    return not np.array_equal(values[:, 0], extreme.reduce(values[:, 1:], axis=1), equal_nan=True)


def _may_hold_ids(table: Table, columns: list[int]) -> bool:
    """Whether the first column has distinct numbers of one length, which run on or dwarf the times."""
    names = table.names(columns[0])
    is_alike = all(name.isdecimal() and 2 < len(name) == len(names[0]) < 20 for name in names)
    if not is_alike or len(set(names)) < max(len(names), 2) or len(columns) < 2:
        return False
    ids = sorted(map(int, names))
    runs_on = len(ids) > 2 and ids[-1] - ids[0] == len(ids) - 1
    return runs_on or not (rough_numbers(table, columns[1:]) * 10 > ids[0]).any()


def is_series(names: list[str]) -> bool:
    """Whether names run like M1, M2 or 1, 2, which leaves no doubt that they are machines."""
    is_one_series = len({stem(name) for name in names}) == 1
    return is_one_series and (is_machine_name(names[0]) or names[:2] in (["0", "1"], ["1", "2"]))


def check_machines(table: Table, columns: list[int], weight: int | None) -> None:
    """Refuse columns that may well not be machines."""
    table.check_headed(columns, "machine")
    names = [table.header[column] for column in columns]
    numbered = sum(is_machine_name(name) or name.isdecimal() for name in names)
    rest_is_series = len(names) > 2 and len({stem(name) for name in names[1:]} | {stem(names[1]) or ""}) == 1
    for column, name in zip(columns, names, strict=True):
        if weight is None and get_close_matches("".join(words(name)), ["weight", "priority"], cutoff=0.8):
            doubt = "Did you mean 'weight'? Then rename it."
        elif stem(name) is None and column == 0 and (rest_is_series or _may_hold_ids(table, columns)):
            doubt = "If it names the jobs, call it 'job'."
        elif stem(name) is None and numbered > 1:
            doubt = (
                "If it holds weights, call it 'weight'." if weight is None else "It is named unlike the rest."
            )
        elif weight is not None and column < weight < columns[-1] and not is_machine_name(name):
            doubt = "It comes before the weights, and the others after."
        else:
            continue
        fix = names_option("machines", [other for other in names if other != name] or names)
        message = f"is this a machine? {doubt} Name the machines, with or without it, as in {fix}."
        raise table.error(None, column, message)


def _may_hold_times(table: Table, column: int) -> bool:
    name = table.header[column]
    if is_machine_name(name):
        return True
    if _is_other(name) or (not name and column == 0):
        return False
    if table.has_numbers(column):
        return True
    # Dashes are a machine that can run nothing. "12 min" and "0:30" are times, to be refused as such.
    cells = set(table.names(column)) - {""}
    return bool(cells) and all(re.fullmatch(r"-|\d+(?::\d\d)+|\d[\d.,]* ?[a-z]+\.?", cell) for cell in cells)


def _is_other(name: str) -> bool:
    parts = words(name)
    return (
        bool(_OTHER_WORDS.intersection(parts)) or "".join(parts) in _OTHER_NAMES or is_total(name, STATISTICS)
    )
