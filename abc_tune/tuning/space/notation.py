"""An expression as it is typed in a TOML space."""

import re

from abc_tune.tuning.space.expression import COMPARISONS, Expression, Value

NAME = r"(?:[^\W\d]|\.(?!\d))[\w.]*"  # Any other name goes in backticks.
KEYWORDS = {"and", "or", "not", "in", "true", "false", "True", "False", "TRUE", "FALSE"}
# The higher, the tighter an operator binds.
PRECEDENCE = {
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys([*COMPARISONS, "in"], 4),
    **dict.fromkeys(["+", "-"], 5),
    **dict.fromkeys(["*", "/", "//", "%"], 6),
    "negative": 9,
    "**": 10,
}


def expression_text(expression: Expression, least: int = 0) -> str:
    """In brackets if it binds less tightly than `least`."""
    op, args, value = expression.op, expression.args, expression.value
    if op == "name":
        return value if re.fullmatch(NAME, value) and value not in KEYWORDS else _quoted(value, "`")
    if op == "value":
        text = _literal(value)
        return f"({text})" if text.startswith("-") and least > PRECEDENCE["negative"] else text
    if op not in PRECEDENCE:
        return f"{op}({', '.join(map(expression_text, args))})"
    own = PRECEDENCE[op]
    if op == "in":
        text = f"{expression_text(args[0], own + 1)} in [{', '.join(map(_literal, value))}]"
    elif op in ("not", "negative"):
        text = ("not " if op == "not" else "-") + expression_text(args[0], PRECEDENCE["negative"])
    else:
        first = own + 1 if op in COMPARISONS or op == "**" else own
        parts = [expression_text(args[0], first), *(expression_text(arg, own + 1) for arg in args[1:])]
        text = f" {op} ".join(parts)
    return f"({text})" if own < least else text


def _literal(value: Value) -> str:
    return _quoted(value, "'") if isinstance(value, str) else str(value).lower()


def _quoted(text: str, mark: str) -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, f"\\{mark}") + mark
