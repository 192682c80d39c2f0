"""Checks a table of settings against a schema, and words the faults for whoever typed it."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from abc_tune.errors import InputError, suggest

Item = TypeVar("Item")


def _as_list(value: Any) -> list[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value  # From numpy or pandas.
    return list(value) if isinstance(value, list | tuple | range) else [value]


# One item stands for a list of it.
Several = Annotated[list[Item], BeforeValidator(_as_list)]


def _as_number(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"\d{1,20}(\.\d+)?", value.strip()):
        value = float(value) if "." in value else int(value)
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


# Takes "3", 3.0 and numpy's 3 for 3. Unlike pydantic's lax mode, it does not take true for 1.
NUMBER = BeforeValidator(_as_number)


def one_of(*names: str) -> BeforeValidator:
    """Accepts the `names` in any letter case."""
    return key_of(names)


def key_of(names: Collection[str]) -> BeforeValidator:
    """As `one_of`, for a registry that may still grow."""

    def check(value: object) -> str:
        if (name := str(value).strip().casefold()) not in names:
            raise InputError(f"{value!r} is not known. {suggest(name, names)}")
        return name

    return BeforeValidator(check)


class Section(BaseModel):
    """A table whose keys may be typed in any letter case, and none of which is ever ignored."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False, defer_build=True)
    hints: ClassVar[dict[str, str]] = {}  # Keys that belong elsewhere, or to other tools, with what to do.
    spellings: ClassVar[dict[str, str]] = {}  # Other accepted spellings of keys.

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, table: Any) -> dict[str, Any]:
        if not isinstance(table, Mapping):
            raise InputError(f"{table!r} is not a table. Give it keys from: {', '.join(cls.model_fields)}.")
        return fold_keys(table, cls._known_key)

    @classmethod
    def _known_key(cls, key: str) -> str:
        name = key.strip().casefold().replace("-", "_").replace(" ", "_")
        name = cls.spellings.get(name, name)
        if name not in cls.model_fields:
            raise InputError(f"unknown key {key!r}. {cls.hints.get(name) or suggest(name, cls.model_fields)}")
        return name

    @classmethod
    def check(cls, table: object) -> Self:
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            raise InputError("\n  ".join(_describe(fault) for fault in error.errors()[:5])) from None


def fold_keys(table: Mapping[Any, Item], fold: Callable[[str], str]) -> dict[str, Item]:
    """`table` with each key passed through `fold`. Two spellings of one key are refused."""
    folded: dict[str, Item] = {}
    for key, value in table.items():
        if (name := fold(str(key))) in folded:
            raise InputError(f"the key {name!r} is given twice. Keep one.")
        folded[name] = value
    return folded


def _describe(fault: Mapping[str, Any]) -> str:
    key = ".".join(part for part in fault["loc"] if isinstance(part, str))
    if fault["type"] == "value_error":
        problem = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        problem = "this key is missing. Add it."
    else:
        rule = fault["msg"].replace("Input", "it").replace("valid ", "").replace("dictionary", "table")
        rule = rule.replace("a integer", "a whole number").replace("a string", "text in quotes")
        problem = f"{fault['input']!r} is not allowed: {rule[0].lower()}{rule[1:]}."
    return f"{key}: {problem}" if key else problem
