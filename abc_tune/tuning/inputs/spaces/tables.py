"""Checks a space's table, as it is typed in TOML or given from Python."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from abc_tune.errors import InputError, located
from abc_tune.files.sections import NUMBER, Section, Several, fold_keys, one_of
from abc_tune.solver.parameters import ALGORITHMS
from abc_tune.tuning.inputs.spaces.assembly import as_listed, assemble, baseline, checked_range, plain_value
from abc_tune.tuning.inputs.spaces.parser import parse
from abc_tune.tuning.inputs.spaces.rules import Rules, match_level, match_name
from abc_tune.tuning.space import Config, Expression, Parameter, Range, Space, Value


class _Dimension(Section):
    levels: Several[Any] | None = None
    ordered: bool | None = None
    low: Any = None
    high: Any = None
    type: Annotated[str, one_of("integer", "real")] | None = None
    log: bool = False
    digits: Annotated[int, Field(ge=0, le=15), NUMBER] | None = None
    when: Any = {}
    switch: str | None = None


class _Levels(Section):
    of: dict[str, Several[Any]]


class SpaceFile(Section):
    algorithm: str | None = None
    parameters: dict[str, Any]
    forbidden: Several[Any] = []
    default: dict[str, Any] | None = None
    initial: Several[Any] = []
    switch: str | None = None
    split: bool = False


class SpaceBuilder:
    """With an `algorithm`, names and values must be that solver's; else any will do."""

    def __init__(self, algorithm: str | None) -> None:
        self._known = {parameter.name: parameter for parameter in ALGORITHMS[algorithm]} if algorithm else {}
        self._parameters: dict[str, Parameter] = {}
        self._rules = Rules(self._parameters, self._checked)
        self.warnings: list[str] = []

    def build(self, file: SpaceFile) -> Space:
        """Without the initial configurations, which may be in other files."""
        dimensions = {}
        with located("parameters"):
            tables = fold_keys(file.parameters, self._new_name)
        places = {name: f"parameters.{name}" for name in tables}
        for name, table in tables.items():
            with located(places[name]):
                dimension = _Dimension.check(table if isinstance(table, Mapping) else {"levels": table})
                usual = file.switch and file.switch.replace("{name}", name)
                switch = usual if dimension.switch is None else dimension.switch
                self._parameters[name] = replace(self._parameter(name, dimension), switch=switch)
            dimensions[name] = dimension
            self._warn_of_pair(name, table)
        for name, dimension in dimensions.items():
            with located(places[name]):
                bounds = self._bounds(name, dimension)
            with located(f"{places[name]}.when"):
                when = None if dimension.when == {} else self._rule(dimension.when)
            self._parameters[name] = replace(self._parameters[name], when=when, bounds=bounds)
        with located("forbidden"):
            if {} in file.forbidden:
                raise InputError("an empty rule forbids everything. Name a parameter in it, or remove it.")
            forbidden = [self._rule(rule) for rule in file.forbidden]
        space = assemble(self._parameters, forbidden, places)
        with located("default"):
            return replace(space, default=self._default(space, file.default), split=file.split)

    def values(self, table: Mapping[str, Any]) -> Config:
        """Typed values, checked. A bundled solver's other parameters may be given at their defaults."""
        values = {}
        for name, typed in fold_keys(
            table, lambda key: match_name(key, self._known or self._parameters)
        ).items():
            value = self._checked(name, typed)
            if name in self._parameters:
                values[name] = as_listed(self._parameters[name], value)
            elif value != self._known[name].default:
                raise InputError(f"{name} = {typed!r} is given, but the space has no {name}. Add it there.")
        return values

    def _new_name(self, name: str) -> str:
        if self._known:
            return match_name(name, self._known)
        if not name.strip():
            raise InputError("a parameter has no name. Give it one.")
        return name

    def _checked(self, name: str, value: Any) -> Value:
        return self._known[name].check(value) if self._known else plain_value(value)

    def _warn_of_pair(self, name: str, table: object) -> None:
        parameter = self._parameters[name]
        if isinstance(table, tuple) and len(table) == 2 and parameter.numeric:
            low, high = parameter.levels
            kind = ', "type": "real"' if (low, high) == (0, 1) else ""
            self.warnings.append(
                f"{name} = ({low}, {high}) is two levels, so no value between them is tried. For a range, "
                f'write {{"low": {low}, "high": {high}{kind}}}. For the two levels, write [{low}, {high}].'
            )

    def _parameter(self, name: str, dimension: _Dimension) -> Parameter:
        if dimension.levels is None:
            return Parameter(name, range=self._range(name, dimension))
        if dimension.model_fields_set & {"low", "high", "type", "log", "digits"}:
            raise InputError("both levels and a range are given. Keep one.")
        if not dimension.levels:
            raise InputError("the list of levels is empty. Give at least one, or leave the parameter out.")
        levels: dict[Value, None] = {}
        for typed in dimension.levels:
            if (level := self._checked(name, typed)) in levels:
                raise InputError(f"the level {typed!r} is repeated. List each level once.")
            levels[level] = None
        parameter = Parameter(name, tuple(levels), ordinal=dimension.ordered)
        rising = parameter.ordered and parameter.numeric
        return replace(parameter, levels=tuple(sorted(levels))) if rising else parameter

    def _range(self, name: str, dimension: _Dimension) -> Range:
        if dimension.low is None or dimension.high is None:
            raise InputError("give a list of levels, or both ends of a range: { low = 1, high = 10 }.")
        if dimension.ordered is False:
            raise InputError("a range is always ordered. List the values as levels, or leave ordered out.")
        kind = dimension.type or (None if dimension.digits is None else "real")
        if kind == "integer" and dimension.digits is not None:
            raise InputError("digits is for a real range. Leave it out.")
        if self._is_dependent(dimension):
            if not kind:
                raise InputError(
                    'an end in quotes is an expression, which needs type = "integer" or "real". '
                    "List text values as levels."
                )
            return Range(
                0, 1, kind == "integer", dimension.log, dimension.digits
            )  # `assemble` finds its ends.
        low, high = (self._checked(name, end) for end in (dimension.low, dimension.high))
        if isinstance(low, str | bool) or isinstance(high, str | bool):
            raise InputError(f"{low!r} to {high!r} is no range of numbers. List such values as levels.")
        whole = isinstance(low, int) and isinstance(high, int)
        integer = kind == "integer" if kind else whole
        span = checked_range(Range(low, high, integer, dimension.log, dimension.digits))
        if (low, high) == (0, 1) and whole and not kind:
            raise InputError('0 to 1 may mean those two or all between. Add type = "real" or "integer".')
        if self._known and integer != self._known[name].integer:
            raise InputError(f"{name} is not of type {kind!r}. Leave type and digits out.")
        if (span.low, span.high) != (low, high):
            self.warnings.append(
                f"{name}: with digits = {span.digits}, the range is {span.low} to {span.high}."
            )
        return span

    def _is_dependent(self, dimension: _Dimension) -> bool:
        """A bundled solver's ends are plain values, such as "5%", which it can check."""
        return not self._known and any(isinstance(end, str) for end in (dimension.low, dimension.high))

    def _bounds(self, name: str, dimension: _Dimension) -> tuple[Expression, ...]:
        if not self._is_dependent(dimension):
            return ()
        ends = [self._checked(name, end) for end in (dimension.low, dimension.high)]
        return tuple(
            self._rules.number(parse(end)) if isinstance(end, str) else Expression("value", value=end)
            for end in ends
        )

    def _rule(self, rule: object) -> Expression:
        if isinstance(rule, str):
            return self._rules.test(parse(rule))
        if not isinstance(rule, Mapping):
            raise InputError(f'{rule!r:.60} is no rule. Give an expression such as "depth > 3", or a table.')
        table = _Levels.check({"of": dict(rule)}).of
        condition = {}
        for name, typed in fold_keys(table, lambda key: match_name(key, self._parameters)).items():
            parameter = self._parameters[name]
            if not parameter.levels:
                raise InputError(f'{name} is a range, and a table names levels. Write it as in "{name} > 3".')
            levels = [match_level(parameter, self._checked(name, value)) for value in typed]
            if not levels or None in levels:
                choices = list(parameter.levels)
                raise InputError(f"{name} = {typed!r} is not among its levels. Choose from {choices}.")
            condition[name] = [level for level in levels if level is not None]
        return Expression.from_table(condition)

    def _default(self, space: Space, table: Mapping[str, Any] | None) -> Config | None:
        usual: Config = {name: parameter.default for name, parameter in self._known.items()}
        if table is None:
            return space.admit(usual) if usual else None
        return baseline(space, usual | self.values(table))
