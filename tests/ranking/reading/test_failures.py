"""A run that failed never wins unnoticed, and tables whose failed runs lose are read as they are."""

import pandas as pd
import pytest

from abc_tune.ranking.reading.results import read_results
from tests.files.advice import refusal

ELK, FOX = [400, 520, 470, 610], [430, 500, 490, 640]


def read(table, **options):
    return read_results(table, **options).to_dict("list")


def runs(failed, cost, sound="ok", column="status"):
    """Two seeds of each method, and a third of Fox on the first instance."""
    rows = [
        (f"g{k}", name, seed, sound, own)
        for name, costs in (("Elk", ELK), ("Fox", FOX))
        for k, own in enumerate(costs)
        for seed in (1, 2)
    ]
    rows.append(("g0", "Fox", 3, failed, cost))
    return pd.DataFrame(rows, columns=["instance", "method", "seed", column, "cost"])


def wide(**columns):
    return pd.DataFrame({"instance": ["g0", "g1", "g2", "g3"], **columns})


@pytest.mark.parametrize(
    "marks",
    [
        {"failed": "CRASHED"},
        {"failed": "MemoryError: no room"},
        {"failed": "out of memory", "sound": "no error"},
        {"failed": False, "sound": True, "column": "is_feasible"},
        {"failed": 1, "sound": 0, "column": "crashed"},
    ],
)
def test_a_failed_run_that_beats_another_is_refused_with_ways_out(marks):
    table = runs(cost=40, **marks)
    offers = dict(refusal(read, table))
    assert read(table, where=offers["where"]) == {"Elk": ELK, "Fox": FOX}
    assert read(table, ignore=offers["ignore"])["Fox"][0] == 300


def test_a_failed_run_that_loses_counts_as_it_is():
    assert read(runs("crashed", 1000))["Fox"][0] == 620
    assert read(runs("crashed", 40), maximise=True)["Fox"][0] == 300
    assert refusal(read, runs("crashed", 1000), maximise=True)


@pytest.mark.parametrize("text", ["timeout", "fail first", "not failed"])
def test_other_texts_are_no_failures(text):
    assert read(runs(text, 40))["Fox"][0] == 300


@pytest.mark.parametrize(("elk", "fox"), [("Elk", "Fox"), ("Elk cost", "Fox cost"), ("GA", "GA LS")])
def test_a_status_in_a_wide_table_is_about_its_own_method(elk, fox):
    def table(statuses):
        return wide(**{elk: ELK, fox: FOX, f"{fox.removesuffix(' cost')} status": statuses})

    assert read(table(["crash", "ok", "ok", "ok"])) == {elk: ELK, fox: FOX}
    offers = dict(refusal(read, table(["ok", "crash", "ok", "ok"])))
    assert read(table(["ok", "crash", "ok", "ok"]), where=offers["where"])[fox] == [430, 490, 640]


@pytest.mark.parametrize("mark", [0, -1, -999])
def test_a_number_that_stands_for_no_result_is_asked_about(mark):
    table = wide(Elk=ELK, Fox=[mark, *FOX[1:]])
    (_, leave), (_, keep) = refusal(read, table)
    assert read(table, ignore=leave) == {"Elk": ELK[1:], "Fox": FOX[1:]}
    assert read(table, ignore=keep) == read(table, maximise=True) == {"Elk": ELK, "Fox": [mark, *FOX[1:]]}
    table = runs("ok", mark)
    assert read(table, ignore=refusal(read, table)[0][1]) == {"Elk": ELK, "Fox": FOX}


@pytest.mark.parametrize(
    "columns",
    [
        {"Elk": [0.4, 1.2, 0.1, 3.0], "Fox": [0, 0.7, 0.3, 2.9]},
        {"Elk": [0, 520, 470, 610], "Fox": [0, 500, 490, 640]},
        {"Elk": [2, 0, 3, 7], "Fox": [-1, 1, 4, 5]},
        {"Elk": [-3.5, 52, 47, 61], "Fox": [-1, 50, 49, 64]},
    ],
)
def test_gaps_and_differences_may_be_zero_or_negative(columns):
    assert read(wide(**columns)) == columns
