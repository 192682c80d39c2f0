"""Writes outputs whole or not at all, and keeps users' text from acting as a formula."""

import csv
import io
import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from abc_tune.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that cannot be written or would replace an input, before any work is spent."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it, or write elsewhere.")
    if any(_is_same(path, source) for source in inputs):
        raise InputError(f"{path} is an input and would be overwritten. Choose another name.")


def _is_same(path: Path, other: Path) -> bool:
    """By name too, since some inputs, such as a database's log, exist only at times."""
    return path.samefile(other) if path.exists() and other.exists() else path.resolve() == other.resolve()


def write_file(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Replace `path` in one step, so that no reader or crash meets half a file. Text is UTF-8."""
    check_output(path, inputs)
    data = content.encode() if isinstance(content, str) else content
    if path.exists() and not path.is_file():
        path.write_bytes(data)  # A pipe or device must be written to, not replaced.
        return
    path = path.resolve()
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def csv_line(cells: Iterable[str]) -> str:
    """One row of CSV, without its line end."""
    text = io.StringIO()
    csv.writer(text).writerow(cells)  # With its own ending, the writer quotes both \r and \n.
    return text.getvalue().removesuffix("\r\n")


def guard_cell(text: str) -> str:
    """`text` for a CSV cell: behind an apostrophe where a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguard_cell(text: str) -> str:
    """The inverse of `guard_cell`."""
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA_STARTS) else text
