"""What becomes of the configurations that the user brings."""

import math
from dataclasses import replace

import pytest

from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import config_key
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.protocol import Request, SearchSpec
from abc_tune.tuning.strategies.registry import STRATEGIES
from tests.tuning.strategies.evaluators import FunctionSource, levels_space, noise, play

INITIAL = dict.fromkeys("abcdef", 4)
SPACE = replace(levels_space(**dict.fromkeys(INITIAL, 5)), initial=(INITIAL,))


def slope(config, block):
    return (100 + 4 * sum(config.values())) * math.exp(0.05 * noise(config, block))


def needle(config, block):
    return slope(config, block) / (3 if config == INITIAL else 1)


@pytest.mark.parametrize("rank_by", ["cost", "mean"])
def test_one_whose_settings_work_only_together_wins(rank_by):
    source, standing = play("model", SPACE, needle, 30, 500, rule=Rule(rank_by))
    assert source.winner(standing) == INITIAL


def test_so_does_such_a_default_after_it_has_run_alone_to_try_out_seeds():
    spec = SearchSpec(replace(SPACE, initial=(), default=INITIAL), 30, 300, 0, Rule(), has_holdout=True)
    source = FunctionSource(needle, spec.rule)
    allowance = Allowance(source, spec)
    allowance.run([Request([INITIAL], [10, 25])])
    assert source.winner(STRATEGIES["model"].search(spec, allowance)) == INITIAL


@pytest.mark.parametrize("max_runs", [20, 40, 60])
def test_and_with_a_budget_too_small_to_give_it_five_blocks(max_runs):
    source, standing = play(
        "model", replace(SPACE, initial=(), default=INITIAL), needle, 20, max_runs, has_holdout=True
    )
    assert source.winner(standing) == INITIAL


def test_a_poor_one_is_not_run_again():
    source, _ = play("model", SPACE, slope, 30, 500)
    assert sum(key == config_key(INITIAL) for key, _ in source.made) == 1
