"""Parameters, and the rules on how their values combine."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from abc_tune.tuning.space.expression import Config, Expression, Value, holds
from abc_tune.tuning.space.listing import MAX_LISTED, Listing
from abc_tune.tuning.space.parameter import Parameter

Choice = Callable[[Parameter], Value]

_SCARCE = 20  # If fewer than one draw in so many is allowed, forbidden draws are repaired.
_REDRAWS = 40  # The effort spent on that, for each draw asked for.


@dataclass(frozen=True)
class Space:
    """Parameters, each after its parents; forbidden combinations; and a baseline.

    The baseline `default` may lie outside the levels. The `initial` configurations may not.
    """

    parameters: tuple[Parameter, ...]
    forbidden: tuple[Expression, ...] = ()  # Tables of levels are converted, as in `Parameter.when`.
    default: Config | None = None
    initial: tuple[Config, ...] = ()
    split: bool = False  # As in irace, a level with spaces is several arguments.
    # The names in the order of the file. Release 0.1 did not store it, so it is not compared.
    order: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        given: tuple[Any, ...] = self.forbidden
        rules = (Expression.from_table(rule) if isinstance(rule, Mapping) else rule for rule in given)
        object.__setattr__(self, "forbidden", tuple(rules))

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @cached_property
    def as_written(self) -> list[Parameter]:
        by_name = {parameter.name: parameter for parameter in self.parameters}
        return [by_name[name] for name in self.order or by_name]

    @property
    def has_ranges(self) -> bool:
        return any(parameter.range for parameter in self.parameters)

    @property
    def points(self) -> int:
        """The number of configurations. With ranges, the product of the other parameters' levels."""
        if self.has_ranges:
            return math.prod(len(parameter.levels) or 1 for parameter in self.parameters)
        return self._listing.count

    @property
    def is_constrained(self) -> bool:
        """Whether `admit` can refuse any values."""
        return bool(self.forbidden) or any(parameter.bounds for parameter in self.parameters)

    @property
    def listable(self) -> bool:
        return not self.has_ranges and self.points <= MAX_LISTED

    @cached_property
    def configurations(self) -> list[Config]:
        """Every configuration of a `listable` space, the last parameter changing fastest."""
        return self._listing.configurations()

    @cached_property
    def _listing(self) -> Listing:
        return Listing(self.parameters, self.forbidden)

    def active(self, values: Mapping[str, Value]) -> Config:
        """`values` without the parameters that are inactive, or not in the space."""
        config: Config = {}
        for parameter in self.parameters:
            if parameter.name in values and parameter.is_active(config):
                config[parameter.name] = values[parameter.name]
        return config

    def admit(self, values: Mapping[str, Value]) -> Config | None:
        """The `active` part of `values`, or None if that is forbidden or passes a dependent bound."""
        config = self.active(values)
        for parameter in self.parameters:
            if parameter.bounds and parameter.name in config:
                narrowed = parameter.given(config)
                if narrowed is None or not narrowed.takes(config[parameter.name]):
                    return None
        return None if self.broken_rule(config) else config

    def contains(self, config: Config) -> bool:
        """Whether `config` is allowed, and has a value from the space for just its active parameters."""
        return self.admit(config) == config and all(
            p.takes(config[p.name]) if p.name in config else not p.is_active(config) for p in self.parameters
        )

    def broken_rule(self, config: Config) -> Expression | None:
        return next((rule for rule in self.forbidden if rule.evaluate(config)), None)

    def build(self, choose: Choice) -> Config | None:
        """The configuration with the value that `choose` gives each active parameter, if it is allowed."""
        config = _chosen(self.parameters, choose)
        return None if config is None or self.broken_rule(config) else config

    def sample(self, rng: np.random.Generator, draws: int) -> list[Config]:
        """The distinct, allowed configurations among `draws` random ones, and more if those are very few."""
        names = self.names
        rows = rng.random((draws, len(names))).tolist()
        built = [self.build(_at(dict(zip(names, row, strict=True)))) for row in rows]
        found = [config for config in built if config is not None]
        if len(found) < draws // _SCARCE:
            found += self._repaired(rng, draws // _SCARCE, draws * _REDRAWS)
        return list({config_key(config): config for config in found}.values())

    def _repaired(self, rng: np.random.Generator, count: int, redraws: int) -> list[Config]:
        """Draws again only what a broken rule depends on, as in the algorithm of Moser and Tardos."""
        found: list[Config] = []
        shares: dict[str, float] = {}
        scope, rule = self.parameters, None
        scopes: dict[Expression, tuple[Parameter, ...]] = {}
        while redraws > 0 and len(found) < count:
            shares |= zip((p.name for p in scope), rng.random(len(scope)).tolist(), strict=True)
            redraws -= 1 + len(scope) // 10
            if rule and holds(rule, _chosen(scope, _at(shares)) or {}):
                continue
            redraws -= len(self.parameters) // 10
            config = _chosen(self.parameters, _at(shares))
            rule = None if config is None else self.broken_rule(config)
            if rule and rule not in scopes:
                scopes[rule] = self.with_ancestors(rule.names)
            scope = scopes[rule] if rule else self.parameters
            if config is not None and rule is None:
                found.append(config)
        return found

    def with_ancestors(self, names: Iterable[str]) -> tuple[Parameter, ...]:
        wanted = set(names)
        for parameter in reversed(self.parameters):
            if parameter.name in wanted:
                wanted.update(parameter.parents)
        return tuple(parameter for parameter in self.parameters if parameter.name in wanted)

    def to_json(self) -> dict[str, Any]:
        """As the run store keeps it."""
        return {
            "parameters": [parameter.to_json() for parameter in self.parameters],
            "forbidden": [rule.to_json() for rule in self.forbidden],
            "default": self.default,
            "initial": list(self.initial),
            "split": self.split,
            "order": list(self.order),
        }

    @classmethod
    def from_json(cls, table: dict[str, Any]) -> Self:
        return cls(
            tuple(map(Parameter.from_json, table["parameters"])),
            tuple(map(Expression.from_json, table["forbidden"])),
            table["default"],
            tuple(table.get("initial", ())),
            table.get("split", False),
            tuple(table.get("order", ())),
        )

    def __getstate__(self) -> dict[str, Any]:
        """Without the cached lists, which no worker needs."""
        return {item.name: getattr(self, item.name) for item in fields(self)}


def config_key(config: Config) -> Hashable:
    """Equal for the same configuration. To Python 1, 1.0 and True are equal, but not to a command."""
    return frozenset(zip(config, config.values(), map(type, config.values()), strict=True))


def _chosen(parameters: Iterable[Parameter], choose: Choice) -> Config | None:
    config: Config = {}
    for parameter in parameters:
        if parameter.is_active(config):
            narrowed = parameter.given(config)
            if narrowed is None:
                return None
            config[parameter.name] = choose(narrowed)
    return config


def _at(shares: Mapping[str, float]) -> Choice:
    return lambda parameter: parameter.at(shares[parameter.name])
