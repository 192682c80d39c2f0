import math
from collections import Counter

import numpy as np
import pytest

from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.model.telling import few_telling_blocks
from abc_tune.tuning.strategies.protocol import KnownRun, SearchSpec
from tests.tuning.strategies.evaluators import GAMBLE, FunctionSource, levels_space, noise, play


def telling(cost, rank_by="mean"):
    spec = SearchSpec(levels_space(x=6), 20, 200, 0, Rule(rank_by))
    runs = [KnownRun(b, {"x": x}, RunResult(cost(x, b))) for b in range(20) for x in range(6)]
    return sorted(few_telling_blocks(spec, History(spec, Allowance(FunctionSource(None), spec, runs))))


@pytest.mark.parametrize(("rank_by", "blocks"), [("mean", [3, 13]), ("cost", [])])
def test_large_blocks_decide_a_mean_but_not_a_rank(rank_by, blocks):
    assert telling(lambda x, block: x * (30 if block % 10 == 3 else 1), rank_by) == blocks


def test_neither_one_outlier_nor_a_high_level_makes_a_block_telling():
    assert telling(lambda x, block: x + 1000 * (block == 3 and x == 0) + 1000 * (block == 7)) == []


def test_by_the_mean_a_few_large_instances_get_their_say():
    def cost(config, block):
        size, best = (30, 0.8) if block % 10 == 3 else (1, 0.2)
        return size * (1 + 3 * (config["x"] - best) ** 2) * math.exp(0.1 * noise(config, block))

    searches = [play("model", GAMBLE, cost, 40, 300, seed, Rule("mean")) for seed in range(4)]
    runs = Counter(block % 10 == 3 for source, _ in searches for _, block in source.made)
    assert runs[True] > runs.total() / 5
    assert np.median([source.winner(standing)["x"] for source, standing in searches]) > 0.55
