import csv
import json

import pytest

from abc_tune.cli.main import main

WIDE = "instance,old,new_1\n" + "".join(f"i{row},{10 + 2 * row},{10 + row}\n" for row in range(8))


@pytest.fixture
def rank(tmp_path, capsys):
    def run(text, *flags):
        path = tmp_path / "results.csv"
        path.write_text(text)
        return main(["rank", str(path), *flags]), *capsys.readouterr()

    return run


def test_text(rank):
    code, out, _ = rank(WIDE)
    assert code == 0
    assert "with new_1 as the control" in out
    assert " ".join(out.splitlines()[-1].split()) == "old 35.5 0.5 0.0156 0.0156 0.97 control better"


def test_json(rank):
    result = json.loads(rank(WIDE, "--json", "--control", "old")[1])
    assert result["average_ranks"] == {"new_1": 8.5 / 8, "old": 15.5 / 8}
    test = result["wilcoxon"]["new_1"]
    assert (test["r_plus"], test["r_minus"], test["p_value"]) == (0.5, 35.5, 2 / 128)


def test_maximise(rank):
    assert json.loads(rank(WIDE, "--json", "--maximise")[1])["control"] == "old"


def test_csv_is_one_table(rank):
    rows = list(csv.DictReader(rank(WIDE, "--format", "csv")[1].splitlines()))
    assert [(row["Method"], row["R+"], row["Verdict"]) for row in rows] == [
        ("new_1", "", "control"),
        ("old", "35.5", "control better"),
    ]


def test_names_are_escaped_in_sentences_too(rank):
    out = rank(WIDE, "--format", "latex")[1]
    assert "new_1" not in out
    assert r"with new\_1 as the control" in out


def test_a_long_table_gives_what_the_wide_one_does(rank):
    runs = (f"i{row},old,{10 + 2 * row}\ni{row},new_1,{10 + row}\n" for row in range(8))
    assert rank("instance,method,cost\n" + "".join(runs), "--json")[:2] == rank(WIDE, "--json")[:2]


def test_notes_stand_beside_the_verdict_and_go_to_standard_error(rank):
    code, out, err = rank("instance,a,b\ni,1,1\nj,2,2\n")
    assert code == 0
    assert "not told apart" in out
    assert out.splitlines()[-1] == f"Note: {err.strip()}"
    assert "tie on every row" in err


def test_columns_and_rows_are_chosen_by_flags(rank):
    rows = (
        f"{a},{b},{who},{kind},{cost},{cost}\n"
        for a in "xy"
        for b in "12"
        for who, kind, cost in [("P", "gap", 1), ("Q", "gap", 2), ("P", "time", 9), ("Q", "time", 3)]
    )
    flags = ("--instance", "a,b", "--method", "who", "--where", "kind=gap", "--ignore", "copy", "--json")
    result = json.loads(rank("a,b,who,kind,amount,copy\n" + "".join(rows), *flags)[1])
    assert (result["rows"], result["average_ranks"]) == (4, {"P": 1, "Q": 2})


@pytest.mark.parametrize(
    ("text", "flags", "word"),
    [
        ("instance,alone\ni,1\nj,2\n", [], "alone"),
        ("instance,a,gappy\ni,1,2\nj,2,\nk,3,4\n", [], "gappy"),
        (WIDE, ["--control", "new"], "new_1"),
    ],
)
def test_bad_input_gets_one_message(rank, text, flags, word):
    code, out, err = rank(text, *flags)
    assert (code, out) == (2, "")
    assert word in err


def test_the_direction_is_always_stated(rank):
    assert "lower values were taken as better" in rank(WIDE)[1]
    assert "higher values were taken as better" in rank(WIDE, "--maximize")[1]
    assert "Lower values were taken as better" in rank(WIDE, "--format", "csv")[2]
    assert json.loads(rank(WIDE, "--json")[1])["maximise"] is False


def test_an_accuracy_that_is_minimised_gets_a_note(rank):
    text = "dataset,model,accuracy\nd,svm,0.9\nd,tree,0.7\n"
    assert "Lower accuracy was taken as better" in rank(text)[2]
    assert "taken as better" not in rank(text, "--maximise")[2]


def test_the_notes_of_reading_come_once_and_in_json_too(rank):
    _, out, err = rank(WIDE + "Mean,17,13.5\n", "--json")
    assert "Left out as totals" in json.loads(out)["notes"][0]
    assert err.count("Left out as totals") == 1
