"""What the dashboard shows of a study besides its trials: figures, a note and a summary."""

import json
from dataclasses import dataclass

import optuna
from optuna_dashboard import get_note, save_note, save_plotly_graph_object  # type: ignore[import-untyped]

from abc_tune.tuning.folder import JOURNAL
from abc_tune.tuning.results.findings import Findings
from abc_tune.views.dashboard.note import journal_note, note_text, own_text
from abc_tune.views.figures.canvas import Figure
from abc_tune.views.figures.card import empty_card, overview_card
from abc_tune.views.figures.critical_difference import critical_difference_figure
from abc_tune.views.figures.effects import main_effects_figure, shares_figure
from abc_tune.views.figures.instances import gaps_figure
from abc_tune.views.figures.leaders import leaders_figure
from abc_tune.views.figures.search import search_figure
from abc_tune.views.overview import Overview, full_overview, short_overview

PLOTS = ("verdict", "leaders", "effects", "shares", "search", "gaps")  # In the order of reading.


@dataclass(frozen=True)
class _Plot:
    """Stands in for a Plotly figure, whose library is slow to import and to check."""

    content: str

    def to_json(self) -> str:
        return self.content


def write_panel(record: optuna.Study, findings: Findings) -> None:
    """For the journal. It is called throughout a run, so the analyses wait for the end."""
    # A study that grows is made anew, without its note.
    note = get_note(record) or journal_note(findings.folder / JOURNAL)
    fill_panel(record, findings, own_text(note), thorough=findings.complete)


def fill_panel(record: optuna.Study, findings: Findings, own_note: str, *, thorough: bool) -> None:
    """Write to `record` whatever differs from what it holds."""
    overview = full_overview(findings) if thorough else short_overview(findings)
    if record.user_attrs.get("summary") != overview.headline:
        record.set_user_attr("summary", overview.headline)
    if (note := note_text(findings, overview, own_note)) != get_note(record):
        save_note(record, note)
    figures = _figures(findings, overview, thorough=thorough)
    stored = record._storage.get_study_system_attrs(record._study_id)  # There is no public way to read plots.
    for name in PLOTS:
        before = "".join(
            piece for key, piece in stored.items() if key.startswith(f"dashboard:plot_data:{name}:")
        )
        if figure := figures.get(name) or (empty_card() if before else None):
            content = json.dumps(figure.titled_plot(), separators=(",", ":"), allow_nan=False)
            if content != before:
                save_plotly_graph_object(record, _Plot(content), graph_object_id=name)


def _figures(findings: Findings, overview: Overview, *, thorough: bool) -> dict[str, Figure | None]:
    figures: dict[str, Figure | None] = {"verdict": overview_card(findings, overview)}
    if overview.comparison:
        figures["leaders"] = critical_difference_figure(overview.comparison)
    else:
        figures["leaders"] = leaders_figure(findings, win_shares=thorough)
    if overview.survey:
        figures["effects"] = main_effects_figure(overview.survey, findings.best or {})
        figures["shares"] = shares_figure(overview.survey)
    if thorough:
        figures |= {"search": search_figure(findings), "gaps": gaps_figure(findings)}
    return figures
