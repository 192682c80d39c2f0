"""Decides what each column of an instance's table is: the jobs, the weights, a machine, or none of these."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from abc_tune.files.phrases import quote
from abc_tune.files.tables.labels import Roles, says, stem, vocabulary, words
from abc_tune.files.tables.number_columns import rough_numbers
from abc_tune.files.tables.table import Table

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
# What a table may say of a job without restricting the plan.
_HARMLESS = vocabulary(
    "due duedate deadline date dates completion slack tardiness lateness note notes comment comments remark "
    "remarks description status customer client owner quantity qty amount cost costs price profit revenue "
    "penalty id category type weight priority size year week value termin liefertermin falligkeit fallig "
    "frist datum menge bemerkung kommentar kunde fecha entrega cantidad echeance delai quantite"
)
_HARMLESS_NAMES = vocabulary("dj dd leadtime")
COMPANIONS = vocabulary(
    "time hours minutes days h min max total per of in de from no number # job order unit batch lot delivery "
    "end finish machine shift week daily weekly required"
)
_MACHINE_STEMS = vocabulary("m mc mach machine maschine maquina macchina p t time")
_NO_MACHINE = re.compile(r"\b(?:end|finish|budget|required)(?: time)?$|^(?:number|no|#) of ")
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


def is_harmless(name: str) -> bool:
    """Whether a whole name, such as "Due date", says that it is no machine and cannot make a plan wrong."""
    return says(words(name), _HARMLESS, COMPANIONS) or "".join(words(name)) in _HARMLESS_NAMES


def is_lettered(table: Table) -> bool:
    """Whether the machines are called A, B and so on, so that D is no due date and R no release."""
    roles = ROLES.find(table.header)
    letters = [k for k, name in enumerate(table.header) if len(name) == 1 and name not in "rsd"]
    return "time" not in roles and bool(set(letters).difference(*roles.values()))


def weight_column(table: Table, roles: dict[str, list[int]]) -> int | None:
    if "weight" not in roles:
        return None
    column, *others = roles["weight"]
    name, spare = table.header[column], table.ignore_option([f"column {table.column_numbers[column]}"])
    label = table.with_unit(column)
    if any(words(table.header[other]) == words(name) for other in others):
        raise table.error(None, column, f"two columns give weights. Add {spare}.")
    if others and _MASS.search(label):
        message = f"this is a mass, and {quote(table.header[others[0]])} may say how much a job matters."
        raise table.error(None, column, f"{message} If so, add {spare}.")
    if _SMALLEST_FIRST.search(label):
        message = "here the smallest number comes first, but a job with a larger weight is more urgent."
        fix = f"Reverse the numbers and call the column 'weight'. Or, to solve without it, add {spare}."
        raise table.error(None, column, f"{message} {fix}")
    if name.casefold().startswith(("prio", "urgen", "dring")) or _MASS.search(label):
        table.notes.append(f"{quote(name)} was read as the weight: the larger, the more urgent the job.")
    return column


def job_column(table: Table, roles: dict[str, list[int]], taken: Collection[int] = ()) -> int | None:
    """The column called so, or else one that plainly holds names."""
    if "job" in roles:
        return roles["job"][0]
    name = table.header[0]
    if 0 in set(taken).union(*roles.values()) or is_machine_name(name):
        return None
    if is_harmless(name) or _HARMLESS.intersection(words(name)):
        return None
    if not name:
        return 0
    precedes_weight = roles.get("weight", [0])[0] == 1 and len(table.header) > 2
    if table.holds_names(0) or (stem(name) is None and (table.counts_up(0) or precedes_weight)):
        table.notes.append(f"{quote(name)} was read as the names of the jobs.")
        return 0
    return None


def stated_count(table: Table, column: int) -> int:
    """The number in a column "machines" that has the same one on every row, or on the first alone; else 0."""
    is_named_so = ROLES.of(table.header[column]) == "machine" and "machines" in words(table.header[column])
    texts = set(table.names(column)) - {""} if is_named_so else set()
    return int(min(texts)) if len(texts) == 1 and re.fullmatch(r"\d{1,9}", min(texts)) else 0


def machine_columns(table: Table, roles: dict[str, list[int]], job: int | None) -> list[int]:
    """The columns that may hold times."""
    others = {job, *roles.get("job", []), *roles.get("weight", []), *roles.get("machine", [])}
    if is_lettered(table):  # Among S, M and L, M is a machine like the others.
        letters = {k for k in others if k and len(table.header[k]) == 1}
        others -= letters - {job, *roles.get("weight", [])[:1]}
    is_numbered = sum(map(is_machine_name, table.header)) > 1
    columns = []
    for column, name in enumerate(table.header):
        # "Material cost" is no machine beside M1 and M2. Beside Saw and Mill, the user is asked.
        is_other = is_harmless(name) or (is_numbered and _HARMLESS.intersection(words(name)[-1:]))
        is_other = is_other or (name == "d" and not is_lettered(table)) or (not name and column == 0)
        is_likely = column not in others and not is_other
        if (is_likely and _holds_times(table, column)) or (column != job and table.keeps(name)):
            columns.append(column)
    return columns


def is_series(names: list[str]) -> bool:
    """Whether names run like M1, M2 or 1, 2, which leaves no doubt that they are machines."""
    is_one_series = len({stem(name) for name in names}) == 1
    return is_one_series and (is_machine_name(names[0]) or names[:2] in (["0", "1"], ["1", "2"]))


def machine_doubts(table: Table, columns: list[int], weight: int | None) -> dict[str, str]:
    """The columns that may well not be machines, each with the reason."""
    names, doubts = [table.header[column] for column in columns], {}
    numbered = {name for name in names if is_machine_name(name) or name.isdecimal()}
    rest_is_series = len(names) > 2 and len({stem(name) for name in names[1:]} | {stem(names[1]) or ""}) == 1
    has_few_letters = 2 * sum(len(name) == 1 for name in names) < len(names)
    for column, name in zip(columns, names, strict=True):
        parts, is_stray = (
            words(name),
            len(numbered) > 1 and name not in numbered and len(stem(name) or "") < 2,
        )
        if weight is None and get_close_matches("".join(parts), ["weight", "priority"], cutoff=0.8):
            doubts[name] = "Did you mean 'weight'? Then rename it."
        elif stem(name) is None and ((column == 0 and rest_is_series) or _holds_ids(table, column, columns)):
            doubts[name] = "If it names the jobs, call it 'job'."
        elif _HARMLESS.intersection(parts) or _NO_MACHINE.search(" ".join(parts)):
            doubts[name] = "Its name suggests something else."
        elif is_stray or (len(name) == 1 and has_few_letters):
            doubts[name] = "It is named unlike the rest."
        elif weight is not None and column < weight < columns[-1] and not is_machine_name(name):
            doubts[name] = "It comes before the weights, and the others after."
    return doubts


def _holds_ids(table: Table, column: int, columns: list[int]) -> bool:
    """Whether a column has distinct long numbers that dwarf the times, and come first or hardly differ."""
    names, others = table.names(column), [k for k in columns if k != column]
    is_alike = all(name.isdecimal() and 2 < len(name) == len(names[0]) < 20 for name in names)
    if not is_alike or len(set(names)) < max(len(names), 2) or not others:
        return False
    low, high = int(min(names)), int(max(names))
    if column == 0 and high - low == len(names) - 1 > 1:  # Such as 101, 102, 103.
        return True
    return (column == 0 or high < 1.05 * low) and not (rough_numbers(table, others[:5]) * 10 > low).any()


def _holds_times(table: Table, column: int) -> bool:
    if is_machine_name(table.header[column]) or table.has_numbers(column):
        return True
    # Dashes are a machine that can run nothing. "12 min" and "0:30" are times, to be refused as such.
    is_other = _NO_MACHINE.search(" ".join(words(table.header[column])))  # But under "End", 0:30 is a clock.
    cells = set() if is_other else set(table.names(column)) - {""}
    return bool(cells) and all(re.fullmatch(r"-|\d+(?::\d\d)+|\d[\d.,]* ?[a-z]+\.?", cell) for cell in cells)
