"""The runs that a sampling strategy has made, where each block has seen its own configurations."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.protocol import Dropped, Evaluator, Request, Standing

_LEADERS_SHOWN = 10


class History:
    """Numbers configurations in the order of their first runs, and never pays for a run twice."""

    def __init__(self, evaluator: Evaluator, budget: int, by_time: bool) -> None:
        self.left = budget
        self.configs: list[Config] = []
        self.runs: dict[int, dict[int, tuple[float, float]]] = {}  # Block -> number -> cost and seconds.
        self.failed: set[int] = set()  # Those that failed on a block where another did not.
        self._evaluator = evaluator
        self._by_time = by_time
        self._numbers: dict[Hashable, int] = {}
        self._blocks_seen: dict[int, int] = {}  # By the study, at each configuration's latest run.

    def number(self, config: Config) -> int | None:
        """None for a configuration that has not been run."""
        return self._numbers.get(config_key(config))

    def missing(self, numbers: Iterable[int], block: int) -> list[int]:
        made = self.runs.get(block, {})
        return [number for number in numbers if number not in made]

    def run(self, plan: Mapping[int, Sequence[Config]]) -> set[int]:
        """Run on each block its configurations, all distinct and new to it. Returns their numbers."""
        requests = [Request(configs, [block]) for block, configs in plan.items() if configs]
        answers = self._evaluator.run(requests) if requests else []
        touched: set[int] = set()
        for (configs, (block,)), results in zip(requests, answers, strict=True):
            numbers = [self._enter(config) for config in configs]
            seconds = results.seconds[0] if self._by_time else np.zeros(len(configs))
            made = self.runs.setdefault(block, {})
            outcomes = zip(results.costs[0].tolist(), seconds.tolist(), strict=True)
            made.update(zip(numbers, outcomes, strict=True))
            failures = [number for number, (cost, _) in made.items() if cost == np.inf]
            if len(failures) < len(made):
                self.failed.update(failures)
            self.left -= len(configs)
            touched.update(numbers)
        self._blocks_seen.update(dict.fromkeys(touched, len(self.runs)))
        return touched

    def table(self, numbers: Sequence[int], blocks: Sequence[int]) -> tuple[Floats, Floats]:
        """The costs and seconds, shaped (blocks, configurations). Seconds are 0 unless they break ties."""
        cells = np.array([[self.runs[block][number] for number in numbers] for block in blocks])
        return cells[..., 0], cells[..., 1]

    def sound_first(self, order: Iterable[int]) -> list[int]:
        return sorted(order, key=self.failed.__contains__)

    def announce(self, order: Sequence[int]) -> None:
        """Show the first of `order` as the present guess."""
        self._evaluator.announce(Standing([self.configs[number] for number in order[:_LEADERS_SHOWN]], ()))

    def standing(self, contenders: Sequence[int], blocks: Iterable[int], order: Sequence[int]) -> Standing:
        """The result, in which the others drop in `order`, which holds every number."""
        chosen = set(contenders)
        others = self.sound_first(number for number in order if number not in chosen)
        return Standing(
            [self.configs[number] for number in contenders],
            sorted(blocks),
            [Dropped(self.configs[number], self._blocks_seen[number]) for number in others],
        )

    def _enter(self, config: Config) -> int:
        number = self._numbers.setdefault(config_key(config), len(self.configs))
        if number == len(self.configs):
            self.configs.append(config)
        return number
