import csv
import io
import json
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from abc_tune.errors import InputError
from abc_tune.files.writing import unguard_cell
from abc_tune.problem.schedule import build_schedule
from abc_tune.problem.schedule_file import schedule_file
from tests.problem.small_instances import make_instance

NAMES = ["=1+1", "+x", "-2", "@SUM(A1)", "{=A1}", "007", 'a,"b"\nc', "Öl 油", "http://a.test", "<r><t>&</r>"]
SUMMARY = {"cost": Decimal("0.55"), "lower_bound": None, "optimal": True, "parameters": {"population": 15}}


def one_machine(times, name, **options):
    instance = make_instance([1] * len(times), [[time] for time in times], machines=["=M"], **options)
    return schedule_file(Path(name), build_schedule(instance, [0] * len(times)), SUMMARY)


def named(name):
    return one_machine([1] * len(NAMES), name, jobs=NAMES, time_scale=10)


def test_csv_keeps_names_as_text():
    header, *rows = csv.reader(io.StringIO(named("plan.CSV"), newline=""))
    assert header == ["job", "machine", "start", "end"]
    assert [unguard_cell(row[0]) for row in rows] == NAMES
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)
    assert rows[2][2:] == ["0.2", "0.3"]


def test_a_workbook_keeps_names_as_text_and_times_as_numbers():
    book = openpyxl.load_workbook(io.BytesIO(named("plan.xlsx")))
    _, *rows = book["schedule"].rows
    assert [row[0].value for row in rows] == NAMES
    assert {tuple(cell.data_type for cell in row) for row in rows} == {("s", "s", "n", "n")}
    assert not any(row[0].hyperlink for row in rows)
    assert [cell.value for cell in rows[2]] == ["-2", "=M", 0.2, 0.3]
    facts = dict(list(book["summary"].values)[1:])
    assert facts == {"cost": 0.55, "lower_bound": None, "optimal": True, "population": 15}


def test_json_holds_the_summary_and_the_names_unchanged():
    found = json.loads(named("plan.json"), parse_float=Decimal)
    slots = found.pop("schedule")
    assert found == SUMMARY
    assert [slot["job"] for slot in slots] == NAMES
    assert slots[2] == {"job": "-2", "machine": "=M", "start": Decimal("0.2"), "end": Decimal("0.3")}


def test_digits_beyond_a_float_survive_in_every_form():
    def written(name):
        return one_machine([123456789012345679], name, time_scale=1000)

    exact = "123456789012345.679"
    assert exact in written("plan.csv")
    assert exact in written("plan.json")
    assert openpyxl.load_workbook(io.BytesIO(written("plan.xlsx")))["schedule"]["D2"].value == exact


def test_another_ending_is_refused():
    with pytest.raises(InputError, match=r"plan\.xls: .* \.csv, \.xlsx or \.json"):
        named("plan.xls")
