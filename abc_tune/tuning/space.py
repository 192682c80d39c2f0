"""The configurations that a study may try."""

import itertools
import math
from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

Value = bool | int | float | str
Config = dict[str, Value]  # Active parameters only, in the space's order.
Condition = Mapping[str, tuple[Value, ...]]  # Holds when each parameter named has one of its values.

MAX_LISTED = 1_000_000  # The most points that `Space.configurations` will build.


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`, both included."""

    low: float
    high: float
    integer: bool = False
    log: bool = False
    digits: int | None = None  # The decimal places of a real.

    def at(self, share: float) -> int | float:
        """The value that lies `share` (0 to 1) of the way along the range's scale."""
        margin = 0.5 if self.integer else 0.0  # Gives the two end integers a whole cell each.
        low, high = self.low - margin, self.high + margin
        value = low * (high / low) ** share if self.log else low + (high - low) * share
        # Six digits are enough to read, and a narrow range far from zero gets as many more as it needs.
        digits = 6 + int(math.log10(max(abs(value) / (high - low), 1)))
        value = min(max(round(value) if self.integer else float(f"{value:.{digits}g}"), self.low), self.high)
        return int(value) if self.integer else float(value)

    def share(self, value: float) -> float:
        """How far along the range's scale `value` lies, from 0 to 1."""
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Parameter:
    """One dimension of a space: either `levels` (numbers rise) or a `range`."""

    name: str
    levels: tuple[Value, ...] = ()
    range: Range | None = None
    when: Condition = field(default_factory=dict)
    switch: str | None = None

    @cached_property
    def ordered(self) -> bool:
        """Whether the values are numbers, so that neighbours may be expected to behave alike."""
        return not any(isinstance(level, str | bool) for level in self.levels)

    def takes(self, value: Value) -> bool:
        if self.range:
            return not isinstance(value, str | bool) and self.range.low <= value <= self.range.high
        return value in self.levels

    def at(self, share: float) -> Value:
        """The value that lies `share` (0 to 1) of the way through the levels or the range."""
        if self.range:
            return self.range.at(share)
        return self.levels[min(int(share * len(self.levels)), len(self.levels) - 1)]


@dataclass(frozen=True)
class Space:
    """Parameters, each after those that its condition names; forbidden combinations; and a baseline.

    The baseline `default` may lie outside the levels.
    """

    parameters: tuple[Parameter, ...]
    forbidden: tuple[Condition, ...] = ()
    default: Config | None = None
    split: bool = False  # As in irace, a level with spaces is several arguments.
    # The names in the order of the file. The last release did not store it, so it is not compared.
    order: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def as_written(self) -> list[Parameter]:
        by_name = {parameter.name: parameter for parameter in self.parameters}
        return [by_name[name] for name in self.order or by_name]

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @property
    def has_ranges(self) -> bool:
        return any(parameter.range for parameter in self.parameters)

    @property
    def points(self) -> int:
        """The product of the numbers of levels, before conditions and forbidden combinations thin it."""
        return math.prod(len(parameter.levels) or 1 for parameter in self.parameters)

    @property
    def listable(self) -> bool:
        return not self.has_ranges and self.points <= MAX_LISTED

    def to_json(self) -> dict[str, Any]:
        """As the run store keeps it."""
        return asdict(self)

    @classmethod
    def from_json(cls, table: dict[str, Any]) -> Self:
        def rule(values: dict[str, Any]) -> Condition:
            return {name: tuple(levels) for name, levels in values.items()}

        parameters = tuple(
            Parameter(
                p["name"],
                tuple(p["levels"]),
                p["range"] and Range(**p["range"]),
                rule(p["when"]),
                p["switch"],
            )
            for p in table["parameters"]
        )
        forbidden, order = tuple(map(rule, table["forbidden"])), tuple(table.get("order", ()))
        return cls(parameters, forbidden, table["default"], table.get("split", False), order)

    def active(self, values: Mapping[str, Value]) -> Config:
        """`values` without the parameters that are inactive, or not in the space."""
        config: Config = {}
        for parameter in self.parameters:
            if parameter.name in values and holds(parameter.when, config):
                config[parameter.name] = values[parameter.name]
        return config

    def admit(self, values: Mapping[str, Value]) -> Config | None:
        """The `active` part of `values`, or None if the combination is forbidden."""
        config = self.active(values)
        return None if any(holds(rule, config) for rule in self.forbidden) else config

    def contains(self, config: Config) -> bool:
        """Whether `config` is allowed, and has a value from the space for just its active parameters."""
        return self.admit(config) == config and all(
            p.takes(config[p.name]) if p.name in config else not holds(p.when, config)
            for p in self.parameters
        )

    @cached_property
    def configurations(self) -> list[Config]:
        """Every distinct configuration of a `listable` space, the last parameter changing fastest."""
        names = self.names
        points = itertools.product(*(parameter.levels for parameter in self.parameters))
        return _distinct([self.admit(dict(zip(names, point, strict=True))) for point in points])

    def sample(self, rng: np.random.Generator, draws: int) -> list[Config]:
        """The distinct, allowed configurations among `draws` random ones."""
        shares = rng.random((draws, len(self.parameters))).tolist()
        points = ({p.name: p.at(x) for p, x in zip(self.parameters, row, strict=True)} for row in shares)
        return _distinct([self.admit(point) for point in points])


def config_key(config: Config) -> Hashable:
    """Equal for the same configuration. To Python 1, 1.0 and True are equal, but not to a command."""
    return frozenset((name, value, type(value)) for name, value in config.items())


def holds(condition: Condition, config: Mapping[str, Value]) -> bool:
    return all(name in config and config[name] in values for name, values in condition.items())


def _distinct(configs: list[Config | None]) -> list[Config]:
    return list({config_key(config): config for config in configs if config is not None}.values())
