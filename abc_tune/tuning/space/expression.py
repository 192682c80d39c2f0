"""Conditions, forbidden rules and dependent bounds, as data.

The logic is that of irace, and so of R. An inactive parameter is unknown (None), and so is whatever is
computed from it, except where the answer does not depend on it. It is a member of no list.
"""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

Value = bool | int | float | str
Config = dict[str, Value]  # Active parameters only, in the space's order.
Evaluator = Callable[[Mapping[str, Value]], Any]


def _divide(top: float, bottom: float) -> float:
    return top / bottom if bottom else top * math.inf


def _log(number: float) -> float:
    return math.log(number) if number else -math.inf


def as_text(value: Value) -> str:
    """A value as R writes it, which decides what equals a categorical value: 0.0001 is "1e-04"."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    rounded = Decimal(f"{value + 0.0:.15g}").normalize()
    plain, scientific = f"{rounded:f}", f"{value:.{max(len(rounded.as_tuple().digits) - 1, 0)}e}"
    return plain if len(plain) <= len(scientific) else scientific


COMPARISONS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# These are given floats, so that no result can grow without limit.
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": math.pow,
    "negative": operator.neg,
    "min": min,
    "max": max,
    "abs": abs,
    "round": round,
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": math.trunc,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": _log,
    "log2": lambda number: math.log2(number) if number else -math.inf,
    "log10": lambda number: math.log10(number) if number else -math.inf,
    "number": float,
}
_OTHERS: dict[str, Callable[..., Any]] = {"not": operator.not_, "text": as_text}


@dataclass(frozen=True)
class Expression:
    """An operation on `args`. The leaves are "name" and "value"; "in" keeps its list in `value`."""

    op: str
    args: tuple["Expression", ...] = ()
    value: Any = None

    @classmethod
    def joined(cls, op: str, parts: Iterable["Expression"]) -> "Expression":
        """`parts` joined by "and" or "or", in one form however they were grouped."""
        flat = tuple(arg for part in parts for arg in (part.args if part.op == op else [part]))
        return flat[0] if len(flat) == 1 else cls(op, flat)

    @classmethod
    def from_table(cls, table: Mapping[str, Iterable[Value]]) -> "Expression":
        """Holds when each parameter named has one of its values."""
        tests = [
            cls("in", (cls("name", value=name),), tuple(dict.fromkeys(values)))
            for name, values in table.items()
        ]
        return cls.joined("and", tests)

    @cached_property
    def names(self) -> tuple[str, ...]:
        if self.op == "name":
            return (self.value,)
        return tuple(dict.fromkeys(name for arg in self.args for name in arg.names))

    @cached_property
    def evaluate(self) -> Evaluator:
        """A function from a configuration to the value, or to None if that is unknown."""
        args, value = [arg.evaluate for arg in self.args], self.value
        match self.op:
            case "name":
                return lambda config: config.get(value)
            case "value":
                return lambda config: value
            case "in":
                return lambda config: args[0](config) in value
            case "active":
                return lambda config: args[0](config) is not None
            case "and" | "or":
                return _logical(args, decisive=self.op == "or")
        return _applied((COMPARISONS | ARITHMETIC | _OTHERS)[self.op], args, self.op in ARITHMETIC)

    def to_json(self) -> list[Any]:
        value = list(self.value) if self.op == "in" else self.value
        return [self.op, value, *(arg.to_json() for arg in self.args)]

    @classmethod
    def from_json(cls, stored: list[Any] | dict[str, Any]) -> "Expression":
        if isinstance(stored, dict):  # As release 0.1 stored every rule.
            return cls.from_table(stored)
        op, value, *args = stored
        return cls(op, tuple(map(cls.from_json, args)), tuple(value) if op == "in" else value)

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        """Without the cached function, which cannot be pickled."""
        return type(self), (self.op, self.args, self.value)


def holds(condition: Expression | None, config: Mapping[str, Value]) -> bool:
    """No condition always holds, and an unknown one does not."""
    return condition is None or bool(condition.evaluate(config))


def _logical(args: list[Evaluator], decisive: bool) -> Evaluator:
    def evaluate(config: Mapping[str, Value]) -> bool | None:
        result: bool | None = not decisive
        for arg in args:
            value = arg(config)
            if value is None:
                result = None
            elif bool(value) == decisive:
                return decisive
        return result

    return evaluate


def _applied(function: Callable[..., Any], args: list[Evaluator], on_floats: bool) -> Evaluator:
    def evaluate(config: Mapping[str, Value]) -> Any:
        values = [arg(config) for arg in args]
        if None in values:
            return None
        try:
            result = function(*(map(float, values) if on_floats else values))
        except (ArithmeticError, TypeError, ValueError):  # Such as the root of -1, or "auto" < 3.
            return None
        return result if result == result else None

    return evaluate
