"""A study as one HTML file that needs no network."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import resources

import jinja2
import pandas as pd

from abc_tune.files.phrases import count
from abc_tune.tuning.results.findings import Findings
from abc_tune.views import sentences
from abc_tune.views.comparison_text import wilcoxon_table
from abc_tune.views.entries import size_tables
from abc_tune.views.figures.canvas import Figure
from abc_tune.views.figures.critical_difference import critical_difference_figure
from abc_tune.views.figures.effects import interaction_figures, main_effects_figure, shares_figure
from abc_tune.views.figures.instances import gaps_figure, holdout_figure, ties_figure
from abc_tune.views.figures.leaders import LEADERS, leaders_figure, path_figure
from abc_tune.views.figures.search import search_figure
from abc_tune.views.formats import escape
from abc_tune.views.overview import Overview, full_overview
from abc_tune.views.report import tables


@dataclass(frozen=True)
class _Section:
    """Its figures stand side by side. It is left out if it has neither a figure nor a table."""

    title: str
    lead: str = ""
    figures: list[Figure | None] = field(default_factory=list)
    tables: dict[str, pd.DataFrame | None] = field(default_factory=dict)  # By caption.


def report_html(findings: Findings) -> bytes:
    overview = full_overview(findings)
    files = resources.files("abc_tune.views.report")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["line"] = lambda value: escape(str(value), "text")
    page = environment.from_string(files.joinpath("page.html.jinja").read_text("utf-8")).render(
        name=findings.design.name,
        facts=_facts(findings),
        notice=None if findings.complete else sentences.partial_notice(findings),
        overview=overview,
        opening=list(filter(None, _opening(findings, overview))),
        sections=[
            section
            for section in _sections(findings, overview)
            if any(section.figures) or any(table is not None for table in section.tables.values())
        ],
        command="compare" if findings.design.is_comparison else "tune",
        study_file=tables.study_text(findings.design),
        settings=tables.settings_tables(findings),
        plotly=resources.files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"),
    )
    return page.encode(errors="replace")  # A name taken from a file's may hold stray bytes.


def _facts(findings: Findings) -> list[str]:
    design = findings.design
    return [
        "comparison" if design.is_comparison else f"{design.strategy} strategy",
        count(findings.runs, "run"),
        count(findings.instances, "instance"),
        *([count(design.repeats, "repeat")] if design.repeats > 1 else []),
    ]


def _opening(findings: Findings, overview: Overview) -> list[Figure | None]:
    if overview.comparison:
        return [critical_difference_figure(overview.comparison)]
    shares = shares_figure(overview.survey) if overview.survey else None
    return [leaders_figure(findings, win_shares=True), shares]


def _sections(findings: Findings, overview: Overview) -> Iterator[_Section]:
    if comparison := overview.comparison:
        caption = f"{comparison.control} against each rival. R+ and a positive effect are in its favour."
        yield _Section("Wilcoxon's test", tables={caption: wilcoxon_table(comparison)})
        yield _Section(
            "Means by size",
            "n is the number of jobs, and m of machines.",
            tables={**size_tables(findings.board)},
        )
    elif findings.leaders:
        yield from _tuning_sections(findings, overview)
    yield _Section("Ties and gaps", figures=[ties_figure(findings), gaps_figure(findings)])
    yield _Section(
        "Failed runs",
        f"{count(len(findings.failures), 'run')} failed. {sentences.failure_rule(findings.design)} "
        "The command export --what runs lists every error.",
        tables={"": tables.failures_table(findings)},
    )


def _tuning_sections(findings: Findings, overview: Overview) -> Iterator[_Section]:
    if survey := overview.survey:
        yield _Section("Main effects", figures=[main_effects_figure(survey, findings.best or {})])
        yield _Section(
            "Interactions",
            "The mean of the average ranks at each pair of levels, for the pairs that interact most. "
            "Darker is better.",
            [*interaction_figures(survey)],
        )
    if len(findings.leaders) > 1:
        yield _Section("Ranking", tables={"": sentences.leaders_table(findings, LEADERS)})
    yield _Section("Path", figures=[path_figure(findings)])
    yield _Section(
        "By size",
        f"The best {'finalist' if findings.dropped else 'configuration'} on each size of instance alone. "
        "Few instances stand behind a row, so chance has a large part in it.",
        tables={"": tables.best_by_size(findings)},
    )
    yield _Section("Search", figures=[search_figure(findings)])
    if holdout := findings.holdout:
        caption = "These ranks compare the rows with each other alone, on the unseen instances."
        yield _Section(
            "Holdout",
            sentences.holdout_verdict(findings.design, holdout),
            [holdout_figure(findings)],
            {caption: sentences.holdout_table(findings.design, holdout)},
        )
