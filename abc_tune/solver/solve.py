"""Solves one instance: the search and the lower bound take turns until they meet or the time is up."""

import math
import os
import time
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from abc_tune.errors import InputError
from abc_tune.problem.bounds.lower_bound import LowerBound, compile_bounds
from abc_tune.problem.instance import Instance
from abc_tune.problem.schedule import build_schedule
from abc_tune.solver.config_file import read_config
from abc_tune.solver.parameters import Value, algorithm_name, complete_config
from abc_tune.solver.search import Search, check_clock, prepare
from abc_tune.solver.solution import Solution, SolveResult

Config = Mapping[str, object] | str | os.PathLike[str] | None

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
    on_interrupt: Callable[[SolveResult], None] | None = None,
) -> SolveResult:
    """As `solve`, with the result in scaled integers. After Ctrl-C, `on_interrupt` gets the best so far."""
    _check_arguments(instance, seconds, clock, seed, bound)
    algorithm, parameters = _settle_config(config, algorithm)
    stop_at = _scaled_target(instance, target)
    prepared, on_work_clock = prepare(instance), clock == "work"
    search = Search(
        prepared,
        algorithm,
        parameters,
        clock="work" if on_work_clock else "cpu",
        seed=int(seed),
        stop_at=stop_at,
    )
    turns = _Turns(instance, search, on_work_clock) if bound else None

    def outcome() -> SolveResult:
        return SolveResult(
            schedule=build_schedule(instance, search.assignment),
            lower_bound=turns.prover.value if turns else None,
            seconds_to_best=search.seconds_to_best,
            seconds=search.seconds + (turns.proving if turns else 0),
            algorithm=algorithm,
            config=parameters,
            clock=clock,
            seed=int(seed),
        )

    try:
        if turns:
            turns.take(float(seconds), stop_at)
        else:
            search.advance(float(seconds))
    except KeyboardInterrupt:
        if on_interrupt:
            on_interrupt(outcome())
        raise
    return outcome()


def study_bound(instance: Instance, run_seconds: float) -> int:
    """A scaled lower bound at which a study's runs may stop. It is the same on every computer."""
    budget = min(_STUDY_RUNS * run_seconds, _STUDY_SECONDS)
    search = Search(prepare(instance), "abc", _STUDY_CONFIG, clock="work", seed=0, stop_at=0)
    prover = LowerBound(instance)
    while not prover.finished and search.seconds + prover.seconds < budget:
        search.stop_at = prover.value
        search.advance(_next_turn(search.seconds))
        prover.advance(min(3 * search.seconds, budget - search.seconds) + _TURN, search.cost)
    return prover.value


class _Turns:
    """Shares a budget between a search and a bound. `proving` is the bound's part so far, in seconds."""

    def __init__(self, instance: Instance, search: Search, on_work_clock: bool) -> None:
        compile_bounds()
        self.prover, self.proving = LowerBound(instance), 0.0
        self._search, self._on_work_clock = search, on_work_clock

    def take(self, seconds: float, target: int) -> None:
        search, prover = self._search, self.prover
        while True:
            deadline = seconds - self.proving
            until = deadline if prover.finished else min(_next_turn(search.seconds), deadline)
            search.advance(until)
            share = min(search.seconds + _TURN, _EVEN_SHARE * seconds + _LATE_SHARE * search.seconds)
            self._prove(min(share, seconds - search.seconds))
            search.stop_at = max(target, prover.value)
            if search.cost <= search.stop_at or until == deadline:
                return

    def _prove(self, until_seconds: float) -> None:
        while not self.prover.finished and self.proving < until_seconds:
            started = time.thread_time()
            self.prover.advance(self.prover.seconds + _TURN / 2, self._search.cost)
            spent = time.thread_time() - started
            self.proving = self.prover.seconds if self._on_work_clock else self.proving + spent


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
        raise InputError(f"instance must be an Instance, not {kind}. Get one from read_instance.")
    if not _exact_number(seconds):
        raise InputError(f"seconds must be a finite number above 0, not {seconds!r}.")
    check_clock(clock)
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
        return Fraction(str(value)) if 0 <= float(value) < math.inf else None
    except (OverflowError, ValueError):
        return None
