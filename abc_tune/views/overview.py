"""What opens the dashboard and the report: what won, how sure that is, and which parameters matter."""

from dataclasses import dataclass, field

import pandas as pd

from abc_tune.files.phrases import count
from abc_tune.ranking.comparison import Comparison
from abc_tune.ranking.friedman import ALPHA, friedman
from abc_tune.ranking.ranks import block_ranks
from abc_tune.tuning.results.entries import compare_entries, entry_names
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.survey import Survey, survey_of
from abc_tune.views import sentences
from abc_tune.views.comparison_text import format_p, ranks_table
from abc_tune.views.warnings import warnings_of

_NAMED = 3
_SLIGHT = 0.01  # Of the variance.


@dataclass(frozen=True)
class Overview:
    """Plain text, and the analyses behind it, for the figures to use again."""

    headline: str
    table: pd.DataFrame | None = None
    sureness: list[str] = field(default_factory=list)
    influence: list[str] = field(default_factory=list)
    survey: Survey | None = None
    comparison: Comparison | None = None


def short_overview(findings: Findings) -> Overview:
    """The little that can be said at no cost."""
    tuned = findings.leaders and not findings.design.is_comparison
    return Overview(sentences.headline(findings), sentences.winner_table(findings) if tuned else None)


def full_overview(findings: Findings) -> Overview:
    warnings = [f"Warning: {warning}" for warning in warnings_of(findings)]
    if findings.design.is_comparison and findings.leaders and not findings.guessed:
        return _comparison_overview(findings, warnings)
    short, survey = short_overview(findings), survey_of(findings)
    holdout = [sentences.holdout_verdict(findings.design, findings.holdout)] if findings.holdout else []
    sureness = [*warnings, *holdout, *sentences.remarks(findings)]
    return Overview(short.headline, short.table, sureness, _influence(findings, survey), survey)


def percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{share:.1%}"


def _comparison_overview(findings: Findings, warnings: list[str]) -> Overview:
    comparison = compare_entries(findings)
    best = min(comparison.average_ranks.values())
    first = [name for name, rank in comparison.average_ranks.items() if rank == best]
    headline = (
        f"{_listing(first)} {'has' if len(first) == 1 else 'share'} the best average rank by cost"
        f"{'' if findings.complete else ' so far'}: {best:.2f} among {len(comparison.average_ranks):,} "
        f"entries on {count(comparison.rows, 'instance')}."
    )
    verbs = {
        "control better": "beats",
        "rival better": "loses to",
        "not told apart": "cannot be told apart from",
    }
    sureness = [
        f"The control, {comparison.control}, {verb} {_listing(rivals)}."
        for outcome, verb in verbs.items()
        if (rivals := [name for name, test in comparison.wilcoxon.items() if test.verdict == outcome])
    ]
    sureness += [f"These verdicts are Wilcoxon's test at {ALPHA}, with Holm's correction.", *comparison.notes]
    if (
        board := findings.board
    ).rule.by_time:  # The ranks that Optuna's trials and the exported ranking hold.
        leader = findings.leaders[0]
        sureness.append(
            f"Run by run, with equal costs ordered by time, {entry_names(board)[leader]} ranks best "
            f"({board.average_ranks[leader]:.2f})."
        )
    table = ranks_table(comparison).rename(columns={"Method": "Entry"})
    return Overview(headline, table, sureness + warnings, comparison=comparison)


def _influence(findings: Findings, survey: Survey | None) -> list[str]:
    """The first item stands by itself, with all that qualifies it."""
    if survey is None:
        if findings.leaders and findings.design.method.samples:
            return ["A sampling search cannot measure each parameter's effect. A grid or race can."]
        return []
    if survey.average_ranks.min() == survey.average_ranks.max():
        return ["No parameter changes the average rank."]
    finding, *others = _shares(survey) or [_strongest(survey)]
    instances = count(len(survey.ranks), "instance")
    if findings.dropped:
        finding += f" This rests on the {instances} on which all configurations ran."
    if (p_value := friedman(block_ranks(survey.ranks)).p_value) >= ALPHA:
        test = f"Friedman's test, p = {format_p(p_value)}"
        return [f"{finding} It may be chance: {instances} cannot tell the configurations apart ({test})."]
    return [finding, *others]


def _shares(survey: Survey) -> list[str]:
    if (shares := survey.shares) is None:
        return []
    names = [factor.parameter.name for factor in survey.factors]
    terms = list(zip(shares.alone, names, strict=True))
    terms += [(share, f"{names[a]} with {names[b]}") for (a, b), share in shares.pairs.items()]
    named = [f"{term} ({percent(share)})" for share, term in sorted(terms)[::-1][:_NAMED] if share >= _SLIGHT]
    if not named:
        return [f"No parameter and no pair explains {_SLIGHT:.0%} of the variance in average rank."]
    slight = [
        name
        for index, name in enumerate(names)
        if shares.alone[index] + sum(s for pair, s in shares.pairs.items() if index in pair) < _SLIGHT
    ]
    lines = [f"The variance in average rank is due above all to {_listing(named)}."]
    if slight:
        lines.append(f"Of little weight (under {_SLIGHT:.0%}, pairs included): {_listing(slight)}.")
    return lines


def _strongest(survey: Survey) -> str:
    factor = survey.factors[0]
    name = factor.parameter.name
    best, worst = (
        f"{factor.means[place]:.1f} at {sentences.shown(survey.design, {name: factor.levels[place]}, name)}"
        for place in (int(factor.means.argmin()), int(factor.means.argmax()))
    )
    return f"The average rank varies most with {name}: from {best} to {worst}."


def _listing(names: list[str]) -> str:
    if len(names) > 2 * _NAMED:
        names = [*names[: 2 * _NAMED - 1], f"{len(names) - 2 * _NAMED + 1:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
