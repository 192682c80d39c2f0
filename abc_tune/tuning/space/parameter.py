"""One dimension of a space."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

from abc_tune.tuning.space.expression import Expression, Value, holds


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`, both included."""

    low: float
    high: float
    integer: bool = False
    log: bool = False
    digits: int | None = None  # The decimal places of a real. The ends have no more.

    def at(self, share: float) -> int | float:
        """The value that lies `share` (0 to 1) of the way along the range's scale."""
        margin = 0.5 if self.integer else 0.0  # Gives the two end integers a whole cell each.
        low, high = self.low - margin, self.high + margin
        value = low * (high / low) ** share if self.log else low + (high - low) * share
        if self.integer:
            return int(min(max(round(value), self.low), self.high))
        if self.digits is None:
            # Six digits are enough to read, and a narrow range far from zero gets as many more as it needs.
            significant = 6 + int(math.log10(max(abs(value) / (high - low), 1)))
            value = float(f"{value:.{significant}g}")
        else:
            value = round(value, self.digits) + 0.0  # Adding zero turns -0.0 into 0.0.
        return float(min(max(value, self.low), self.high))

    def share(self, value: float) -> float:
        """How far along the range's scale `value` lies, from 0 to 1."""
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def between(self, low: float, high: float) -> Self:
        """With other ends, which may meet or cross. As in irace, an integer's ends lose their fractions."""
        if self.integer:
            return replace(self, low=int(low), high=int(high))
        if self.digits is None:
            return replace(self, low=float(low), high=float(high))
        step = 10.0**-self.digits
        first, last = round(float(low), self.digits), round(float(high), self.digits)
        if first < low and not math.isclose(first, low, rel_tol=1e-14):
            first = round(first + step, self.digits)
        if last > high and not math.isclose(last, high, rel_tol=1e-14):
            last = round(last - step, self.digits)
        return replace(self, low=first, high=last)


@dataclass(frozen=True)
class Parameter:
    """Either `levels` or a `range`. Ordered levels rise."""

    name: str
    levels: tuple[Value, ...] = ()
    range: Range | None = None
    when: Expression | None = None  # A table of levels, as `Expression.from_table` takes, is converted.
    switch: str | None = None
    ordinal: bool | None = None  # Overrules the usual: that numbers are ordered, and other levels are not.
    bounds: tuple[Expression, ...] = ()  # Ends that depend on other parameters. They stay within `range`.

    def __post_init__(self) -> None:
        when: object = self.when
        if isinstance(when, Mapping):
            object.__setattr__(self, "when", Expression.from_table(when) if when else None)
        if self.ordinal == self.numeric:
            object.__setattr__(self, "ordinal", None)

    @cached_property
    def numeric(self) -> bool:
        return not any(isinstance(level, str | bool) for level in self.levels)

    @property
    def ordered(self) -> bool:
        """Whether neighbouring values may be expected to behave alike."""
        return self.numeric if self.ordinal is None else self.ordinal

    @property
    def count(self) -> float:
        """Of its values; infinity for a range of reals."""
        if self.range is None:
            return len(self.levels)
        return self.range.high - self.range.low + 1 if self.range.integer else math.inf

    @cached_property
    def parents(self) -> tuple[str, ...]:
        """The parameters that its condition and its bounds name."""
        parts = [self.when, *self.bounds] if self.when else self.bounds
        return tuple(dict.fromkeys(name for part in parts for name in part.names))

    def is_active(self, config: Mapping[str, Value]) -> bool:
        """As in irace, a bound that names an inactive parameter makes this one inactive."""
        if self.bounds and any(name not in config for bound in self.bounds for name in bound.names):
            return False
        return holds(self.when, config)

    def given(self, config: Mapping[str, Value]) -> "Parameter | None":
        """With its bounds worked out for its parents' values in `config`. None if they leave no value."""
        if not (self.bounds and self.range):
            return self
        low, high = (bound.evaluate(config) for bound in self.bounds)
        if not (isinstance(low, int | float) and isinstance(high, int | float)):
            return None
        if low > self.range.high + 1 or high < self.range.low - 1:  # An infinite end cannot be rounded.
            return None
        span = self.range.between(max(low, self.range.low), min(high, self.range.high))
        if span.low == span.high:
            return Parameter(self.name, (span.low,))
        return Parameter(self.name, range=span) if span.low < span.high else None

    def takes(self, value: Value) -> bool:
        if self.range:
            return not isinstance(value, str | bool) and self.range.low <= value <= self.range.high
        return value in self.levels

    def at(self, share: float) -> Value:
        """The value that lies `share` (0 to 1) of the way through the levels or the range."""
        if self.range:
            return self.range.at(share)
        return self.levels[min(int(share * len(self.levels)), len(self.levels) - 1)]

    def share(self, value: Value) -> float:
        """The inverse of `at`."""
        span = self.range
        if span is None:
            return (self.levels.index(value) + 0.5) / len(self.levels)
        if span.integer:
            span = replace(span, low=span.low - 0.5, high=span.high + 0.5)
        return span.share(float(value))

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "levels": list(self.levels),
            "range": self.range and asdict(self.range),
            "when": self.when and self.when.to_json(),
            "switch": self.switch,
            "ordinal": self.ordinal,
            "bounds": [bound.to_json() for bound in self.bounds],
        }

    @classmethod
    def from_json(cls, table: dict[str, Any]) -> Self:
        return cls(
            table["name"],
            tuple(table["levels"]),
            table["range"] and Range(**table["range"]),
            Expression.from_json(table["when"]) if table["when"] else None,
            table["switch"],
            table.get("ordinal"),
            tuple(map(Expression.from_json, table.get("bounds", ()))),
        )
