import pytest

from abc_tune.cli.main import main
from abc_tune.problem.generator import generate
from abc_tune.problem.instance_file import instance_csv
from abc_tune.problem.reading.reader import read_instance


def test_no_flags_print_an_instance(capsys):
    assert main(["generate"]) == 0
    assert capsys.readouterr().out == instance_csv(generate(50, 5))


def test_every_flag_reaches_the_file(tmp_path, capsys):
    flags = "--jobs 7 --machines 3 --family Job-Correlated --seed 4 --times 5 50 --weights 2 3 --spread 0 9"
    assert main(["generate", *flags.split(), "--out", str(tmp_path / "a.csv")]) == 0
    expected = generate(7, 3, family="job-correlated", seed=4, times=(5, 50), weights=(2, 3), spread=(0, 9))
    assert read_instance(tmp_path / "a.csv").fingerprint == expected.fingerprint
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--jobs", "0"], "1 or more"),
        (["--out", "gone/a.csv"], "does not exist"),
        (["--out", "a.xlsx"], ".csv"),
        (["--spread", "1", "5", "--out", "a.csv"], "has no spread"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    assert main(["generate", *flags]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("before", "is_replaced"),
    [
        ("", True),
        (instance_csv(generate(3, 2)), True),
        ("job,weight,M1\nGearbox,1,2\n", False),
        ("job,weight,Saw\nJ1,1,2\n", False),
        ("job,weight,M1\nJ1,1,2.5\n", False),
    ],
)
def test_only_an_empty_or_generated_file_is_replaced(tmp_path, before, is_replaced):
    path = tmp_path / "jobs.csv"
    path.write_bytes(before.encode())
    assert main(["generate", "--out", str(path)]) == (0 if is_replaced else 2)
    assert path.read_text() == (instance_csv(generate(50, 5)) if is_replaced else before)
