"""A schedule as CSV, xlsx or JSON. Names stay text, and numbers keep every digit."""

import csv
import io
import json
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from abc_tune.errors import InputError
from abc_tune.files.writing import guard_cell
from abc_tune.problem.schedule import Schedule

COLUMNS = ("job", "machine", "start", "end")
_ENDINGS = (".csv", ".xlsx", ".json")
_SPREADSHEET_DIGITS = 15
_WIDEST_COLUMN = 60

Summary = Mapping[str, object]  # What JSON can hold, and Decimals.


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(f"{path}: a schedule's file must end in .csv, .xlsx or .json.")


def schedule_file(path: Path, schedule: Schedule, summary: Summary) -> str | bytes:
    """The contents for `path`, by its ending. CSV has no room for `summary`."""
    check_ending(path)
    if path.suffix.lower() == ".csv":
        return _csv(schedule)
    return (_workbook if path.suffix.lower() == ".xlsx" else schedule_json)(schedule, summary)


def schedule_json(schedule: Schedule, summary: Summary) -> str:
    # The json module can only write a decimal by way of a float.
    head = "".join(
        f"  {json.dumps(key)}: {f'{value:f}' if isinstance(value, Decimal) else json.dumps(value)},\n"
        for key, value in summary.items()
    )
    slots = ",\n".join(
        f'    {{"job": {json.dumps(job)}, "machine": {json.dumps(machine)}, "start": {start}, "end": {end}}}'
        for job, machine, start, end in schedule.rows()
    )
    return f'{{\n{head}  "schedule": [\n{slots}\n  ]\n}}\n'


def _csv(schedule: Schedule) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    writer.writerows(map(guard_cell, row) for row in schedule.rows())
    return text.getvalue()


def _workbook(schedule: Schedule, summary: Summary) -> bytes:
    import xlsxwriter

    slots = [(job, machine, Decimal(start), Decimal(end)) for job, machine, start, end in schedule.rows()]
    facts: list[tuple[str, object]] = []
    for key, value in summary.items():
        if isinstance(value, Mapping):
            facts += value.items()
        else:
            facts += [(key, item) for item in (value if isinstance(value, list) else [value])]
    sheets: dict[str, list[Any]] = {"schedule": [COLUMNS, *slots], "summary": [("name", "value"), *facts]}

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_row(0, None, book.add_format({"bold": True}))
            for column, cells in enumerate(zip(*rows, strict=True)):
                sheet.set_column(column, column, min(max(len(str(c)) for c in cells) + 3, _WIDEST_COLUMN))
                for row, cell in enumerate(cells):
                    _write_cell(sheet, row, column, cell)
    return data.getvalue()


def _write_cell(sheet: Any, row: int, column: int, value: object) -> None:
    if isinstance(value, Decimal | int) and len(Decimal(value).as_tuple().digits) > _SPREADSHEET_DIGITS:
        value = f"{Decimal(value):f}"  # A spreadsheet would round it as a number.
    if not isinstance(value, str):
        sheet.write(row, column, value)
    elif value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would pass this on as its own markup, unescaped.
        sheet.write_rich_string(row, column, value[0], value[1], value[2:])
    else:
        sheet.write_string(row, column, value)
