"""The overview as a figure, since the dashboard's first page has room for nothing else."""

import pandas as pd

from abc_tune.tuning.results.findings import Findings
from abc_tune.views import sentences
from abc_tune.views.figures.canvas import BLUE, FAINT, INK, MUTED, Figure, Json, blank, label, text, wrapped
from abc_tune.views.overview import Overview

_WIDTH = 74  # In letters; the others are in pixels.
_HEIGHT = 410
_LINE = 18
_MOST_ROWS = 7


def overview_card(findings: Findings, overview: Overview) -> Figure:
    card = _Card()
    if not findings.complete:
        card.add_bar(min(findings.runs / max(findings.most_runs, 1), 1))
        card.add_sentence(sentences.partial_notice(findings), MUTED)
    for sentence in (overview.gain[0], overview.headline) if overview.has_gain else (overview.headline,):
        card.add_sentence(sentence)
    if overview.table is not None:
        card.add_table(overview.table)
    for sentence in (
        *overview.sureness[:2],
        *overview.explained[:1],
        *overview.influence[:1],
        *overview.sureness[2:],
    ):
        card.add_sentence(sentence)
    layout = blank() | {"annotations": card.labels, "shapes": card.shapes, "margin": {"b": 0}}
    return Figure("Verdict" if findings.complete else "Progress", "", [], layout)


def empty_card() -> Figure:
    """For the place of a figure that a changed study no longer has: the dashboard cannot remove one."""
    return Figure("Nothing to show here yet", "", [], blank())


class _Card:
    def __init__(self) -> None:
        self.labels: list[Json] = []
        self.shapes: list[Json] = []
        self._top = 0

    def add_bar(self, share: float) -> None:
        for end, colour in ((1, FAINT), (round(share, 3), BLUE)):
            place = {"x0": 0, "x1": end, "ysizemode": "pixel", "yanchor": 1, "y0": 0, "y1": -10}
            self.shapes.append({"type": "rect", "fillcolor": colour, "line": {"width": 0}, **place})
        self._top += 16

    def add_sentence(self, sentence: str, colour: str = INK) -> None:
        """Left out if the card is full. The note has every sentence."""
        lines = wrapped(sentence, _WIDTH)
        if self._top + _LINE * len(lines) <= _HEIGHT:
            self._write(lines, 0, colour)
            self._top += _LINE * len(lines) + 7

    def add_table(self, table: pd.DataFrame) -> None:
        more = len(table) - _MOST_ROWS
        for column, (x, most, colour) in enumerate(((0.02, 44, MUTED), (0.56, 16, BLUE), (0.77, 16, INK))):
            if column < table.shape[1]:
                cells = [text(cell, most) for cell in table.iloc[:_MOST_ROWS, column]]
                cells = [f"<b>{cell}</b>" for cell in cells] if column == 1 else cells
                ending = [f"and {more:,} more"] if more > 0 and column == 0 else []
                self._write([f"<b>{text(table.columns[column])}</b>", *cells, *ending], x, colour)
        self._top += _LINE * (min(len(table), _MOST_ROWS + 1) + 1) + 12

    def _write(self, lines: list[str], x: float, colour: str) -> None:
        place = {"xanchor": "left", "yanchor": "top", "align": "left", "yshift": -self._top}
        self.labels.append(label("<br>".join(lines), x, 1, font={"size": 13.5, "color": colour}, **place))
