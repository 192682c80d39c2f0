"""Solves one instance, and checks the arguments for that."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from pathlib import Path
from typing import cast

import numpy as np

from abc_tune.errors import InputError
from abc_tune.problem.bounds.lower_bound import LowerBound
from abc_tune.problem.instance import Instance
from abc_tune.problem.schedule import build_schedule
from abc_tune.solver.compiling import BOUNDS, get_ready
from abc_tune.solver.parameters import Value, algorithm_name, complete_config
from abc_tune.solver.prepared import prepare, prepare_once
from abc_tune.solver.search import Clock, Search, check_clock
from abc_tune.solver.solution import Solution, SolveResult, lazy_solution
from abc_tune.solver.turns import TURN, Turns, next_turn

Config = Mapping[str, object] | str | os.PathLike[str] | None

_SEEDS = 2**64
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
        target: Stop at a schedule that costs this or less, in the instance's own units. The rest of the
            bound's work is then done only if `lower_bound`, `gap` or `optimal` is read.
        bound: Whether to work out a lower bound.
    """
    run = _Run(instance, config, algorithm, seconds, clock, seed, target, bound)
    run.finish()
    return run.solution()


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
    run = _Run(instance, config, algorithm, seconds, clock, seed, target, bound)
    try:
        run.finish()
    except KeyboardInterrupt:
        if on_interrupt:
            on_interrupt(run.result())
        raise
    return run.result()


class _Run:
    def __init__(
        self,
        instance: Instance,
        config: Config,
        algorithm: str | None,
        seconds: float,
        clock: str,
        seed: int,
        target: float | Decimal | None,
        bound: bool,
    ) -> None:
        _check_arguments(instance, seconds, clock, seed, bound)
        self._algorithm, self._config = _settle_config(config, algorithm)
        self._seconds, self._clock, self._seed = float(seconds), cast(Clock, clock), int(seed)
        prepared = prepare_once(instance)
        self._instance = prepared.instance  # A copy, which the caller cannot change before a result is read.
        self._target = _scaled_target(self._instance, target)
        get_ready(prepared, [self._algorithm, BOUNDS] if bound else [self._algorithm])
        self._search = Search(
            prepared, self._algorithm, self._config, clock=self._clock, seed=self._seed, stop_at=self._target
        )
        self._turns = Turns(self._instance, self._search, self._seconds, clock == "work") if bound else None

    def finish(self) -> None:
        if self._turns:
            self._turns.take(self._target)
        else:
            self._search.advance(self._seconds)

    def solution(self) -> Solution:
        search, find_bound = self._search, self._turns.bound_finder() if self._turns else None
        return lazy_solution(
            self._instance, search.assignment, search.cost, search.seconds_to_best, find_bound
        )

    def result(self) -> SolveResult:
        search, turns = self._search, self._turns
        return SolveResult(
            schedule=build_schedule(self._instance, search.assignment),
            lower_bound=turns.bound_finder()() if turns else None,
            seconds_to_best=search.seconds_to_best,
            seconds=search.seconds + (turns.proving if turns else 0),
            algorithm=self._algorithm,
            config=self._config,
            clock=self._clock,
            seed=self._seed,
        )


def study_bound(instance: Instance, run_seconds: float, algorithms: Sequence[str] = ()) -> int:
    """A scaled lower bound at which a study's runs may stop. It is the same on every computer.

    The study's `algorithms` are compiled together with what the bound needs.
    """
    budget = min(_STUDY_RUNS * run_seconds, _STUDY_SECONDS)
    prepared = prepare(instance)
    get_ready(prepared, ["abc", BOUNDS, *algorithms])
    search = Search(prepared, "abc", _STUDY_CONFIG, clock="work", seed=0, stop_at=0)
    prover = LowerBound(instance)
    while not prover.finished and search.seconds + prover.seconds < budget:
        search.stop_at = prover.value
        search.advance(next_turn(search.seconds))
        prover.advance(min(3 * search.seconds, budget - search.seconds) + TURN, search.cost)
    return prover.value


def _settle_config(config: Config, algorithm: str | None) -> tuple[str, dict[str, Value]]:
    asked = None if algorithm is None else algorithm_name(algorithm)
    parameters: Mapping[str, object]
    if isinstance(config, str | os.PathLike):
        from abc_tune.solver.config_file import read_config  # Only here: pydantic takes long to import.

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
    if not _is_amount(seconds) or seconds == 0:
        raise InputError(f"seconds must be a finite number above 0, not {seconds!r}.")
    check_clock(clock)
    if isinstance(seed, bool) or not isinstance(seed, Integral) or not 0 <= int(seed) < _SEEDS:
        raise InputError(f"seed must be a whole number from 0 to 2^64 - 1, not {seed!r}.")
    if not isinstance(bound, bool | np.bool_):
        raise InputError(f"bound must be True or False, not {bound!r}.")


def _scaled_target(instance: Instance, target: object) -> int:
    if target is None:
        return 0
    if not _is_amount(target):
        raise InputError(f"target must be a finite cost of 0 or more, not {target!r}.")
    exact = target if isinstance(target, int) else Fraction(str(target))
    if isinstance(target, float):
        exact += Fraction(math.ulp(target)) / 2  # So that a cost that rounds to the target meets it.
    return min(math.floor(exact * instance.time_scale * instance.weight_scale), instance.worst_cost)


def _is_amount(value: object) -> bool:
    """Whether it is a number from 0 up to the largest float."""
    if isinstance(value, bool) or not isinstance(value, float | int | Decimal | Real):
        return False
    try:
        return 0 <= float(value) < math.inf
    except (OverflowError, ValueError):
        return False
