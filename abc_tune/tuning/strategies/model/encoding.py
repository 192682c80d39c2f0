"""Configurations as points, so that thousands can be varied and judged at once.

A point has one share per parameter, as `Parameter.at` takes it, and NaN where the parameter is inactive.
Where bounds depend on other parameters, it is a share of the range that those leave.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.space import Config, Expression, Parameter, Space, Value, holds

Features = NDArray[np.floating]  # In single precision where that is enough, because it is faster.

_WAVES = np.arange(2, 7, dtype=np.float32)  # The half-periods of the cosines that describe a number's detail.
_SLOPE = 1.7  # Puts two random numbers about as far apart as two random values of a switch.
# Between these distances from an end of its range, a number may act by its logarithm, as 2 and 5 of 100 do.
_NEAREST, _FARTHEST = 0.005, 0.2
_END_SLOPE = 0.22
_FINE_STEP = 1 / 20  # The cosines tell coarser levels apart.
_FEWEST_JAGGED, _MOST_JAGGED = 8, 33  # Values. The cosines can follow fewer, and more are too many to try.
_MOST_NUMBER_FLAGS = 400  # In a space. More would slow the model, and have too few runs each.
_NAME_FLAG, _NUMBER_FLAG = math.sqrt(0.5), 0.3
_FAR = 0.4  # A number that has moved this share of its range counts as wholly changed.


class Encoding:
    def __init__(self, space: Space) -> None:
        self.space = space
        parameters = self._parameters = space.parameters
        self.steps = np.array([_step(parameter) for parameter in parameters])  # 0 for a continuous scale.
        self.ordered = np.array([p.ordered and _step(p) < 1 / 2 for p in parameters], dtype=bool)
        self._parents = _parents(parameters)
        self._holds = lru_cache(maxsize=100_000)(self._work_out_condition)
        self._shares: list[dict[Value | None, float]] = [{None: math.nan} for _ in parameters]
        # By share, and by any dependent range, so that no value is rounded again.
        self._values: list[dict[Hashable, Value]] = [{} for _ in parameters]

        self._numbers = np.flatnonzero(self.ordered)
        may_be_jagged = _may_be_jagged(parameters)
        flagged = np.flatnonzero(~self.ordered | may_be_jagged).tolist()
        levels = [(place, share) for place in flagged for share in self.shares_of(place)]
        self._level_owners = np.array([place for place, _ in levels], dtype=int)
        self._level_shares = np.array([share for _, share in levels])
        self._flags = np.where(self.ordered, _NUMBER_FLAG, _NAME_FLAG).astype(np.float32)[self._level_owners]
        is_linear = [not (parameter.range and parameter.range.log) for parameter in parameters]
        self._fine = np.flatnonzero(self.ordered & (self.steps < _FINE_STEP) & np.array(is_linear, bool))
        # Each parameter has a group of features. A number has more: for its detail, its ends and its flags.
        owners = [np.arange(len(parameters)), self._numbers, self._fine, np.flatnonzero(may_be_jagged)]
        self.owners = np.concatenate(owners)  # Of the groups.
        starts = np.cumsum([*map(len, owners[:-1])])
        of_flags, details, ends, self.jagged_groups = np.split(np.arange(len(self.owners)), starts)
        of_flags[may_be_jagged] = self.jagged_groups
        groups = [of_flags[self._level_owners], self._numbers, details.repeat(len(_WAVES)), ends.repeat(2)]
        self.groups = np.concatenate(groups)  # Of the features.

        default = space.default or {}
        usable = {
            p.name: default[p.name] for p in parameters if p.name in default and p.takes(default[p.name])
        }
        self.default: Floats = self.points([usable])[0]

    def points(self, configs: Sequence[Config]) -> Floats:
        places = range(len(self._parameters))
        rows = [[self._share(place, config) for place in places] for config in configs]
        return np.array(rows).reshape(len(configs), len(places))

    def config(self, point: Floats) -> Config | None:
        """None if the space does not allow it."""
        return self.space.admit(self._named(range(len(point)), point.tolist()))

    def shares_of(self, place: int) -> Floats:
        """Of all values of a parameter that has steps."""
        return np.arange(self.steps[place] / 2, 1, self.steps[place], dtype=float)

    def random_shares(self, rng: np.random.Generator, count: int) -> Floats:
        """Rows with a value for every parameter, active or not."""
        return self.snap(rng.random((count, len(self.steps))), self.steps)

    def random_points(self, rng: np.random.Generator, count: int) -> Floats:
        shares = self.random_shares(rng, count)
        return self.change(shares, np.isfinite(shares), shares)

    @staticmethod
    def snap(shares: Floats, steps: Floats) -> Floats:
        """Moves shares to the middles of their levels."""
        counts = np.round(1 / np.where(steps > 0, steps, 1))
        return np.where(steps > 0, (np.minimum(np.floor(shares * counts), counts - 1) + 0.5) / counts, shares)

    def change(self, points: Floats, changed: NDArray[np.bool_], shares: Floats) -> Floats:
        """`points` with `shares` where they are `changed`, and where that makes a parameter active."""
        points, changed = np.where(changed, shares, points), changed.copy()
        for place, (of_condition, of_bounds) in self._parents.items():
            rows = np.flatnonzero(changed[:, [place, *of_condition, *of_bounds]].any(axis=1))
            keys = np.fmax(points[:, of_condition][rows], -1).tolist()  # NaN would never equal itself.
            active = np.isfinite(points[:, of_bounds][rows]).all(axis=1)
            active &= np.array([self._holds(place, *key) for key in keys], dtype=bool)
            own = points[rows, place]
            points[rows, place] = np.where(active, np.where(np.isnan(own), shares[rows, place], own), np.nan)
            changed[rows, place] = True
        return points

    def features(self, points: Floats) -> Features:
        """Flags for single values; a slope, cosines and two ends for each number. All are 0 when inactive."""
        flags = np.abs(points[:, self._level_owners] - self._level_shares) < 1e-9
        numbers = points[:, self._numbers].astype(np.float32)
        waves = np.cos(numbers[:, :, None] * (np.pi * _WAVES)) / _WAVES
        fine = points[:, self._fine].astype(np.float32)
        to_ends = np.stack([fine, 1 - fine], axis=2)
        ends = _END_SLOPE * np.log((to_ends + _NEAREST) / (to_ends + _FARTHEST))
        parts = [flags * self._flags, _SLOPE * (numbers - 0.5), waves, ends]
        features: Features = np.concatenate([part.reshape(len(points), -1) for part in parts], axis=1)
        features[np.isnan(features)] = 0
        return features

    def changes(self, points: Floats) -> NDArray[np.bool_]:
        """Where the points have another value than the default has."""
        return np.asarray(np.abs(points - self.default) > 1e-9)

    def from_default(self, points: Floats) -> Floats:
        """How much of the default each point changes. It is about 1 for a random point."""
        moves = np.abs(points - self.default)
        changes = np.where(self.ordered, np.minimum(moves / _FAR, 1), moves > 1e-9)
        return np.asarray(2 * np.nansum(changes, axis=1) / max(np.isfinite(self.default).sum(), 1))

    def _share(self, place: int, config: Config) -> float:
        parameter, shares = self._parameters[place], self._shares[place]
        value = config.get(parameter.name)
        if value is not None and parameter.bounds:
            narrowed = parameter.given(config)
            if narrowed is None or not narrowed.takes(value):  # Only the default can lie outside.
                return math.nan
            share = narrowed.share(value)
            self._values[place][share, narrowed] = value
            return share
        if value is not None and value not in shares:
            shares[value] = parameter.share(value)
            self._values[place][shares[value]] = value
        return shares[value]

    def _named(self, places: Sequence[int], shares: Sequence[float]) -> Config:
        config: Config = {}
        for place, share in zip(places, shares, strict=True):
            if share >= 0:
                parameter, known = self._parameters[place], self._values[place]
                key: Hashable = share
                if parameter.bounds:
                    parameter = parameter.given(config) or parameter
                    key = share, parameter
                config[parameter.name] = known[key] if key in known else parameter.at(share)
        return config

    def _work_out_condition(self, place: int, *shares: float) -> bool:
        return holds(self._parameters[place].when, self._named(self._parents[place][0], shares))


def _parents(parameters: Sequence[Parameter]) -> dict[int, tuple[list[int], list[int]]]:
    """The places of those that each one's condition, and its bounds, need for their values."""
    places = {parameter.name: place for place, parameter in enumerate(parameters)}
    parents: dict[int, tuple[list[int], list[int]]] = {}

    def needed(parts: Iterable[Expression | None]) -> list[int]:
        named = {places[name] for part in parts if part for name in part.names}
        return sorted(named.union(*(parents[place][1] for place in named if place in parents)))

    for place, parameter in enumerate(parameters):
        if parameter.parents:
            parents[place] = needed([parameter.when]), needed(parameter.bounds)
    return parents


def _step(parameter: Parameter) -> float:
    return 0.0 if parameter.range and parameter.range.log else 1 / parameter.count


def _may_be_jagged(parameters: Sequence[Parameter]) -> NDArray[np.bool_]:
    """The numbers whose values each get a flag, because neighbours may differ widely, as strides do."""
    counts = np.array([p.count if p.ordered and _step(p) and not p.bounds else 0 for p in parameters])
    fits = (counts >= _FEWEST_JAGGED) & (counts <= _MOST_JAGGED)
    return np.asarray(fits & (counts[fits].sum() <= _MOST_NUMBER_FLAGS))
