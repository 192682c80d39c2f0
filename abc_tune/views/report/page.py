"""A study as one HTML file that needs no network."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import resources

import jinja2
import pandas as pd
from plotly.offline import get_plotlyjs

from abc_tune.files.phrases import count
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.entries import has_bounds
from abc_tune.tuning.results.findings import Findings
from abc_tune.views import sentences
from abc_tune.views.comparison_text import wilcoxon_table
from abc_tune.views.entries import size_tables
from abc_tune.views.figures.canvas import Figure
from abc_tune.views.figures.catalogue import figures_of
from abc_tune.views.figures.leaders import LEADERS
from abc_tune.views.formats import escape
from abc_tune.views.overview import Overview, full_overview
from abc_tune.views.report import tables
from abc_tune.views.tables import holdout_table, leaders_table


@dataclass(frozen=True)
class _Section:
    """Its figures stand in rows. It is left out if it has neither a figure nor a table."""

    title: str
    lead: str = ""
    rows: list[list[Figure]] = field(default_factory=list)
    tables: dict[str, pd.DataFrame | None] = field(default_factory=dict)  # By caption.


def report_html(findings: Findings) -> bytes:
    analysis = Analysis(findings)
    overview = full_overview(analysis)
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
        sections=[
            section
            for section in _sections(analysis, overview)
            if section.rows or any(table is not None for table in section.tables.values())
        ],
        command="compare" if findings.design.is_comparison else "tune",
        study_file=tables.study_text(findings.design),
        settings=tables.settings_tables(findings),
        plotly=get_plotlyjs(),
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


def _sections(analysis: Analysis, overview: Overview) -> Iterator[_Section]:
    findings, figures = analysis.findings, figures_of(analysis, overview)

    def rows(*lines: str) -> list[list[Figure]]:
        """Each of `lines` names the figures of a row."""
        found = [[figures[name] for name in line.split() if name in figures] for line in lines]
        return [row for row in found if row]

    comparison, holdout = overview.comparison, findings.holdout
    if comparison:
        yield _Section("Ranking", rows=rows("leaders"))
        caption = f"{comparison.control} against each rival. R+ and a positive effect are in its favour."
        yield _Section("Wilcoxon's test", tables={caption: wilcoxon_table(comparison)})
        by_size = has_bounds(findings.board)
        yield _Section(
            "Means by size" if by_size else "Means",
            "n is the number of jobs, and m of machines." if by_size else "",
            tables={**size_tables(findings.board)},
        )
    elif findings.leaders:
        # Two figures share a row where there is room, so that neither is drawn too wide.
        beside = "solved" if "solved" in figures else "importance"
        yield _Section("Gain", rows=rows(f"gain {beside}"))
        yield _Section(
            "Simplest configuration", " ".join(overview.explained), rows("changes"), {"": overview.worths}
        )
        effects = "importance effects" if beside == "solved" else "effects"
        yield _Section("Effects", rows=rows(effects, "interaction_1 interaction_2 interaction_3"))
        ranking = leaders_table(analysis, LEADERS) if len(findings.leaders) > 1 else None
        yield _Section("Ranking", rows=rows("leaders path"), tables={"": ranking})
        yield _Section(
            "By size",
            f"The best {'finalist' if findings.dropped else 'configuration'} on each size of instance alone. "
            "A row rests on few instances, so chance has a large part in it.",
            tables={"": tables.best_by_size(analysis)},
        )
        yield _Section("Search", rows=rows("progress race"))
        if holdout:
            caption = "These ranks compare only these rows with each other, on the unseen instances."
            lead = sentences.holdout_verdict(findings.design, holdout)
            yield _Section("Holdout", lead, tables={caption: holdout_table(analysis, holdout)})
    yield _Section("Ties and gaps", rows=rows("ties gaps"))
    yield _Section(
        "Failed runs",
        f"{count(len(findings.failures), 'run')} failed. {sentences.failure_rule(findings.design)} "
        "The command export --what runs lists every error.",
        tables={"": tables.failures_table(findings)},
    )
