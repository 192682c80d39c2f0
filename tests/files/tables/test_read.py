"""One instance, saved and typed in many ways."""

import codecs
import subprocess
import sys

import pytest

from abc_tune.errors import InputError
from abc_tune.files.tables import read, sheet
from abc_tune.problem.reading.reader import read_instance
from tests.files.samples import in_units, said, save

HEADER = "job,weight,M1,M2\n"
BODY = "Müller,3,12,1500\n007,1,2.5,-\nNA,0,,7\n"
CLEAN = HEADER + BODY
EXPECTED = {"Müller": (3, {"M1": 12, "M2": 1500}), "007": (1, {"M1": 2.5}), "NA": (0, {"M2": 7})}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAME = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decomposed accent": CLEAN.replace("ü", "u\u0308"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "aligned by spaces": "job  weight M1 M2\nMüller 3 12 1500\n 007 1 2.5 -\nNA 0 - 7 \n",
    "decimal commas": GERMAN,
    "quoted decimal comma": CLEAN.replace("2.5", '"2,5"'),
    "thousands spaces": GERMAN.replace("1500", "1\xa0500"),
    "thousands apostrophes": CLEAN.replace("1500", "1'500"),
    "thousands and decimals": GERMAN.replace("1500", "1.500,00"),
    "exponents": CLEAN.replace("1500", "1.5E+03"),
    "full-width digits": CLEAN.replace("12", "\uff11\uff12"),
    "en dash": CLEAN.replace("-", "\u2013"),
    "separator line": "sep=;\n" + GERMAN,
    "spaces": CLEAN.replace(",", " , "),
    "spaces round quotes": CLEAN.replace("007,", ' "007" ,'),
    "blank rows": "\n" + HEADER + ",,,\n  \n" + BODY + ",,,\n\n",
    "empty columns": "," + CLEAN.replace("\n", ",,\n,"),
    "separator after the data only": HEADER + BODY.replace("\n", ",\n"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "synonyms": "Task ID,WEIGHT (pts) ,M1,M2\n" + BODY,
    "symbols": "j,w_j,M1,M2\n" + BODY,
    "columns reversed": "\n".join(",".join(reversed(line.split(","))) for line in CLEAN.splitlines()),
}
SAME_WITH_A_NOTE = {
    "code page": (CLEAN.encode("cp1252"), "cp1252, which gives 'Müller'"),
    "thousands commas": (CLEAN.replace("1500", '"1,500"'), "'1,500' was read as 1500"),
    "thousands points": (GERMAN.replace("1500", "1.500"), "'1.500' was read as 1500"),
    "both marks": (CLEAN.replace("1500", '"1500,0"'), "Both decimal marks"),
    "title": ("Week 12,,,\n,,,\n" + CLEAN, "row 1: Week 12"),
    "title with commas": ("Jobs, March, plant 2\n" + GERMAN, "row 1"),
    "export details": ("# Exported: 2024-01-08\nJobs,3\nMachines,2\n" + CLEAN, "row 3: Machines, 2"),
    "group names": ("Details,,Times,\n" + CLEAN, "row 1"),
    "header of two rows": ("Job,Weight,Processing time,\n,,M1,M2\n" + BODY, "row 1"),
    "units": (HEADER + ",-,min,(min)\n" + BODY, "row 2"),
    "header again": (CLEAN.replace("NA,", HEADER + "NA,"), "row 4"),
    "comment": (CLEAN.replace("NA,", "# rush\nNA,"), "row 4: # rush"),
    "footnote": (CLEAN + "Source: planning,,,\n", "row 5"),
    "totals": (CLEAN + "Grand total:,4,#DIV/0!,1507\n", "Grand total"),
    "totals with no name": (CLEAN + ",4,14.5,1507\n", "Left out as totals"),
    "totals in another language": (CLEAN + "Yhteensä,4,14.5,1507\n", "Yhteensä"),
    "totals in a phrase": (CLEAN + "Sum of these three,4,14.5,1507\n", "Sum of these three"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_an_ordinary_file_reads_like_a_clean_one(tmp_path, content):
    instance = read_instance(save(tmp_path, content))
    assert in_units(instance) == EXPECTED
    assert instance.notes == ()


@pytest.mark.parametrize(("content", "note"), SAME_WITH_A_NOTE.values(), ids=SAME_WITH_A_NOTE)
def test_what_is_assumed_or_left_out_is_said(tmp_path, content, note):
    instance = read_instance(save(tmp_path, content))
    assert in_units(instance) == EXPECTED
    assert note in said(instance.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows of data under row 1"),
        (BODY, "row 1: this looks like data"),
        (CLEAN.replace("2.5", "n/a"), "row 3, column 'M1': 'n/a' is not a number. Give a time, or -"),
        (CLEAN.replace("2.5", "inf"), "'inf' is not a number"),
        (CLEAN.replace("2.5", "1_0"), "'1_0' is not a number"),
        (CLEAN.replace("2.5", "2²"), "is not a number"),
        (CLEAN.replace("2.5", "1.2.3"), "'1.2.3' is not a number"),
        (CLEAN.replace("2.5", "1e999"), "too large"),
        (CLEAN.replace("2.5", "0:30"), "in one unit"),
        (
            CLEAN.replace("007,1", "007,high"),
            "column 'weight': 'high' is not a number. Write the weight",
        ),
        ("\n\n" + CLEAN.replace("2.5", "x"), "row 5, column 'M1'"),
        (CLEAN.replace("2.5,-", "2.5"), "row 3, column 'M2': the row ends before this column"),
        (CLEAN.replace("2.5,-", "2,5,4"), "row 3, column 5: there is a value here, but no name"),
        ("job,M1,M2,note\na,2,5,4,\nb,3,4,rush\n", "row 2: the row has more cells than the header"),
        ('job,M1,note\na,1,"open\nb,2,x\n', "row 2: a quote"),
        (CLEAN + "Paint the door,,,\n", "row 5, column 'weight': the weight is missing"),
        ('job,M1\na,"1,234"\nb,2.5\nc,"2,5"\n', "Keep to one mark"),
        (CLEAN.encode("utf-16")[:-1], "cut off"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(32)) * 9, "not a text file"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), r"old \.xls workbook"),
    ],
)
def test_a_wrong_file_is_refused_with_its_place(tmp_path, content, message):
    path = save(tmp_path, content)
    with pytest.raises(InputError, match=message) as error:
        read_instance(path)
    assert str(path) in str(error.value)


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        ('job,M1\na,"1,234"', 1234, 1.234),
        ("job;M1\na;1.234", 1.234, 1234),
        ("job\tM1\na\t1,234", 1234, 1.234),
    ],
)
def test_an_ambiguous_number_needs_the_option(tmp_path, content, point, comma):
    path = save(tmp_path, content)
    with pytest.raises(InputError, match=r"row 2, column 'M1'.* may mean 1\.234 or 1234.*--decimal"):
        read_instance(path)
    assert in_units(read_instance(path, decimal="point")) == {"a": (1, {"M1": point})}
    assert in_units(read_instance(path, decimal=",")) == {"a": (1, {"M1": comma})}


@pytest.mark.parametrize(
    ("content", "time"),
    [
        ("job,M1\na,1.234", 1.234),
        ("job;M1\na;1,234\nb;0,125", 1.234),
        ("job;M1\na;1,234\nb;12,5", 1.234),
        ("job;M1\na;1.234\nb;1.000.000", 1234),
        ('job,M1\na,"1,23,456"', 123456),
    ],
)
def test_other_cells_or_the_separator_settle_the_mark(tmp_path, content, time):
    assert in_units(read_instance(save(tmp_path, content)))["a"] == (1, {"M1": time})


def test_a_number_against_the_stated_mark_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a number with a decimal comma"):
        read_instance(save(tmp_path, CLEAN), decimal="comma")


def test_separators_inside_names_do_not_mislead(tmp_path):
    assert read_instance(save(tmp_path, "job,M1\n1;2;3;4;5,7\n")).jobs == ("1;2;3;4;5",)


@pytest.mark.parametrize(
    ("names", "page"), [(("Łódź", "Część", "Wałek"), "cp1250"), (("Токарная", "Сборка", "Вал"), "cp1251")]
)
def test_other_code_pages_are_guessed_aloud(tmp_path, names, page):
    instance = read_instance(save(tmp_path, "job,M1\n" + "".join(f"{x},2\n" for x in names), encoding=page))
    assert instance.jobs == names
    assert page in said(instance.notes)


def test_a_named_code_page_serves_where_the_file_is_not_unicode(tmp_path):
    for saved_as in ("cp932", "utf-8", "utf-16"):
        instance = read_instance(save(tmp_path, "job,w,M1\n旋盤,1,2\n", encoding=saved_as), encoding="cp932")
        assert (instance.jobs, instance.notes) == (("旋盤",), ())


def test_a_stray_byte_does_not_spoil_the_rest_of_utf8(tmp_path):
    instance = read_instance(save(tmp_path, "job,M1\nGröße,1\nVo".encode() + b"\xeb,2\n"))
    assert instance.jobs == ("Größe", "Voë")


@pytest.mark.parametrize("options", [{"encoding": "klingon"}, {"encoding": "hex"}, {"decimal": "x"}])
def test_a_wrong_option_is_named(tmp_path, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read_instance(save(tmp_path, CLEAN), **options)


def test_what_is_no_file_is_refused(tmp_path):
    for source, message in (
        (tmp_path / "gone.csv", "no such file"),
        (tmp_path, "folder"),
        ([[1]], "not list"),
    ):
        with pytest.raises(InputError, match=message):
            read_instance(source)


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    path = save(tmp_path, CLEAN)
    with path.open("ab") as file:
        file.truncate(read.MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 100 MB"):
        read_instance(path)


def test_too_many_cells_or_rows_are_refused(tmp_path):
    ragged = "job,M1\n" + "a,1\n" * 4000 + "b,1" + "," * 4000
    for content, what in (
        ("," * (sheet.MAX_CELLS + 1), "cells"),
        ("\n" * (sheet.MAX_ROWS + 1), "rows"),
        (ragged, "cells"),
        ("job" + ",M" * sheet.MAX_COLUMNS, "columns"),
    ):
        with pytest.raises(InputError, match=f"{what}, more than the limit"):
            read_instance(save(tmp_path, content))


def test_a_plain_file_needs_no_heavy_library(tmp_path):
    script = (
        "import sys; from abc_tune.problem.reading.reader import read_instance; read_instance(sys.argv[1]); "
        "print({'pandas', 'python_calamine', 'charset_normalizer', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, save(tmp_path, CLEAN)]).strip() == b"set()"
