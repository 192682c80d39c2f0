"""Values that need a run of their own, because no other value tells the model enough about them.

They are names that have had no run, and values of a jagged number that the leaders lack.
"""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.space import Config, Value
from abc_tune.tuning.strategies.model.encoding import Encoding

_ATTEMPTS = 10  # The leaders with which a value is tried, until the space allows one.
_REPAIRS = 200  # Then so many times the first, with other values in what forbidden rules depend on.


class UntriedValues:
    def __init__(self, encoding: Encoding, rng: np.random.Generator) -> None:
        self._encoding, self._rng = encoding, rng
        self._left: dict[tuple[str, Value], tuple[int, float]] = {  # Each with its place and its share.
            (parameter.name, level): (place, parameter.share(level))
            for place, parameter in enumerate(encoding.space.parameters)
            if not parameter.ordered
            for level in parameter.levels
        }
        ruled = encoding.space.with_ancestors(
            name for rule in encoding.space.forbidden for name in rule.names
        )
        self._is_ruled = np.isin(encoding.space.names, [parameter.name for parameter in ruled])

    def add(self, jagged: list[int], leaders: Floats, most: int) -> None:
        """At most so many values that `leaders` lack. Poor neighbours may have hidden the best one."""
        encoding = self._encoding
        lacking = [
            (place, share)
            for place in jagged
            if np.isfinite(leaders[0, place])
            for share in self._rng.permutation(encoding.shares_of(place)).tolist()
            if not np.isclose(leaders[:, place], share).any()
        ]
        for place, share in lacking[:most]:
            parameter = encoding.space.parameters[place]
            self._left[parameter.name, parameter.at(share)] = place, share

    def cross_off(self, configs: Iterable[Config]) -> None:
        if not self._left:
            return
        for config in configs:
            for item in config.items():
                self._left.pop(item, None)

    def configs(self, leaders: Floats, count: int) -> list[Config]:
        """At most `count`. Each has an untried value, and is otherwise the first of `leaders` that can."""
        encoding, left, found = self._encoding, list(self._left.values()), list[Config]()
        for turn, choice in enumerate(self._rng.permutation(len(left))[:count].tolist()):
            place, share = left[choice]
            points = leaders[np.isfinite(leaders[:, place])][:_ATTEMPTS]
            may_repair = turn == 0 and self._is_ruled.any()  # It is slow, and a name may never be allowed.
            repairs = np.repeat(points[:1], _REPAIRS * may_repair, axis=0)
            redrawn = self._is_ruled & (self._rng.random(repairs.shape) < 1 / 2)
            changed = np.vstack([np.zeros(points.shape, dtype=bool), redrawn])
            points = np.vstack([points, repairs])
            shares = encoding.random_shares(self._rng, len(points))  # Also for parameters that become active.
            shares[:, place], changed[:, place] = share, True
            allowed = filter(None, map(encoding.config, encoding.change(points, changed, shares)))
            found += islice(allowed, 1)
        return found
