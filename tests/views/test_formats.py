import csv
import io

import pandas as pd
import pytest

from abc_tune.views.formats import escape, render_table

FRAME = pd.DataFrame({"name": ["蜂群", "n20_m5"], "cost": ["-1.5", "1,200"]})


@pytest.mark.parametrize(
    ("style", "lines"),
    [
        ("text", ["name     cost", "蜂群     -1.5", "n20_m5  1,200"]),
        ("csv", ["name,cost", "蜂群,-1.5", 'n20_m5,"1,200"']),
        (
            "markdown",
            ["| name   |  cost |", "| ------ | ----: |", "| 蜂群   |  -1.5 |", "| n20_m5 | 1,200 |"],
        ),
    ],
)
def test_layout(style, lines):
    assert render_table(FRAME, style).split("\n") == lines


def test_latex_layout():
    lines = render_table(FRAME, "latex").split("\n")
    assert (lines[0], lines[-3], lines[-1]) == (
        r"\begin{tabular}{lr}",
        r"n20\_m5 & 1,200 \\",
        r"\end{tabular}",
    )


def test_a_table_without_rows_keeps_its_header():
    assert render_table(FRAME[:0], "text") == "name  cost"


def test_csv_keeps_any_text_and_disarms_formulas():
    text = render_table(pd.DataFrame({"=a": ['say "x",\ny', "a\rb", "-1+1", "@x"]}), "csv")
    cells = [cell for (cell,) in csv.reader(io.StringIO(text, newline=""))]
    assert cells == ["'=a", 'say "x",\ny', "a\rb", "'-1+1", "'@x"]


@pytest.mark.parametrize(
    ("style", "text", "escaped"),
    [
        ("text", "a\x1b[2J\nb", "a [2J b"),
        ("markdown", "a|b <i> _c_ [d](e)\n*", r"a\|b \<i\> \_c\_ \[d\](e) \*"),
        ("latex", r"\input{x} 5% & $", r"\textbackslash{}input\{x\} 5\% \& \$"),
        ("latex", "[a]^<", r"{[}a{]}\textasciicircum{}\textless{}"),
    ],
)
def test_text_stays_text(style, text, escaped):
    assert escape(text, style) == escaped
    assert render_table(pd.DataFrame({text: [text]}), style).count(escaped) == 2
