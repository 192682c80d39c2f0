import pandas as pd
import pytest

from abc_tune.errors import InputError
from abc_tune.ranking.reading.results import read_results
from tests.files.samples import said, save, save_workbook

WIDE = "instance,ABC,GA\n007,10,-2.5\nNA,30,41\n"
LONG = "instance,method,cost\n007,ABC,10\n007,GA,-2.5\nNA,GA,41\nNA,ABC,30\n"
EXPECTED = {"ABC": {"007": 10, "NA": 30}, "GA": {"007": -2.5, "NA": 41}}


def read(tmp_path, content, **options):
    return read_results(save(tmp_path, content), **options)


@pytest.mark.parametrize(
    "content",
    [
        WIDE,
        LONG,
        WIDE.replace("instance", ""),
        WIDE.replace(",", ";").replace(".", ",").replace("-", "\u2212").encode("utf-16"),
        "instance,ABC,GA\n007,10%,-2.5 %\nNA,30%,41%\n",
        LONG.replace("instance,method,cost", "Data set,Algorithm,Mean gap"),
    ],
)
def test_wide_and_long_give_the_same_floats(tmp_path, content):
    results = read(tmp_path, content)
    assert results.to_dict() == EXPECTED
    assert list(results.dtypes) == [float, float]
    assert results.attrs["notes"] == ()


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Table 4\n" + WIDE, "row 1: Table 4"),
        (WIDE + "Average,20,19.25\nAvg. rank,1.5,1.5\nBest,10,\n", "'Average', 'Avg. rank', 'Best'"),
        (WIDE + ",40,38.5\n", "Left out as totals"),
        (LONG + "Mean,ABC,20\n", "Mean"),
        (LONG.replace("NA,GA", "NA,ga"), "ga as GA"),
        ("instance,n,m,ABC,GA\n007,20,5,10,-2.5\nNA,50,5,30,41\n", "'n', 'm'"),
        (
            "instance,Best known,ABC,GA,mean,winner\n007,1,10,-2.5,4,GA\nNA,1,30,41,35,ABC\n",
            "'Best known', 'winner'",
        ),
        ("instance,ABC,ABC time,GA,GA time\n007,10,1,-2.5,1\nNA,30,1,41,1\n", "'ABC time', 'GA time'"),
        ("method,007,NA\nABC,10,30\nGA,-2.5,41\n", "Each row was read as a method"),
        (LONG.replace("ABC,10", "ABC,8\n007,ABC,12"), "mean of 1 to 2 repeats"),
        ("instance,seed,ABC,GA\n007,1,8,-2\n007,2,12,-3\nNA,1,30,40\nNA,2,30,42\n", "mean of 2 repeats"),
    ],
)
def test_what_is_no_method_or_instance_is_left_out_aloud(tmp_path, content, note):
    results = read(tmp_path, content)
    assert results.to_dict() == EXPECTED
    assert note in said(results.attrs["notes"])


def test_sizes_name_the_instances_where_nothing_else_does(tmp_path):
    results = read(tmp_path, "n,m,ABC,GA\n200,50,5004,5138\n200,20,16988,17345\nMean,,1,2\n")
    assert results.to_dict("index") == {
        "n=200 m=50": {"ABC": 5004, "GA": 5138},
        "n=200 m=20": {"ABC": 16988, "GA": 17345},
    }


def test_a_first_column_that_counts_the_rows_is_no_method(tmp_path):
    results = read(tmp_path, "Lauf,A,B\n1,5,6\n2,8,7\n3,9,9\n")
    assert results.to_dict("index")["2"] == {"A": 8, "B": 7}
    assert "'Lauf' was read as the instances' numbers" in said(results.attrs["notes"])


def test_instances_of_one_name_and_two_sizes_are_not_averaged(tmp_path):
    results = read(tmp_path, "instance,n,method,cost\n1,10,A,1\n1,20,A,2\n")
    assert results.to_dict() == {"A": {"1 n=10": 1, "1 n=20": 2}}


def test_an_unknown_descriptor_is_pointed_out_and_can_be_left_out(tmp_path):
    content = "instance,k,ABC,GA\na,200,500,510\nb,300,700,690\n"
    assert "'k' was read as a method" in said(read(tmp_path, content).attrs["notes"])
    assert list(read(tmp_path, content, methods="abc, GA")) == ["ABC", "GA"]


def test_methods_with_suspect_names_are_kept_or_can_be_named(tmp_path):
    content = "instance,Branch and bound,2-opt,Best fit,Best\na,5,4,3,3\nb,6,7,8,6\n"
    assert list(read(tmp_path, content)) == ["Branch and bound", "2-opt", "Best fit"]
    assert list(read(tmp_path, content, methods=["Best", "2-opt"])) == ["Best", "2-opt"]
    assert list(read(tmp_path, LONG, methods="GA")) == ["GA"]


def test_a_method_may_be_called_heuristic(tmp_path):
    results = read(tmp_path, "instance,Heuristic,GA\na,5,6\nb,5,4\n")
    assert results.to_dict() == {"Heuristic": {"a": 5, "b": 5}, "GA": {"a": 6, "b": 4}}


def test_equal_means_tie_exactly(tmp_path):
    results = read(tmp_path, "instance,method,cost\na,A,0.1\na,A,0.2\na,B,0.15\na,B,0.15\n")
    assert results.loc["a"].tolist() == [0.15, 0.15]


def test_of_two_measures_one_must_be_chosen(tmp_path):
    content = "instance,method,gap,time\na,A,1,5\na,B,2,6\n"
    with pytest.raises(InputError, match=r"any of 'gap', 'time'.*--value"):
        read(tmp_path, content)
    assert read(tmp_path, content, value="Time").loc["a"].tolist() == [5, 6]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (WIDE.replace("41", ""), "row 3, column 'GA': the result is missing"),
        (WIDE.replace("41", "NaN"), "row 3, column 'GA': 'NaN' is not a number"),
        (WIDE.replace("41", "41%"), "'41%' is not a number"),
        ("instance,A,B\na,1,n/a\nb,2,n/a\n", "row 2, column 'B'"),
        (LONG.replace("NA,GA,41\n", ""), "row 4: 'NA' has no result for 'GA'"),
        (WIDE + "NA,1,2\n", "row 4, column 'instance': the instance 'NA' is in row 3 too"),
        (WIDE.replace("GA", "ABC"), "two methods have this name"),
        ("population,instance,repeat,cost\n10,a,0,5\n15,a,0,6\n", "not clear what the methods are"),
        ("method\nA\nB\n", "not clear what the methods are"),
        ("a,1,2\nb,3,4\n", "looks like data"),
        # A failed run switches off no doubt.
        (
            "instance,nv,nc,A,B\na,20,91,700,710\nb,50,218,1500,1490\nc,75,325,990,999\nd,9,40,inf,300",
            "sizes",
        ),
        ("instance,A,B,C\na,700,0,inf\nb,500,510,inf\nc,900,905,inf\nd,610,620,615", "0 is unlike"),
        ("instance,A,B\ngcd,4,7\nsort,9,3\nfib,5,8\nsum,inf,2", "'sum': its name suggests"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_frames_and_workbooks_are_read_alike(tmp_path):
    wide = pd.DataFrame(EXPECTED)
    long = wide.rename_axis("instance").reset_index().melt("instance", var_name="method")
    book = save_workbook(
        tmp_path, {"Results": [["instance", "ABC", "GA"], ["007", 10, -2.5], ["NA", 30, 41]]}
    )
    for source in (wide, long, book):
        assert read_results(source).to_dict() == EXPECTED


def test_a_frame_keeps_every_digit_and_every_column():
    frame = pd.DataFrame({"A": [1.0, 2.0, 3.0, 7.0], "B": [1 / 3, 0.1 + 0.2, 1e-20, 1e20]})
    assert read_results(frame).to_numpy().tolist() == frame.to_numpy().tolist()


def test_an_improvement_is_no_method_but_min_min_is(tmp_path):
    content = "instance,Min-Min,Max-Min,Rank-AS,AS,AS-time,Improvement (%)\na,5,6,7,9,1,2\nb,8,4,6,9,1,3\n"
    assert list(read(tmp_path, content)) == ["Min-Min", "Max-Min", "Rank-AS", "AS"]


def test_a_constant_setting_is_refused_but_a_constant_gap_of_0_is_not(tmp_path):
    content = "function,D,ours,tabu\nf,30,100,110\ng,30,20,119\nh,30,114,128\n"
    with pytest.raises(InputError, match=r'column .D.: is this a method.*--methods "ours,tabu"'):
        read(tmp_path, content)
    assert list(read(tmp_path, content.replace(",30,", ",0,"))) == ["D", "ours", "tabu"]


def test_a_frame_keeps_a_method_whose_results_count_up():
    frame = pd.DataFrame({"SA": [1, 2, 3], "GA": [2, 1, 5], "TS": [4, 4, 2]})
    assert read_results(frame).to_dict("list") == frame.to_dict("list")


def test_methods_may_be_named_above_their_measures(tmp_path):
    content = ",ABC,,GA,\ninstance,cost,time,cost,time\n007,10,1,-2.5,2\nNA,30,3,41,4\n"
    with pytest.raises(InputError, match='--value "cost"'):
        read(tmp_path, content)
    assert read(tmp_path, content, value="cost").to_dict() == EXPECTED
    assert read(tmp_path, content, value="Time").to_dict("list") == {"ABC": [1, 3], "GA": [2, 4]}


def test_a_decorated_result_is_not_called_missing(tmp_path):
    with pytest.raises(InputError, match="Write one plain number"):
        read(tmp_path, WIDE.replace("41", "41 ± 1.2"))


@pytest.mark.parametrize("levels", [["method", "seed"], ["seed", "method"]])
def test_repeats_side_by_side_are_averaged_by_the_refusals_advice(levels):
    costs = {"GA": (1, 8, 9), "SA": (2, 3, 4)}  # The first seed alone has another winner.
    runs = [(f"i{i}", m, f"run {s}", 10 * i + costs[m][s]) for i in (1, 2) for m in costs for s in range(3)]
    frame = pd.DataFrame(runs, columns=["instance", "method", "seed", "cost"])
    pivot = frame.pivot(index="instance", columns=levels, values="cost")
    with pytest.raises(InputError, match='are repeats, add --value "run 0,run 1,run 2"'):
        read_results(pivot)
    results = read_results(pivot, value="run 0,run 1,run 2")
    assert results.to_dict() == {"GA": {"i1": 16, "i2": 26}, "SA": {"i1": 13, "i2": 23}}
    assert "Each result is the mean of 3 repeats." in results.attrs["notes"]


def test_different_measures_are_never_averaged(tmp_path):
    with pytest.raises(InputError, match="Name one to rank"):
        read(tmp_path, ",GA,,SA,\ninstance,cost,time,cost,time\na,4,1,5,2\nb,6,3,9,1\n", value="cost,time")


@pytest.mark.parametrize("maximise", [False, True])
def test_infinity_loses_and_fewer_such_repeats_are_better(tmp_path, maximise):
    bad = "-inf" if maximise else "Inf"
    costs = {"safe": (-900, 900), "risky": (0.5, bad), "broken": (bad, bad)}
    rows = [f"{i},{method},{seed},{costs[method][seed]}" for i in "ab" for method in costs for seed in (0, 1)]
    results = read(tmp_path, "\n".join(["instance,method,seed,cost", *rows]), maximise=maximise)
    assert results.loc["a"].sort_values(ascending=not maximise).index.tolist() == list(costs)
    assert results.loc["a"].is_unique
    assert "worse than any number, in 6 results" in results.attrs["notes"][0]


def test_an_infinity_that_would_win_is_refused_with_a_warning_against_leaving_it_out(tmp_path):
    with pytest.raises(InputError, match="write -inf: to leave it out would favour its method"):
        read(tmp_path, "instance,GA,SA\na,4,inf\nb,6,9\nc,7,8\n", maximise=True)


@pytest.mark.parametrize(
    "header",
    [
        ",mean,mean,mean,std,std\nmethod,GA,SA,LP,GA,SA\ninstance,,,,,",
        ",mean,,,std,\ninstance,GA,SA,LP,GA,SA",
    ],
)
def test_a_method_with_one_measure_stays_in_a_pivot(tmp_path, header):
    pivot = f"{header}\na,4,9,3,1,2\nb,7,5,4,1,2\n"
    assert read(tmp_path, pivot, value="mean")["LP"].tolist() == [3, 4]


def test_with_equal_failures_the_other_repeats_decide(tmp_path):
    costs = {"slow": (900, 800, "inf"), "quick": (1, "inf", 2), "sound": (5000, 6000, 7000)}
    rows = [f"{i},{m},{seed},{cost}" for i in "ab" for m in costs for seed, cost in enumerate(costs[m])]
    results = read(tmp_path, "\n".join(["instance,method,seed,cost", *rows]))
    assert results.loc["a", "sound"] < results.loc["a", "quick"] < results.loc["a", "slow"]


def test_failed_runs_are_read_among_percentages_and_totals(tmp_path):
    text = "instance,A,B,C\na,91%,80%,-inf\nb,-inf%,70%,-inf\nc,85%,60%,-inf\nMean,-inf,70%,-inf"
    results = read(tmp_path, text, maximise=True)
    assert results.index.tolist() == ["a", "b", "c"]
    assert results.loc["b"].tolist() == [float("-inf"), 70, float("-inf")]


def test_a_column_after_a_pivot_is_no_method(tmp_path):
    pivot = ",time,,cost,,\ninstance,GA,SA,GA,SA,vehicles\na,1,2,40,90,3\nb,3,2,70,50,4\n"
    results = read(tmp_path, pivot, value="cost")
    assert results.columns.tolist() == ["GA", "SA"]
    assert "Left out, with no 'cost' in the header: 'vehicles'." in results.attrs["notes"]


def test_a_method_with_a_seed_of_its_own_is_ranked_or_named(tmp_path):
    pivot = "method,GA,GA,SA,SA,CP\nseed,1,2,1,2,0\ninstance,,,,,\na,4,6,9,7,3\nb,7,5,4,8,2\n"
    with pytest.raises(InputError, match='add --value "1,2,0"'):
        read(tmp_path, pivot)
    assert read(tmp_path, pivot, value=[1, 2, 0]).loc["a"].to_dict() == {"GA": 5, "SA": 8, "CP": 3}
    assert (
        "Left out, with no '1', '2' in the header: 'CP'." in read(tmp_path, pivot, value="1,2").attrs["notes"]
    )


def test_a_method_added_to_a_pivoted_frame_is_ranked():
    columns = pd.MultiIndex.from_tuples([("cost", "GA"), ("cost", "SA"), ("LP", "")])
    frame = pd.DataFrame([[4, 9, 3], [7, 5, 4]], ["a", "b"], columns)
    assert read_results(frame).columns.tolist() == ["GA", "SA", "LP"]


def test_a_first_method_that_mostly_failed_does_not_name_the_instances(tmp_path):
    assert read(tmp_path, "A,B\n1.5,2\ninf,4\ninf,6\n").columns.tolist() == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("instance,A,A status,B,B status\na,10,OPT,12,OPT\nb,inf,INF,14,OPT\nc,15,OPT,14,OPT", (3, 2)),
        ("instance,Greedy,Exact,Weighted sum\na,10,inf,inf\nb,20,inf,inf\nc,15,inf,inf", (3, 3)),
        ("instance,A,B\na,inf,3\nb,2,5\nc,6,4\nMean,4,4", (3, 2)),
        ("instance,A,B,C\na,0,3,9\nb,1,5,6\nc,7,inf,19\nd,12,8,inf", (4, 3)),
        ("instance,GA,SA,Rank GA\na,10,11,inf\nb,20,19,inf\nc,30,32,inf\nd,15,14,9", (4, 3)),
    ],
)
def test_failed_runs_neither_raise_nor_settle_a_doubt(tmp_path, text, shape):
    assert read(tmp_path, text).shape == shape


def test_ignoring_a_group_of_a_frame_spares_the_columns_after_it():
    columns = pd.MultiIndex.from_tuples([("quick", "GA"), ("exact", "CP"), ("LP", "")])
    frame = pd.DataFrame([[4, 9, 3], [7, 5, 4]], ["a", "b"], columns)
    assert read_results(frame, ignore="exact").columns.tolist() == ["GA", "LP"]


@pytest.mark.parametrize(
    ("text", "options", "problem"),
    [
        (",A,,B,\ninstance,r1,r2,r1,r2\na,3,3,2,TO\nb,6,6,5,TO", {"value": "r1,r2"}, "'TO' is not a number"),
        ("instance,A,B,C\na,1,2,inf\nb,3,4,TO\nc,5,7,inf", {}, "'TO' is not a number"),
        ("instance,A,B,C\na,1,2,inf\nb,3,4,\nc,5,7,inf", {}, "row 3, column 'C': the result is missing"),
        (",CP,,GA,\ninstance,time,obj,time,best\na,1,30,2,40\nb,3,50,2,60", {}, "Name one to rank"),
        (",A,,B,,LB,\ninstance,1,2,1,2,1,2\na,3,4,5,6,1,1\nb,5,6,3,4,2,2", {"value": "1,2"}, "'LB'"),
        ("method,a,b\nA,1,2\nB,3,4", {"method": "method", "value": "a"}, "Leave out the option value"),
    ],
)
def test_no_result_of_a_method_is_passed_over(tmp_path, text, options, problem):
    with pytest.raises(InputError, match=problem):
        read(tmp_path, text, **options)


@pytest.mark.parametrize("sign", [1, -1])
def test_failed_repeats_order_methods_however_small_the_other_results(sign):
    inf = float("inf")
    runs = {"A": (9e9, 9e9), "B": (1e-8, inf), "C": (inf, 1e-5), "D": (inf, inf)}
    rows = [("a", name, seed, sign * x) for name, own in runs.items() for seed, x in enumerate(own)]
    frame = pd.DataFrame(rows, columns=["instance", "method", "seed", "cost"])
    a, b, c, d = sign * read_results(frame, maximise=sign < 0).loc["a"]
    assert 9e9 == a < b < c < d == inf


def test_a_method_without_a_part_is_no_measure(tmp_path):
    text = "instance,Full,No memory,No restart\na,10,12,13\nb,20,23,22"
    assert read(tmp_path, text).shape == (2, 3)
    with pytest.raises(InputError, match="second measure"):
        read(tmp_path, text.replace("memory", "evals"))
