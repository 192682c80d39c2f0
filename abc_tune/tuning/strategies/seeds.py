"""Further seeds for a search that has runs to spare, unless they change nothing."""

import math
from collections import Counter

import numpy as np

from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.budget import grid_runs
from abc_tune.tuning.strategies.candidates import first_candidates
from abc_tune.tuning.strategies.protocol import Evaluator, Request, SearchSpec, Standing, Strategy
from abc_tune.tuning.strategies.race import FIRST_TEST

_RUNS_PER_BLOCK = 20  # A search's last few configurations can use one block for this many runs of its budget.
_BLOCKS_FOR_TIME = 100  # The same, for a budget in seconds alone.
_MOST_BLOCKS = 10_000
_DRAWS = 200
_PAIRS = (1, 4, 20)  # Runs made again with another seed: in steps, since the first difference settles it.


def useful_repeats(spec: SearchSpec, strategy: Strategy) -> int:
    """The repeats that the budget can use. `spec` has one block for each instance."""
    if spec.max_runs is None:
        return max(_BLOCKS_FOR_TIME // spec.blocks, 1)
    one_repeat = grid_runs(spec)
    if not strategy.samples and spec.max_runs < one_repeat * math.ceil(
        FIRST_TEST / spec.blocks
    ) + 2 * _most_pairs(spec):
        return 1  # More blocks would make a race's first test too expensive.
    blocks = max(spec.max_runs // _RUNS_PER_BLOCK, spec.max_runs / one_repeat * spec.blocks)
    return max(int(min(blocks, _MOST_BLOCKS) / spec.blocks), 1)


def seeds_matter(spec: SearchSpec, evaluator: Evaluator) -> bool:
    """Whether some run gives another result with the next seed. `spec` has one block for each instance."""
    instances = spec.blocks
    configs = _varied(spec, _most_pairs(spec))
    pairs = min(_most_pairs(spec), len(configs) * instances)
    # Consecutive pairs differ in both configuration and instance, and none comes twice.
    cycle = math.lcm(len(configs), instances)
    runs = [(configs[k % len(configs)], (k + k // cycle) % instances) for k in range(pairs)]
    for start, end in zip((0, *_PAIRS), _PAIRS, strict=False):
        if some_pair_differs(spec, evaluator):
            return True
        evaluator.run([Request([config], [block, block + instances]) for config, block in runs[start:end]])
    return some_pair_differs(spec, evaluator)


def _varied(spec: SearchSpec, count: int) -> list[Config]:
    """Configurations with as many different names as they can have, since only one choice may use chance."""
    drawn = first_candidates(spec.space, np.random.default_rng(spec.seed), _DRAWS)
    unseen = {(p.name, level) for p in spec.space.parameters if not p.ordered for level in p.levels}
    chosen: list[Config] = []
    while drawn and len(chosen) < count:
        chosen.append(max(drawn, key=lambda config: len(unseen.intersection(config.items()))))
        drawn.remove(chosen[-1])
        unseen -= chosen[-1].items()
    return chosen


def winner_varies(spec: SearchSpec, evaluator: Evaluator, standing: Standing) -> bool:
    """Whether the winner of a search with one seed gives another result with the next, if a run is left."""
    if not (standing.contenders and standing.blocks):
        return False
    (results,) = evaluator.run([Request(standing.contenders, standing.blocks)])
    winner = standing.contenders[spec.rule.order(results)[0]]
    # On an easy instance all runs tie, whatever the seed.
    costs = Counter(block for block, _ in {(run.block, run.result.cost) for run in evaluator.known_runs()})
    evaluator.run([Request([winner], [max(standing.blocks, key=costs.__getitem__) + spec.blocks])])
    return some_pair_differs(spec, evaluator)


def _most_pairs(spec: SearchSpec) -> int:
    return min(max((spec.max_runs or 200) // 30, 2), _PAIRS[-1])


def some_pair_differs(spec: SearchSpec, evaluator: Evaluator) -> bool:
    first_seen: dict[object, object] = {}
    for block, config, result in evaluator.known_runs():
        seen = result.outcome, result.cost, result.seconds if spec.rule.by_time else None
        if first_seen.setdefault((block % spec.blocks, config_key(config)), seen) != seen:
            return True
    return False
