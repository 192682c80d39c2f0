"""Reads a PCS file, in the old form of ParamILS or the new one of SMAC.

ConfigSpace has deprecated its readers of both, and they skip lines that they do not know.
"""

import re
from pathlib import Path

from abc_tune.errors import InputError, located
from abc_tune.files.phrases import quote
from abc_tune.files.settings import read_text
from abc_tune.tuning.inputs.spaces.parser import number_of, parse
from abc_tune.tuning.inputs.spaces.smac import SmacSpace
from abc_tune.tuning.space import Expression, Range, Space

_NAME = r"([^\s{}\[\]|,=<>!]++)\s*+"
_DEFAULT = r"\s*+\[([^\[\]]*+)\]\s*+"
_LEVELS = re.compile(rf"{_NAME}(categorical|ordinal|[co])?\s*+\{{([^{{}}]*+)\}}{_DEFAULT}")
_RANGE = re.compile(
    rf"{_NAME}(integer|real|[ir])?\s*+\[([^\[\],]*+),([^\[\],]*+)\]{_DEFAULT}(log|i ?l|l ?i|i|l)?"
)
_TEST = re.compile(rf"{_NAME}(?:in\s*+\{{([^{{}}]*+)\}}|(==|!=|<=|>=|<|>|=)\s*+([^\s{{}}]++))")
_HEADING = re.compile(r"(?:conditionals?|conditions|forbidden)\s*:?", re.IGNORECASE)


def read_pcs(path: Path) -> Space:
    space = SmacSpace()
    rules = []
    for number, typed in enumerate(read_text(path).split("\n"), 1):
        place, line = f"{path}, line {number}", re.sub("[\"']", "", typed.partition("#")[0]).strip()
        if line.startswith("{") or "|" in line:
            rules.append((place, line))
        elif line and not _HEADING.fullmatch(line):
            with located(place):
                _add_parameter(space, place, line)
    for place, line in rules:
        with located(place):
            if line.startswith("{"):
                space.forbidden.append(_forbidden(space, line))
            else:
                child, _, condition = line.partition("|")
                space.require(child.strip(), _tests(space, condition))
    return space.space(str(path))


def _add_parameter(space: SmacSpace, place: str, line: str) -> None:
    if found := _LEVELS.fullmatch(line):
        name, kind, levels, default = found.groups("")
        space.add_levels(place, name, _items(levels), kind.startswith("o"), default.strip())
    elif found := _RANGE.fullmatch(line):
        name, kind, first, last, default, flags = found.groups("")
        low, high = number_of(first.strip()), number_of(last.strip())
        if low is None or high is None:
            raise InputError(f"the range of {name} needs two numbers, as in [1, 10].")
        span = Range(low, high, integer=kind.startswith("i") or "i" in flags, log="l" in flags)
        space.add_range(place, name, span, default.strip())
    else:
        raise InputError(
            f"{quote(line)} is not a line of a PCS file. Write a parameter with its default, as in "
            "`mode categorical {a, b} [a]` or `depth integer [1, 9] [3]`."
        )


def _forbidden(space: SmacSpace, line: str) -> Expression:
    if not line.endswith("}"):
        raise InputError("a forbidden combination ends with }, as in {mode=a, depth=1}.")
    clauses = line[1:-1]
    if re.search(r"[<>()&|]|[=!]=", clauses):  # SMAC 2's expressions.
        return space.checked(parse(clauses))
    return Expression.joined("and", [_test(space, clause) for clause in clauses.split(",")])


def _tests(space: SmacSpace, text: str) -> Expression:
    options = ([_test(space, part) for part in option.split("&&")] for option in text.split("||"))
    return Expression.joined("or", [Expression.joined("and", tests) for tests in options])


def _test(space: SmacSpace, text: str) -> Expression:
    found = _TEST.fullmatch(text.strip())
    if not found:
        raise InputError(f"{quote(text.strip())} is not a test such as `mode in {{a, b}}` or `mode == a`.")
    name, members, op, value = found.groups()
    if op is None:
        return space.test(name, "in", _items(members))
    return space.test(name, "==" if op == "=" else op, [value])


def _items(text: str) -> list[str]:
    items = [item.strip() for item in text.split(",")]
    if "" in items:
        raise InputError(f"a value is missing in {quote(f'{{{text}}}')}.")
    return items
