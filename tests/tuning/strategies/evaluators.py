"""An evaluator that answers from a function, and holds a strategy to its promises."""

import math
import random
from collections import Counter

import numpy as np

from abc_tune.ranking.ranks import average_ranks
from abc_tune.tuning.space import Parameter, Space, config_key
from abc_tune.tuning.strategies.protocol import Results, SearchSpec
from abc_tune.tuning.strategies.registry import STRATEGIES


class FunctionEvaluator:
    """`target(config, block)` gives a cost, or a cost and a time."""

    def __init__(self, target):
        self.target = target
        self.made = {}
        self.calls = []  # How many runs each call asked for.
        self.announced = []

    def run(self, requests):
        self.calls.append(sum(len(configs) * len(blocks) for configs, blocks in requests))
        return [self._answer(*request) for request in requests]

    def announce(self, standing):
        self.announced.append(standing)

    def winner(self, standing):
        """The contender with the best average rank by cost and then time."""
        cells = np.array(
            [[self.made[config_key(c), b] for c in standing.contenders] for b in standing.blocks]
        )
        return standing.contenders[average_ranks(cells[..., 0], cells[..., 1]).argmin()]

    def _answer(self, configs, blocks):
        cells = np.array([[self._one(config, block) for config in configs] for block in blocks], dtype=float)
        return Results(cells[..., 0], cells[..., 1])

    def _one(self, config, block):
        outcome = self.target(config, block)
        self.made[config_key(config), block] = outcome if isinstance(outcome, tuple) else (outcome, 0.0)
        return self.made[config_key(config), block]


def levels_space(**counts):
    """A space in which each parameter named has the levels 0, 1, 2 ..."""
    return Space(tuple(Parameter(name, tuple(range(count))) for name, count in counts.items()))


def noise(config, block):
    """A standard normal number that is the same whenever the same run is made."""
    return random.Random(f"{config} {block}").gauss(0, 1)


def play(name, space, target, blocks, max_runs=None, seed=0, by_time=False):
    """Search, check what every strategy promises, and return the evaluator and the standing."""
    spec, evaluator = SearchSpec(space, blocks, max_runs, seed, by_time), FunctionEvaluator(target)
    standing = STRATEGIES[name].search(spec, evaluator)
    assert sum(evaluator.calls) == len(evaluator.made), "a run was asked for twice"
    assert len(evaluator.made) <= STRATEGIES[name].most_runs(spec) <= (max_runs or math.inf)
    assert {block for _, block in evaluator.made} <= set(range(blocks))
    reported = [*standing.contenders, *(dropped.config for dropped in standing.dropped)]
    assert Counter(map(config_key, reported)) == Counter({key for key, _ in evaluator.made})
    assert all(space.admit(config) == config and space.contains(config) for config in reported)
    assert all(1 <= dropped.block <= blocks for dropped in standing.dropped)
    assert len(set(standing.blocks)) == len(standing.blocks) > 0
    assert all(
        (config_key(c), block) in evaluator.made for c in standing.contenders for block in standing.blocks
    )
    assert standing.contenders
    return evaluator, standing
