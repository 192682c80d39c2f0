import pytest

from abc_tune.cli.main import main
from abc_tune.problem.generator import generate
from abc_tune.problem.instance_file import instance_csv
from abc_tune.problem.reader import read_instance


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
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    assert main(["generate", *flags]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
