"""Reads irace's parameter file, and the forbidden file of irace 2 and 3."""

import re
from dataclasses import replace
from pathlib import Path

from abc_tune.errors import InputError, located
from abc_tune.files.phrases import quote
from abc_tune.files.settings import read_text
from abc_tune.tuning.inputs.irace.rules import IraceRules
from abc_tune.tuning.inputs.irace.source import Line, statements
from abc_tune.tuning.inputs.spaces.assembly import assemble, checked_range
from abc_tune.tuning.inputs.spaces.parser import MAX_LENGTH, number_of
from abc_tune.tuning.space import Expression, Parameter, Range, Space

DIGITS = 4  # irace's default.

_FIELDS = (
    (r"([\w.]+)\s+", "a name of letters, digits, . and _"),
    (r'"([^"]*)"\s*', 'a switch in double quotes, such as "--depth " or ""'),
    (r"([ir] *, *log|[cior])\b\s*", "a type: c, o, i, r, i,log or r,log"),
    (r'\(((?:"[^"]*"|[^|"])*)\)\s*', "the values in round brackets"),
    (r"(?:\|\s*(\S.*))?$", "| and a condition, or the end of the line"),
)
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"|[^#])*+')


def read_parameters(
    path: Path, digits: int | None = None, forbidden_file: Path | None = None
) -> tuple[Space, list[str]]:
    """The space, and warnings. `digits` is a scenario's, which the file's own overrules."""
    reader = _Reader(path)
    sections = reader.sections()
    for line in sections["global"]:
        with located(reader.place(line)):
            found = re.fullmatch(r"digits\s*(?:=|<-)\s*([0-9]{1,2})L?", line.text)
            if not found or not 1 <= int(found[1]) <= 15:
                raise InputError(f"[global] takes only digits, from 1 to 15, not {quote(line.text)}.")
            digits = int(found[1])
    reader.read(sections["parameters"], digits or DIGITS)
    rules = [(reader.place(line), line.text) for line in sections["forbidden"]]
    if forbidden_file:
        lines = statements(read_text(forbidden_file))
        rules += [(f"{forbidden_file}, line {line.number}", line.text) for line in lines]
    return reader.space(rules), reader.warnings


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._parameters: dict[str, Parameter] = {}
        self._places: dict[str, str] = {}
        self._rules = IraceRules(self._parameters)
        self.warnings: list[str] = []

    def place(self, line: Line) -> str:
        return f"{self._path}, line {line.number}"

    def sections(self) -> dict[str, list[Line]]:
        lines = read_text(self._path).split("\n")
        # Each section keeps every line number, with the other sections' lines blank.
        texts = {name: [""] * len(lines) for name in ("parameters", "forbidden", "global")}
        section = "parameters"
        for index, line in enumerate(lines):
            if heading := re.match(r"\s*\[(forbidden|global)\]\s*(?:#|$)", line):
                section = heading[1]
            else:
                texts[section][index] = line
        sections = {name: list(statements("\n".join(texts[name]))) for name in ("forbidden", "global")}
        bare = (_BEFORE_COMMENT.findall(line)[0].strip() for line in texts["parameters"])
        return sections | {"parameters": [Line(n, text) for n, text in enumerate(bare, 1) if text]}

    def read(self, lines: list[Line], digits: int) -> None:
        if not lines:
            raise InputError(f'{self._path} has no parameter. Add lines such as: depth "--depth " i (1, 9)')
        later = []
        for line in lines:
            with located(self.place(line)):
                name, switch, kind, domain, condition = _fields(line.text)
                if name in self._parameters:
                    raise InputError(f"the parameter {name} is given twice. Keep one.")
                self._places[name] = f"{self.place(line)} ({name})"
            with located(self._places[name]):
                bounds = self._add(Parameter(name, switch=switch), kind, _values(domain), digits)
            later.append((name, bounds, condition))
        for name, bounds, condition in later:
            with located(self._places[name]):
                parameter = replace(self._parameters[name], bounds=tuple(map(self._rules.bound, bounds)))
            when = self._test(self._places[name], condition) if condition else None
            self._parameters[name] = replace(parameter, when=None if when and when.value is True else when)

    def space(self, rules: list[tuple[str, str]]) -> Space:
        forbidden = [self._test(place, text) for place, text in rules]
        return replace(assemble(self._parameters, forbidden, self._places), split=True)

    def _add(self, parameter: Parameter, kind: str, values: list[str], digits: int) -> list[str]:
        """Returns the bounds, if they are expressions."""
        name = parameter.name
        if kind in ("c", "o"):
            if not values or len(set(values)) < len(values):
                raise InputError("give at least one value, and each value once.")
            self._parameters[name] = replace(parameter, levels=tuple(values), ordinal=kind == "o")
            return []
        if len(values) != 2:
            raise InputError(f"a range needs two bounds, as in (1, 10), but {len(values)} are given.")
        integer = kind[0] == "i"
        span = Range(0, 1, integer, kind.endswith("log"), None if integer else digits)
        low, high = (number_of(value.strip()) for value in values)
        if low is None or high is None:
            self._parameters[name] = replace(parameter, range=span)
            return values
        span = checked_range(replace(span, low=low, high=high))
        if (span.low, span.high) != (low, high):
            self.warnings.append(
                f"{self._places[name]}: with digits = {digits}, the range is {span.low} to {span.high}. "
                "Raise digits to search all of it."
            )
        self._parameters[name] = replace(parameter, range=span)
        return []

    def _test(self, place: str, text: str) -> Expression:
        with located(place):
            test, doubts = self._rules.test(text)
        self.warnings += [f"{place}: {doubt}" for doubt in doubts]
        return test


def _fields(line: str) -> list[str]:
    if len(line) > 2 * MAX_LENGTH:
        raise InputError(f"the line is longer than the limit of {2 * MAX_LENGTH:,} characters.")
    fields = []
    for pattern, expected in _FIELDS:
        found = re.match(pattern, line)
        if not found:
            raise InputError(f"{quote(line)} is not what irace expects here, which is {expected}.")
        fields.append(found[1] or "")
        line = line[found.end() :]
    return fields


def _values(domain: str) -> list[str]:
    """Split at the commas that are outside quotes, and outside the brackets of a bound such as min(a, 5)."""
    values = [""]
    depth = 0
    balanced = domain.count("(") == domain.count(")")
    for piece in re.findall(r'"[^"]*"|.', domain):
        if piece == "," and depth <= 0:
            values.append("")
        else:
            values[-1] += piece
            depth += {"(": 1, ")": -1}.get(piece, 0) if balanced else 0
    values = [value.strip() for value in values]
    if not values[-1]:
        values.pop()
    if "" in values:
        raise InputError('a value is missing between two commas. Write an empty value as "".')
    return [value[1:-1] if re.fullmatch(r'"[^"]*"', value) else value for value in values]
