"""What the dashboard shows of a study besides its trials: figures, a note and a summary."""

import json
from dataclasses import dataclass

import optuna
from optuna_dashboard import get_note, save_note, save_plotly_graph_object  # type: ignore[import-untyped]

from abc_tune.tuning.folder import JOURNAL
from abc_tune.tuning.results.findings import Findings
from abc_tune.views.dashboard.note import journal_note, note_text, own_text
from abc_tune.views.figures.canvas import Figure
from abc_tune.views.figures.card import empty_card, verdict_card
from abc_tune.views.figures.critical_difference import critical_difference_figure
from abc_tune.views.figures.effects import main_effects_figure, shares_figure
from abc_tune.views.figures.instances import gaps_figure
from abc_tune.views.figures.leaders import leaders_figure
from abc_tune.views.figures.search import search_figure
from abc_tune.views.overview import Verdict, glance, judge

PLOTS = ("verdict", "leaders", "effects", "shares", "search", "gaps")  # In the order of reading.


@dataclass(frozen=True)
class _Plot:
    """Stands in for a Plotly figure, whose library is slow to import and to check."""

    content: str

    def to_json(self) -> str:
        return self.content


def decorate(record: optuna.Study, findings: Findings) -> None:
    """For the journal. It is called throughout a run, so the analyses wait for the end."""
    # A study that grows is made anew, without its note.
    note = get_note(record) or journal_note(findings.folder / JOURNAL)
    furnish(record, findings, own_text(note), thorough=findings.complete)


def furnish(record: optuna.Study, findings: Findings, own_note: str, *, thorough: bool) -> None:
    """Write to `record` whatever differs from what it holds."""
    verdict = judge(findings) if thorough else glance(findings)
    if record.user_attrs.get("summary") != verdict.headline:
        record.set_user_attr("summary", verdict.headline)
    if (note := note_text(findings, verdict, own_note)) != get_note(record):
        save_note(record, note)
    figures = _figures(findings, verdict, thorough=thorough)
    stored = record._storage.get_study_system_attrs(record._study_id)  # There is no public way to read plots.
    for name in PLOTS:
        before = "".join(
            piece for key, piece in stored.items() if key.startswith(f"dashboard:plot_data:{name}:")
        )
        if figure := figures.get(name) or (empty_card() if before else None):
            content = json.dumps(figure.titled_plot(), separators=(",", ":"), allow_nan=False)
            if content != before:
                save_plotly_graph_object(record, _Plot(content), graph_object_id=name)


def _figures(findings: Findings, verdict: Verdict, *, thorough: bool) -> dict[str, Figure | None]:
    figures: dict[str, Figure | None] = {"verdict": verdict_card(findings, verdict)}
    if verdict.comparison:
        figures["leaders"] = critical_difference_figure(verdict.comparison)
    else:
        figures["leaders"] = leaders_figure(findings, win_shares=thorough)
    if verdict.survey:
        figures["effects"] = main_effects_figure(verdict.survey, findings.best or {})
        figures["shares"] = shares_figure(verdict.survey)
    if thorough:
        figures |= {"search": search_figure(findings), "gaps": gaps_figure(findings)}
    return figures
