"""The dashboard's note: our summary, and under it whatever the user writes."""

import json
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from optuna.storages import BaseStorage

from abc_tune.tuning.results.analysis import Analysis
from abc_tune.views import tables
from abc_tune.views.comparison_text import wilcoxon_table
from abc_tune.views.formats import escape, render_table
from abc_tune.views.overview import Overview

_LEADERS = 6
_CHUNK = "dashboard:note_str:"  # How optuna-dashboard keys the numbered pieces of a study's note.

# Markdown does not show these two lines. The checksum tells a summary that the user has edited, and so owns.
_START = "[//]: # (Summary by abc-tune. Write your own notes under its end.)"
_END = "[//]: # (End of summary {:08x})"
_SUMMARY = re.compile(
    rf"{re.escape(_START)}\n\n(.*?)\n\n\[//\]: # \(End of summary ([0-9a-f]{{8}})\)", re.DOTALL
)


def note_text(analysis: Analysis, overview: Overview, own: str) -> str:
    summary = _summary(analysis, overview)
    return f"{_START}\n\n{summary}\n\n{_END.format(_checksum(summary))}\n\n{own}"


def note_attributes(storage: BaseStorage, number: int) -> dict[str, Any]:
    """A study's note with its version, as optuna-dashboard keeps them."""
    attributes = storage.get_study_system_attrs(number)
    return {key: value for key, value in attributes.items() if key.startswith("dashboard:note_")}


def own_text(note: str) -> str:
    """`note` without our summary."""
    return _SUMMARY.sub(
        lambda found: "" if _checksum(found[1]) == int(found[2], 16) else found[0], note
    ).strip("\n")


def journal_note(journal: Path) -> str:
    """The note last written in a journal, even to a study since deleted. Damage is passed over."""
    notes: dict[int, dict[int, str]] = {}
    latest = None
    with suppress(OSError), journal.open("rb") as file:
        for line in file:
            if _CHUNK.encode() in line:
                with suppress(ValueError, LookupError, TypeError, AttributeError):
                    log = json.loads(line)
                    [(key, piece)] = log["system_attr"].items()
                    notes.setdefault(log["study_id"], {})[int(key.removeprefix(_CHUNK))] = str(piece)
                    latest = log["study_id"]
    return "" if latest is None else "".join(piece for _, piece in sorted(notes[latest].items()))


def _summary(analysis: Analysis, overview: Overview) -> str:
    findings = analysis.findings
    if not findings.complete:
        # It must hold still: each change would void a user's unsaved edit.
        return "Partial results: the study is unfinished. The History page shows its progress and leaders."
    parts = ["## Verdict", _markdown(" ".join(overview.opening))]
    if overview.table is not None:
        parts.append(render_table(overview.table, "markdown"))
    if overview.folded_note:
        parts.append(f"Not shown: {overview.folded_note}.")
    if overview.worths is not None:
        parts += ["### The simplest configuration", render_table(overview.worths, "markdown")]
    matters = [*overview.explained, *overview.influence]
    for heading, points in (("What matters", matters), ("How sure", overview.sureness)):
        if points:
            parts += [f"### {heading}", "\n".join(f"- {_markdown(sentence)}" for sentence in points)]
    if overview.comparison:
        parts += [
            "### The control against each rival",
            render_table(wilcoxon_table(overview.comparison), "markdown"),
        ]
    elif len(findings.leaders) > 1:
        parts += ["### The leaders", render_table(tables.leaders_table(analysis, _LEADERS), "markdown")]
    return "\n\n".join(parts)


def _markdown(sentence: str) -> str:
    """A sentence may open with a user's name, which could pass for a heading, a list or code."""
    return re.sub(r"^(\d*)([-+#=]|[.)](?= ))", r"\1\\\2", escape(sentence, "markdown").lstrip())


def _checksum(summary: str) -> int:
    return zlib.crc32(summary.encode(errors="replace"))
