import datetime
import zipfile

import pytest
import xlsxwriter
from openpyxl.worksheet.datavalidation import DataValidation

from abc_tune.errors import InputError
from abc_tune.files.tables.sheet import MAX_UNPACKED_BYTES
from abc_tune.problem.reading.reader import read_instance
from tests.files.samples import in_units, said, save, save_workbook

ROWS = [["job", "weight", "M1", "M2"], ["007", 3, 1.234, 40], [12, 1, None, 7]]
EXPECTED = {"007": (3, {"M1": 1.234, "M2": 40}), "12": (1, {"M2": 7})}
WEIGHTS = [["Job", "Weights"], [3, 30], [1, 10], [2, 20]]
TIMES = [["Machine\\Job", 1, 2, 3], [1, 5, 6, 7], [2, 8, 9, 4]]
JOINED = {"1": (10, {"1": 5, "2": 8}), "2": (20, {"1": 6, "2": 9}), "3": (30, {"1": 7, "2": 4})}


def with_cell(tmp_path, value):
    return save_workbook(tmp_path, {"Jobs": [*ROWS, ["c", 1, 2, value]]})


def test_stored_numbers_leave_no_doubt(tmp_path):
    instance = read_instance(save_workbook(tmp_path, {"Jobs": ROWS, "Empty": []}))
    assert (in_units(instance), instance.notes, instance.name) == (EXPECTED, (), "book")


def test_text_numbers_keep_their_own_mark_beside_stored_ones(tmp_path):
    assert in_units(read_instance(with_cell(tmp_path, "2,5"))) == EXPECTED | {"c": (1, {"M1": 2, "M2": 2.5})}


def test_the_content_counts_not_the_ending(tmp_path):
    book = save_workbook(tmp_path, {"Jobs": ROWS})
    assert in_units(read_instance(book.rename(tmp_path / "book.csv"))) == EXPECTED


def test_places_are_those_of_the_sheet(tmp_path):
    rows = [[], [None, "Plan"], *([None, *row] for row in ROWS), [None, "c", 1, "x", 2]]
    with pytest.raises(InputError, match="sheet 'Jobs', row 6, column 'M1'"):
        read_instance(save_workbook(tmp_path, {"Notes": [["Read me"]], "Jobs": rows}))


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("#DIV/0!", "'#ERROR' is not a number"),
        ("=1+1", "the formula has no saved result"),
        (datetime.datetime(2024, 5, 2), "'2024-05-02' is not a number"),
        (datetime.time(0, 30), "in one unit"),
        (True, "'True' is not a number"),
    ],
)
def test_a_cell_with_no_number_is_not_taken_for_an_empty_one(tmp_path, value, message):
    with pytest.raises(InputError, match=f"row 4, column 'M2': .*{message}"):
        read_instance(with_cell(tmp_path, value))


def test_a_formula_gives_its_saved_result_unless_that_is_a_placeholder(tmp_path):
    def write(result):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["job", "M1"])
            sheet.write(1, 0, "a")
            sheet.write_formula(1, 1, "=2*3", value=result)
        return tmp_path / "book.xlsx"

    assert in_units(read_instance(write(6))) == {"a": (1, {"M1": 6})}
    with pytest.raises(InputError, match="no saved result"):
        read_instance(write(0))


def test_a_placeholder_is_found_however_the_workbook_spells_true(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["job", "M1"])
        sheet.write_row(1, 0, ["a", "=2*3"])
    with zipfile.ZipFile(tmp_path / "book.xlsx") as book, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as other:
        assert b'OnLoad="1"' in book.read("xl/workbook.xml")
        for name in book.namelist():
            other.writestr(name, book.read(name).replace(b'OnLoad="1"', b'OnLoad="true"'))
    with pytest.raises(InputError, match="no saved result"):
        read_instance(tmp_path / "b.xlsx")


def test_a_merged_time_counts_for_each_machine(tmp_path):
    rows = [["Plan"], ROWS[0], ["a", 1, 5]]

    def merge(book):
        book["Jobs"].merge_cells("A1:D1")
        book["Jobs"].merge_cells("C3:D3")

    assert in_units(read_instance(save_workbook(tmp_path, {"Jobs": rows}, merge))) == {
        "a": (1, {"M1": 5, "M2": 5})
    }


def test_a_merged_job_counts_for_each_row(tmp_path):
    rows = [["job", "machine", "time"], ["a", "M1", 5], [None, "M2", 6]]
    path = save_workbook(tmp_path, {"Jobs": rows}, lambda book: book["Jobs"].merge_cells("A2:A3"))
    assert in_units(read_instance(path)) == {"a": (1, {"M1": 5, "M2": 6})}


@pytest.mark.parametrize("options", [{}, {"sheet": "processing TIMES"}])
def test_two_sheets_are_joined_by_the_jobs_names(tmp_path, options):
    path = save_workbook(tmp_path, {"Weights": WEIGHTS, "Processing times": TIMES})
    assert in_units(read_instance(path, **options)) == JOINED


def test_a_sheet_of_weights_may_have_other_columns(tmp_path):
    weights = [[*row, extra] for row, extra in zip(WEIGHTS, ["Batch", 5, 6, 7], strict=True)]
    instance = read_instance(save_workbook(tmp_path, {"Times": TIMES, "Weights": weights}))
    assert in_units(instance) == JOINED
    assert "'Batch'" in said(instance.notes)


@pytest.mark.parametrize(
    ("weights", "message"),
    [(WEIGHTS[:-1], "column 3: the job '2' has no weight"), ([*WEIGHTS, [4, 1]], "row 5.* '4' has no times")],
)
def test_two_sheets_must_have_the_same_jobs(tmp_path, weights, message):
    with pytest.raises(InputError, match=message):
        read_instance(save_workbook(tmp_path, {"Weights": weights, "Times": TIMES}))


def test_of_two_instances_one_must_be_chosen(tmp_path):
    path = save_workbook(tmp_path, {"May": ROWS[:2], "June": ROWS})
    with pytest.raises(InputError, match="--sheet"):
        read_instance(path)
    with pytest.raises(InputError, match="Did you mean 'June'"):
        read_instance(path, sheet="Jun")
    assert in_units(read_instance(path, sheet="June")) == EXPECTED


def test_notes_and_hidden_sheets_are_passed_over(tmp_path):
    sheets = {"Notes": [["Plant", "Shifts"], ["North", 3]], "Jobs": ROWS, "Old": ROWS[:2]}
    path = save_workbook(tmp_path, sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden"))
    instance = read_instance(path)
    assert in_units(instance) == EXPECTED
    assert "left out 'Notes'" in said(instance.notes)


def test_a_far_value_is_refused_but_far_formatting_is_not(tmp_path):
    def decorate(book):
        book["Jobs"]["XFD1048576"].number_format = "0.0"
        book["Jobs"].add_data_validation(DataValidation(type="whole", formula1="0", sqref="B2:B9"))

    assert in_units(read_instance(save_workbook(tmp_path, {"Jobs": ROWS}, decorate))) == EXPECTED
    path = save_workbook(tmp_path, {"Jobs": ROWS}, lambda book: book["Jobs"].cell(1048576, 16384, 1))
    with pytest.raises(InputError, match="spans 17,179,869,184 cells"):
        read_instance(path)


def test_the_unpacked_size_is_limited(tmp_path):
    path = save_workbook(tmp_path, {"Jobs": ROWS})
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("pad", "w") as pad,
    ):
        for _ in range(MAX_UNPACKED_BYTES // 10**6):
            pad.write(bytes(10**6))
    with pytest.raises(InputError, match="unpacks to 250 MB"):
        read_instance(path)


def test_a_damaged_workbook_is_refused(tmp_path):
    whole = save_workbook(tmp_path, {"Jobs": ROWS}).read_bytes()
    with pytest.raises(InputError, match="damaged"):
        read_instance(save(tmp_path, whole[: len(whole) // 2]))
