"""A study's summary as a piece of HTML, for Jupyter."""

import html

import pandas as pd

from abc_tune.tuning.results.analysis import Analysis
from abc_tune.views import sentences, tables
from abc_tune.views.formats import escape
from abc_tune.views.overview import full_overview

_LEADERS = 6


def summary_html(analysis: Analysis) -> str:
    findings, overview = analysis.findings, full_overview(analysis)
    opening, *others = overview.opening
    parts = [] if findings.complete else [_tag("p", sentences.partial_notice(findings))]
    parts += [f"<p>{_tag('b', opening)} {_tag('span', ' '.join(others))}</p>", _table(overview.table)]
    if overview.folded is not None:
        parts.append(f"<details>{_tag('summary', overview.folded_note)}{_table(overview.folded)}</details>")
    points = [*overview.explained, *overview.influence, *overview.sureness]
    parts.append(f"<ul>{''.join(_tag('li', point) for point in points)}</ul>")
    if len(findings.leaders) > 1 and not overview.comparison:
        parts.append(_table(tables.leaders_table(analysis, _LEADERS)))
    # The classes keep MathJax away from any dollar signs in the user's text.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _tag(name: str, text: object) -> str:
    return f"<{name}>{html.escape(escape(str(text), 'text'))}</{name}>"


def _table(frame: pd.DataFrame | None) -> str:
    if frame is None:
        return ""
    rows = ["".join(_tag("th", name) for name in frame.columns)]
    rows += ["".join(_tag("td", cell) for cell in row) for row in frame.itertuples(index=False)]
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
