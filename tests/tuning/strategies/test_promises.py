"""What holds for several strategies alike. `play` checks the budget and the standing on every search."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from abc_tune.errors import InputError
from abc_tune.tuning.outcome import REJECTED
from abc_tune.tuning.space import Parameter, Range, Space, config_key
from abc_tune.tuning.strategies.protocol import SearchSpec
from abc_tune.tuning.strategies.registry import STRATEGIES
from tests.benchmarks.search_scaling import logged_search
from tests.tuning.strategies.evaluators import BY_TIME, levels_space, noise, play

SAMPLERS = ["model", "tpe"]
ADAPTIVE = ["race", *SAMPLERS]
SQUARE = levels_space(x=7, y=7)
MIXED = Space(
    (
        Parameter("kind", ("a", "b", "c")),
        Parameter("rate", range=Range(1e-4, 10, log=True), when={"kind": ("b",)}),
        Parameter("size", range=Range(1, 1000, integer=True, log=True)),
        Parameter("fast", (False, True)),
    ),
    forbidden=({"kind": ("b",), "fast": (True,)},),
)


def bowl(config, block):
    return (config["x"] - 2) ** 2 + (config["y"] - 4) ** 2 - 50 + 0.3 * noise(config, block)


@pytest.mark.parametrize("name", STRATEGIES)
def test_finds_the_bottom_of_a_bowl_of_negative_costs(name):
    evaluator, standing = play(name, SQUARE, bowl, 20, None if name == "grid" else 400)
    assert evaluator.winner(standing) == {"x": 2, "y": 4}
    assert evaluator.announced


@pytest.mark.parametrize("name", ADAPTIVE)
def test_times_count_only_when_asked(name):
    def timed(config, block):
        return 0, bowl(config, block) + 60

    evaluator, standing = play(name, SQUARE, timed, 20, 400, rule=BY_TIME)
    assert evaluator.winner(standing) == {"x": 2, "y": 4}
    assert play(name, SQUARE, timed, 20, 260)[1] == play(name, SQUARE, lambda *_: 0, 20, 260)[1]


@pytest.mark.parametrize("name", ADAPTIVE)
@pytest.mark.parametrize("levels", [1, 2, 5])
@pytest.mark.parametrize(("blocks", "runs"), [(1, 25), (2, 1000), (7, 30), (3000, 90)])
def test_tiny_spaces_on_few_or_many_blocks(name, levels, blocks, runs):
    evaluator, standing = play(name, levels_space(x=levels), lambda config, _: config["x"], blocks, runs)
    assert evaluator.winner(standing) == {"x": 0}


@pytest.mark.parametrize("name", ADAPTIVE)
def test_a_space_without_parameters(name):
    assert play(name, Space(()), noise, 40, 20)[1].contenders == [{}]


@pytest.mark.parametrize("name", ADAPTIVE)
@pytest.mark.parametrize("blocks", [1, 3, 50])
def test_too_few_runs_are_answered_with_the_least_that_works(name, blocks):
    def refusal(runs):
        with pytest.raises(InputError, match="least that works") as error:
            STRATEGIES[name].most_runs(SearchSpec(SQUARE, blocks, runs, 0))
        return int(str(error.value).split()[-1].rstrip("."))

    least = refusal(1)
    assert refusal(least - 1) == least
    play(name, SQUARE, bowl, blocks, least)


@pytest.mark.parametrize("name", ADAPTIVE)
def test_a_rejection_rules_out_the_best(name):
    def target(config, block):
        return REJECTED if config["x"] == 2 and block % 3 == 1 else bowl(config, block)

    evaluator, standing = play(name, SQUARE, target, 12, 400)
    assert all(config["x"] != 2 for config in standing.contenders)
    assert evaluator.winner(standing) in ({"x": 1, "y": 4}, {"x": 3, "y": 4})
    assert standing.dropped[-1].config["x"] == 2


@pytest.mark.parametrize("name", ADAPTIVE)
def test_a_block_that_all_fail_rules_out_none(name):
    evaluator, standing = play(
        name, SQUARE, lambda c, block: math.inf if block == 0 else bowl(c, block), 12, 400
    )
    assert evaluator.winner(standing) == {"x": 2, "y": 4}


@pytest.mark.parametrize("name", ADAPTIVE)
@pytest.mark.parametrize("odds", [0, 9])
def test_ends_with_a_standing_when_every_configuration_fails(name, odds):
    def target(config, block):
        return math.inf if noise(config, block) < odds else 1

    assert play(name, levels_space(x=12), target, 30, 150)[1].contenders


@pytest.mark.parametrize("name", SAMPLERS)
def test_the_seed_alone_decides_the_runs(name):
    first, again, other = (list(play(name, MIXED, noise, 6, 60, seed)[0].made) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("name", SAMPLERS)
def test_conditions_and_log_ranges(name):
    def target(config, block):
        rate = abs(math.log10(config["rate"] / 0.003)) if config["kind"] == "b" else 3
        return rate + abs(math.log10(config["size"] / 30)) - config["fast"]

    evaluator, standing = play(name, MIXED, target, 2, 300)
    best = evaluator.winner(standing)
    assert target(best, 0) < 0.3
    assert isinstance(best["size"], int)


@pytest.mark.parametrize("name", SAMPLERS)
def test_a_space_of_a_trillion_points(name):
    space = levels_space(**dict.fromkeys("abcdefghijkl", 10))
    evaluator, standing = play(name, space, lambda config, _: config["a"] + config["b"], 2, 200)
    assert evaluator.target(evaluator.winner(standing), 0) <= 1


@pytest.mark.parametrize("name", SAMPLERS)
@pytest.mark.parametrize(("size", "tried"), [(77, True), (5000, False)])
def test_the_default_starts_if_the_space_has_it(name, size, tried):
    default = {"kind": "b", "rate": 0.0123456789, "size": size, "fast": False}
    evaluator, standing = play(name, replace(MIXED, default=default), lambda c, _: c == default, 4, 60)
    assert (config_key(default) in {key for key, _ in list(evaluator.made)[: evaluator.calls[0]]}) == tried
    assert evaluator.winner(standing) != default


@pytest.mark.parametrize("name", SAMPLERS)
def test_samplers_need_a_budget(name):
    with pytest.raises(InputError, match="needs max_runs"):
        STRATEGIES[name].most_runs(SearchSpec(SQUARE, 5, None, 0))


@pytest.mark.parametrize("name", ["grid", "race"])
@pytest.mark.parametrize(
    ("space", "message"),
    [(MIXED, "range for rate, size"), (levels_space(a=1000, b=1000, c=1000), "1,000,000,000")],
)
def test_exhaustive_strategies_need_a_list(name, space, message):
    with pytest.raises(InputError, match=message):
        STRATEGIES[name].most_runs(SearchSpec(space, 5, None, 0))


@pytest.mark.parametrize("name", STRATEGIES)
def test_a_space_that_allows_nothing(name):
    space = replace(levels_space(x=2), forbidden=({"x": (0, 1)},))
    with pytest.raises(InputError, match="forbidden"):
        STRATEGIES[name].most_runs(SearchSpec(space, 5, 100, 0))


def test_the_registry_imports_no_heavy_library():
    code = "import sys, abc_tune.tuning.strategies.registry; print({'optuna', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("name", SAMPLERS)
def test_rounds_overlap_enough_to_keep_16_workers_busy(name):
    source, _ = logged_search(name, 2, 1000)
    assert np.mean([source.busy_share(16, np.random.default_rng(seed)) for seed in range(10)]) > 0.8
