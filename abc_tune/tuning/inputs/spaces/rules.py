"""Checks a parsed expression against the parameters that it names."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from itertools import product

from abc_tune.errors import InputError, suggest
from abc_tune.files.phrases import listed, quote
from abc_tune.tuning.inputs.spaces.parser import LARGEST, number_of
from abc_tune.tuning.space import Expression, Parameter, Value
from abc_tune.tuning.space.expression import ARITHMETIC, COMPARISONS
from abc_tune.tuning.space.notation import expression_text

Parameters = Mapping[str, Parameter]
_LOGICAL = ("and", "or", "not")


def match_name(typed: str, names: Collection[str]) -> str:
    if typed in names:
        return typed
    for name in names:
        if name.casefold() == typed.strip().casefold():
            return name
    hint = suggest(typed, names)
    raise InputError(
        f"unknown parameter {quote(typed)}. {hint if len(hint) < 500 else 'Check its spelling.'}"
    )


def match_level(parameter: Parameter, value: Value) -> Value | None:
    """The level as it is listed: 1 for 1.0, and "1" or "True" where the levels are text."""
    if value in parameter.levels:
        return parameter.levels[parameter.levels.index(value)]
    for level in parameter.levels:
        if isinstance(value, bool):
            same = str(level).lower() == str(value).lower()
        else:
            same = value == number_of(level) if isinstance(level, str) else level == number_of(str(value))
        if same:
            return level
    return None


def is_text(expression: Expression, parameters: Parameters) -> bool:
    """Whether it is text in every configuration."""
    if expression.op == "name":
        levels = parameters[expression.value].levels
        return bool(levels) and all(isinstance(level, str) for level in levels)
    return expression.op == "text" or (expression.op == "value" and isinstance(expression.value, str))


def any_of(name: str, levels: Collection[Value]) -> Expression:
    """Unlike `in`, this is unknown while the parameter is inactive, as a comparison is."""
    subject = Expression("name", value=name)
    tests = [Expression("==", (subject, Expression("value", value=level))) for level in levels]
    return Expression.joined("or", tests) if tests else Expression("!=", (subject, subject))


class Rules:
    """`checked` turns a typed value of a parameter into its proper form, such as 0.25 for "25%"."""

    def __init__(self, parameters: Parameters, checked: Callable[[str, Value], Value] | None = None) -> None:
        self._parameters = parameters
        self._checked = checked or (lambda name, value: value)

    def test(self, expression: Expression) -> Expression:
        """A condition or a forbidden rule."""
        bound = self._bound(expression)
        is_test = bound.op in (*COMPARISONS, *_LOGICAL, "in", "active") or isinstance(bound.value, bool)
        levels = self._parameters[bound.value].levels if bound.op == "name" else ()
        if not (is_test or (levels and all(isinstance(level, bool) for level in levels))):
            raise InputError(f"{_shown(bound)} is neither true nor false. Compare it with a value.")
        return bound

    def number(self, expression: Expression) -> Expression:
        bound = self._bound(expression)
        if is_text(bound, self._parameters):
            raise InputError(f"{_shown(bound)} is text, and a number is needed here.")
        return bound

    def _bound(self, expression: Expression) -> Expression:
        op = expression.op
        if op == "name":
            return replace(expression, value=match_name(expression.value, self._parameters))
        if op in _LOGICAL:
            args = tuple(map(self.test, expression.args))
            return Expression(op, args) if op == "not" else Expression.joined(op, args)
        bind = self.number if op in ARITHMETIC and op != "number" else self._bound
        bound = replace(expression, args=tuple(map(bind, expression.args)))
        if op == "in":
            return replace(bound, value=tuple(self._literal(bound.args[0], value) for value in bound.value))
        if op in ARITHMETIC and not bound.names and not math.isfinite(_or_nan(bound.evaluate({}))):
            raise InputError(f"{_shown(bound)} is too large, or is not a number.")
        return self._comparison(bound) if op in COMPARISONS else bound

    def _comparison(self, comparison: Expression) -> Expression:
        op, args = comparison.op, list(comparison.args)
        for side in (0, 1):
            subject, other = args[side], args[1 - side]
            if subject.op != "name" or other.op != "value":
                continue
            parameter = self._parameters[subject.value]
            if op in ("==", "!=") or isinstance(other.value, str):
                args[1 - side] = replace(other, value=self._literal(subject, other.value))
            if op not in ("==", "!=") and parameter.ordered and not parameter.numeric:
                place = parameter.levels.index(self._literal(subject, other.value))
                pairs = [(i, place) if side == 0 else (place, i) for i in range(len(parameter.levels))]
                passing = [parameter.levels[pair[side]] for pair in pairs if COMPARISONS[op](*pair)]
                return any_of(parameter.name, passing)
        texts = [is_text(arg, self._parameters) for arg in args]
        if op not in ("==", "!=") and any(t and arg.op == "name" for t, arg in zip(texts, args, strict=True)):
            has_value = any(arg.op == "value" for arg in args)
            fix = (
                "Use `in`, or give the parameter ordered = true" if has_value else "List the pairs of values"
            )
            raise InputError(f"{_shown(comparison)} puts text in order. {fix}.")
        if texts[0] != texts[1] and not any(map(self._has_mixed_levels, args)):
            raise InputError(f"{_shown(comparison)} compares text with a number. Use number() on the text.")
        return Expression(op, tuple(args))

    def _has_mixed_levels(self, expression: Expression) -> bool:
        levels = self._parameters[expression.value].levels if expression.op == "name" else ()
        return len({isinstance(level, str) for level in levels}) == 2

    def _literal(self, subject: Expression, typed: Value) -> Value:
        parameter = self._parameters[subject.value] if subject.op == "name" else None
        value = self._checked(parameter.name, typed) if parameter and isinstance(typed, str) else typed
        if parameter and parameter.levels:
            level = match_level(parameter, value)
            if level is None:
                choices = listed(parameter.levels, 30)
                raise InputError(f"{parameter.name} = {typed!r:.60} is not among its levels: {choices}.")
            return level
        if isinstance(value, str) != is_text(subject, self._parameters):
            raise InputError(f"{_shown(subject)} can never be {typed!r:.60}: one is text, and one a number.")
        return value


def extremes(expression: Expression, parameters: Parameters) -> tuple[float, float]:
    """Numbers between which a bound always lies."""
    op = expression.op
    if op == "value":
        return expression.value, expression.value
    if op == "name":
        parameter = parameters[expression.value]
        if parameter.range:
            return parameter.range.low, parameter.range.high
        numbers = [number_of(str(level)) for level in parameter.levels]
        if None in numbers:
            raise InputError(f"a bound names {parameter.name}, which has a level that is not a number.")
        return min(map(_or_nan, numbers)), max(map(_or_nan, numbers))
    if op not in ARITHMETIC:
        raise InputError(f"{_shown(expression)} is not arithmetic, so it cannot be part of a bound.")
    spans = [extremes(arg, parameters) for arg in expression.args]
    if op in ("min", "max"):
        return ARITHMETIC[op](low for low, _ in spans), ARITHMETIC[op](high for _, high in spans)
    if op in ("/", "//", "%") and spans[1][0] <= 0 <= spans[1][1]:
        raise InputError(f"{_shown(expression)} may divide by zero. Keep the divisor away from it.")
    if op == "%":
        return min(spans[1][0], 0), max(spans[1][1], 0)
    # Every other operation rises or falls steadily on each side of zero.
    corners = product(*({low, high, min(max(0, low), high)} for low, high in spans))
    values = [
        _or_nan(Expression(op, tuple(Expression("value", value=x) for x in corner)).evaluate({}))
        for corner in corners
    ]
    if not all(abs(value) <= LARGEST for value in values):
        raise InputError(f"{_shown(expression)} may be too large, or not a number. Limit it with min or max.")
    return min(values), max(values)


def _or_nan(number: float | None) -> float:
    return math.nan if number is None else number


def _shown(expression: Expression) -> str:
    return quote(expression_text(expression))
