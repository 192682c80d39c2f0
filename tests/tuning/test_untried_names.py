"""No other value tells a search what a name is worth, so each gets a run, or else a warning."""

import random

import pytest

from tests.tuning.studies import tune

NAMES = [f"n{number}" for number in range(60)]


def study(names, max_runs, **space):
    space = {"parameters": {"mode": names, "x": {"low": 0.0, "high": 1.0}}, **space}
    instances = {"names": [f"i{number}" for number in range(20)]}
    return {"space": space, "instances": instances, "strategy": "model", "max_runs": max_runs}


def cost(config, instance, seed):
    own = 0 if config["mode"] == "new" else 0.3 + random.Random(config["mode"]).random()
    return own + (config["x"] - 0.3) ** 2 + random.Random(f"{config} {seed}").gauss(0, 0.02)


def untried(result):
    return [warning for warning in result.warnings if "had no run" in warning]


@pytest.mark.parametrize("count", [10, 60])
def test_a_better_name_that_is_added_later_wins(tmp_path, count):
    first = tune(study(NAMES[:count], 250), tmp_path, cost)
    assert (first.runs["mode"].nunique(), untried(first)) == (count, [])
    assert tune(study([*NAMES[:count], "new"], 450), tmp_path, cost).best["mode"] == "new"


def test_a_name_that_the_budget_did_not_reach_is_pointed_out(tmp_path):
    tune(study(NAMES, 250), tmp_path, cost)
    (warning,) = untried(tune(study([*NAMES, "new"], 250), tmp_path, cost))
    assert warning.startswith("1 value had no run, and may be better: 'mode=new'")


def test_a_forbidden_name_is_neither_run_nor_missed(tmp_path):
    result = tune(study([*NAMES[:3], "new"], 60, forbidden=[{"mode": "new"}]), tmp_path, cost)
    assert (set(result.runs["mode"]), untried(result)) == (set(NAMES[:3]), [])


def only_beside_large_x(max_runs):
    """The leaders, whose x is near 0.3, may not take the name `new`."""
    return study([*NAMES[:3], "new"], max_runs, forbidden=["mode == 'new' and x < 0.99"]) | {"repeats": 1}


@pytest.mark.parametrize("seed", range(4))
def test_a_name_that_a_rule_keeps_from_the_leaders_runs_with_other_values(tmp_path, seed):
    result = tune(only_beside_large_x(100) | {"seed": seed}, tmp_path, cost)
    assert ("new" in set(result.runs["mode"]), untried(result)) == (True, [])


def test_also_if_that_takes_another_value_of_a_bound(tmp_path):
    parameters = {"mode": [*NAMES[:3], "new"], "x": {"low": 0.0, "high": 1.0}}
    parameters["y"] = {"low": 0.0, "high": "x", "type": "real"}
    bounded = study([], 300, parameters=parameters, forbidden=["mode == 'new' and y < 0.9"])
    assert "new" in set(tune(bounded | {"repeats": 1}, tmp_path, cost).runs["mode"])


def test_and_is_pointed_out_if_it_has_not(tmp_path):
    (warning,) = untried(tune(only_beside_large_x(40) | {"strategy": "tpe"}, tmp_path, cost))
    assert "'mode=new'" in warning


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_a_name_may_have_run_only_alone_to_try_out_seeds(tmp_path, strategy):
    few = study([*NAMES[:11], "new"], 200) | {"instances": {"names": list("abcde")}, "strategy": strategy}
    assert tune(few, tmp_path, lambda config, *_: cost(config, None, 0)).best["mode"] == "new"
