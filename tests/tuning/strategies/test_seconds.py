"""How the searches spend a budget in seconds when some runs take far longer than others."""

import math
import random

import pytest

from abc_tune.tuning.outcome import NOT_RUN, Outcome, RunResult, capped, failure, timed_out
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import Parameter, Range, Space, config_key
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import Request, SearchSpec
from abc_tune.tuning.strategies.wasteful import far_slower, unsolved_blocks
from tests.tuning.strategies.evaluators import FunctionSource, levels_space, noise, play

BY_RANK = Rule(objective="time", timeout=15)
BY_MEAN = Rule("mean", objective="time", timeout=15)
LEVELS = Space((Parameter("x", tuple(range(24))),), default={"x": 16})
PLANE = Space(tuple(Parameter(name, range=Range(0, 1)) for name in "xy"), default={"x": 0.9, "y": 0.9})
SEEDS = range(3)


def done(seconds):
    return RunResult(seconds, elapsed=seconds)


def cliff(config, block):
    """Eight configurations are fifty times as fast as the others."""
    hardness = random.Random(block).lognormvariate(0, 0.5)
    return (0.02 if config["x"] < 8 else 1) * hardness * math.exp(0.2 * noise(config, block))


def slope(config, block):
    """Nothing solves every tenth block."""
    return (
        1e6 if block % 10 == 3 else (0.2 + config["x"] + config["y"]) * math.exp(0.2 * noise(config, block))
    )


@pytest.mark.parametrize("name", ["model", "tpe"])
def test_slow_configurations_leave_the_finals_time_to_the_good_ones_and_the_default(name):
    for seed in SEEDS:
        source, standing = play(name, LEVELS, cliff, 40, None, seed, BY_RANK, max_seconds=100, capping=True)
        default = [source.made.get((config_key(LEVELS.default), block)) for block in standing.blocks]
        assert len(standing.blocks) >= 30
        assert sum(run is not None and run.outcome == Outcome.DONE for run in default) >= 5


def test_blocks_that_nothing_solves_do_not_take_the_finals_time():
    for seed in SEEDS:
        source, standing = play("model", PLANE, slope, 40, None, seed, BY_RANK, max_seconds=300, capping=True)
        assert len(standing.blocks) >= 20
        assert sum(source.winner(standing).values()) < 0.3


def test_only_those_that_never_came_near_the_leader_are_far_slower():
    blocks = [{0: done(1), 1: done(3), 2: capped(1.5), 3: done(3), 4: capped(0.9)} for _ in range(3)]
    blocks += [{0: done(1), 3: done(1.5), 5: done(9)}, {1: done(0.1)}]
    assert far_slower(BY_RANK, blocks, 0) == {1, 2}
    assert not far_slower(BY_RANK, [*blocks, {6: failure("a crash")}], 0)


def test_by_the_mean_a_steady_configuration_reaches_the_final_although_it_is_mostly_slower():
    def target(config, block):
        is_hard = block % 10 == 7
        seconds = (14 if is_hard else 0.1) if config["x"] < 16 else (2 if is_hard else 0.4)
        return seconds * math.exp(0.02 * noise(config, block))

    for seed in SEEDS:
        source, standing = play("tpe", LEVELS, target, 30, None, seed, BY_MEAN, max_seconds=600, capping=True)
        assert source.winner(standing)["x"] >= 16


@pytest.mark.parametrize(
    ("other", "resting"), [(done(10), {0}), (done(100), set()), (timed_out(15), set()), (capped(1), set())]
)
def test_an_unsolved_block_rests_while_it_has_had_much_of_the_time_and_another_is_solved(other, resting):
    assert unsolved_blocks({0: {0: timed_out(15), 1: capped(2)}, 1: {0: other}}, 0.2) == resting


@pytest.mark.parametrize(("unsolved", "resting"), [(5, 5), (6, 0)])
def test_no_block_rests_when_many_are_unsolved(unsolved, resting):
    blocks = {block: {0: timed_out(15) if block < unsolved else done(1)} for block in range(20)}
    assert len(unsolved_blocks(blocks, 0.2)) == resting


@pytest.mark.parametrize(
    ("rule", "budget", "runs"),
    [(BY_RANK, {"max_seconds": 1000}, 2), (BY_MEAN, {"max_seconds": 1000}, 9), (BY_RANK, {}, 9)],
)
def test_the_others_skip_a_block_that_its_leaders_did_not_solve(rule, budget, runs):
    spec = SearchSpec(levels_space(x=9), 2, 100, 0, rule, capping=True, **budget)
    history = History(spec, Allowance(FunctionSource(lambda _, block: 99 if block else 10, rule), spec))
    history.submit(dict.fromkeys((0, 1), spec.space.configurations), optional=True)
    history.collect()
    assert [len(history.runs[block]) for block in (0, 1)] == [9, runs]
    assert not any(history.is_under_way(config, 1) for config in spec.space.configurations)


def test_a_block_whose_runs_were_all_capped_gets_new_leaders_first():
    spec = SearchSpec(levels_space(x=60), 3, 100, 0, Rule(objective="time", timeout=1000), capping=True)
    source = FunctionSource(
        lambda config, block: (900 if config["x"] > 11 else 50) if block else 1, spec.rule
    )
    history, configs = History(spec, Allowance(source, spec)), spec.space.configurations
    history.run({0: configs[:9]})
    history.run({1: configs[:2]})  # Leaders alone, so the cap does not grow.
    assert {run.outcome for run in history.runs[1].values()} == {Outcome.CAPPED}
    history.run({0: configs[9:]})  # Ends the opening.
    history.run({1: configs[10:20]})
    assert max(run.elapsed for run in history.runs[1].values()) == 100


@pytest.mark.parametrize(("seconds", "outcome"), [(50, Outcome.DONE), (5000, Outcome.TIMEOUT)])
def test_on_a_far_harder_block_the_cap_grows_one_run_at_a_time(seconds, outcome):
    spec = SearchSpec(levels_space(x=4), 2, 100, 0, Rule(objective="time", timeout=1000), capping=True)
    source = FunctionSource(lambda _, block: seconds if block else 0.1, spec.rule)
    history, configs = History(spec, Allowance(source, spec)), spec.space.configurations
    history.run({0: configs})
    history.run({1: configs})
    assert outcome in {run.outcome for run in history.runs[1].values()}
    assert len(history.runs[1]) == 4
    assert source.seconds < (300 if outcome == Outcome.DONE else 2500)
    assert not history.keys_under_way()


def test_under_a_budget_in_seconds_the_cap_grows_only_once_many_blocks_are_unsolved():
    spec = SearchSpec(LEVELS, 3, None, 0, BY_RANK, max_seconds=1000, capping=True)
    source = FunctionSource(lambda _, block: 10 if block else 0.1, BY_RANK)
    history = History(spec, Allowance(source, spec))
    for block in range(3):
        history.submit({block: LEVELS.configurations[:9]}, optional=True)
        history.collect()
    assert [run.outcome for run in history.runs[1].values()] == [Outcome.CAPPED] * 2
    assert Outcome.DONE in {run.outcome for run in history.runs[2].values()}


@pytest.mark.parametrize("name", ["model", "tpe"])
@pytest.mark.parametrize("budget", [{"max_runs": 200}, {"max_seconds": 600}])
def test_a_trivial_first_block_does_not_decide_the_winner(name, budget):
    def seconds(config, block):
        plain = (8 if block % 4 else 0.02) * (1 + config["x"]) * math.exp(0.1 * noise(config, block))
        return plain / 4 + 0.3 if config["presolve"] else plain

    parameters = Parameter("presolve", (False, True)), Parameter("x", range=Range(0, 1))
    space, rule = Space(parameters, default={"presolve": False, "x": 0.5}), Rule(objective="time", timeout=60)
    for seed in SEEDS:
        source, standing = play(name, space, seconds, 100, seed=seed, rule=rule, capping=True, **budget)
        assert source.winner(standing)["presolve"]
        assert sum(block % 4 > 0 for block in standing.blocks) >= 5


@pytest.mark.parametrize(
    ("rule", "capping", "finished"), [(BY_RANK, True, 14), (BY_RANK, False, 12), (BY_MEAN, True, 12)]
)
def test_by_rank_the_last_seconds_pay_for_runs_although_no_timeout_fits(rule, capping, finished):
    spec = SearchSpec(LEVELS, 40, None, 0, rule, max_seconds=60, capping=capping)
    source = FunctionSource(lambda *_: 4, rule)
    (results,) = Allowance(source, spec).run([Request([LEVELS.default], range(40))])
    assert results.outcomes[:, 0].tolist() == [Outcome.DONE] * finished + [NOT_RUN] * (40 - finished)
    assert source.seconds <= 60


def test_a_run_that_the_last_seconds_cut_short_gives_no_result():
    spec = SearchSpec(LEVELS, 40, None, 0, BY_RANK, max_seconds=60, capping=True)
    source = FunctionSource(lambda _, block: 14 if block == 12 else 4, BY_RANK)
    (results,) = Allowance(source, spec).run([Request([LEVELS.default], range(40))])
    assert results.outcomes[:, 0].tolist() == [Outcome.DONE] * 12 + [NOT_RUN] * 28
    assert source.seconds == 60
