"""Solves one instance: the search and the lower bound take turns until they meet or the time is up."""

import math
import os
import time
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from abc_tune.errors import InputError, suggest
from abc_tune.problem.bounds.lower_bound import LowerBound, compile_bounds
from abc_tune.problem.instance import Instance
from abc_tune.problem.schedule import build_schedule
from abc_tune.solver.config_file import read_config
from abc_tune.solver.parameters import Value, algorithm_name, complete_config
from abc_tune.solver.search import Search, prepare
from abc_tune.solver.solution import Outcome, Solution

Config = Mapping[str, object] | str | os.PathLike[str] | None

_CLOCKS = ("cpu", "work")
_SEEDS = 2**64
_TURN = 0.001  # Seconds. Later turns last a tenth of the time already spent.
# Most proofs come early, so the bound gets as long as the search at first, and little once it has had this
# share of the budget. In all it takes at most 22 %.
_EVEN_SHARE = 0.1
_LATE_SHARE = 0.15
_STUDY_RUNS = 20  # A study's bound may take as long as this many of its runs,
_STUDY_SECONDS = 30.0  # or this long; by then it has all but stopped rising.
_STUDY_CONFIG = {"population": 2, "ls_probability": 1.0, "rebuild": "marginal"}  # Quick to a good cost.


def solve(
    instance: Instance,
    config: Config = None,
    *,
    algorithm: str | None = None,
    seconds: float = 1.0,
    clock: str = "cpu",
    seed: int = 0,
    target: float | Decimal | None = None,
    bound: bool = True,
) -> Solution:
    """Schedule the jobs for the least total weighted completion time.

    Args:
        instance: From `read_instance` or `generate`.
        config: Parameters by name, such as a study's `best`, or the path of an exported configuration.
        algorithm: By default the one that `config` is for, or else "abc".
        seconds: The most time for search and bound together. A proof of optimality ends it sooner.
        clock: "cpu", or "work" for a result that is the same on every computer.
        seed: Of the search's random numbers.
        target: Stop at a schedule that costs this or less, in the instance's own units.
        bound: Whether to work out a lower bound.
    """
    return solve_exactly(
        instance,
        config,
        algorithm=algorithm,
        seconds=seconds,
        clock=clock,
        seed=seed,
        target=target,
        bound=bound,
    ).solution()


def solve_exactly(
    instance: Instance,
    config: Config,
    *,
    algorithm: str | None,
    seconds: float,
    clock: str,
    seed: int,
    target: float | Decimal | None = None,
    bound: bool = True,
) -> Outcome:
    """As `solve`, with the result in scaled integers."""
    _check_arguments(instance, seconds, clock, seed, bound)
    algorithm, parameters = _settle_config(config, algorithm)
    stop_at = _scaled_target(instance, target)
    search = Search(
        prepare(instance),
        algorithm,
        parameters,
        clock="work" if clock == "work" else "cpu",
        seed=int(seed),
        stop_at=stop_at,
    )
    if bound:
        lower_bound, spent = _take_turns(instance, search, float(seconds), clock, stop_at)
    else:
        search.advance(float(seconds))
        lower_bound, spent = None, search.seconds
    schedule = build_schedule(instance, search.assignment)
    return Outcome(
        schedule, lower_bound, search.seconds_to_best, spent, algorithm, parameters, clock, int(seed)
    )


def study_bound(prepared_instance: Instance, run_seconds: float) -> int:
    """A scaled lower bound at which a study's runs may stop. It is the same on every computer."""
    budget = min(_STUDY_RUNS * run_seconds, _STUDY_SECONDS)
    search = Search(prepare(prepared_instance), "abc", _STUDY_CONFIG, clock="work", seed=0, stop_at=0)
    prover = LowerBound(prepared_instance)
    while not prover.finished and search.seconds + prover.seconds < budget:
        search.stop_at = prover.value
        search.advance(_next_turn(search.seconds))
        prover.advance(min(3 * search.seconds, budget - search.seconds) + _TURN, search.cost)
    return prover.value


def _take_turns(
    instance: Instance, search: Search, seconds: float, clock: str, target: int
) -> tuple[int, float]:
    """Returns the bound, and the time that both took."""
    compile_bounds()
    prover, proving = LowerBound(instance), 0.0
    while True:
        deadline = seconds - proving
        until = deadline if prover.finished else min(_next_turn(search.seconds), deadline)
        search.advance(until)
        is_last = search.cost <= target or until == deadline
        share = min(search.seconds + _TURN, _EVEN_SHARE * seconds + _LATE_SHARE * search.seconds)
        while not prover.finished and proving < min(share, seconds - search.seconds):
            started = time.thread_time()
            prover.advance(prover.seconds + _TURN / 2, search.cost)
            proving = prover.seconds if clock == "work" else proving + time.thread_time() - started
        if is_last or search.cost <= prover.value:
            return prover.value, search.seconds + proving
        search.stop_at = max(target, prover.value)


def _next_turn(seconds: float) -> float:
    return seconds + max(_TURN, seconds / 10)


def _settle_config(config: Config, algorithm: str | None) -> tuple[str, dict[str, Value]]:
    asked = None if algorithm is None else algorithm_name(algorithm)
    parameters: Mapping[str, object]
    if isinstance(config, str | os.PathLike):
        source, (named, parameters) = str(config), read_config(Path(config), asked)
    elif config is None or isinstance(config, Mapping):
        source, named, parameters = "The configuration", getattr(config, "algorithm", None), config or {}
    else:
        raise InputError(f"config must be parameters by name, or the path of their file, not {config!r}.")
    if asked and named and asked != algorithm_name(named):
        raise InputError(
            f"{source} is for {named}, but the algorithm given is {asked}. Leave one of them out."
        )
    chosen = asked or algorithm_name(named or "abc")
    return chosen, complete_config(chosen, parameters)


def _check_arguments(instance: object, seconds: object, clock: object, seed: object, bound: object) -> None:
    if not isinstance(instance, Instance):
        kind = type(instance).__name__
        raise InputError(f"instance must be an Instance, not a {kind}. Get one from read_instance.")
    if not _exact_number(seconds):
        raise InputError(f"seconds must be a finite number above 0, not {seconds!r}.")
    if not isinstance(clock, str) or clock not in _CLOCKS:
        raise InputError(f"There is no clock {clock!r}. {suggest(str(clock), _CLOCKS)}")
    if isinstance(seed, bool) or not isinstance(seed, Integral) or not 0 <= int(seed) < _SEEDS:
        raise InputError(f"seed must be a whole number from 0 to 2^64 - 1, not {seed!r}.")
    if not isinstance(bound, bool | np.bool_):
        raise InputError(f"bound must be True or False, not {bound!r}.")


def _scaled_target(instance: Instance, target: object) -> int:
    if target is None:
        return 0
    exact = _exact_number(target)
    if exact is None:
        raise InputError(f"target must be a finite cost of 0 or more, not {target!r}.")
    if isinstance(target, float):
        exact += Fraction(math.ulp(target)) / 2  # So that a cost that rounds to the target meets it.
    return min(math.floor(exact * instance.time_scale * instance.weight_scale), instance.worst_cost)


def _exact_number(value: object) -> Fraction | None:
    """None for all but a number from 0 up to the largest float."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return None
    try:
        exact = Fraction(str(value)) if 0 <= float(value) < math.inf else None
    except (OverflowError, ValueError):
        return None
    return exact
