"""Leaders that all crash on some blocks. A search likes them for the other blocks, but they should not win.

So it looks for a sound configuration, which has solved such a block and never crashed. It then blends that
with a leader, to find one that is nearly as good and still sound.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from abc_tune.tuning.outcome import Outcome, RunResult
from abc_tune.tuning.space import Config, Parameter, Space, Value, config_key
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import SearchSpec

_TOGETHER = 3  # So many leaders seldom crash on one block by chance.
_AT_ONCE, _DRAWS = 3, 30


class Crashes:
    """As they stand in a `history`, whose configurations have that `order`."""

    def __init__(self, spec: SearchSpec, history: History, order: Sequence[int]) -> None:
        self._spec, self._history, self._order = spec, history, order
        self.unsolved_blocks: list[int] = []  # The leaders crash there, and no sound one is known.
        self._sound: dict[int, int] = {}  # By number, a block that it solved.
        if not (spec.rule.by_mean or spec.rule.on_failure == "demote"):
            return
        failed = {block: _having(made, Outcome.FAILED) for block, made in history.runs.items()}
        unsound, places = history.rejected.union(*failed.values()), {n: k for k, n in enumerate(order)}
        for block, made in history.runs.items():
            if len(failed[block]) < _TOGETHER:
                continue
            if failed[block].issuperset(sorted(made, key=lambda n: places.get(n, len(order)))[:_TOGETHER]):
                sound = _having(made, Outcome.DONE) - unsound
                self._sound |= dict.fromkeys(sorted(sound), block)
                self.unsolved_blocks += [] if sound else [block]

    def finalists(self) -> list[int]:
        """The first sound configuration of the order, and the one most like the leader."""
        first = [number for number in self._order if number in self._sound][:1]
        return [*first, self._nearest()] if self._sound else []

    def send_blends(self, runs: int) -> None:
        """Start at most `runs`, on a block where the leaders crash."""
        if not self._sound:
            return
        space, history, sound = self._spec.space, self._history, self._nearest()
        block, parents = self._sound[sound], (history.configs[self._order[0]], history.configs[sound])
        rng = np.random.default_rng([self._spec.seed, history.made])
        drawn = (_blend(space, *parents, rng) for _ in range(_DRAWS))
        new = {config_key(c): c for c in drawn if c is not None and history.is_worth_running(c, block)}
        if blends := list(new.values())[: max(min(runs, _AT_ONCE), 0)]:
            history.submit({block: blends}, capped=False)

    def _nearest(self) -> int:
        configs = self._history.configs
        return min(
            self._sound, key=lambda n: _distance(self._spec.space, configs[self._order[0]], configs[n])
        )


def _having(made: Mapping[int, RunResult], outcome: Outcome) -> set[int]:
    return {number for number, run in made.items() if run.outcome == outcome}


def _blend(space: Space, leader: Config, sound: Config, rng: np.random.Generator) -> Config | None:
    """Half of the values are the leader's. The others are those of `sound`, or lie between."""

    def choose(parameter: Parameter) -> Value:
        ends = [c[parameter.name] for c in (leader, sound) if parameter.name in c]
        ends = [value for value in ends if parameter.takes(value)] or [parameter.at(rng.random())]
        way = float(np.clip(3 * rng.random() - 1.5, 0, 1))
        if parameter.ordered and 0 < way < 1 and ends[0] != ends[-1]:
            start, end = map(parameter.share, ends)
            return parameter.at(start + way * (end - start))
        return ends[-1] if way else ends[0]

    return space.build(choose)


def _distance(space: Space, one: Config, other: Config) -> float:
    distance = 0.0
    for parameter in space.parameters:
        first, second = one.get(parameter.name), other.get(parameter.name)
        if parameter.ordered and first is not None and second is not None:
            distance += abs(parameter.share(first) - parameter.share(second))
        else:
            distance += first != second
    return distance
