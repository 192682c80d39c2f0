"""A table of text as plain text, CSV, Markdown or LaTeX."""

import re
from collections.abc import Callable

import pandas as pd
from rich.cells import cell_len

from abc_tune.files.writing import csv_line, guard_cell

Rows = list[list[str]]  # The header first.

_NUMBER = re.compile(r"[-+]?(\d[\d,]*\.?\d*|\.\d+)([eE][-+]?\d+)?( ?%)?", re.ASCII)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")  # Within a word, _ is plain.
_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # At the start of a row they would be arguments of \\.
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def render_table(frame: pd.DataFrame, style: str) -> str:
    """The columns of `frame`, without its index or a last newline. Columns of numbers are set right."""
    body = [[str(cell) for cell in row] for row in frame.itertuples(index=False)]
    numeric = [_mostly_numbers(cells) for cells in zip(*body, strict=True)]
    header = [str(name) for name in frame.columns]
    return _RENDERERS[style]([header, *body], numeric or [False] * len(header))


def escape(text: str, style: str) -> str:
    """`text` as it must be written in `style` to stay text. Only CSV can hold a line break in a cell."""
    if style == "csv":
        return text if _NUMBER.fullmatch(text) else guard_cell(text)
    text = _CONTROL.sub(" ", text)
    if style == "markdown":
        return _MARKDOWN.sub(r"\\\g<0>", text)
    return text.translate(_LATEX) if style == "latex" else text


def _mostly_numbers(cells: tuple[str, ...]) -> bool:
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > sum(map(bool, cells))


def _aligned(rows: Rows, numeric: list[bool], style: str) -> Rows:
    rows = [[escape(cell, style) for cell in row] for row in rows]
    widths = [max(3, *map(cell_len, cells)) for cells in zip(*rows, strict=True)]

    def pad(cell: str, width: int, right: bool) -> str:
        room = " " * (width - cell_len(cell))
        return room + cell if right else cell + room

    return [list(map(pad, row, widths, numeric)) for row in rows]


def _text(rows: Rows, numeric: list[bool]) -> str:
    return "\n".join("  ".join(row).rstrip() for row in _aligned(rows, numeric, "text"))


def _csv(rows: Rows, numeric: list[bool]) -> str:
    return "\n".join(csv_line(escape(cell, "csv") for cell in row) for row in rows)


def _markdown(rows: Rows, numeric: list[bool]) -> str:
    header, *body = _aligned(rows, numeric, "markdown")
    rule = [
        "-" * (cell_len(cell) - 1) + (":" if right else "-")
        for cell, right in zip(header, numeric, strict=True)
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *body])


def _latex(rows: Rows, numeric: list[bool]) -> str:
    header, *body = (" & ".join(row) + r" \\" for row in _aligned(rows, numeric, "latex"))
    columns = "".join("r" if right else "l" for right in numeric)
    begin = rf"\begin{{tabular}}{{{columns}}}"
    return "\n".join([begin, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"])


_RENDERERS: dict[str, Callable[[Rows, list[bool]], str]] = {
    "text": _text,
    "csv": _csv,
    "markdown": _markdown,
    "latex": _latex,
}
