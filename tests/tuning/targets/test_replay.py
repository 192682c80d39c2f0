import gzip
import re

import pytest

from abc_tune import InputError
from abc_tune.tuning.outcome import timed_out
from tests.tuning.studies import tune

TABLE = """\
rate,mode,instance,repeat,cost,seconds_to_best
0.5,a,007,0,3,0.25
1,a,007,0,3,0.125
0.5,a,NA,0,2.5,0.25
1,a,NA,0,2.5,0.125
"""


def replay(folder, content, name="runs.csv", **keys):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tune({"target": {"replay": folder / name}, **keys}, folder / "out")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("runs.csv", TABLE),
        ("runs.csv", TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16")),
        ("runs.csv", "Our runs\n\n" + TABLE.replace("cost,seconds_to_best", "COST, Seconds to best")),
        ("runs.csv.gz", gzip.compress(TABLE.encode())),
    ],
)
def test_a_table_is_replayed_however_it_was_saved(tmp_path, name, content):
    result = replay(tmp_path, content, name)
    assert result.best == {"rate": 1, "mode": "a"}
    assert result.runs[["instance", "cost"]].drop_duplicates().to_numpy().tolist() == [
        ["007", 3],
        ["NA", 2.5],
    ]


def test_a_space_may_take_part_of_the_table_and_spell_it_otherwise(tmp_path):
    result = replay(tmp_path, TABLE, space={"parameters": {"Rate": [1.0]}}, holdout={"names": ["NA"]})
    assert result.runs[["Rate", "instance"]].to_numpy().tolist() == [[1.0, "007"]]


def test_a_recorded_failure_stays_one(tmp_path):
    assert replay(tmp_path, TABLE.replace("2.5,0.125", "inf,")).best["rate"] == 0.5


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (TABLE.rpartition("1,a,NA")[0], {}, "no run of {'rate': 1, 'mode': 'a'} on NA"),
        (TABLE + "1,a,NA,0,9,1\n", {}, "row 6: this run is there twice"),
        (TABLE.replace("2.5,0.125", ",0.125"), {}, "row 5, column 'cost': the cost is missing"),
        (TABLE.replace("2.5,0.125", "2.5,3 ms"), {}, "'3 ms' is not a number"),
        (TABLE.replace("cost", "makespan"), {}, "the columns instance and cost"),
        (TABLE, {"space": {"parameters": {"rate": [1, 2]}}}, "no run of {'rate': 2}"),
        (TABLE, {"space": {"parameters": {"mode": ["a"]}}}, "rate varies in the table"),
        (TABLE, {"repeats": 2}, "no repeat 1 of 007"),
    ],
)
def test_a_table_that_cannot_answer_is_refused_before_any_run(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        replay(tmp_path, content, **keys)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("packed", "message"),
    [
        (gzip.compress(TABLE.encode())[:-20], "damaged gzip"),
        (gzip.compress(b" " * 10**6) * 101, "unpacks to more"),
    ],
    ids=["cut short", "too large"],
)
def test_a_bad_gzip_file_is_refused(tmp_path, packed, message):
    with pytest.raises(InputError, match=message):
        replay(tmp_path, packed)


def test_versions_stay_text_and_a_renamed_parameter_gets_its_name_back(tmp_path):
    table = "version,parameter_repeat,instance,cost\n3.1,1,a,5\n3.10,1,a,4\n"
    assert replay(tmp_path, table).best == {"version": "3.10", "repeat": 1}


def test_a_timeout_above_the_recorded_one_is_refused(tmp_path):
    rows = ["x,instance,cost,error,outcome", "1,a,2,,done", f"2,a,inf,{timed_out(7.5).error},timeout"]
    (tmp_path / "runs.csv").write_text("\n".join(rows))

    def study(timeout):
        return {"objective": "time", "target": {"replay": tmp_path / "runs.csv", "timeout": timeout}}

    with pytest.raises(InputError, match=r"timeout must be at most 7\.5"):
        tune(study(8), tmp_path / "out")
    assert tune(study(7.5), tmp_path / "out").best == {"x": 1}
