"""A comparison of methods as tables and sentences, or as JSON."""

import textwrap
from dataclasses import asdict
from typing import Any

import pandas as pd

from abc_tune.files.phrases import count
from abc_tune.ranking.comparison import Comparison
from abc_tune.views.formats import escape, render_table

_RANK_COLUMNS = ["Method", "Average rank"]
_TEST_COLUMNS = ["Rival", "R+", "R-", "p", "Holm p", "Effect", "Verdict"]


def render_comparison(comparison: Comparison, style: str) -> str:
    """Everything but the notes. CSV is one table with one row per method, so that programs can read it."""
    ranks, tests = ranks_table(comparison), wilcoxon_table(comparison)
    if style == "csv":
        both = ranks.merge(tests.rename(columns={"Rival": "Method"}), how="left", on="Method")
        return render_table(both.fillna({"Verdict": "control"}).fillna(""), style)
    friedman = comparison.friedman
    rows = count(comparison.rows, "row")
    parts = [
        paragraph(f"Average ranks over {rows} (1 is best; {direction(comparison)}):", style),
        render_table(ranks, style),
        paragraph(
            f"Friedman's test that all rank alike: chi-square {friedman.statistic:.2f}, "
            f"p {format_p(friedman.p_value)}. Nemenyi's critical difference in average rank is "
            f"{comparison.critical_difference:.2f}.",
            style,
        ),
        paragraph(
            f"Wilcoxon's test with {comparison.control} as the control (R+ is in its favour; "
            "verdicts at 0.05 by Holm p):",
            style,
        ),
        render_table(tests, style),
    ]
    return "\n\n".join(parts)


def direction(comparison: Comparison) -> str:
    return f"{'higher' if comparison.maximise else 'lower'} values were taken as better"


def ranks_table(comparison: Comparison) -> pd.DataFrame:
    """The average ranks as text, best first."""
    rows = [(name, f"{rank:.3f}") for name, rank in comparison.average_ranks.items()]
    return pd.DataFrame(rows, columns=_RANK_COLUMNS)


def wilcoxon_table(comparison: Comparison) -> pd.DataFrame:
    """The control against each rival as text, in the form of the paper's Table 3."""
    rows = [
        (
            rival,
            *(f"{total:.1f}".removesuffix(".0") for total in (test.r_plus, test.r_minus)),
            *map(format_p, (test.p_value, test.holm_p)),
            f"{test.effect:z.2f}",
            test.verdict,
        )
        for rival, test in comparison.wilcoxon.items()
    ]
    return pd.DataFrame(rows, columns=_TEST_COLUMNS)


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    """The fields of `comparison`, unrounded, as plain data."""
    return asdict(comparison) | {"notes": list(comparison.notes)}


def format_p(p_value: float) -> str:
    return f"{p_value:.4f}" if p_value >= 0.0001 else f"{p_value:.1e}"


def paragraph(text: str, style: str) -> str:
    """A sentence or two to stand between tables of a style other than CSV."""
    return textwrap.fill(escape(text, style), 100) if style == "text" else escape(text, style)
