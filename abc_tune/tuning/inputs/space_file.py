"""Checks a space's table. Conditions and forbidden combinations are data: nothing is evaluated."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np

from abc_tune.errors import InputError, located, suggest
from abc_tune.files.sections import Section, Several, fold_keys, one_of
from abc_tune.files.settings import read_settings
from abc_tune.solver.parameters import ALGORITHMS, algorithm_name
from abc_tune.tuning.inputs.bundled import find
from abc_tune.tuning.space import Condition, Config, Parameter, Range, Space, Value, holds

MAX_PARAMETERS = 500
_LARGEST = 1e100  # Leaves the strategies' arithmetic room.


class _Dimension(Section):
    levels: Several[Any] | None = None
    low: Any = None
    high: Any = None
    type: Annotated[str, one_of("integer", "real")] | None = None
    log: bool = False
    when: dict[str, Several[Any]] = {}
    switch: str | None = None


class SpaceFile(Section):
    algorithm: str | None = None
    parameters: dict[str, Any]
    forbidden: Several[dict[str, Several[Any]]] = []
    default: dict[str, Any] | None = None


class LoadedSpace(NamedTuple):
    space: Space
    algorithm: str | None  # The bundled solver whose parameters it holds, if it is one's.
    inputs: list[Path]  # The files that it was read from.
    notes: list[str]  # What was assumed in reading them.
    warnings: list[str]  # What the user may not have meant.


def load_space(source: object, folder: Path, algorithm: str | None, fallback: str | None) -> LoadedSpace:
    """`source` is a table, a path from `folder` or a bundled name."""
    table, place, inputs = source, "space", []
    if isinstance(source, str | Path):
        with located("space"):
            path = find("spaces", source, folder)
            table, place, inputs = read_settings(path), str(path), [path]
    with located(place):
        file = SpaceFile.check(table)
        algorithm = algorithm or (algorithm_name(file.algorithm) if file.algorithm else fallback)
        return LoadedSpace(build_space(file, algorithm), algorithm, inputs, [], [])


def build_space(file: SpaceFile, algorithm: str | None) -> Space:
    """The space in `file`. With an `algorithm`, names and values must be that solver's; else any will do."""
    if not 0 < len(file.parameters) <= MAX_PARAMETERS:
        raise InputError(f"parameters: {len(file.parameters)} are given. Give from 1 to {MAX_PARAMETERS}.")
    if file.algorithm and algorithm_name(file.algorithm) != algorithm:
        raise InputError(
            f"this space is for {file.algorithm!r}, but the target is {algorithm!r}. Change one."
        )
    return _Builder(algorithm).build(file)


class _Builder:
    def __init__(self, algorithm: str | None) -> None:
        self._known = {parameter.name: parameter for parameter in ALGORITHMS[algorithm]} if algorithm else {}
        self._parameters: dict[str, Parameter] = {}

    def build(self, file: SpaceFile) -> Space:
        dimensions = {}
        with located("parameters"):
            tables = fold_keys(file.parameters, self._new_name)
        for name, table in tables.items():
            with located(f"parameters.{name}"):
                dimensions[name] = _Dimension.check(
                    table if isinstance(table, Mapping) else {"levels": table}
                )
                self._parameters[name] = self._parameter(name, dimensions[name])
        for name, dimension in dimensions.items():
            with located(f"parameters.{name}.when"):
                self._parameters[name] = replace(self._parameters[name], when=self._condition(dimension.when))
        with located("forbidden"):
            if not all(file.forbidden):
                raise InputError("an empty rule forbids everything. Name a parameter in it, or remove it.")
            forbidden = tuple(map(self._condition, file.forbidden))
        space = Space(self._parents_first(), forbidden, order=tuple(self._parameters))
        with located("default"):
            return replace(space, default=self._default(space, file.default))

    def _new_name(self, name: str) -> str:
        if self._known:
            return _match(name, self._known)
        if not name.strip():
            raise InputError("a parameter has no name. Give it one.")
        return name

    def _checker(self, name: str) -> Callable[[Any], Value]:
        return self._known[name].check if self._known else _plain_value

    def _parameter(self, name: str, dimension: _Dimension) -> Parameter:
        if dimension.levels is None:
            return Parameter(name, range=self._range(name, dimension), switch=dimension.switch)
        if dimension.model_fields_set & {"low", "high", "type", "log"}:
            raise InputError("both levels and a range are given. Keep one.")
        if not dimension.levels:
            raise InputError("the list of levels is empty. Give at least one, or leave the parameter out.")
        levels: dict[Value, None] = {}
        for typed in dimension.levels:
            if (level := self._checker(name)(typed)) in levels:
                raise InputError(f"the level {typed!r} is repeated. List each level once.")
            levels[level] = None
        parameter = Parameter(name, tuple(levels), switch=dimension.switch)
        return replace(parameter, levels=tuple(sorted(levels))) if parameter.ordered else parameter

    def _range(self, name: str, dimension: _Dimension) -> Range:
        if dimension.low is None or dimension.high is None:
            raise InputError("give a list of levels, or both ends of a range: { low = 1, high = 10 }.")
        low, high = map(self._checker(name), (dimension.low, dimension.high))
        if isinstance(low, str | bool) or isinstance(high, str | bool):
            raise InputError(f"{low!r} to {high!r} is no range of numbers. List such values as levels.")
        if low >= high:
            raise InputError(f"low ({low}) is not under high ({high}). Swap them, or give one level.")
        if dimension.log and low <= 0:
            raise InputError(f"a log range cannot start at {low}. Start above 0.")
        whole = isinstance(low, int) and isinstance(high, int)
        if (low, high) == (0, 1) and whole and not dimension.type:
            raise InputError('0 to 1 may mean those two or all between. Add type = "real" or "integer".')
        integer = dimension.type == "integer" if dimension.type else whole
        if self._known and integer != self._known[name].integer:
            raise InputError(f"{name} is not of type {dimension.type!r}. Leave type out.")
        if integer and not whole:
            raise InputError(f"an integer range needs whole ends, not {low} and {high}.")
        return Range(low, high, integer, dimension.log)

    def _condition(self, table: Mapping[str, list[Any]]) -> Condition:
        condition = {}
        for name, typed in fold_keys(table, lambda key: _match(key, self._parameters)).items():
            if not (levels := self._parameters[name].levels):
                raise InputError(f"{name} is a range, and a condition names levels. Give {name} levels.")
            condition[name] = tuple(map(self._checker(name), typed))
            if not typed or any(value not in levels for value in condition[name]):
                raise InputError(f"{name} = {typed!r} is not among its levels. Choose from {list(levels)}.")
        return condition

    def _parents_first(self) -> tuple[Parameter, ...]:
        ordered: dict[str, Parameter] = {}

        def place(name: str) -> None:
            if name not in ordered:
                for parent in self._parameters[name].when:
                    place(parent)
                ordered[name] = self._parameters[name]

        try:
            TopologicalSorter({name: p.when for name, p in self._parameters.items()}).prepare()
        except CycleError as error:
            circle = " -> ".join(error.args[1])
            raise InputError(f"the conditions form a circle, {circle}. Remove one `when`.") from None
        for name in self._parameters:
            place(name)
        return tuple(ordered.values())

    def _default(self, space: Space, table: Mapping[str, Any] | None) -> Config | None:
        values: Config = {name: parameter.default for name, parameter in self._known.items()}
        if table is None:
            return space.admit(values) if values else None
        for name, typed in fold_keys(table, lambda key: _match(key, self._parameters)).items():
            value, levels = self._checker(name)(typed), self._parameters[name].levels
            span = self._parameters[name].range
            if span and not isinstance(value, str | bool):
                value = int(value) if span.integer and value == int(value) else float(value)
            values[name] = levels[levels.index(value)] if value in levels else value  # 1 for 1.0, as listed.
        active = space.active(values)
        for parameter in space.parameters:
            if parameter.name not in active and holds(parameter.when, active):
                raise InputError(f"{parameter.name} is active but has no value. Give it one.")
        if space.admit(active) is None:
            raise InputError("this is a forbidden combination. Change it, or the rule.")
        return active


def _match(typed: str, names: Mapping[str, object]) -> str:
    if typed in names:
        return typed
    for name in names:
        if name.casefold() == typed.strip().casefold():
            return name
    raise InputError(f"unknown parameter {typed!r}. {suggest(typed, names)}")


def _plain_value(value: Any) -> Value:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str) or (isinstance(value, int | float) and abs(value) <= _LARGEST):
        return value
    raise InputError(
        f"{value!r:.50} cannot be a level. Use text, true, false or a number within {_LARGEST:g} of 0."
    )
