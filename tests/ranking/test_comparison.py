import numpy as np
import pandas as pd
import pytest

from abc_tune.errors import InputError
from abc_tune.ranking.comparison import compare_methods


def steps(rows):
    return pd.DataFrame({"mid": np.arange(rows) + 1, "low": np.arange(rows), "high": np.arange(rows) + 2})


def test_verdicts_point_both_ways():
    result = compare_methods(steps(7), control="mid")
    assert list(result.average_ranks.items()) == [("low", 1), ("mid", 2), ("high", 3)]
    assert [(rival, t.r_plus, t.holm_p, t.effect, t.verdict) for rival, t in result.wilcoxon.items()] == [
        ("low", 0, 4 / 128, -1, "rival better"),
        ("high", 28, 4 / 128, 1, "control better"),
    ]
    assert result.notes == ()


def test_maximising_turns_the_order_round():
    result = compare_methods(steps(9), maximise=True)
    assert (result.control, result.wilcoxon["low"].verdict) == ("high", "control better")


def test_a_control_picked_by_rank_pays_for_every_pair():
    picked, named = compare_methods(steps(9)), compare_methods(steps(9), control="low")
    assert (picked.wilcoxon["mid"].holm_p, named.wilcoxon["mid"].holm_p) == (6 / 512, 4 / 512)
    assert "all 3 pairs" in picked.notes[0]


@pytest.mark.parametrize("rows", [1, 6])
def test_too_few_rows_give_no_verdict(rows):
    result = compare_methods(steps(rows), control="low")
    assert {test.verdict for test in result.wilcoxon.values()} == {"not told apart"}
    assert f"at least 7, and the table has {rows}" in result.notes[0]


def test_tied_rows_do_not_count_as_evidence():
    result = compare_methods(pd.DataFrame({"a": [0] * 40, "b": [1] * 4 + [0] * 36}))
    assert result.wilcoxon["b"].verdict == "not told apart"
    assert "they differ on 4 of 40" in result.notes[0]


def test_all_tied():
    result = compare_methods(pd.DataFrame({"a": range(9), "b": range(9)}))
    assert result.friedman.p_value == result.wilcoxon["b"].holm_p == 1
    assert "tie on every row" in result.notes[0]


@pytest.mark.parametrize("mean", [(1 / 3 + 1 / 6 + 1e-16), 0.499999999999999, (0.7 - 0.2)])
def test_results_that_differ_only_by_rounding_tie_in_every_test(mean):
    assert mean != 0.5
    result = compare_methods(pd.DataFrame({"a": [mean] * 9, "b": [0.5] * 9}))
    assert result.average_ranks == {"a": 1.5, "b": 1.5}
    assert result.friedman.p_value == result.wilcoxon["b"].p_value == 1


@pytest.mark.parametrize(("low", "high"), [(1, 1 + 1e-13), (2**52, 2**52 + 1), (0, 1e-300), (1e300, np.inf)])
def test_small_true_differences_count(low, high):
    result = compare_methods(pd.DataFrame({"a": [high] * 9, "b": [low] * 9}))
    assert result.average_ranks == {"b": 1, "a": 2}
    assert result.friedman.p_value == result.wilcoxon["a"].p_value == 2 / 512


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.DataFrame({"a": [1, 2]}), "only one method, 'a'"),
        (pd.DataFrame(), "no methods"),
        (pd.DataFrame({"a": [], "b": []}), "no rows"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "two methods named 'a'"),
        (pd.DataFrame({"a": [1, 2], "b": [None, "x"]}, index=["i", "j"]), r"'b' on 'i' \(and 1 more\)"),
    ],
)
def test_unusable_tables(table, message):
    with pytest.raises(InputError, match=message):
        compare_methods(table)


def test_unknown_control():
    with pytest.raises(InputError, match="Did you mean 'high'"):
        compare_methods(steps(3), control="HIGH")
