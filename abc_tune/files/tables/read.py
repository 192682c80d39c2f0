"""The one reader of tables: CSV, TSV, xlsx or a DataFrame."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from abc_tune.errors import InputError
from abc_tune.files.phrases import listed, option
from abc_tune.files.tables.delimited import read_delimited
from abc_tune.files.tables.header import NoTableError, find_table
from abc_tune.files.tables.labels import Roles, clean_name
from abc_tune.files.tables.sheet import MAX_TABLE_BYTES, Sheet, check_extent, to_cell, to_text
from abc_tune.files.tables.table import Table
from abc_tune.files.text import read_bytes

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

_GZIP_MARK = b"\x1f\x8b"
_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def read_tables(
    source: Source, roles: Roles, example: str, *, encoding: str | None = None, sheet: str | None = None
) -> list[Table]:
    """The table of a text file or DataFrame, or those of a workbook's sheets: at least one.

    `roles` knows the names that mark a header, and `example` is a header to show if there is none.
    """
    if isinstance(source, str | os.PathLike):
        sheets = _read_sheets(Path(source), encoding, None if sheet is None else str(sheet))
        tables = _find_tables(sheets, roles, example, str(source))
    else:
        tables = [_from_frame(source)]
    # No error, as a study gives one option to all its files, of which some may be workbooks.
    if sheet is not None and not tables[0].sheet:
        tables[0].notes.append("The option sheet was not used, as only a workbook has sheets.")
    return tables


def _find_tables(sheets: list[Sheet], roles: Roles, example: str, source: str) -> list[Table]:
    tables, failures = [], {}
    for each in (sheet for sheet in sheets if any(map(any, sheet.rows))):
        try:
            tables.append(find_table(each, roles, example))
        except NoTableError as error:
            failures[each.name] = error
    if not tables:
        raise InputError(str(next(iter(failures.values()), f"{source} is empty.")))
    if failures:
        for table in tables:
            table.notes.append(f"Sheets left out, having no header with rows under it: {listed(failures)}.")
    return tables


def choose_table(tables: list[Table], is_likely: Callable[[Table], bool]) -> Table:
    """The only table, or the only likely one."""
    if len(tables) == 1:
        return tables[0]
    numeric = [table for table in tables if any(map(table.has_numbers, range(len(table.header))))] or tables
    chosen, *rivals = [table for table in numeric if is_likely(table)] or numeric
    if rivals:
        raise InputError(
            f"{chosen.source} is one of several sheets with a table, beside "
            f"{listed(table.sheet for table in rivals)}. Choose one, as in {option('sheet', chosen.sheet)}."
        )
    if others := [table.sheet for table in tables if table is not chosen]:
        chosen.notes.append(f"Read the sheet {chosen.sheet!r} and left out {listed(others)}.")
    return chosen


def _read_sheets(path: Path, encoding: str | None, sheet: str | None) -> list[Sheet]:
    data = read_bytes(path, MAX_TABLE_BYTES)
    if path.suffix.lower() in (".toml", ".json", ".yaml", ".yml"):
        raise InputError(
            f"{path} is no table. Give a CSV, TSV or xlsx file. A study is run by abc-tune tune or compare."
        )
    if data.startswith(_GZIP_MARK):
        data = _unpacked(data, path)
    if data.startswith(_OLD_OFFICE_MARK):
        raise InputError(
            f"{path} is an old .xls workbook, or has a password. Save it as .xlsx or CSV, with none."
        )
    if data.startswith(_ZIP_MARK):
        from abc_tune.files.tables.workbook import read_workbook

        return read_workbook(data, str(path), sheet)
    return [read_delimited(data, str(path), encoding)]


def _unpacked(packed: bytes, path: Path) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(MAX_TABLE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"{path} is a damaged gzip file ({error}). Pack it again, or give it unpacked."
        ) from None
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {MAX_TABLE_BYTES / 1e6:g} MB.")
    return data


def _from_frame(frame: "pd.DataFrame") -> Table:
    source = "The DataFrame"
    # Whoever has a DataFrame has imported pandas; nobody else should wait for it.
    if "pandas" not in sys.modules or not isinstance(frame, sys.modules["pandas"].DataFrame):
        raise InputError(f"A table must be a path or a DataFrame, not {type(frame).__name__}.")
    if frame.empty:
        raise InputError(f"{source} is empty.")
    check_extent(source, rows=len(frame), columns=len(frame.columns), cells=frame.size)
    # pandas calls a column with no name "Unnamed: 0". Of several levels, the last names the column.
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    levels = [["", "", *filter(None, map(_label, label))] for label in labels]
    header = [own[-1] for own in levels]
    columns = [frame.iloc[:, k] for k in range(len(header))]
    index = frame.index
    if any(index.names) or index.tolist() != list(range(len(index))):
        header[:0] = map(_label, index.names)
        columns[:0] = [index.get_level_values(level).to_series() for level in range(index.nlevels)]
    cells = np.empty((len(frame), len(header)), object)
    for k, column in enumerate(columns):
        values = column.to_numpy()
        if values.dtype in (np.float16, np.float32):
            values = values.astype(str).astype(float)  # 0.1, not 0.10000000149.
        items = values.tolist() if values.dtype.kind == "f" else column.tolist()
        cells[:, k] = ["" if gone else to_cell(item) for item, gone in zip(items, column.isna(), strict=True)]
    rows = np.flatnonzero([any(row) for row in cells])
    used = np.flatnonzero([bool(name) or any(cells[:, k]) for k, name in enumerate(header)])
    if not rows.size:
        raise InputError(f"{source} is empty.")
    names = [header[k] for k in used]
    groups = dict(enumerate([""] * (len(header) - len(levels)) + [own[-2] for own in levels], 1))
    table = Table(source, names, cells[np.ix_(rows, used)], rows + 1, used + 1, 0, [], groups=groups)
    return replace(table, point_is_decimal=True)


def _label(value: object) -> str:
    text = clean_name(to_text(to_cell(value)))
    return "" if text.startswith("Unnamed: ") else text
