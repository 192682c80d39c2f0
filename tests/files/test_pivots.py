"""Pivot tables, as pandas and spreadsheets save them."""

import itertools

import pandas as pd
import pytest

from abc_tune.errors import InputError
from abc_tune.problem.reading.reader import read_instance
from abc_tune.ranking.reading.results import read_results
from tests.files.advice import refusal
from tests.files.samples import save

VALUES = [[4, 9, 6], [7, 3, 8], [5, 11, 2], [12, 6, 10]]


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    def write(frame):
        path = tmp_path / f"pivot.{request.param}"
        (frame.to_csv if request.param == "csv" else frame.to_excel)(path)
        return path

    return write


def pivot(index, columns, value, names, aggfunc="mean"):
    rows = [
        (f"r{k}", name, cell) for k, row in enumerate(VALUES) for name, cell in zip(names, row, strict=True)
    ]
    runs = pd.DataFrame(rows, columns=[index, columns, value])
    return runs.pivot_table(index=index, columns=columns, values=[value], aggfunc=aggfunc)


@pytest.mark.parametrize("aggfunc", ["mean", ["mean"]])
@pytest.mark.parametrize("machines", [("Drill", "Mill", "Saw"), (1, 2, 3)])
@pytest.mark.parametrize("index", ["job", "gearbox"])
def test_the_rows_of_a_pivot_of_times_stay_the_jobs(saved, index, machines, aggfunc):
    instance = read_instance(saved(pivot(index, "machine", "time", machines, aggfunc)))
    assert (instance.machines, instance.times.tolist()) == (tuple(map(str, machines)), VALUES)


@pytest.mark.parametrize("aggfunc", ["mean", ["mean"]])
@pytest.mark.parametrize("index", ["instance", "graph"])
def test_the_rows_of_a_pivot_of_results_stay_the_instances(saved, index, aggfunc):
    frame = read_results(saved(pivot(index, "method", "cost", ("Elk", "Fox", "Gnu"), aggfunc)))
    assert (list(frame), frame.to_numpy().tolist()) == (["Elk", "Fox", "Gnu"], VALUES)


@pytest.mark.parametrize("change", [("", "My results\n\nBy me\n"), ("\n", "\n\n"), ("\n", ",\n")])
def test_a_pivot_may_have_titles_empty_rows_and_empty_columns(tmp_path, change):
    text = pivot("instance", "method", "cost", ("Elk", "Fox", "Gnu")).to_csv(lineterminator="\n")
    old, new = change
    assert list(read_results(save(tmp_path, text.replace(old, new) if old else new + text))) == [
        "Elk",
        "Fox",
        "Gnu",
    ]


def test_a_pivot_may_have_two_columns_of_keys(saved):
    frame = pivot("instance", "method", "cost", ("Elk", "Fox", "Gnu"))
    frame.index = pd.MultiIndex.from_product([["a", "b"], [20, 50]], names=["instance", "size"])
    assert read_results(saved(frame)).to_numpy().tolist() == VALUES


def test_the_statistics_of_a_pivot_are_no_methods(saved):
    frame = pivot("instance", "method", "cost", ("Elk", "Fox", "Gnu"))["cost"]
    path = saved(pd.concat({"mean": frame, "std": frame / 10}, axis=1))
    with pytest.raises(InputError, match='--value "mean"'):
        read_results(path)
    assert read_results(path, value="mean").to_numpy().tolist() == VALUES


@pytest.mark.parametrize("title", [",Minutes,,", "Plan,Week 3,,"])
@pytest.mark.parametrize("corner", ["job", "Gearbox"])
def test_a_job_without_times_under_a_title_is_no_name_of_an_index(tmp_path, title, corner):
    with pytest.raises(InputError, match="pin"):
        read_instance(save(tmp_path, f"{title}\n{corner},Saw,Mill,Drill\npin,,,\nrod,3,5,4\n"))


@pytest.mark.parametrize("title", [",cost,,", "Results,Five runs each,,"])
def test_a_comment_under_the_header_does_not_turn_a_table(tmp_path, title):
    content = f"{title}\nmethod,a,b,c\n# lower is better,,,\nElk,4,9,6\nFox,7,3,8\n"
    assert list(read_results(save(tmp_path, content))) == ["Elk", "Fox"]


def test_a_row_that_ends_like_a_total_is_no_header(tmp_path):
    frame = read_results(save(tmp_path, "instance,Elk,Fox,\na,4,9,mean\nb,7,3,mean\n"))
    assert frame.to_dict("list") == {"Elk": [4, 7], "Fox": [9, 3]}


def test_the_columns_of_a_spreadsheets_pivot_may_be_numbers(tmp_path):
    rows = "".join(f"r{k},{a},{b},{c},{a + b + c}\n" for k, (a, b, c) in enumerate(VALUES))
    frame = read_results(
        save(tmp_path, f"Sum of cost,Column Labels,,,\nRow Labels,10,20,50,Grand Total\n{rows}")
    )
    assert (list(frame), frame.to_numpy().tolist()) == (["10", "20", "50"], VALUES)


def runs_of(seeds):
    """Each method's mean is its entry in VALUES. Of three seeds, only the second gives that too."""
    rows = [
        (f"r{k}", name, seed, cell + 20 * (own[1] - seed) if len(own) > 1 else cell)
        for k, row in enumerate(VALUES)
        for name, cell, own in zip(("Elk", "Fox", "Gnu"), row, seeds, strict=True)
        for seed in own
    ]
    return pd.DataFrame(rows, columns=["instance", "method", "seed", "cost"])


@pytest.mark.parametrize(
    "seeds", [[(1, 2, 3)] * 3, [(1, 2, 3), (1,), (1,)], [(1, 2, 3), (11, 12, 13), (21, 22, 23)]]
)
@pytest.mark.parametrize(
    ("columns", "name"), [("method seed", "instance"), ("method seed", "graph"), ("seed method", "instance")]
)
def test_seeds_in_a_pivot_are_averaged_only_when_asked(tmp_path, seeds, columns, name):
    frame = runs_of(seeds).pivot(index="instance", columns=columns.split(), values="cost").rename_axis(name)
    path, value = save(tmp_path, frame.to_csv()), sorted(set(itertools.chain(*seeds)))
    with pytest.raises(InputError, match=f'repeats, add --value "{",".join(map(str, value))}"'):
        read_results(path)
    assert read_results(path, value=value)[["Elk", "Fox", "Gnu"]].to_numpy().tolist() == VALUES


@pytest.mark.parametrize(
    "change", [lambda x: x.rename_axis(None).to_csv(), lambda x: x.reset_index().to_csv(index=False)]
)
def test_a_row_of_seeds_needs_no_name_of_the_index_under_it(tmp_path, change):
    frame = runs_of([(1, 2, 3)] * 3).pivot(index="instance", columns=["method", "seed"], values="cost")
    assert read_results(save(tmp_path, change(frame)), value="1,2,3").to_numpy().tolist() == VALUES


@pytest.mark.parametrize("columns", [["method", "seed"], ["seed", "method"]])
def test_numbered_methods_are_not_offered_as_repeats_of_seeds(tmp_path, columns):
    runs = runs_of([(1, 2, 3)] * 3).replace({"Elk": "Alg1", "Fox": "Alg2", "Gnu": "Alg3"})
    path = save(tmp_path, runs.pivot(index="instance", columns=columns, values="cost").to_csv())
    with pytest.raises(InputError, match='add --value "1,2,3"') as error:
        read_results(path)
    assert "Alg" not in str(error.value)


def test_merged_names_may_cover_only_two_seeds(tmp_path):
    path = save(tmp_path, ",Elk,,Fox,,Gnu\ninstance,1,2,1,2,1\na,10,12,20,24,5\nb,11,13,21,25,6\n")
    assert read_results(path, value="1,2").to_numpy().tolist() == [[11, 22, 5], [12, 23, 6]]


def test_seeds_may_be_written_with_a_decimal_point(tmp_path):
    frame = runs_of([(1.0, 2.0, 3.0)] * 3).pivot(index="instance", columns=["method", "seed"], values="cost")
    path = save(tmp_path, frame.to_csv())
    with pytest.raises(InputError, match=r'repeats, add --value "1\.0,2\.0,3\.0"'):
        read_results(path)
    assert read_results(path, value="1.0,2.0,3.0").to_numpy().tolist() == VALUES


@pytest.mark.parametrize(
    ("content", "value"),
    [
        (",Elk,,Fox,,Gnu\ninstance,cost,time,cost,time,\na,4,1,9,1,6\nb,7,2,3,2,8\n", "cost"),
        (",Elk,,Fox,,\ninstance,cost,time,cost,time,Gnu\na,4,1,9,1,6\nb,7,2,3,2,8\n", "cost"),
        (",Elk,,Gnu,Fox,\ninstance,cost,time,Gnu,cost,time\na,4,1,6,9,1\nb,7,2,8,3,2\n", "cost"),
        (",Gnu,Elk,,Fox,\ninstance,,cost,time,cost,time\na,6,4,1,9,1\nb,8,7,2,3,2\n", "cost"),
        (",time,,cost,,\ninstance,Elk,Fox,Elk,Fox,Gnu\na,1,1,4,9,6\nb,2,2,7,3,8\n", "cost"),
        (",Elk,,Fox,,Gnu\ninstance,1,2,1,2,\na,3,5,8,10,6\nb,6,8,2,4,8\n", "1,2"),
    ],
)
def test_a_column_with_one_name_under_a_header_of_two_rows_may_be_a_method(tmp_path, content, value):
    def read(**options):
        return read_results(save(tmp_path, content), value=value, **options).to_dict("list")

    pair = {"Elk": [4, 7], "Fox": [9, 3]}
    assert refusal(read) == [("ignore", ["Gnu"]), ("ignore", ["not Gnu"])]
    assert read(ignore="Gnu") == read(methods="Elk,Fox") == pair
    assert read(ignore="not Gnu") == read(methods="Elk,Fox,Gnu") == pair | {"Gnu": [6, 8]}


@pytest.mark.parametrize(
    ("upper", "lower", "cell"), [("Optimum", "", 38), ("", "Time limit", 60), ("", "iters", 9000)]
)
def test_a_column_with_one_name_that_is_no_method_is_left_out(tmp_path, upper, lower, cell):
    header = f",Elk,,Fox,,{upper}\ninstance,cost,time,cost,time,{lower}"
    path = save(tmp_path, f"{header}\na,40,1,44,1,{cell}\nb,52,2,50,2,{cell + 9}\n")
    assert read_results(path, value="cost").to_dict("list") == {"Elk": [40, 52], "Fox": [44, 50]}


def test_seeds_may_stand_side_by_side_in_a_long_table(tmp_path):
    frame = runs_of([(1, 2, 3)] * 3).pivot(index=["instance", "method"], columns="seed", values="cost")
    path = save(tmp_path, frame.add_prefix("run").to_csv())
    with pytest.raises(InputError, match='add --value "run1,run2,run3"'):
        read_results(path)
    assert read_results(path, value="run1,run2,run3").to_numpy().tolist() == VALUES


@pytest.mark.parametrize("name", ["method", None])
@pytest.mark.parametrize("value", ["2", "1,2,3"])
def test_methods_down_the_side_of_a_pivot_are_never_taken_for_instances(tmp_path, name, value):
    frame = runs_of([(1, 2, 3)] * 3).pivot(index="method", columns=["instance", "seed"], values="cost")
    path = save(tmp_path, frame.rename_axis(name).to_csv())
    options = dict(refusal(read_results, path, value=value))
    results = read_results(path, value=value, method=options["method"])
    assert (list(results), results.to_numpy().tolist()) == (["Elk", "Fox", "Gnu"], VALUES)
