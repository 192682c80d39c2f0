"""What the name of a column, row or sheet of an instance says by itself."""

import re
from itertools import pairwise

from abc_tune.files.tables.labels import Roles, says, stem, vocabulary, words

ROLES = Roles(
    job="job jobs jobj task tasks order orders workorder auftrag trabajo tarea tache lavoro tarefa "
    "ticket wo operation activity item part product name id no nr number # index j",
    weight="weight weights jobweight jobweights weighting weightw weightwj wt wgt gewicht gewichtung "
    "peso poids waga вес wj w importance priority prio prioritat prioridad priorite urgency "
    "dringlichkeit",
    machine="machine machines machinei maschine maquina macchina mach resource processor workcenter "
    "workcentre workstation station arbeitsplatz m i",
    time="time times processingtime processingtimes processtime proctime ptime processing duration "
    "durations runtime jobtime machinehours machinetime hours minutes seconds zeit dauer bearbeitungszeit "
    "tiempo duracion duree temps tempo length estimate estimates estimatedtime estimatedhours "
    "estimatedduration effort workload aufwand pij pj p t",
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
    "assigned compatible predecessor successor precedence depend dependency downtime breakdown "
    "maintenance available availability unavailable capacity kapazitat rusten rustzeit freigabe"
)
# These count only as a whole name: "High speed mill" is a machine.
_COUNTS = vocabulary("count copy quantity qty number machine unit speed anzahl after")
_COMPANIONS = vocabulary(
    "time hours minutes days h min max total per of in de from no number # job order unit batch lot delivery "
    "end finish machine shift week daily weekly required"
)
_BEST = vocabulary("best fastest cheapest")
_MACHINE_STEMS = vocabulary("m mc mach machine maschine maquina macchina p t time")
_NO_MACHINE = re.compile(r"\b(?:end|finish|budget|required)(?: time)?$|^(?:number|no|#) of ")


def is_machine_name(name: str) -> bool:
    """Whether a name is like M1 or Machine 2, and so can be nothing else."""
    return stem(name) in _MACHINE_STEMS


class Name:
    def __init__(self, text: str) -> None:
        self.text, self.words, self.stem = text, words(text), stem(text)
        # "Setups", "Set-up" and "setuptime" all have the root "setup".
        text = " ".join(self.words)
        for pair in pairwise(self.words):
            if "".join(pair) in _LIMITS:
                text = text.replace(" ".join(pair), "".join(pair))
        parts = re.sub(r"ies\b", "y", text).split()
        self.roots = [x if x in _LIMITS else re.sub(r"(?<=...)(?:time|date|s)$", "", x) for x in parts]
        self.mentions_limit = not _LIMITS.isdisjoint(self.roots)
        singular = [root for root in self.roots if f"{root}s" not in _COMPANIONS]
        self.is_limit = says(singular, _LIMITS | _COUNTS, _COMPANIONS)  # As "Available hours" is.
        self.is_harmless = says(self.words, _HARMLESS, _COMPANIONS) or "".join(self.words) in _HARMLESS_NAMES
        # "Due date", "Setup cost" and "Best machine" restrict nothing, but "Machine type" may.
        is_note = self.roots[-1:] in (["cost"], ["note"]) or says(self.words, _BEST, {"machine"})
        self.is_remark = is_note or (self.is_harmless and "machine" not in self.roots)
        self.is_job_data = self.is_harmless or ROLES.of(self.text) == "weight"
        self.describes_job = self.is_job_data or self.mentions_limit
        self.mentions_machine = "machine" in self.roots or self.roots in (["line"], ["equipment"])
        self.mentions_remark = not _HARMLESS.isdisjoint(self.words)
        self.ends_as_remark = not _HARMLESS.isdisjoint(self.words[-1:])
        self.mentions_count = not _COUNTS.isdisjoint(self.roots)
        self.is_no_machine = bool(_NO_MACHINE.search(" ".join(self.words)))
