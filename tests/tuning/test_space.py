import numpy as np
import pytest

from abc_tune.tuning.space import Parameter, Range, Space

MODE = Parameter("mode", ("a", "b"))
DEPTH = Parameter("depth", (1, 2, 3), when={"mode": ("b",)})


def test_configurations_that_differ_only_in_inactive_parameters_count_once():
    space = Space((MODE, DEPTH), forbidden=({"depth": (3,)},))
    assert space.points == 6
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
