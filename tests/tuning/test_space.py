from itertools import product
from pathlib import Path

import numpy as np
import pytest

from abc_tune.errors import InputError
from abc_tune.tuning.inputs.space_file import load_space
from abc_tune.tuning.space import Parameter, Range, Space, config_key
from abc_tune.tuning.strategies.candidates import first_candidates
from abc_tune.tuning.strategies.tpe.sampler import Sampler

MODE = Parameter("mode", ("a", "b"))
DEPTH = Parameter("depth", (1, 2, 3), when={"mode": ("b",)})


def test_configurations_that_differ_only_in_inactive_parameters_count_once():
    space = Space((MODE, DEPTH), forbidden=({"depth": (3,)},))
    assert space.points == 3
    assert space.configurations == [{"mode": "a"}, {"mode": "b", "depth": 1}, {"mode": "b", "depth": 2}]


def test_a_parameter_whose_parent_is_inactive_is_inactive():
    space = Space((MODE, DEPTH, Parameter("width", (5, 6), when={"depth": (1,)})))
    assert space.admit({"mode": "a", "depth": 1, "width": 5}) == {"mode": "a"}


def test_samples_are_distinct_and_allowed():
    space = Space((MODE, DEPTH), forbidden=({"depth": (3,)},))
    assert sorted(map(str, space.sample(np.random.default_rng(0), 200))) == sorted(
        map(str, space.configurations)
    )


@pytest.mark.parametrize(
    ("span", "middle"),
    [(Range(0, 1), 0.5), (Range(0.01, 100, log=True), 1.0), (Range(1, 9, integer=True), 5)],
)
def test_a_range_runs_from_end_to_end_on_its_scale(span, middle):
    assert [span.at(0), span.at(0.5), span.at(1)] == [span.low, middle, span.high]
    assert span.share(middle) == pytest.approx(0.5)


def test_an_integer_range_gives_each_integer_the_same_room():
    values = [Range(1, 4, integer=True).at((step + 0.5) / 400) for step in range(400)]
    assert np.bincount(values).tolist() == [0, 100, 100, 100, 100]


def space_of(**table):
    return load_space(table, Path(), None, None).space


UNIT = {"low": 0.0, "high": 1.0}


def test_a_conditional_space_is_counted_and_listed_by_its_real_configurations():
    methods = [f"m{n}" for n in range(12)]
    own = {f"{m}_size": {"levels": list(range(10)), "when": {"method": m}} for m in methods}
    space = space_of(parameters={"method": methods, **own}, forbidden="m0_size > 6")
    assert (space.points, space.listable, len(space.configurations)) == (117, True, 117)
    assert space.configurations[7] == {"method": "m1", "m1_size": 0}


@pytest.mark.parametrize("seed", range(10))
def test_the_list_is_the_product_without_repeats_and_forbidden_points(seed):
    rng = np.random.default_rng(seed)
    names = "abcdef"

    def rule(among):
        first, second = rng.choice(list(among), 2)
        return f"{first} {rng.choice(['<', '==', '!='])} 1 {rng.choice(['and', 'or'])} not {second} in [0, 2]"

    parameters = {
        name: {"levels": [0, 1, 2], "when": rule(names[:n]) if n > 1 else {}} for n, name in enumerate(names)
    }
    space = space_of(parameters=parameters, forbidden=[rule(names) + " and b == 1"])
    points = (space.admit(dict(zip(names, point, strict=True))) for point in product(range(3), repeat=6))
    expected = list({config_key(config): config for config in points if config is not None}.values())
    assert (space.configurations, space.points) == (expected, len(expected))


def test_a_space_too_tangled_to_count_is_not_listable():
    parameters = {f"p{n}": list(range(10)) for n in range(9)}
    assert not space_of(parameters=parameters, forbidden=" + ".join(parameters) + " == 3").listable


def test_a_space_that_allows_one_point_in_thousands_is_sampled():
    parameters = dict.fromkeys([*"abcd", *(f"free{n}" for n in range(20))], UNIT)
    space = space_of(parameters=parameters, forbidden=["a + b > 0.1", "c < 0.9 or d > c - 0.85"])
    found = first_candidates(space, np.random.default_rng(0), 30)
    assert len(found) == 30
    assert all(c["a"] + c["b"] <= 0.1 and c["c"] >= 0.9 and c["d"] <= c["c"] - 0.85 for c in found)


def test_a_space_that_allows_nothing_says_so():
    with pytest.raises(InputError, match="leave no configuration"):
        first_candidates(space_of(parameters={"a": UNIT}, forbidden="a >= 0"), np.random.default_rng(0), 1)


def test_dependent_bounds_hold_in_samples_neighbours_and_proposals():
    parameters = {
        "elite": {"low": 2, "high": "min(ants // 2, 10)", "type": "integer"},
        "ants": {"low": 1, "high": 40, "when": "colony"},
        "colony": [True, False],
    }
    space, rng = space_of(parameters=parameters), np.random.default_rng(0)
    assert space.parameters[-1].range == Range(2, 10, integer=True)
    found, sampler = space.sample(rng, 300), Sampler(space, 0)
    found += [c for _ in range(20) if (c := sampler.ask()[1])]
    assert {c["elite"] for c in found if c["colony"]} == set(range(2, 11))
    assert all(c == {"colony": False} or 2 * c["elite"] <= c["ants"] for c in found)
    assert not space.contains({"colony": True, "ants": 5, "elite": 3})


def test_digits_round_every_value_and_keep_it_inside():
    space = space_of(parameters={"x": {"low": 0.04, "high": 0.36, "digits": 1}})
    assert {config["x"] for config in space.sample(np.random.default_rng(0), 99)} == {0.1, 0.2, 0.3}


def test_initial_configurations_are_the_first_candidates():
    initial = [{"x": 0.25}, {"x": 0.75}]
    space = space_of(parameters={"x": UNIT}, initial=initial, default={"x": 0.5})
    found = first_candidates(space, np.random.default_rng(0), 6)
    assert (found[:2], len(found), {"x": 0.5} in found) == (initial, 6, True)
    assert first_candidates(space, np.random.default_rng(0), 1) == [*initial, {"x": 0.5}]


def test_a_space_stored_by_the_first_release_equals_the_same_file_today():
    unconditional = {"range": None, "when": {}, "switch": None}
    stored = {
        "parameters": [
            {"name": "size", "levels": [1, 2], **unconditional},
            {"name": "mode", "levels": ["a", "b"], **unconditional},
            {
                "name": "x",
                "levels": [],
                "range": {"low": 1, "high": 9, "integer": True, "log": False},
                "when": {"size": [1], "mode": ["b"]},
                "switch": "-x ",
            },
        ],
        "forbidden": [{"size": [2], "mode": ["a"]}],
        "default": None,
    }
    parameters = {
        "x": {"low": 1, "high": 9, "when": {"size": 1, "mode": "b"}, "switch": "-x "},
        "mode": ["a", "b"],
        "size": [2, 1],
    }
    assert Space.from_json(stored) == space_of(parameters=parameters, forbidden=[{"size": 2, "mode": "a"}])
