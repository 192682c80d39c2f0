"""By the mean, a few blocks on which the usual winners time out decide the winner."""

import math

import pytest

from abc_tune.tuning.outcome import RunResult, capped, timed_out
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.capping import likely_costs
from abc_tune.tuning.strategies.costly_blocks import send_scouts
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import KnownRun, SearchSpec
from tests.tuning.strategies.evaluators import FunctionSource, fast_or_safe, noise, play

PAR10 = Rule("mean", objective="time", timeout=60)
HARD = (14, 17, 22, 25)  # The first rounds do not reach them.


@pytest.mark.parametrize("default", ["safe", "fast"])
@pytest.mark.parametrize("capping", [False, True])
@pytest.mark.parametrize("budget", [{"max_runs": 500}, {"max_seconds": 4000}])
def test_the_one_that_solves_the_hard_blocks_wins(default, capping, budget):
    source, standing = play("model", *fast_or_safe(default, HARD), 28, rule=PAR10, capping=capping, **budget)
    assert source.winner(standing)["mode"] == "safe"


@pytest.mark.parametrize("default", ["safe", "fast"])
def test_tpe_does_not_take_a_low_cap_on_a_hard_block_for_a_good_time(default):
    space, seconds = fast_or_safe(default, (1, 2, 11, 27))
    source, standing = play("tpe", space, seconds, 28, rule=PAR10, capping=True, max_seconds=3000)
    assert source.winner(standing)["mode"] == "safe"


def test_a_capped_run_is_likely_to_cost_what_the_slower_runs_on_its_block_did():
    made = {0: RunResult(2), 1: RunResult(20), 2: timed_out(60), 3: capped(4), 4: capped(40)}
    assert likely_costs(PAR10, made) == {0: 2, 1: 20, 2: 600, 3: 310, 4: 600}
    assert likely_costs(PAR10, {0: RunResult(2), 1: capped(4)}) == {0: 2, 1: 4}
    assert likely_costs(PAR10, {0: capped(3), 1: capped(9)}) == {0: 600, 1: 600}


@pytest.mark.parametrize(("default", "offset"), [("fast", 0), ("safe", 10_000), ("fast", -10_000)])
def test_a_penalty_in_the_cost_counts_like_a_timeout(default, offset):
    space, cost = fast_or_safe(default, HARD)
    source, standing = play("model", space, lambda *run: offset + cost(*run), 28, 500, rule=Rule("mean"))
    assert source.winner(standing)["mode"] == "safe"


def test_a_poor_default_does_not_win_by_the_luck_of_fewer_crashes():
    def cost(config, block):
        crashes = config != space.default and noise(config, block) > 1
        return math.inf if crashes else 1 + config["x"]

    space, _ = fast_or_safe("safe", ())
    source, standing = play("model", space, cost, 20, 900)
    assert source.winner(standing)["x"] < 0.2


def test_by_rank_the_one_that_is_mostly_faster_still_wins():
    source, standing = play(
        "model", *fast_or_safe("safe", HARD), 28, 500, rule=Rule(objective="time", timeout=60)
    )
    assert source.winner(standing)["mode"] == "fast"


def test_a_default_that_beats_all_finalists_on_their_blocks_wins():
    rule = Rule("mean")
    source, standing = play("tpe", *fast_or_safe("safe", HARD), 28, 1000, rule=rule)
    assert source.winner(standing)["mode"] == "safe"


@pytest.mark.parametrize(("max_seconds", "timeouts"), [(500, 0), (1900, 3), (100_000, 8)])
def test_scouts_stop_at_their_share_of_the_time_where_nothing_can_be_solved(max_seconds, timeouts):
    spec = SearchSpec(fast_or_safe("safe", ())[0], 2, None, 0, PAR10, max_seconds, capping=True)
    source = FunctionSource(lambda config, block: 999 if block else 1, PAR10)
    configs = [{"mode": "safe", "x": k / 20} for k in range(20)]
    earlier = [KnownRun(0, config, RunResult(1, elapsed=1)) for config in configs]
    history = History(spec, Allowance(source, spec, [*earlier, KnownRun(1, configs[-1], capped(3))]))
    for _ in range(9):
        send_scouts(spec, history, range(20), 100)
        history.make_room(math.inf)
    assert source.seconds == 60 * timeouts
