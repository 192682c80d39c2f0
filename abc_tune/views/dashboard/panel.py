"""What the dashboard shows of a study besides its trials: figures, a note and a summary."""

import json
from dataclasses import dataclass

import optuna
from optuna.storages import BaseStorage
from optuna_dashboard import get_note, save_note, save_plotly_graph_object  # type: ignore[import-untyped]

from abc_tune.tuning.folder import JOURNAL
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Findings
from abc_tune.views.dashboard.note import journal_note, note_text, own_text
from abc_tune.views.figures.canvas import Figure
from abc_tune.views.figures.card import empty_card, overview_card
from abc_tune.views.figures.catalogue import figures_of
from abc_tune.views.figures.leaders import leaders_figure
from abc_tune.views.overview import full_overview, short_overview

# In the order of reading.
PLOTS = (
    "verdict",
    "leaders",
    "gain",
    "solved",
    "changes",
    "importance",
    "effects",
    "progress",
    "race",
    "gaps",
)
# A plot cannot be removed from a journal, so two keep the ids that older journals have.
PLOT_IDS = tuple({"importance": "shares", "race": "search"}.get(name, name) for name in PLOTS)


@dataclass(frozen=True)
class _Plot:
    """Stands in for a Plotly figure, whose library is slow to import and to check."""

    content: str

    def to_json(self) -> str:
        return self.content


def write_panel(storage: BaseStorage, findings: Findings) -> None:
    """For the journal. It is called throughout a run, so the analyses wait for the end."""
    record = optuna.load_study(study_name=findings.design.name, storage=storage)
    # A study that grows is made anew, without its note.
    note = get_note(record) or journal_note(findings.folder / JOURNAL)
    fill_panel(storage, record, findings, own_text(note), thorough=findings.complete)


def fill_panel(
    storage: BaseStorage, record: optuna.Study, findings: Findings, own_note: str, *, thorough: bool
) -> None:
    """Write to `record`, which is in `storage`, whatever differs from what it holds."""
    analysis = Analysis(findings)
    overview = full_overview(analysis) if thorough else short_overview(findings)
    if record.user_attrs.get("summary") != overview.headline:
        record.set_user_attr("summary", overview.headline)
    note = note_text(analysis, overview, own_note)
    if note != get_note(record):
        save_note(record, note)
    figures: dict[str, Figure | None] = {"verdict": overview_card(findings, overview)}
    figures.update(
        figures_of(analysis, overview) if thorough else {"leaders": leaders_figure(findings, None)}
    )
    stored = storage.get_study_system_attrs(storage.get_study_id_from_name(record.study_name))
    for name, plot_id in zip(PLOTS, PLOT_IDS, strict=True):
        before = "".join(
            piece for key, piece in stored.items() if key.startswith(f"dashboard:plot_data:{plot_id}:")
        )
        figure = figures.get(name) or (empty_card() if before else None)
        if figure:
            content = json.dumps(figure.titled_plot(), separators=(",", ":"), allow_nan=False)
            if content != before:
                save_plotly_graph_object(record, _Plot(content), graph_object_id=plot_id)
