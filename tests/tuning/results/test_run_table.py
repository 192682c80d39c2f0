import math

import numpy as np
import pytest

from abc_tune import InputError
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.run_table import read_run_table


def read(tmp_path, text):
    (tmp_path / "runs.csv").write_text(text)
    return read_run_table(tmp_path / "runs.csv")


def test_outcomes_are_read_and_a_capped_run_is_no_run(tmp_path):
    table = read(
        tmp_path,
        "x,instance,cost,outcome\n1,a,3,done\n2,a,inf,timeout\n3,a,inf,failed\n"
        "1,b,inf,rejected\n2,b,inf,capped\n3,b,4,done\n",
    )
    assert table.columns == ["x"]
    np.testing.assert_array_equal(table.costs, [[3, math.inf, math.inf], [math.inf, math.nan, 4]])
    assert table.outcomes.tolist() == [
        [Outcome.DONE, Outcome.TIMEOUT, Outcome.FAILED],
        [Outcome.REJECTED, Outcome.DONE, Outcome.DONE],
    ]


def test_without_outcomes_an_infinite_cost_is_a_rejection(tmp_path):
    table = read(tmp_path, "x,instance,cost\n1,a,3\n2,a,inf\n")
    assert table.outcomes.tolist() == [[Outcome.DONE, Outcome.REJECTED]]


def test_tables_that_differ_only_in_an_outcome_have_different_digests(tmp_path):
    text = "x,instance,cost,outcome\n1,a,3,done\n2,a,inf,{}\n"
    assert read(tmp_path, text.format("timeout")).digest != read(tmp_path, text.format("failed")).digest


def test_a_parameter_may_be_called_outcome(tmp_path):
    assert read(tmp_path, "outcome,instance,cost\nfirst,a,3\nbest,a,2\n").configs == [("first",), ("best",)]


def test_an_unknown_outcome_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 3, column 'outcome': 'late' is no outcome"):
        read(tmp_path, "x,instance,cost,outcome\n1,a,3,done\n2,a,inf,late\n")
