import math

import pytest

from abc_tune.tuning.outcome import Results, RunResult, capped, timed_out
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.strategies.elimination import screened, unbeaten
from tests.tuning.strategies.evaluators import levels_space, noise, play


def test_a_clear_field_is_settled_by_the_first_test():
    evaluator, standing = play("race", levels_space(x=4), lambda config, _: -config["x"], 100)
    assert evaluator.calls == [20]
    assert standing.dropped == [({"x": 2}, 5), ({"x": 1}, 5), ({"x": 0}, 5)]


def test_later_falls_come_first():
    _, standing = play("race", levels_space(x=60), lambda c, block: c["x"] / 20 + noise(c, block), 200)
    falls = [dropped.block for dropped in standing.dropped]
    assert falls == sorted(falls, reverse=True)
    assert falls[0] > falls[-1] == 5


def test_the_last_two_get_many_blocks_at_once():
    evaluator, standing = play("race", levels_space(x=9), lambda config, _: max(config["x"], 1), 2000)
    assert standing.contenders == [{"x": 0}, {"x": 1}]
    assert len(standing.blocks) == 2000
    assert min(evaluator.calls[1:-1]) >= 64


def test_a_tight_budget_goes_to_the_best_ranked():
    def target(config, block):
        return config["x"] if block == 0 else 0

    evaluator, standing = play("race", levels_space(x=100), target, 100, max_runs=560)
    assert evaluator.calls == [500, 60]
    assert standing.contenders == [{"x": x} for x in range(15)]


PAR10 = Rule("mean", objective="time", timeout=100)


def late_timeouts(config, block):
    """x = 0 takes half the time of x = 1, but times out on one block in twenty, and on none of the first."""
    if config["x"] == 0 and block % 20 == 19:
        return 1000
    return (1 + config["x"]) * math.exp(0.1 * noise(config, block))


@pytest.mark.parametrize("capping", [False, True])
def test_a_safe_rival_stays_until_the_leader_has_had_time_to_time_out(capping):
    source, standing = play("race", levels_space(x=2), late_timeouts, 500, rule=PAR10, capping=capping)
    assert source.winner(standing) == {"x": 1}


def test_a_race_without_timeouts_does_not_wait_for_one():
    _, standing = play("race", levels_space(x=2), lambda c, _: 1 + c["x"], 500, rule=PAR10)
    assert standing.dropped == [({"x": 1}, 37)]


def test_a_small_budget_is_not_spent_on_waiting_for_a_timeout():
    _, standing = play("race", levels_space(x=20), lambda c, _: 1 + c["x"], 500, max_runs=400, rule=PAR10)
    assert {dropped.block for dropped in standing.dropped} == {5}


@pytest.mark.parametrize(("slow_run", "stays"), [(capped(30), False), (RunResult(30), True)])
def test_the_penalty_of_the_leader_does_not_save_a_slower_rival_that_was_capped(slow_run, stays):
    rows = [
        [timed_out(100), RunResult(50)],
        *[[RunResult(10), RunResult(10)], [RunResult(10), slow_run]] * 100,
    ]
    assert unbeaten(PAR10, Results.of(rows, 2)).tolist() == [True, stays]


def test_only_those_that_finished_no_run_fall_before_the_first_test():
    row = [RunResult(1), RunResult(1.9), *[capped(3)] * 8]
    assert screened(PAR10, Results.of([row] * 2, 10)).tolist() == [True, True, *[False] * 8]


def test_a_configuration_whose_cap_hid_a_timeout_is_capped_no_more():
    def target(config, block):
        return 1000 if block % 12 == 3 * config["x"] else 1 + config["x"] / 10

    source, _ = play("race", levels_space(x=4), target, 600, rule=PAR10, capping=True)
    repeated = sum(source.calls) - len(source.made)
    assert 0 < repeated < 8


def test_a_safe_configuration_that_is_slower_than_every_cap_can_still_win():
    def target(config, block):
        return 10 if config["x"] == 3 else 1000 if block % 10 == 7 + config["x"] else 2

    source, standing = play("race", levels_space(x=4), target, 100, rule=PAR10, capping=True)
    assert source.winner(standing) == {"x": 3}


def test_a_leader_whose_caps_the_budget_cannot_lift_is_reported_on_its_uncapped_blocks():
    def target(config, block):
        return (50, 99)[block] if config["x"] >= 2 else (1, 1000)[block]

    _, standing = play("race", levels_space(x=5), target, 9, rule=PAR10, capping=True, max_seconds=600)
    assert (standing.contenders, list(standing.blocks)) == ([{"x": 2}], [1])


@pytest.mark.parametrize("max_runs", [None, 1000])
def test_by_the_mean_one_that_lost_to_a_fallen_leader_comes_back(max_runs):
    def seconds(config, block):
        time = (1 + config["x"] / 6) * math.exp(0.1 * noise(config, block))
        return time if not config["risky"] else 999 if block % 15 == 7 else time / 2

    rule = Rule("mean", objective="time", timeout=60)
    source, standing = play(
        "race", levels_space(x=20, risky=2), seconds, 45, max_runs, rule=rule, capping=True
    )
    assert source.winner(standing) == {"x": 0, "risky": 0}
