"""What opens every view of a study: what was gained, what won, what matters, and how sure that is."""

from dataclasses import dataclass, field

import pandas as pd

from abc_tune.files.phrases import count
from abc_tune.ranking.comparison import Comparison
from abc_tune.ranking.friedman import ALPHA
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.entries import compare_entries, entry_names
from abc_tune.tuning.results.findings import Findings
from abc_tune.views import sentences, tables
from abc_tune.views.comparison_text import ranks_table
from abc_tune.views.explanation import explanation_sentences, worths_table
from abc_tune.views.gain import gain_sentences
from abc_tune.views.influence import influence
from abc_tune.views.sentences import listing
from abc_tune.views.warnings import warnings_of


@dataclass(frozen=True)
class Overview:
    """Plain text."""

    headline: str
    table: pd.DataFrame | None = None
    sureness: list[str] = field(default_factory=list)  # The warnings first.
    gain: list[str] = field(default_factory=list)
    has_gain: bool = False  # Otherwise `gain` says why there is no figure.
    folded: pd.DataFrame | None = None  # The rest of `table`.
    folded_note: str = ""
    influence: list[str] = field(default_factory=list)
    explained: list[str] = field(default_factory=list)
    worths: pd.DataFrame | None = None
    comparison: Comparison | None = None

    @property
    def opening(self) -> list[str]:
        return [*self.gain, self.headline] if self.has_gain else [self.headline, *self.gain]


def short_overview(findings: Findings) -> Overview:
    """The little that can be said at no cost."""
    tuned = findings.leaders and not findings.design.is_comparison
    return Overview(sentences.headline(findings), tables.plain_winner_table(findings) if tuned else None)


def full_overview(analysis: Analysis) -> Overview:
    findings = analysis.findings
    warnings = [f"Warning: {warning}" for warning in warnings_of(analysis)]
    if findings.design.is_comparison and findings.leaders and not findings.guessed:
        return _comparison_overview(findings, warnings)
    if findings.design.is_comparison or not findings.leaders:
        return Overview(sentences.headline(findings), sureness=warnings)
    holdout = [sentences.holdout_verdict(findings.design, findings.holdout)] if findings.holdout else []
    table, explanation = tables.winner_table(analysis), analysis.explanation
    return Overview(
        headline=sentences.headline(findings),
        table=table.main if len(table.main) else None,
        sureness=[*warnings, *holdout, *sentences.remarks(findings)],
        gain=gain_sentences(analysis),
        has_gain=analysis.gain is not None,
        folded=table.folded if len(table.folded) else None,
        folded_note=table.note,
        influence=influence(analysis),
        explained=explanation_sentences(analysis, explanation) if explanation else [],
        worths=worths_table(analysis, explanation) if explanation else None,
    )


def _comparison_overview(findings: Findings, warnings: list[str]) -> Overview:
    comparison = compare_entries(findings)
    best = min(comparison.average_ranks.values())
    first = [name for name, rank in comparison.average_ranks.items() if rank == best]
    headline = (
        f"{listing(first)} {'has' if len(first) == 1 else 'share'} the best average rank by cost"
        f"{'' if findings.complete else ' so far'}: {best:.2f} among {len(comparison.average_ranks):,} "
        f"entries on {count(comparison.rows, 'instance')}."
    )
    verbs = {
        "control better": "beats",
        "rival better": "loses to",
        "not told apart": "cannot be told apart from",
    }
    sureness = []
    for outcome, verb in verbs.items():
        rivals = [name for name, test in comparison.wilcoxon.items() if test.verdict == outcome]
        if rivals:
            sureness.append(f"The control, {comparison.control}, {verb} {listing(rivals)}.")
    sureness += [f"These verdicts are Wilcoxon's test at {ALPHA}, with Holm's correction.", *comparison.notes]
    board = findings.board
    if board.rule.by_time:  # The ranks that Optuna's trials and the exported ranking hold.
        leader = findings.leaders[0]
        sureness.append(
            f"Run by run, with equal costs ordered by time, {entry_names(board)[leader]} ranks best "
            f"({board.average_ranks[leader]:.2f})."
        )
    table = ranks_table(comparison).rename(columns={"Method": "Entry"})
    return Overview(headline, table, sureness + warnings, comparison=comparison)
