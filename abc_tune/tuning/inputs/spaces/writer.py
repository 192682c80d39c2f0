"""Any space as a table or as TOML, which reads back equal."""

import json
import re
from collections.abc import Mapping
from typing import Any

from abc_tune.tuning.space import Parameter, Space
from abc_tune.tuning.space.notation import expression_text


def space_table(space: Space) -> dict[str, Any]:
    table = {
        "split": space.split,
        "forbidden": [expression_text(rule) for rule in space.forbidden],
        "parameters": {parameter.name: _dimension(parameter) for parameter in space.as_written},
        "default": space.default,
        "initial": list(space.initial),
    }
    return {key: value for key, value in table.items() if value}


def _dimension(parameter: Parameter) -> dict[str, Any] | list[Any]:
    table: dict[str, Any] = {"levels": list(parameter.levels), "ordered": parameter.ordinal}
    if span := parameter.range:
        ends = [bound.value if bound.op == "value" else expression_text(bound) for bound in parameter.bounds]
        low, high = ends or (span.low, span.high)
        kind = "integer" if span.integer else "real"
        table = {"low": low, "high": high, "type": kind, "log": span.log or None, "digits": span.digits}
    table |= {"switch": parameter.switch, "when": parameter.when and expression_text(parameter.when)}
    table = {key: value for key, value in table.items() if value is not None}
    return table["levels"] if list(table) == ["levels"] else table


def toml_text(table: Mapping[str, Any]) -> str:
    """With one line per parameter. tomli_w would move some to sections, and so change their order."""
    lines: list[str] = []
    sections: list[str] = []
    for key, value in table.items():
        if isinstance(value, Mapping):
            sections += ["", f"[{key}]", *_lines(value)]
        elif isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
            sections += [line for item in value for line in ("", f"[[{key}]]", *_lines(item))]
        else:
            lines += _lines({key: value})
    return "\n".join(lines + sections).lstrip() + "\n"


def _lines(table: Mapping[str, Any]) -> list[str]:
    lines = []
    for key, value in table.items():
        text = _inline(value)
        if isinstance(value, list) and len(text) > 100:
            text = "[\n" + "".join(f"    {_inline(item)},\n" for item in value) + "]"
        lines.append(f"{_key(key)} = {text}")
    return lines


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
