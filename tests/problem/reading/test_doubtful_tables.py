"""Tables that look like an instance and mean something a little different."""

import pytest

from abc_tune.errors import InputError
from abc_tune.problem.reading.reader import read_instance
from tests.files.samples import in_units, said, save, save_workbook

BODY = "a,3,12,40\nb,1,9,7\n"
WIDE = "job,weight,M1,M2\n" + BODY
EXPECTED = {"a": (3, {"M1": 12, "M2": 40}), "b": (1, {"M1": 9, "M2": 7})}
IDS = "Vorfall,Anna,Ben\n4711,3,4\n4790,5,2\n"


def read(tmp_path, content, **options):
    return read_instance(save(tmp_path, content), **options)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("job,weight,M1,M2\n,,min,h\n" + BODY, "column 'M2': the times are in h and min"),
        ("job,weight,M1 min,M2 h\n" + BODY, "h and min"),
        ("job,weight,Saw minutes,Mill hours\n" + BODY, "h and min"),
        ("job,machine,time,unit\na,M1,30,min\na,M2,1,h\n", "row 3, column 'unit'.*h and min"),
        ("job,Weight (kg),Priority,M1\n" + BODY, "a mass, and 'Priority'"),
        ("job,priority (1=highest),M1,M2\n" + BODY, "Reverse the numbers"),
        ("job,operation,machine,time\nA,1,Saw,3\nA,2,Mill,5\n", "row 3.*several operations"),
        (IDS, "call it 'job'"),
        ("Task,Priority,Estimate\nA,3,12\n", "--machines 3"),
        (WIDE.replace("a,3", "a,30%"), "'30%' is not a number. Write the weight as a plain number"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("job,weight,M1,M2\na,3,12,40\nWeek 1 Total,3,12,40\nb,1,9,7\nSubtotal week 2,,9,7\n", "week 2"),
        (WIDE + "Week 1 Total,4,21,47\nMay total,4,21,47\n", "'Week 1 Total', 'May total'"),
        (WIDE.replace("weight", "Urgency"), "'Urgency' was read as the weight"),
        (WIDE.replace("weight", "Priority (1=low; 10=highest)"), "the more urgent"),
        ("job,weight,M1,M2,Max\na,3,12,40,40\nb,1,9,7,9\n", "'Max'"),
    ],
)
def test_what_is_no_job_or_machine_is_noted(tmp_path, content, note):
    instance = read(tmp_path, content)
    assert in_units(instance) == EXPECTED
    assert note in said(instance.notes)


@pytest.mark.parametrize("names", ["Anna,Max", "Line H,Line S", "Saw min,Mill minutes"])
def test_freely_named_machines_are_read(tmp_path, names):
    assert read(tmp_path, f"job,weight,{names}\n{BODY}").machines == tuple(names.split(","))


def test_lettered_machines_have_no_units(tmp_path):
    assert len(read(tmp_path, "job,line a,line d,line h\nx,1,5,3\n").machines) == 3


def test_the_unit_of_another_column_is_not_that_of_the_times(tmp_path):
    assert len(read(tmp_path, "job,Saw (min),Mill (min),Due unit\na,3,4,days\n").machines) == 2


def test_a_named_job_may_come_before_numbered_ones(tmp_path):
    content = "machine,pin,1,2,3\nSaw,12,13,14,19\nMill,15,11,17,13\n"
    assert read(tmp_path, content).jobs == ("pin", "1", "2", "3")


def test_ids_are_no_times(tmp_path):
    for name in ("Ticket", "WO"):
        assert in_units(read(tmp_path, IDS.replace("Vorfall", name)))["4711"] == (1, {"Anna": 3, "Ben": 4})
    assert read(tmp_path, IDS, machines="Anna,Ben").times.tolist() == [[3, 4], [5, 2]]
    assert read(tmp_path, "Anna,Ben\n120,130\n340,90\n").machines == ("Anna", "Ben")


def test_hidden_rows_and_columns_are_noted(tmp_path):
    def hide(book):
        book["Jobs"].row_dimensions[3].hidden = book["Jobs"].column_dimensions["D"].hidden = True

    rows = [["job", "weight", "M1", "M2"], ["a", 3, 12, 40], ["b", 1, 9, 7]]
    instance = read_instance(save_workbook(tmp_path, {"Jobs": rows}, hide))
    assert in_units(instance) == EXPECTED
    assert "read like the rest: 'row 3', 'column 4'" in said(instance.notes)


def test_a_sheet_of_a_csv_is_noted_and_a_study_is_no_table(tmp_path):
    assert "sheet was not used" in said(read(tmp_path, WIDE, sheet="Jobs").notes)
    (tmp_path / "study.toml").write_text('name = "a"\n')
    with pytest.raises(InputError, match="is no table"):
        read_instance(tmp_path / "study.toml")
