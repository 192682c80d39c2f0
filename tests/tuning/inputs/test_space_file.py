import json
import random
import re
from pathlib import Path

import numpy as np
import pytest

from abc_tune.errors import InputError
from abc_tune.files.config_file import config_text
from abc_tune.tuning.inputs.space_file import load_space
from abc_tune.tuning.inputs.spaces.writer import space_table, toml_text
from abc_tune.tuning.space import Space
from tests.tuning.inputs.space_samples import FILES, SAVINGS, mutated


def load(source, folder=Path(), algorithm=None):
    return load_space(source, folder, algorithm, None)


def saved(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load(name, folder).space


def assert_reads_back(space, folder):
    for copy in (
        saved(folder, "written.toml", toml_text(space_table(space))),
        Space.from_json(json.loads(json.dumps(space.to_json()))),
    ):
        assert (copy, copy.order) == (space, space.order)


@pytest.mark.parametrize("name", FILES)
def test_every_format_is_written_as_toml_that_reads_back_equal(tmp_path, name):
    assert_reads_back(saved(tmp_path, name, FILES[name]), tmp_path)


@pytest.mark.parametrize("name", FILES)
def test_a_file_is_the_same_space_however_it_was_saved(tmp_path, name):
    plain = saved(tmp_path, name, FILES[name])
    for way, save in SAVINGS.items():
        assert saved(tmp_path, name, save(FILES[name])) == plain, way


@pytest.mark.parametrize("name", ["space.toml", "parameters.txt", "old.pcs", "new.pcs"])
def test_a_format_is_known_without_its_ending(tmp_path, name):
    assert saved(tmp_path, "params", FILES[name]) == saved(tmp_path, name, FILES[name])


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_a_sound_space_or_a_plain_error(tmp_path, name):
    rng, refused = random.Random(0), []
    for _ in range(120):
        try:
            space = saved(tmp_path, name, mutated(FILES[name], rng))
        except InputError as error:
            refused.append(str(error))
            continue
        assert all(map(space.contains, space.sample(np.random.default_rng(0), 10)))
        assert_reads_back(space, tmp_path)
    assert 0 < len(refused) < 120
    assert all(name in message for message in refused)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_expression_is_written_so_that_it_reads_back_equal(tmp_path, seed):
    rng = random.Random(seed)

    def number(depth):
        if not depth:
            return rng.choice(["a", "`b c`", "(-2 * a)", "(a + 1e-05)"])
        form = rng.choice(
            ["({} + {})", "({} - {})", "({} / {})", "({} % {})", "-{}", "{} * {}", "min({}, {})"]
        )
        return rng.choice([form, "(({}) ** 2)", "(-3) ** abs({})"]).format(
            number(depth - 1), number(depth - 1)
        )

    def test(depth):
        if not depth:
            return rng.choice(["{} < {}", "{} != {}", "{} in [1, -2]"]).format(number(2), number(1))
        form = rng.choice(["({} and {})", "{} or {}", "not ({})", "(({}) == ({}))"])
        return form.format(test(depth - 1), test(depth - 1))

    span = {"low": 0.5, "high": 2.0}
    table = {"parameters": {"a": span, "b c": span}, "forbidden": [test(2) for _ in range(20)]}
    assert_reads_back(load(table).space, tmp_path)


def test_numbers_may_be_unordered_and_text_ordered(tmp_path):
    mode, effort = saved(tmp_path, "space.toml", FILES["space.toml"]).parameters[1:3]
    assert (mode.levels, mode.ordered) == ((2, 0, 1), False)
    assert (effort.levels, effort.ordered) == (("low", "high"), True)


def test_an_initial_configuration_takes_what_it_leaves_out_within_the_rules():
    parameters = {"kind": ["a", "b"], "x": {"low": 0.0, "high": 1.0}, "y": {"low": 0.0, "high": 1.0}}
    loaded = load({"parameters": parameters, "forbidden": "x + y >= 1", "initial": [{"y": 0.25}, {"y": 0.9}]})
    first, second = loaded.space.initial
    assert first == {"kind": "a", "x": 0.5, "y": 0.25}
    assert (second["y"], second["x"] < 0.1, len(loaded.notes)) == (0.9, True, 2)


def test_an_exported_winner_or_its_folder_is_an_initial_configuration(tmp_path):
    (tmp_path / "earlier").mkdir()
    winner = config_text({"population": 12}, "abc", partial=False, as_json=False)
    (tmp_path / "earlier" / "tuned.toml").write_text(winner)
    table = {
        "parameters": {"population": {"low": 5, "high": 20}},
        "initial": ["earlier/tuned.toml", "earlier"],
    }
    assert load(table, tmp_path, "abc").space.initial == ({"population": 12},)


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ({"n": 10}, "n = 10 is outside the space. Give a whole number from 1 to 9"),
        ({"n": 2.5}, "n = 2.5 is outside the space"),
        ({"n": "many"}, "n = 'many' is outside the space"),
        ({"kind": "c"}, "kind = 'c' is outside the space"),
        ({"kind": "b", "n": 9}, "it is forbidden by"),
        ({"n": 2, "m": 3}, "a value is outside the bounds"),
        ({"k": 1}, "unknown parameter 'k'"),
    ],
)
def test_an_initial_configuration_outside_the_space_is_refused(initial, message):
    parameters = {
        "kind": ["a", "b"],
        "n": {"low": 1, "high": 9},
        "m": {"low": 1, "high": "n", "type": "integer"},
    }
    with pytest.raises(InputError, match=re.escape(f"initial, item 1: {message}")):
        load({"parameters": parameters, "forbidden": "kind == 'b' and n > 8", "initial": [initial]})


def test_a_table_adds_switches_and_rules_to_a_file(tmp_path):
    plain = saved(tmp_path, "new.pcs", FILES["new.pcs"])
    space = load({"file": "new.pcs", "switch": "--{name}=", "forbidden": "depth > 7"}, tmp_path).space
    assert [p.switch for p in space.parameters] == [f"--{name}=" for name in plain.names]
    assert (space.forbidden[:-1], space.default) == (plain.forbidden, plain.default)


def test_only_a_tuple_of_two_numbers_is_warned_of_with_a_range_that_works():
    parameters = {"x": (0, 1), "y": [0.0, 5.0], "z": (1, 2, 3), "w": ("a", "b"), "v": (True, False)}
    [warning] = load({"parameters": parameters}).warnings
    [advised] = load({"parameters": {"x": json.loads(re.search("{.*}", warning)[0])}}).space.parameters
    assert advised.at(0.5) == 0.5


@pytest.mark.parametrize(("text", "warnings"), [('a "" c (très, peu)', 1), ('a "" c (x, y) # très', 0)])
def test_a_guessed_encoding_is_warned_of_if_it_matters(tmp_path, text, warnings):
    (tmp_path / "parameters.txt").write_text(text, "cp1252")
    assert len(load("parameters.txt", tmp_path).warnings) == warnings


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("parameters.txt", 'a "" c (x)\n[forbidden]\n' + '"\\' * 200_000),
        ("parameters.txt", 'a "" c (' + '"' * 30_001 + ")"),
        ("space.pcs", "a" + " " * 500_000 + "{"),
    ],
    ids=["escapes", "quotes", "spaces"],
)
def test_a_long_run_of_one_sign_is_refused(tmp_path, name, text):
    with pytest.raises(InputError, match=r"line \d"):
        saved(tmp_path, name, text)
