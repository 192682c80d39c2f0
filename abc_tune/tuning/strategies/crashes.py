"""Leaders that crash or are rejected on some blocks. A search likes them for the others, but they must lose.

So it looks for a sound configuration, which has solved such a block and never had a fault. It then blends
that with the leader, to find one that is nearly as good and still sound.
"""

from collections.abc import Sequence

import numpy as np

from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.space import Config, Parameter, Space, Value, config_key
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import SearchSpec

_TOGETHER = 3  # So many of the leader's neighbours seldom crash on one block by chance.
_DECISIVE = 3  # The most blocks that the final runs out of turn.
_AT_ONCE, _DRAWS = 3, 30


class Crashes:
    """As they stand in a `history`. The leader is the first of `order`."""

    def __init__(self, spec: SearchSpec, history: History, order: Sequence[int]) -> None:
        self._spec, self._history, self._order = spec, history, order
        self.unsolved_blocks: list[int] = []  # The leader would crash there, and no sound one is known.
        self._sound: dict[int, int] = {}  # By number, such a block that it solved.
        heeds_crashes = spec.rule.by_mean or spec.rule.demotes
        faults = self._having(Outcome.REJECTED, *([Outcome.FAILED] if heeds_crashes else []))
        unsound = set[int]().union(*faults.values())
        for block, faulty in faults.items() if order else ():
            made = history.runs[block]
            if len(faulty) >= _TOGETHER and faulty.issuperset(self._nearest(list(made))[:_TOGETHER]):
                sound = [n for n, run in made.items() if run.outcome == Outcome.DONE and n not in unsound]
                self._sound |= dict.fromkeys(sound, block)
                self.unsolved_blocks += [] if sound else [block]

    def decisive_blocks(self) -> list[int]:
        """A few on which the finalists must show that they are sound."""
        rejected, solved = self._having(Outcome.REJECTED), self._having(Outcome.DONE)
        faults = self._having(*self._history.rule.faults)
        hard = [b for b in faults if rejected[b] or (solved[b] and len(faults[b]) >= _TOGETHER)]
        most = sorted(hard, key=lambda block: (-len(rejected[block]), -len(faults[block])))
        return list(dict.fromkeys([*self._sound.values(), *most]))[:_DECISIVE]

    def finalists(self) -> list[int]:
        """The first sound configuration of the order, and the one most like the leader."""
        first = [number for number in self._order if number in self._sound][:1]
        return [*first, self._nearest(list(self._sound))[0]] if self._sound else []

    def send_blends(self, runs: int) -> None:
        """Start at most `runs` where the leader seems to crash: blends, and the leader, to make sure."""
        if not self._sound or runs <= 0:
            return
        space, history, sound = self._spec.space, self._history, self._nearest(list(self._sound))[0]
        block, parents = self._sound[sound], (history.configs[self._order[0]], history.configs[sound])
        rng = np.random.default_rng([self._spec.seed, history.made])
        drawn = (_blend(space, *parents, rng) for _ in range(_DRAWS))
        new = {config_key(c): c for c in drawn if c is not None and history.is_worth_running(c, block)}
        doubtful = [b for b in dict.fromkeys(self._sound.values()) if history.is_worth_running(parents[0], b)]
        plan = {b: [parents[0]] for b in doubtful[: min(runs, _AT_ONCE)]}
        new.pop(config_key(parents[0]), None)
        if blends := list(new.values())[: min(runs - len(plan), _AT_ONCE)]:
            plan.setdefault(block, []).extend(blends)
        if plan:
            history.submit(plan, capped=False)

    def _having(self, *outcomes: Outcome) -> dict[int, set[int]]:
        runs = self._history.runs
        return {b: {n for n, run in made.items() if run.outcome in outcomes} for b, made in runs.items()}

    def _nearest(self, numbers: list[int]) -> list[int]:
        """Those most like the leader first."""
        leader, *others = map(self._history.shares, [self._order[0], *numbers])
        is_ordered = [parameter.ordered for parameter in self._spec.space.parameters]
        gaps = np.abs(np.array(others) - leader)
        distances = np.where(is_ordered, np.minimum(gaps, 1), gaps > 0).sum(axis=1)
        return [numbers[place] for place in np.argsort(distances, kind="stable")]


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
