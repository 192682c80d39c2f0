"""Decides what each column of an instance's table is: jobs, weights, times, a restriction or a remark."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from itertools import pairwise

import numpy as np

from abc_tune.files.phrases import quote
from abc_tune.files.tables.doubts import ask, leave_out
from abc_tune.files.tables.labels import DATE, Roles, fold, says, stem, vocabulary, words
from abc_tune.files.tables.number_columns import rough_numbers
from abc_tune.files.tables.numerals import BLANKS
from abc_tune.files.tables.peers import checked_peers
from abc_tune.files.tables.table import Table
from abc_tune.files.tables.totals import is_total

ROLES = Roles(
    job="job jobs jobj task tasks order orders workorder auftrag trabajo tarea tache lavoro tarefa "
    "ticket wo operation activity item part product name id no nr number # index j",
    weight="weight weights jobweight jobweights weighting weightw weightwj wt wgt gewicht gewichtung "
    "peso poids waga вес wj w importance priority prio prioritat prioridad priorite urgency "
    "dringlichkeit",
    machine="machine machines machinei maschine maquina macchina mach resource processor workcenter "
    "workcentre workstation station m i",
    time="time times processingtime processingtimes processtime proctime ptime processing duration "
    "durations runtime jobtime hours minutes seconds zeit dauer bearbeitungszeit tiempo duracion duree "
    "temps tempo length estimate estimates estimatedtime estimatedhours estimatedduration effort "
    "workload aufwand pij pj p t",
)
# What a table may say of a job without restricting the plan.
_HARMLESS = vocabulary(
    "due duedate deadline date dates completion slack tardiness lateness note notes comment comments remark "
    "remarks description status customer client owner quantity qty amount cost costs price profit revenue "
    "penalty id category type weight priority size year week value termin liefertermin falligkeit fallig "
    "frist datum menge bemerkung kommentar kunde fecha entrega cantidad echeance delai quantite"
)
_HARMLESS_NAMES = vocabulary("dj dd leadtime")
_LIMITS = vocabulary(
    "release ready arrival earliest start notbefore setup changeover eligible eligibility allowed only "
    "assigned compatible predecessor precedence depend dependencie downtime breakdown maintenance "
    "available availability unavailable capacity capacitie kapazitat rustzeit freigabe"
)
# These count only as a whole name: "High speed mill" is a machine.
_COUNTS = vocabulary("count copie quantity qty number machine unit speed anzahl after")
_COMPANIONS = vocabulary(
    "time hours minutes days h min max total per of in de from no number # job order unit batch lot delivery "
    "end finish machine shift week daily weekly required"
)
_RECORDS = vocabulary("date day week time planned actual")
_SYMBOLS = vocabulary("r rj ri s sj")
_MACHINE_STEMS = vocabulary("m mc mach machine maschine maquina macchina p t time")
_TICKS = vocabulary("1 x y yes true")
_CROSSES = vocabulary("0 n no false")
ANY = vocabulary("any all none *")
_ZEROS = {"0", "0.0", "0,0", "0.00", "0,00"}
_ODD_TIME = re.compile(r"-|\d+(?::\d\d)+|\d[\d.,]* ?[a-z]+\.?")
_NO_MACHINE = re.compile(r"\b(?:end|finish|budget|required)(?: time)?$|^(?:number|no|#) of ")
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
LIST_MARK = re.compile(r"\s*[,;|/+&]\s*| or ")
RESTRICTS = "it may restrict the plan, but schedules follow only times and weights."


def is_machine_name(name: str) -> bool:
    """Whether a name is like M1 or Machine 2, and so can be nothing else."""
    return stem(name) in _MACHINE_STEMS


class Name:
    """What the name of a column, row or sheet says by itself."""

    def __init__(self, text: str) -> None:
        self.text, self.words, self.stem = text, words(text), stem(text)
        # "Setups", "Set-up" and "setuptime" all have the root "setup".
        text = " ".join(self.words)
        for pair in pairwise(self.words):
            if "".join(pair) in _LIMITS:
                text = text.replace(" ".join(pair), "".join(pair))
        self.roots = [x if x in _LIMITS else re.sub(r"(?<=...)(?:time|date|s)$", "", x) for x in text.split()]
        self.mentions_limit = not _LIMITS.isdisjoint(self.roots)
        singular = [root for root in self.roots if f"{root}s" not in _COMPANIONS]
        self.is_limit = says(singular, _LIMITS | _COUNTS, _COMPANIONS)  # As "Available hours" is.
        self.is_harmless = says(self.words, _HARMLESS, _COMPANIONS) or "".join(self.words) in _HARMLESS_NAMES
        # "Due date" and "Setup cost" restrict nothing, but "Machine type" may.
        is_note = self.roots[-1:] in (["cost"], ["note"])
        self.is_remark = is_note or (self.is_harmless and "machine" not in self.roots)


class Columns:
    """The columns of a table by kind. `job` and `weight` each list one column or none."""

    def __init__(self, table: Table, machines: Collection[int] = ()) -> None:
        self.table, self.names = table, list(map(Name, table.header))
        self.roles = ROLES.find(table.header, taken=machines)
        letters = {k for k, name in enumerate(table.header) if len(name) == 1 and name not in "rsd"}
        # Among machines called S, M and L, M is one of them, r is no release and d no due date.
        self._is_lettered = not self.roles["time"] and bool(letters.difference(*self.roles.values()))
        self._is_numbered = sum(map(is_machine_name, table.header)) > 1
        self.limits = set(filter(self._is_named_limit, table.other_columns()))
        self.weight = self.roles["weight"][:1]
        self.job = self.roles["job"][:1] or ([0] if 0 not in machines and self._first_holds_jobs() else [])
        self.times = list(filter(self._may_be_times, table.other_columns(self.job, self.limits)))

    def _is_named_limit(self, column: int) -> bool:
        name = self.names[column]
        if name.is_remark or is_machine_name(name.text) or self.table.keeps(name.text):
            return False
        if name.mentions_limit or ("".join(name.roots) in _SYMBOLS and not self._is_lettered):
            return True
        if role := ROLES.of(name.text):
            return role == "machine" and len(name.text) > 1
        return name.is_limit if self.table.has_numbers(column) else "machine" in name.roots

    def _first_holds_jobs(self) -> bool:
        name, has_role = self.names[0], any(0 in columns for columns in self.roles.values())
        if has_role or is_machine_name(name.text) or name.is_harmless or _HARMLESS.intersection(name.words):
            return False
        is_numbering = (self.weight == [1] and len(self.names) > 2) or self.table.counts_up(0)
        may_be_numbering = name.stem is None and 0 not in self.limits
        return not name.text or (is_numbering and may_be_numbering) or self.table.holds_names(0)

    def _may_be_times(self, column: int) -> bool:
        name = self.names[column]
        if is_machine_name(name.text) or self.table.keeps(name.text):
            return True
        is_letter = self._is_lettered and len(name.text) == 1 and column not in (0, *self.weight)
        has_role = name.text == "d" or any(column in self.roles[x] for x in ("job", "weight", "machine"))
        # "Material cost" is no machine beside M1 and M2. Beside Saw and Mill, the user is asked.
        is_harmless = name.is_harmless or (self._is_numbered and _HARMLESS.intersection(name.words[-1:]))
        if is_harmless or (has_role and not is_letter) or not (name.text or column):
            return False
        if self.table.has_numbers(column):
            return True
        # Dashes are a machine that can run nothing. "12 min" and "0:30" are times, to be refused as such.
        cells, is_other = set(self.table.names(column)) - {""}, _NO_MACHINE.search(" ".join(name.words))
        return bool(cells) and all(map(_ODD_TIME.fullmatch, cells)) and not is_other

    def checked_machines(self) -> list[int]:
        """`times` without its totals. A column that may well be no machine is refused."""
        rows, names = self.table.sample(), self.table.column_names(self.times)
        totals = [row for row, name in enumerate(rows.names(max(self.job, default=0))) if is_total(name)]
        rows = rows.without_rows(totals if len(totals) < len(rows) else [])
        releases = _may_be_releases(rows, self.times, self.times)
        numbered = {name for name in names if is_machine_name(name) or name.isdecimal()}
        has_few_letters = 2 * sum(len(name) == 1 for name in names) < len(names)

        def doubt(column: int) -> str | None:
            name = self.names[column]
            if column in releases:
                return "It runs from 0 to past the longest time, as release dates do."
            if not self.weight and get_close_matches("".join(name.words), ["weight", "priority"], cutoff=0.8):
                return "Did you mean 'weight'? Then rename it."
            opens_series = column == 0 and _opens_series(names)
            if opens_series or (name.stem is None and _holds_ids(rows, column, self.times)):
                return "If it names the jobs, call it 'job'."
            if _HARMLESS.intersection(name.words) or _NO_MACHINE.search(" ".join(name.words)):
                return "Its name suggests something else."
            is_stray = len(numbered) > 1 and name.text not in numbered and len(name.stem or "") < 2
            if is_stray or (len(name.text) == 1 and has_few_letters):
                return "It is named unlike the rest."
            if self.weight and column < self.weight[0] < self.times[-1] and not is_machine_name(name.text):
                return "It comes before the weights, and the others after."
            return None

        return checked_peers(rows, self.times, doubt, "machine")

    def check(self, times: list[int], machines: Sequence[str], used: Sequence[int] = ()) -> None:
        """Leave out the columns that are not read, but refuse those that restrict the plan."""
        table, found, ticked = self.table, [], []
        _check_units(table, times)
        rest = table.other_columns(self.job, self.weight, times, used)
        leave_out(table, rest, "being neither times nor weights", after=min(times))
        for column in (k for k in rest if not self.names[k].is_remark):
            cells = set(map(fold, set(table.names(column))))
            parts = {
                x for text in cells if not text.isdecimal() for x in LIST_MARK.split(text) + text.split()
            }
            # Where jobs wait for others, at least one waits for none.
            jobs = set(table.names(*self.job)) if self.job and cells & BLANKS else ()
            refers = not parts.isdisjoint(map(fold, [*machines, *jobs]))
            is_named = column in self.limits and not self._is_idle(column, cells)
            if is_named or refers or _may_be_releases(table.sample(), [column], times):
                found.append(column)
            elif cells - BLANKS and cells <= _TICKS | _CROSSES | BLANKS:
                ticked.append(column)
        # Beside one time per job, several columns of ticks say where each job may run.
        if len(ticked) > 1 and self.roles["time"]:
            rows = zip(*map(table.names, ticked), strict=True)
            found += ticked if all(_TICKS.intersection(map(fold, row)) for row in rows) else []
        ask(table, table.column_names(found), RESTRICTS, "machine")

    def _is_idle(self, column: int, cells: set[str]) -> bool:
        """Whether a column that is named like a restriction has values that restrict nothing."""
        name = self.names[column]
        # "Start date" is a record, where "Earliest start" is a rule; and "Assigned by" names a person.
        is_record = says(name.roots, {"start"}, _RECORDS) or name.roots[-1:] == ["by"]
        if (is_record and not self.table.has_numbers(column)) or stated_count(self.table, column):
            return True
        is_same_for_all = len(cells) == 1 and bool(DATE.match(min(cells)) or cells <= _TICKS - {"1"})
        is_count = not (name.mentions_limit or ROLES.of(name.text) or _COUNTS.isdisjoint(name.roots))
        return is_same_for_all or cells <= {"1" if is_count else "0"} | ANY | BLANKS


def check_rows(table: Table, names: Sequence[str], weight: list[int], what: str) -> None:
    """Refuse a job or machine named like "Downtime". A row with a weight is a job, whatever its name."""
    weighed = {names[row] for row in np.flatnonzero(rough_numbers(table, weight) > 0).tolist()}
    rest = [name for name in dict.fromkeys(names) if name not in weighed]
    found = [name for name in rest if not name[-1:].isdecimal() and Name(name).is_limit]
    if table.is_turned:  # Any column beside the machines' names may describe them.
        found += [name.text for name in map(Name, rest) if name.is_harmless or name.mentions_limit]
        found += rest[:1] if len(rest) > 3 and stem(rest[1]) and _opens_series(rest) else []
    ask(table, found, RESTRICTS, what)


def stated_count(table: Table, column: int) -> int:
    """The number in a column "machines" that has the same one on every row, or on the first alone; else 0."""
    is_named_so = ROLES.of(table.header[column]) == "machine" and "machines" in words(table.header[column])
    text = " ".join(set(table.names(column)) - {""})
    return int(text) if is_named_so and re.fullmatch(r"\d{1,9}", text) else 0


def _opens_series(names: Sequence[str]) -> bool:
    """Whether the first name stands before a series that it is no part of, as in Size, A1, A2."""
    stems = set(map(stem, names[1:]))
    return len(names) > 2 and stem(names[0]) is None and len(stems) == 1 and None not in stems


def check_weights(table: Table, columns: list[int]) -> None:
    """Refuse the first of the columns of weights if a larger number may not mean a more urgent job."""
    if not columns:
        return
    column, *others = columns
    name, label = table.header[column], table.with_unit(column)
    fix = f"To do without it, add {table.ignore_option([f'column {table.column_numbers[column]}'])}."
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


def _check_units(table: Table, times: list[int]) -> None:
    """Refuse different units of time, as in "Saw (min)" and "Oven hours", or in a row or column of units."""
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


def _may_be_releases(table: Table, columns: list[int], times: list[int]) -> list[int]:
    """Those of `columns`, of unknown name, whose numbers run from 0 to well past the longest of the times."""
    named = (k for k in columns if table.header[k] and not is_machine_name(table.header[k]))
    from_0 = [k for k in named if _ZEROS.intersection(table.cells[:, k]) and not table.counts_up(k)]
    others = [k for k in times if from_0 and k not in from_0]
    longest = np.nanmax(rough_numbers(table, others), initial=1)
    return [k for k in from_0 if others and (rough_numbers(table, [k]) > 1.5 * longest).any()]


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
