from pathlib import Path

import pytest

from abc_tune.tuning.arguments import arguments
from abc_tune.tuning.inputs.space_file import load_space
from abc_tune.tuning.space import Parameter, Range, Space


def test_arguments_keep_the_order_of_the_file_when_a_parent_comes_later():
    parameters = {
        "depth": {"levels": [4], "switch": "", "when": {"method": "deep"}},
        "method": {"levels": ["deep", "flat"], "switch": ""},
    }
    space = load_space({"parameters": parameters}, Path(), None, None).space
    for copy in (space, Space.from_json(space.to_json())):
        assert arguments(copy, {"method": "deep", "depth": 4}) == ["4", "deep"]
        assert arguments(copy, {"method": "flat"}) == ["flat"]


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [(2e-7, None, "0.0000002"), (1e17, None, "100000000000000000"), (3.0, None, "3.0"), (30.0, 2, "30")],
)
def test_a_real_is_a_plain_decimal(value, digits, text):
    space = Space((Parameter("x", range=Range(0, 1e20, digits=digits)),))
    assert arguments(space, {"x": value}) == ["--x", text]


@pytest.mark.parametrize(
    ("switch", "level", "whole", "split"),
    [
        ("-m ", "a  b", ["-m", "a  b"], ["-m", "a", "b"]),
        ("-m=", "'a b' c", ["-m='a b' c"], ["-m=a b", "c"]),
        ("-m ", "", ["-m"], ["-m"]),
        ("", "", [], []),
        ("", "$(id);it's *", ["$(id);it's *"], ["$(id);it's", "*"]),
    ],
)
def test_a_level_is_one_word_unless_the_space_splits_it(switch, level, whole, split):
    parameters = (Parameter("m", (level,), switch=switch),)
    assert arguments(Space(parameters), {"m": level}) == whole
    assert arguments(Space(parameters, split=True), {"m": level}) == split
