"""What SMAC's two formats share: PCS files and ConfigSpace's JSON state the same things."""

from collections.abc import Sequence
from dataclasses import replace

from abc_tune.errors import InputError, located
from abc_tune.files.phrases import listed
from abc_tune.tuning.inputs.spaces.assembly import as_listed, assemble, baseline, checked_range
from abc_tune.tuning.inputs.spaces.parser import number_of
from abc_tune.tuning.inputs.spaces.rules import Rules, any_of, match_level, match_name
from abc_tune.tuning.space import Config, Expression, Parameter, Range, Space, Value
from abc_tune.tuning.space.expression import COMPARISONS


class SmacSpace:
    def __init__(self) -> None:
        self._parameters: dict[str, Parameter] = {}
        self._places: dict[str, str] = {}
        self._sequences: dict[str, Sequence[Value]] = {}  # An ordinal's levels, as they were listed.
        self._conditions: dict[str, list[Expression]] = {}
        self._default: Config = {}
        self.forbidden: list[Expression] = []

    def add_levels(
        self, place: str, name: str, levels: Sequence[Value], ordinal: bool, default: Value
    ) -> None:
        if not levels or len(set(levels)) < len(levels):
            raise InputError(f"give {name} at least one value, and each value once.")
        parameter = Parameter(name, tuple(levels), ordinal=ordinal)
        if ordinal:
            self._sequences[name] = levels
        if ordinal and parameter.numeric:
            parameter = replace(parameter, levels=tuple(sorted(levels)))
        self._add(place, parameter, default)

    def add_range(self, place: str, name: str, span: Range, default: Value) -> None:
        self._add(place, Parameter(name, range=checked_range(span)), default)

    def _add(self, place: str, parameter: Parameter, default: Value) -> None:
        name = parameter.name
        if name in self._parameters:
            raise InputError(f"the parameter {name} is given twice. Keep one.")
        self._parameters[name], self._places[name] = parameter, place
        self._default[name] = value = self._value(name, default)
        if not parameter.takes(value) or (
            parameter.range and parameter.range.integer and type(value) is float
        ):
            raise InputError(f"the default of {name}, {value}, is not a value that it can take. Change it.")

    def test(self, name: str, op: str, values: Sequence[Value]) -> Expression:
        """`op` is "in" or a comparison. Ordinals are compared by their places."""
        name = match_name(name, self._parameters)
        subject, values = Expression("name", value=name), [self._value(name, value) for value in values]
        if op == "in":
            return Expression.from_table({name: values})
        if op == "!=":  # To ConfigSpace, unlike irace, an inactive parameter differs from every value.
            return Expression("not", (Expression.from_table({name: values}),))
        if op != "==" and (sequence := self._sequences.get(name)):
            edge = sequence.index(values[0])
            return any_of(name, [level for i, level in enumerate(sequence) if COMPARISONS[op](i, edge)])
        return self.checked(Expression(op, (subject, Expression("value", value=values[0]))))

    def checked(self, test: Expression) -> Expression:
        return Rules(self._parameters).test(test)

    def require(self, child: str, condition: Expression) -> None:
        """All of a parameter's conditions must hold."""
        self._conditions.setdefault(match_name(child, self._parameters), []).append(condition)

    def _value(self, name: str, value: Value) -> Value:
        parameter = self._parameters[name]
        if parameter.range:
            number = number_of(str(value))
            if number is None:
                raise InputError(f"{name} is a number, and {value!r:.60} is not.")
            return as_listed(parameter, number)
        level = match_level(parameter, value)
        if level is None:
            raise InputError(f"{value!r:.60} is not among the values of {name}: {listed(parameter.levels)}.")
        return level

    def space(self, source: str) -> Space:
        if not self._parameters:
            raise InputError(f"{source} has no parameter.")
        for name, conditions in self._conditions.items():
            self._parameters[name] = replace(
                self._parameters[name], when=Expression.joined("and", conditions)
            )
        space = assemble(self._parameters, self.forbidden, self._places)
        with located(f"{source}: the default values"):
            return replace(space, default=baseline(space, self._default))
