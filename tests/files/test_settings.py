import random

import pytest

from abc_tune.errors import InputError
from abc_tune.files.settings import MAX_SETTINGS_BYTES, read_settings
from tests.files.samples import save

CLEAN = 'Seed = 1  # 5% of "it\n[instances]\nfiles = ["größe/*.csv"]\n'


def read(tmp_path, content, name="study.toml"):
    return read_settings(save(tmp_path, content, name))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" =", "\xa0="),
        f"```toml\n{CLEAN}```",
    ],
)
def test_any_way_of_saving_gives_the_same_keys_as_typed(tmp_path, content):
    assert read(tmp_path, content) == {"Seed": 1, "instances": {"files": ["größe/*.csv"]}}


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("25%", "25%"),
        ("12.5 %  # of n", "12.5%"),
        ("[5%,10%, 0.5,\n 25%]", ["5%", "10%", 0.5, "25%"]),
        ("{ b = 5% }", {"b": "5%"}),
        ("[True, FALSE]", [True, False]),
        ('"up 5%, True"', "up 5%, True"),
        ("'''\nx = 5%\n'''", "x = 5%\n"),
        ('"""\n\\""" = 5%\n"""', '""" = 5%\n'),
        ("[0,1,2]", [0, 1, 2]),
        ("'data\\new.csv'", "data\\new.csv"),
        ('"data\\\\new.csv"', "data\\new.csv"),
        ('"a\\nb"', "a\nb"),
    ],
)
def test_bare_percentages_work_and_valid_toml_keeps_its_meaning(tmp_path, typed, value):
    assert read(tmp_path, f"a = {typed}\n") == {"a": value}


@pytest.mark.parametrize(
    ("typed", "fix"),
    [
        ('a = "C:\\Users\\me"', "Write paths with /"),
        ('a = ["data\\new.csv"]', "Write paths with /"),
        ("a = \u201cwork\u201d", "curly quotes"),
        ("a = 0,25", "decimals with a point"),
        ("a = [0,05, 0,10]", "decimals with a point"),
        ("a = [0,5, 0,25]", "decimals with a point"),
        ("a = [12,5%]", "decimals with a point"),
        ("a = work", "double quotes"),
        ("a = [FI-JM]", "double quotes"),
        ("a: 1", "not a colon"),
        ("a =", "Give the key a value"),
        ("a = .5", "0 before the point"),
        ("a = [1; 2]", "with commas"),
        ("a = 1, 2", "square brackets"),
        ("seed = 2", "given twice"),
        ("a = [1, 2", "Unclosed array"),
    ],
)
def test_a_slip_gets_its_line_and_fix(tmp_path, typed, fix):
    with pytest.raises(InputError, match=rf"study\.toml, line 2 .*{fix}"):
        read(tmp_path, f"seed = 1\n{typed}\n")


def test_json_is_read_by_its_ending(tmp_path):
    assert read(tmp_path, '{"a": [1, "25%"]}'.encode("utf-16"), "c.JSON") == {"a": [1, "25%"]}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("c.json", '{"a": 1, "a": 2}', "'a' is given twice"),
        ("c.json", '{\n"a": 0,25}', "line 2 .*decimals with a point"),
        ("c.json", "[1]", "in braces"),
        ("c.json", "[" * 100_000, "nested too deeply"),
        ("c.toml", "a = " + "[" * 100_000, "nested too deeply"),
        ("c.toml", "a = " + "9" * 5000, "too many digits"),
        ("c.toml", " \n", "is empty"),
        ("c.toml", "#" * (MAX_SETTINGS_BYTES + 1), "limit of 1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_other_faults_are_our_own_errors(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, name)


def test_a_mistyped_file_gives_settings_or_our_own_error(tmp_path):
    rng = random.Random(0)
    outcomes = set()
    for _ in range(500):
        data = bytearray(CLEAN.encode())
        for _ in range(rng.randint(1, 4)):
            data[rng.randrange(len(data))] = rng.choice(b"\"'\\%[]=,#\n\r\0\xff5")
        try:
            outcomes.add(type(read(tmp_path, bytes(data))))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {dict, InputError}
