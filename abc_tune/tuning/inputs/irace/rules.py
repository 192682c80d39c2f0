"""Gives an R expression the meaning that it has in irace, where categorical and ordinal values are text."""

from dataclasses import replace

from abc_tune.errors import InputError, suggest
from abc_tune.files.phrases import quote
from abc_tune.tuning.inputs.spaces.parser import number_of, parse
from abc_tune.tuning.inputs.spaces.rules import Parameters, Rules, is_text
from abc_tune.tuning.space import Expression, Parameter
from abc_tune.tuning.space.expression import ARITHMETIC, COMPARISONS, as_text
from abc_tune.tuning.space.notation import expression_text


class IraceRules:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters, self._rules = parameters, Rules(parameters)
        self._doubts: list[str] = []

    def test(self, text: str) -> tuple[Expression, list[str]]:
        """A condition or a forbidden rule, and what in it may not do what its writer meant."""
        self._doubts = []
        return self._rules.test(self._truth(self._spelt_out(parse(text, r=True)))), self._doubts

    def bound(self, text: str) -> Expression:
        return self._rules.number(self._spelt_out(parse(text, r=True)))

    def _spelt_out(self, expression: Expression) -> Expression:
        """With the conversions to text that R makes in silence."""
        op, args = expression.op, tuple(map(self._spelt_out, expression.args))
        if op == "name" and expression.value not in self._parameters:
            hint = suggest(expression.value, self._parameters)
            raise InputError(f"unknown parameter {quote(expression.value)}. {hint[:500]}")
        if op in ("and", "or", "not"):
            return Expression(op, tuple(map(self._truth, args)))
        if op in COMPARISONS and any(is_text(arg, self._parameters) for arg in args):
            return self._text_comparison(op, *args)
        if op == "in" and (is_text(args[0], self._parameters) or str in map(type, expression.value)):
            members = tuple(map(as_text, expression.value))
            if parameter := self._with_levels(args[0]):
                return Expression(
                    op, args, tuple(text for text in members if self._is_level(parameter, text))
                )
            return Expression(op, (_text(args[0]),), members)
        if op in ARITHMETIC and op != "number" and (named := next(filter(self._with_levels, args), None)):
            raise InputError(
                f"{named.value} is text to irace. Write as.numeric({named.value}) to compute with it."
            )
        return replace(expression, args=args)

    def _truth(self, expression: Expression) -> Expression:
        """To R, any number but zero is true."""
        is_number = expression.op in (*ARITHMETIC, "name", "value") and not isinstance(expression.value, bool)
        if is_number and not is_text(expression, self._parameters):
            return Expression("!=", (expression, Expression("value", value=0)))
        return expression

    def _text_comparison(self, op: str, left: Expression, right: Expression) -> Expression:
        as_texts = Expression(op, (_text(left), _text(right)))
        subject, other = (right, left) if left.op == "value" else (left, right)
        parameter = self._with_levels(subject)
        if op not in ("==", "!="):
            if not (parameter and other.op == "value" and _sorts_alike(parameter, as_text(other.value))):
                self._doubts.append(
                    f"{quote(expression_text(Expression(op, (left, right))))} compares text, as irace does: "
                    '"10" comes before "5". Use %in% or as.numeric() if you meant otherwise.'
                )
        elif parameter and other.op == "value" and self._is_level(parameter, as_text(other.value)):
            return Expression(op, (subject, _text(other)))
        return as_texts

    def _with_levels(self, expression: Expression) -> Parameter | None:
        parameter = self._parameters[expression.value] if expression.op == "name" else None
        return parameter if parameter and parameter.levels else None

    def _is_level(self, parameter: Parameter, text: str) -> bool:
        if text not in parameter.levels:
            self._doubts.append(
                f"{parameter.name} is compared with {quote(text)}, which is not among its values. As in "
                "irace, they are compared as text, so it never matches. Write it in quotes, as it is listed."
            )
        return text in parameter.levels


def _text(expression: Expression) -> Expression:
    if expression.op == "value":
        return replace(expression, value=as_text(expression.value))
    return expression if expression.op == "text" else Expression("text", (expression,))


def _sorts_alike(parameter: Parameter, limit: str) -> bool:
    """Whether the same levels lie under `limit` as text and as numbers."""
    edge, texts = number_of(limit), list(map(str, parameter.levels))
    return edge is not None and all(
        number is not None and (text < limit, text == limit) == (number < edge, number == edge)
        for text, number in zip(texts, map(number_of, texts), strict=True)
    )
