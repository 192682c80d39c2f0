import pytest

from abc_tune import InputError
from abc_tune.tuning.outcome import NOT_RUN, RunResult
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.strategies import race
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.protocol import KnownRun, Request, SearchSpec
from tests.tuning.strategies.evaluators import FunctionSource, levels_space

SPACE = levels_space(x=40)


def taking(seconds):
    return FunctionSource(lambda config, block: RunResult(config["x"], elapsed=seconds(block)))


def test_known_runs_are_free_and_those_past_max_runs_are_not_made():
    source = taking(lambda _: 1)
    allowance = Allowance(source, SearchSpec(SPACE, 2, 3, 0), [KnownRun(1, {"x": 1}, RunResult(7))])
    [results] = allowance.run([Request([{"x": 0}, {"x": 1}], [0, 1])])
    assert (results.outcomes == NOT_RUN).tolist() == [[False, False], [True, False]]
    assert (results.costs[1, 1], len(source.made), allowance.runs_left) == (7, 2, 0)


def test_a_run_starts_only_if_its_timeout_fits():
    source = taking(lambda _: 2)
    Allowance(source, SearchSpec(SPACE, 1, None, 0, Rule(timeout=5), 30)).run(
        [Request(SPACE.configurations, [0])]
    )
    assert source.seconds == 26


def test_without_a_timeout_one_slow_block_does_not_break_the_budget():
    source = taking(lambda block: 59 if block == 3 else 0.1)
    Allowance(source, SearchSpec(SPACE, 5, None, 0, max_seconds=100)).run(
        [Request(SPACE.configurations, range(5))]
    )
    assert source.seconds == pytest.approx(3 * 4 + 59)


def test_a_race_whose_time_is_already_spent_is_refused():
    spec = SearchSpec(SPACE, 9, None, 0, Rule(timeout=5), 70)
    earlier = [KnownRun(8, config, RunResult(1, elapsed=2)) for config in SPACE.configurations]
    with pytest.raises(InputError, match="max_seconds = 70"):
        race.search(spec, Allowance(taking(lambda _: 2), spec, earlier, seconds_spent=80))


def test_without_a_timeout_a_slow_configuration_is_not_taken_for_as_quick_as_the_others():
    source = FunctionSource(lambda config, block: RunResult(0, elapsed=10 if config["x"] else 1))
    allowance = Allowance(source, SearchSpec(SPACE, 40, None, 0, max_seconds=100))
    allowance.run([Request([{"x": 0}], range(40)), Request([{"x": 1}], [0])])
    allowance.run([Request([{"x": 1}], range(1, 40))])
    assert 80 <= source.seconds <= 100


def test_without_a_timeout_one_quick_run_of_a_configuration_does_not_start_all_its_others():
    source = FunctionSource(lambda config, block: RunResult(0, elapsed=10 if config["x"] and block else 0.1))
    allowance = Allowance(source, SearchSpec(SPACE, 40, None, 0, max_seconds=100))
    allowance.run([Request([{"x": 0}], range(40)), Request([{"x": 1}], [0])])
    allowance.run([Request([{"x": 1}], range(40))])
    assert 70 < source.seconds <= 100
