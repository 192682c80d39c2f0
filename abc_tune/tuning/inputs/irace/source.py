"""Splits R source into its statements."""

import re
from collections.abc import Iterator
from typing import NamedTuple

# An unclosed string matches too, which keeps the scan linear. The parser then reports it.
_PIECE = re.compile(r""""(?:\\.|[^"\\])*+"?|'(?:\\.|[^'\\])*+'?|#.*|[^"'#;\n()]+|[\s\S]""")
_UNFINISHED = tuple("&|+-*/%=<>!,")


class Line(NamedTuple):
    number: int
    text: str


def statements(text: str, first_line: int = 1) -> Iterator[Line]:
    """Without comments. As in R, one goes on past a line's end inside brackets or after an operator."""
    pieces: list[str] = []
    line = start = first_line
    depth = 0
    for piece in _PIECE.findall(text):
        if piece in (";", "\n") and depth <= 0 and not (pieces and pieces[-1].endswith(_UNFINISHED)):
            if pieces:
                yield Line(start, " ".join(pieces))
            pieces, depth = [], 0
        elif piece.strip() and not piece.startswith("#"):
            start = start if pieces else line
            pieces.append(piece.strip())
            depth += {"(": 1, ")": -1}.get(piece, 0)
        line += piece.count("\n")
    if pieces:
        yield Line(start, " ".join(pieces))
