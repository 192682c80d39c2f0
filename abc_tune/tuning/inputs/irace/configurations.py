"""Reads and writes the table of irace's `configurationsFile`."""

import re
from collections.abc import Sequence
from pathlib import Path

from abc_tune.errors import InputError, located
from abc_tune.files.settings import read_text
from abc_tune.tuning.arguments import value_text
from abc_tune.tuning.inputs.spaces.assembly import as_listed, starting_point
from abc_tune.tuning.inputs.spaces.parser import STRING, number_of
from abc_tune.tuning.inputs.spaces.rules import match_name
from abc_tune.tuning.space import Config, Parameter, Space, Value

_CELL = re.compile(rf"{STRING}|#.*|[^\s#]+")
_MISSING = ("NA", "<NA>")


def read_configurations(path: Path, space: Space, warnings: list[str] | None = None) -> list[Config]:
    """As in irace, rows may be numbered, and a parameter with one value may be left out.

    With a list for `warnings`, a forbidden row is left out as irace does. Without one, it is refused.
    """
    rows = [
        (number, cells)
        for number, line in enumerate(read_text(path).split("\n"), 1)
        if (cells := [cell for cell in _CELL.findall(line) if not cell.startswith("#")])
    ]
    if not rows:
        return []
    parameters = {parameter.name: parameter for parameter in space.parameters}
    with located(f"{path}, line {rows[0][0]}"):
        names = [match_name(_unquoted(cell), parameters) for cell in rows[0][1]]
        if len(set(names)) < len(names):
            raise InputError("a parameter has two columns. Keep one.")
    configs = []
    for number, cells in rows[1:]:
        with located(f"{path}, line {number}"):
            if len(cells) not in (len(names), len(names) + 1):
                raise InputError(
                    f"{len(cells)} values stand under {len(names)} names. Give one for each name."
                )
            values = {
                name: _value(parameters[name], _unquoted(cell))
                for name, cell in zip(names, cells[-len(names) :], strict=True)
                if cell not in _MISSING or cell in parameters[name].levels
            }
            if warnings is not None and space.broken_rule(space.active(values)):
                warnings.append(f"{path}, line {number}: this configuration is forbidden, and is left out.")
                continue
            config = starting_point(space, values)
            for name in config:
                if name not in values and len(parameters[name].levels) != 1:
                    raise InputError(f"{name} is active but has no value. Give it one.")
            configs.append(config)
    return configs


def configurations_text(space: Space, configs: Sequence[Config]) -> str:
    """A header and one row per configuration, with NA for its inactive parameters."""
    rows = [[_cell(parameter.name) for parameter in space.as_written]]
    rows += [
        [_cell(value_text(p, config[p.name])) if p.name in config else "NA" for p in space.as_written]
        for config in configs
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join(" ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _value(parameter: Parameter, text: str) -> Value:
    for level in parameter.levels:
        if value_text(parameter, level) == text:
            return level
    number = number_of(text)
    return as_listed(parameter, text if number is None else number)


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace(f"\\{cell[0]}", cell[0]) if re.fullmatch(STRING, cell) else cell


def _cell(text: str) -> str:
    plain = re.fullmatch(r"[^\s\"'#]+", text) and text not in _MISSING
    return text if plain else '"' + text.replace('"', '\\"') + '"'
