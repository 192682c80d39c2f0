"""Whether `model` names the right winner in cases built to mislead it, and no firm one in pure noise."""

import argparse
import itertools
import random
import tempfile
import warnings
from pathlib import Path

from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.rule import Rule
from tests.tuning.strategies.audio import missed_distances
from tests.tuning.strategies.evaluators import (
    CRASHY,
    GAMBLE,
    bold_crashes,
    fast_or_safe,
    gamble,
    play,
    steep_branch,
    with_noise,
)
from tests.tuning.studies import tune


def crashing_bowl(config, instance, seed):
    rng = random.Random(f"{seed} {config}")
    return None if rng.random() < 0.15 else (config["u"] - 7) ** 2 + (config["v"] - 2) ** 2 + rng.random()


def noise(config, instance, seed):
    return random.Random(f"{seed} {config}").random()


def is_right(findings):
    miss = max(abs(findings.best["u"] - 7), abs(findings.best["v"] - 2))
    return miss <= 0.5 and len(findings.board.blocks) >= 20


def count(check, target, runs, seeds):
    """On how many seeds the study passes `check`."""
    study = {
        "strategy": "model",
        "max_runs": runs,
        "space": {"parameters": {name: {"low": 0.0, "high": 10.0} for name in "uv"}},
        "instances": {"names": [str(number) for number in range(40)]},
    }
    passed = 0
    for seed in range(1, seeds + 1):
        with tempfile.TemporaryDirectory() as folder:
            tune(study | {"seed": seed}, folder, target)
            passed += check(Findings.open(Path(folder)))
    return f"{passed} of {seeds} seeds"


def count_gamblers(strategy, seeds, **settings):
    """On how many seeds the winner by PAR10 is one that often times out."""
    rule = Rule("mean", objective="time", timeout=60)
    searches = (
        play(strategy, GAMBLE, gamble, 100, seed=seed, rule=rule, **settings) for seed in range(seeds)
    )
    return f"{sum(source.winner(standing)['x'] > 0.45 for source, standing in searches)} of {seeds} seeds"


def count_unsafe(strategy, seeds, **settings):
    """On how many seeds the winner by PAR10 is one that times out on 4 instances of 28."""
    rule, wrong = Rule("mean", objective="time", timeout=60), 0
    for seed in range(seeds):
        space, seconds = fast_or_safe(("safe", "fast")[seed % 2], random.Random(seed).sample(range(28), 4))
        source, standing = play(strategy, space, seconds, 28, seed=seed, rule=rule, **settings)
        wrong += source.winner(standing)["mode"] == "fast"
    return f"{wrong} of {seeds} seeds"


def count_crashers(strategy, hard, seeds):
    """On how many seeds the winner by rank is one that crashes on `hard` instances of 40."""
    wrong = 0
    for seed in range(seeds):
        target = bold_crashes(random.Random(seed).sample(range(40), hard))
        source, standing = play(strategy, CRASHY, target, 40, 500, seed=seed)
        wrong += source.winner(standing)["bold"] > 0.6
    return f"{wrong} of {seeds} seeds"


def count_missed_branches(strategy, seeds):
    """On how many seeds the winner is not of the best method, which is poor at most of its settings."""
    wrong = 0
    for seed in range(seeds):
        space, cost = steep_branch(seed)
        source, standing = play(strategy, space, with_noise(cost), 50, 500, seed=seed)
        wrong += source.winner(standing)["method"] != "steep"
    return f"{wrong} of {seeds} seeds"


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("ignore")
    print("The optimum, on 20 blocks or more, despite crashes:", count(is_right, crashing_bowl, 1000, 10))
    print("A firm winner in pure noise:", count(lambda findings: findings.firm, noise, 400, 60))
    for budget in ({"max_runs": 500}, {"max_seconds": 1500}):
        for capping in (True, False):
            print(
                f"A gambler wins, {budget}, {capping=}:",
                count_gamblers("model", 60, capping=capping, **budget),
            )
    print("A gambler wins, tpe:", count_gamblers("tpe", 60, capping=True, max_runs=500))
    for strategy, budget in itertools.product(("model", "tpe"), ({"max_runs": 500}, {"max_seconds": 3000})):
        for capping in (True, False):
            wrong = count_unsafe(strategy, 40, capping=capping, **budget)
            print(f"Hard instances stay unsolved, {strategy}, {budget}, {capping=}:", wrong)
    for strategy, hard in itertools.product(("model", "tpe"), (10, 5, 2)):
        print(f"The winner crashes on {hard} instances, {strategy}:", count_crashers(strategy, hard, 40))
    for strategy in ("model", "tpe"):
        print(f"The best branch is missed, {strategy}:", count_missed_branches(strategy, 40))
        print(f"A jagged number's best value is missed, {strategy}:", missed_distances(strategy, 40), "of 40")


if __name__ == "__main__":
    main()
