import pickle
from pathlib import Path

import pytest

from abc_tune.errors import InputError
from abc_tune.tuning.inputs.space_file import load_space
from abc_tune.tuning.space.expression import as_text

PARAMETERS = {
    "method": ["plain", "tabu", "it's"],
    "effort": {"levels": ["low", "medium", "high"], "ordered": True},
    "fast": [True, False],
    "size": ["auto", 2, 8],
    "depth": {"low": 1, "high": 9, "when": "method == 'tabu'"},
    "x": {"low": -2.0, "high": 2.0},
    "odd-name": [1, 2],
}
PLAIN = {"method": "plain", "effort": "medium", "fast": True, "size": "auto", "x": 0.5, "odd-name": 2}


def rule(text):
    return load_space({"parameters": PARAMETERS, "forbidden": [text]}, Path(), None, None).space.forbidden[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x + 2 * x == 1.5", True),
        ("-x ** 2 == -0.25", True),
        ("1 - x - x == 0", True),
        ("7 // 2 + 7 % 2 == 4 + x - x", True),
        ("0 < x <= 0.4", False),
        ("max(x, 1) + abs(-x) + floor(x) + sqrt(4) == 3.5", True),
        ("1 / (x - 0.5) > 1e9", True),
        ("method in ['plain', \"it's\"] and fast", True),
        ("method not in ('tabu',) and not fast == false", True),
        ("METHOD %in% c('tabu') | !fast", False),
        ("effort > 'low' and 'high' > effort", True),
        ("`odd-name` == 2.0", True),
        ("fast + (x > 0) == 2", True),
        ("size > 3", None),
        # depth is inactive.
        ("depth > 3", None),
        ("not depth > 3", None),
        ("depth != 3", None),
        ("depth > 3 or fast", True),
        ("depth > 3 and fast", None),
        ("depth > 3 and not fast", False),
        ("depth in [3]", False),
        ("depth not in [3]", True),
        ("active(depth)", False),
    ],
)
def test_an_expression_has_the_value_that_r_would_give(text, value):
    expression = rule(text)
    assert expression.evaluate(PLAIN) is value
    assert pickle.loads(pickle.dumps(expression)) == expression


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').system('id')", "cannot be called"),
        ("system('id') == 0", "cannot be called"),
        ("x.real > 0", "unknown parameter 'x.real'"),
        ("'a'.upper() == 'A'", "is not expected"),
        ("x > 9**9**9", "a power of a power"),
        ("x > 9**(9**9)", "a power of a power"),
        ("x > 99**999", "too large"),
        ("x > 1e999", "is not expected"),
        ("[x for x in [1]]", "is not expected"),
        ("(" * 500 + "x" + ")" * 500, "nested more than"),
        ("-" * 500 + "x > 0", "nested more than"),
        ("x" + " + x" * 3000 + " > 0", "nested more than"),
        ("fast or " * 5000 + "fast", "the limit is"),
        ("x = 1", "Compare with =="),
        ("x >", "ends too early"),
        ("", "ends too early"),
        ("x + 1", "neither true nor false"),
        ("method == 'tabo'", "not among its levels"),
        ("method == tabu", "unknown parameter 'tabu'"),
        ("method > 'plain'", "puts text in order. Use `in`"),
        ("effort > effort", "puts text in order. List the pairs"),
        ("method + 1 > 0", "is text"),
        ("method == x", "compares text with a number"),
        ("x == 'a'", "can never be"),
        ("x == [1, 2]", "a list can only follow"),
    ],
    ids=lambda text: text[:30],
)
def test_code_and_nonsense_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        rule(text)


def test_numbers_become_text_as_in_r():
    numbers = [1.0, 0.1 + 0.2, 0.001, 0.0001, 0.00012, 100000, 123456, -0.0, 1e15, True]
    assert " ".join(map(as_text, numbers)) == "1 0.3 0.001 1e-04 0.00012 1e+05 123456 0 1e+15 TRUE"
