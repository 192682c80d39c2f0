"""Every figure of a study, by name. The report, the dashboard and Python take theirs from here."""

from abc_tune.tuning.results.analysis import Analysis
from abc_tune.views.figures.canvas import Figure
from abc_tune.views.figures.critical_difference import critical_difference_figure
from abc_tune.views.figures.effects import interaction_figures, main_effects_figure, shares_figure
from abc_tune.views.figures.estimates import estimated_effects_figure, importance_figure
from abc_tune.views.figures.gain import duel_figure, progress_figure, solved_figure, worths_figure
from abc_tune.views.figures.instances import gaps_figure, ties_figure
from abc_tune.views.figures.leaders import leaders_figure, path_figure
from abc_tune.views.figures.search import narrowing_figure
from abc_tune.views.overview import Overview


def figures_of(analysis: Analysis, overview: Overview) -> dict[str, Figure]:
    """In the order of reading, and without those that say nothing for this study. The names are public."""
    findings = analysis.findings
    figures: dict[str, Figure | None] = {}
    if overview.comparison:
        figures["leaders"] = critical_difference_figure(overview.comparison)
    elif findings.leaders:
        figures |= {
            "gain": duel_figure(analysis),
            "solved": solved_figure(analysis),
            "changes": worths_figure(analysis),
            **_influence(analysis),
            "leaders": leaders_figure(findings, analysis),
            "progress": progress_figure(analysis),
            "race": narrowing_figure(findings),
            "path": path_figure(findings),
        }
    figures |= {"ties": ties_figure(findings), "gaps": gaps_figure(findings)}
    return {name: figure for name, figure in figures.items() if figure}


def _influence(analysis: Analysis) -> dict[str, Figure | None]:
    survey, estimates, winner = analysis.survey, analysis.estimates, analysis.findings.best or {}
    if estimates:
        effects = estimated_effects_figure(estimates, analysis.findings.design, winner)
        return {"importance": importance_figure(estimates), "effects": effects}
    if survey is None or survey.average_scores.min() == survey.average_scores.max():
        return {}
    maps = {f"interaction_{number}": figure for number, figure in enumerate(interaction_figures(survey), 1)}
    return {"importance": shares_figure(survey), "effects": main_effects_figure(survey, winner), **maps}
