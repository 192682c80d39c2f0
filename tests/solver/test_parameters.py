import subprocess
import sys
import tomllib
from math import prod
from pathlib import Path

import numpy as np
import pytest

from abc_tune.errors import InputError
from abc_tune.solver.parameters import ALGORITHMS, algorithm_name, complete_config

COLONY = {parameter.name: parameter for parameter in ALGORITHMS["abc"]}


def test_the_colonys_defaults_are_table_2():
    shown = [COLONY[name].show(value) for name, value in complete_config("abc", {}).items()]
    assert shown == ["15", "25%", "0.2", "FI-JSM", "0.25 n", "paper"]


@pytest.mark.parametrize(
    ("name", "given", "canonical"),
    [
        ("population", 15.0, 15),
        ("population", np.int64(1), 1),
        ("population", "1000", 1000),
        ("destroy", "7%", 0.07),
        ("destroy", " 12.5 % ", 0.125),
        ("destroy", 1, 1.0),
        ("ls_probability", -0.0, 0.0),
        ("limit", "0.25 n", 0.25),
        ("ls_type", "fi_jsm", "FI-JSM"),
    ],
)
def test_values_become_canonical(name, given, canonical):
    assert repr(COLONY[name].check(given)) == repr(canonical)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("population", 0, "population is 0, but must be a whole number from 1 to 1000"),
        ("population", 1001, "from 1 to 1000"),
        ("population", 2.5, "whole number"),
        ("population", "200%", "whole number"),
        ("population", 10**400, "whole number"),
        ("population", True, "is True"),
        ("destroy", 25, 'write 0.25 or "25%"'),
        ("destroy", float("nan"), "is nan"),
        ("destroy", "much%", "from 0 to 1"),
        ("limit", float("inf"), "is inf"),
        ("limit", [1], "The default is 0.25"),
        ("ls_type", "FI-JSN", "Did you mean 'FI-JSM'"),
        ("rebuild", None, "Choose from: paper, marginal"),
    ],
)
def test_bad_values_are_refused(name, given, message):
    with pytest.raises(InputError, match=message):
        COLONY[name].check(given)


def test_names_come_in_any_case_and_with_aliases():
    assert [algorithm_name(text) for text in ("ABC", "GA", "MultiS", "Iterated Greedy")] == [
        "abc",
        "genetic",
        "multistart",
        "iterated-greedy",
    ]
    assert complete_config("abc", {"LS_Type": "fi-sw"})["ls_type"] == "FI-SW"


@pytest.mark.parametrize(
    ("algorithm", "config", "message"),
    [
        ("taboo", {}, "Did you mean 'tabu'"),
        ("abc", {"populaton": 3}, "Did you mean 'population'"),
        ("tabu", {"rebuild": "paper"}, "tabu has no parameter 'rebuild'"),
        ("abc", {"limit": 1, "Limit": 2}, "limit is given twice"),
    ],
)
def test_bad_names_are_refused(algorithm, config, message):
    with pytest.raises(InputError, match=message):
        complete_config(algorithm, config)


@pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name != "abc"])
def test_a_rivals_space_is_small_and_holds_its_defaults(algorithm):
    space = tomllib.loads((Path(__file__).parents[2] / "spaces" / f"{algorithm}.toml").read_text())
    assert space["algorithm"] == algorithm
    assert prod(map(len, space["parameters"].values())) <= 150
    for parameter in ALGORITHMS[algorithm]:
        assert parameter.default in [parameter.check(level) for level in space["parameters"][parameter.name]]


def test_parameters_load_without_numpy():
    script = "import sys, abc_tune.solver.parameters; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
