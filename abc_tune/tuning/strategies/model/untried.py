"""Values that are names, and have had no run. No other value tells the model anything about them."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.space import Config, Value
from abc_tune.tuning.strategies.model.encoding import Encoding

_ATTEMPTS = 10  # The leaders with which a name is tried, until the space allows one.


class UntriedNames:
    def __init__(self, encoding: Encoding, rng: np.random.Generator) -> None:
        self._encoding, self._rng = encoding, rng
        self._left: dict[tuple[str, Value], tuple[int, float]] = {  # Each with its place and its share.
            (parameter.name, level): (place, parameter.share(level))
            for place, parameter in enumerate(encoding.space.parameters)
            if not parameter.ordered
            for level in parameter.levels
        }

    def cross_off(self, configs: Iterable[Config]) -> None:
        if not self._left:
            return
        for config in configs:
            for item in config.items():
                self._left.pop(item, None)

    def configs(self, leaders: Floats, count: int) -> list[Config]:
        """At most `count`. Each has an untried name, and is otherwise the first of `leaders` that can."""
        encoding, left, found = self._encoding, list(self._left.values()), list[Config]()
        for choice in self._rng.permutation(len(left))[:count].tolist():
            place, share = left[choice]
            points = leaders[np.isfinite(leaders[:, place])][:_ATTEMPTS]
            shares = encoding.random_shares(self._rng, len(points))  # For parameters that become active.
            shares[:, place] = share
            changed = np.broadcast_to(np.arange(points.shape[1]) == place, points.shape)
            allowed = filter(None, map(encoding.config, encoding.change(points, changed, shares)))
            found += islice(allowed, 1)
        return found
