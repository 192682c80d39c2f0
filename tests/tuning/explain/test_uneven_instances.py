"""Explanations by the mean, where a few instances make up most of it."""

import math

import numpy as np
import pytest

from abc_tune.tuning.explain.changes import Changes
from abc_tune.tuning.explain.evidence import Evidence
from abc_tune.tuning.explain.search import explain_gain
from abc_tune.tuning.rule import Rule
from tests.tuning.strategies.evaluators import FunctionSource, levels_space, noise

MEAN_COST, MEAN_TIME = Rule("mean"), Rule("mean", objective="time", timeout=1e9)
CHANGES = Changes(levels_space(a=2, b=2), {"a": 0, "b": 0}, {"a": 1, "b": 1})


def explained(rule, target, seed=0):
    source = FunctionSource(target, rule)
    evidence = Evidence(
        lambda asked: source.collect(source.submit(asked)), rule, CHANGES, range(300), 100, []
    )
    return explain_gain(CHANGES, evidence, 300, 300, seed)


def uneven(rule, factor, spread, seeds):
    """The instances' sizes span several powers of ten, and a run varies by `spread`."""

    def target_of(seed):
        sizes = np.random.default_rng(seed).lognormal(0, 2, 300)
        return lambda c, block: factor(c) * sizes[block] * math.exp(spread * noise(c, (block, seed)))

    return [explained(rule, target_of(seed), seed) for seed in range(seeds)]


def both_help(config):
    return 0.5 ** (config["a"] + config["b"])


def test_noise_is_seldom_called_a_gain_or_a_loss():
    found = uneven(MEAN_TIME, lambda config: 1, 0.4, 200)
    assert np.mean([each.has_gain or each.is_loss for each in found]) < 0.15


def test_the_interval_of_a_worth_mostly_holds_the_truth():
    shares = [worth.lost for each in uneven(MEAN_TIME, both_help, 0.4, 100) for worth in each.worths]
    assert np.mean([share.low < 0.5 < share.high for share in shares]) > 0.88


def test_the_sizes_of_instances_alone_leave_no_doubt_about_a_worth():
    (found,) = uneven(MEAN_COST, both_help, 0, 1)
    assert [worth.lost for worth in found.worths] == [pytest.approx((1 / 3,) * 3)] * 2


@pytest.mark.parametrize("rule", [MEAN_COST, MEAN_TIME])
def test_one_very_large_gain_does_not_hide_a_gain_on_all_instances(rule):
    found = explained(rule, lambda c, block: 1000 if block == 3 and not c["a"] else both_help(c))
    assert (found.has_gain, found.changes[0]) == (True, "a")


@pytest.mark.parametrize("rule", [MEAN_COST, MEAN_TIME])
def test_one_very_large_loss_is_not_outvoted_by_small_gains(rule):
    found = explained(rule, lambda c, block: 1000 if block == 3 and c["a"] else both_help(c))
    assert not found.has_gain
