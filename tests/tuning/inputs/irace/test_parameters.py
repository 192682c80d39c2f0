import re

import numpy as np
import pytest

from abc_tune.errors import InputError
from abc_tune.tuning.arguments import arguments
from abc_tune.tuning.inputs.irace.configurations import configurations_text, read_configurations
from abc_tune.tuning.inputs.irace.parameters import read_parameters
from tests.tuning.inputs.space_samples import FILES

LONG = {"method": "très long", "level": "5", "depth": 2, "rate": 0.00002, "width": 4, "fixed": "#1"}


def read(folder, text=FILES["parameters.txt"], **options):
    (folder / "parameters.txt").write_text(text)
    return read_parameters(folder / "parameters.txt", **options)


def test_a_parameter_file_gives_the_words_that_irace_gives(tmp_path):
    space, warnings = read(tmp_path)
    assert (space.contains(LONG), warnings) == (True, [])
    assert arguments(space, LONG) == [
        "2",
        "--très",
        "long",
        "--level",
        "5",
        "--rate=0.00002",
        "-w",
        "4",
        "-f",
        "#1",
    ]
    assert [p.ordered for p in space.as_written[1:3]] == [False, True]


def test_conditions_bounds_and_forbidden_rules_are_read(tmp_path):
    space, _ = read(tmp_path)
    assert list(space.admit(LONG | {"level": "0"})) == ["method", "level", "rate", "fixed"]
    refused = [{"width": 5}, {"depth": 8, "rate": 0.6}, {"method": "plain", "level": "10"}]
    assert [space.admit(LONG | change) for change in refused] == [None] * 3
    assert space.admit(LONG | {"method": "plain", "depth": 8, "rate": 0.6}) is not None


@pytest.mark.parametrize(
    ("condition", "levels", "warned"),
    [
        ("c == 10", ["10"], False),
        ("c %in% 1:9", ["2"], True),
        ("c == 0.5", [], True),
        ("c < 3", ["2", "10", "0.50"], True),
        ("c > 0", ["2", "10", "0.50"], False),
        ("as.numeric(c) < 3", ["2", "0.50"], False),
        ("!c %in% c(2, '0.50')", ["10"], False),
        ("TRUE", ["2", "10", "0.50"], False),
    ],
)
def test_categorical_values_are_compared_as_text_and_surprises_are_warned_of(
    tmp_path, condition, levels, warned
):
    space, warnings = read(tmp_path, f'c "" c (2, 10, 0.50)\nd "" c (on) | {condition}')
    assert ([config["c"] for config in space.configurations if "d" in config], bool(warnings)) == (
        levels,
        warned,
    )


def test_a_forbidden_file_and_a_scenarios_digits_are_used(tmp_path):
    (tmp_path / "forbidden.txt").write_text("# none is 'odd'\nx == 0.1; x > 0.25 &\n x < 0.45\n")
    space, warnings = read(
        tmp_path, 'x "" r (0.01, 0.5)', digits=1, forbidden_file=tmp_path / "forbidden.txt"
    )
    assert {config["x"] for config in space.sample(np.random.default_rng(0), 99)} == {0.2, 0.5}
    assert "the range is 0.1 to 0.5" in warnings[0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('b "" i (0.5, 3)', "needs whole ends"),
        ('b "" r,log (0, 3)', "cannot start at 0"),
        ("b --b i (1, 3)", "a switch in double quotes"),
        ('b "" x (1, 3)', "a type"),
        ('b "" i (1, 3) a == 1', "| and a condition"),
        ('b "" c (x, x)', "each value once"),
        ('a "" c (x)', "given twice"),
        ('b "" i (1, "a")', "is text"),
        ('b "" i (1, 3) | system("id")', "cannot be called"),
        ('b "" i (1, 3) | A == 1', "unknown parameter 'A'"),
        ('b "" i (1, "b")', "cycle"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, line, message):
    with pytest.raises(InputError, match=rf"parameters\.txt, line 3\b.*{re.escape(message)}"):
        read(tmp_path, f'a "" c (1, 2)\n\n{line}')


def test_a_configurations_file_is_read_as_r_reads_it_and_written_so(tmp_path):
    space, _ = read(tmp_path)
    path = tmp_path / "configurations.txt"
    path.write_text(
        '# two\nrate method level depth width\n1 2e-05 "très long" 5 2 4\n2 1 "" "0" NA <NA> # end\n'
    )
    configs = read_configurations(path, space)
    assert configs == [LONG, {"method": "", "level": "0", "rate": 1.0, "fixed": "#1"}]
    path.write_text(configurations_text(space, configs))
    assert read_configurations(path, space) == configs


@pytest.mark.parametrize(
    ("row", "message"), [("x 10", "outside the space"), ("x NA", "no value"), ("x", "1 values stand under 2")]
)
def test_a_fault_in_a_configurations_file_is_named_with_its_line(tmp_path, row, message):
    space, _ = read(tmp_path, 'a "" c (x, y)\nb "" i (1, 9)')
    (tmp_path / "c.txt").write_text(f"a b\n{row}\n")
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        read_configurations(tmp_path / "c.txt", space)


def test_a_forbidden_initial_configuration_is_left_out_with_a_warning(tmp_path):
    space, warnings = read(tmp_path, 'b "" i (1, 9)\n[forbidden]\nb > 5')
    (tmp_path / "c.txt").write_text("b\n7\n2\n")
    assert (read_configurations(tmp_path / "c.txt", space, warnings), len(warnings)) == ([{"b": 2}], 1)
