"""Reads the JSON that ConfigSpace writes, of any release, without needing that package."""

from collections.abc import Mapping
from typing import Any

from abc_tune.errors import InputError, located
from abc_tune.files.phrases import listed, quote
from abc_tune.tuning.inputs.spaces.assembly import plain_value
from abc_tune.tuning.inputs.spaces.smac import SmacSpace
from abc_tune.tuning.space import Expression, Range, Space, Value

_LEVELS = {"categorical": "choices", "ordinal": "sequence"}
_RANGES = [f"{prior}_{kind}" for prior in ("uniform", "normal", "beta") for kind in ("int", "float")]
_OPERATORS = {"EQ": "==", "EQUALS": "==", "NEQ": "!=", "LT": "<", "LE": "<=", "GT": ">", "GE": ">="}
_OPERATORS |= {"LESS": "<", "GREATER": ">"}
_DEEPEST = 20


def read_configspace(table: Mapping[str, Any], source: str) -> tuple[Space, list[str]]:
    """The space, and notes."""
    space = SmacSpace()
    with located(source):
        items = {key: _list(table, key, []) for key in ("hyperparameters", "conditions", "forbiddens")}
    for key, entries in items.items():
        for number, item in enumerate(entries, 1):
            place = f"{source}: {key}, item {number}"
            with located(place):
                if key == "hyperparameters":
                    _add_parameter(space, place, item)
                elif key == "conditions":
                    space.require(_text(item, "child"), _rule(space, item, "conditions", "parent"))
                else:
                    space.forbidden.append(_rule(space, item, "clauses", "name"))
    notes = []
    if priors := [item["name"] for item in items["hyperparameters"] if _has_prior(item)]:
        notes.append(f"{source}: the weights or prior distributions of {listed(priors)} are not used.")
    return space.space(source), notes


def _has_prior(item: Mapping[str, Any]) -> bool:
    return bool(
        item.get("weights") or item.get("probabilities") or item["type"].startswith(("normal", "beta"))
    )


def _add_parameter(space: SmacSpace, place: str, item: Any) -> None:
    name, kind = _text(item, "name"), _text(item, "type")
    default = item.get("default_value", item.get("default"))
    if kind in _RANGES:
        low, high = (plain_value(_field(item, key)) for key in ("lower", "upper"))
        if isinstance(low, str | bool) or isinstance(high, str | bool):
            raise InputError(f"lower and upper of {name} must be numbers.")
        if item.get("q") is not None:
            raise InputError(
                f"{name} has a step q, which ConfigSpace has dropped. List its values as an ordinal."
            )
        span = Range(low, high, kind.endswith("int"), bool(item.get("log")))
        space.add_range(place, name, span, plain_value(_field({"default_value": default}, "default_value")))
    elif kind in _LEVELS:
        levels = [_level(value) for value in _list(item, _LEVELS[kind])]
        first = levels[0] if default is None and levels and "None" not in levels else _level(default)
        space.add_levels(place, name, levels, kind == "ordinal", first)
    elif kind in ("constant", "unparametrized"):
        value = _level(item.get("value"))
        space.add_levels(place, name, [value], False, value)
    else:
        raise InputError(
            f"the type {quote(kind)} is not known. Use one of: {', '.join([*_LEVELS, *_RANGES])}."
        )


def _rule(space: SmacSpace, item: Any, parts: str, subject: str, depth: int = 0) -> Expression:
    kind = _text(item, "type")
    if kind in ("AND", "OR"):
        if depth > _DEEPEST or not _list(item, parts):
            raise InputError(f"{kind} needs {parts}, nested at most {_DEEPEST} deep.")
        return Expression.joined(
            kind.lower(), [_rule(space, x, parts, subject, depth + 1) for x in item[parts]]
        )
    if kind == "IN":
        return space.test(_text(item, subject), "in", [_level(value) for value in _list(item, "values")])
    word = _text(item, "lambda") if kind == "RELATION" else kind.rpartition("_")[2]
    if word not in _OPERATORS:
        raise InputError(f"the type {quote(kind)} is not known.")
    if kind.startswith("RELATION"):
        names = tuple(Expression("name", value=_text(item, side)) for side in ("left", "right"))
        return space.checked(Expression(_OPERATORS[word], names))
    return space.test(_text(item, subject), _OPERATORS[word], [_level(item.get("value"))])


def _level(value: object) -> Value:
    """SMAC gives a script the word None for Python's None."""
    return "None" if value is None else plain_value(value)


def _field(item: Any, key: str) -> Any:
    if not isinstance(item, Mapping) or item.get(key) is None:
        raise InputError(f'"{key}" is missing. Add it.')
    return item[key]


def _text(item: Any, key: str) -> str:
    text = _field(item, key)
    if not isinstance(text, str) or not text.strip():
        raise InputError(f'"{key}" must be text.')
    return text


def _list(item: Mapping[str, Any], key: str, usual: list[Any] | None = None) -> list[Any]:
    items = item.get(key, usual)
    if not isinstance(items, list):
        raise InputError(f'"{key}" must be a list.')
    return items
