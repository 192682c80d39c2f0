"""The colony and its rivals as targets: the tuner's only way to them. Numba is imported only for runs."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal, cast

from abc_tune.errors import InputError
from abc_tune.problem.instance import Instance
from abc_tune.solver import parameters
from abc_tune.tuning.case import Case
from abc_tune.tuning.identity import Identity
from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.space import Config, Value
from abc_tune.tuning.targets.target import ENTRY, Bound, Chunk, ParameterInfo, Target

if TYPE_CHECKING:
    from abc_tune.solver.search import Prepared, Search
    from abc_tune.solver.trunk import Trunk

Clock = Literal["cpu", "work"]

_last_prepared: dict[str, "Prepared"] = {}  # Chunks come block by block, so one instance is enough.


class _LastTrunk(threading.local):
    """In a grid, runs that differ only in `limit` follow each other, so one trunk is enough too."""

    key: object = None
    trunk: "Trunk | None" = None


_last = _LastTrunk()


@dataclass(frozen=True)
class BundledTarget(Target):
    clock: Clock
    has_even_runs = True
    retries_failures = True

    def identity(self) -> Identity:
        return {"clock": self.clock, "solver_revision": parameters.REVISION}

    def elapsed(self, chunk: Chunk, result: RunResult, measured: float) -> float | None:
        """By the solver's own clock: its budget, unless it stopped at the bound."""
        instance: Instance = chunk.case.content
        at_bound = chunk.bound is not None and result.cost <= float(instance.cost_in_units(chunk.bound))
        return result.seconds if at_bound else chunk.case.seconds

    def worker_check(self) -> Callable[[str], None]:
        return partial(_check_revision, parameters.REVISION)

    def search(self, chunk: Chunk, algorithm: str, config: Config) -> RunResult:
        from abc_tune.solver.search import Search

        instance: Instance = chunk.case.content
        seconds = cast(float, chunk.case.seconds)
        if algorithm == "abc" and self.clock == "work" and "limit" in config:
            search = _run_from_trunk(instance, config, seconds, chunk.seed, chunk.bound)
        else:
            prepared = _prepared(instance)
            search = Search(
                prepared, algorithm, config, clock=self.clock, seed=chunk.seed, stop_at=chunk.bound
            )
            search.advance(seconds)
        return RunResult(float(instance.cost_in_units(search.cost)), search.seconds_to_best)


@dataclass(frozen=True)
class AlgorithmTarget(BundledTarget):
    algorithm: str

    def identity(self) -> Identity:
        return {"target": self.algorithm, **super().identity()}

    def complete(self, config: Config) -> Config:
        defaults = {parameter.name: parameter.default for parameter in parameters.ALGORITHMS[self.algorithm]}
        return defaults | config

    def bound_finder(self) -> Callable[[Case], Bound]:
        return partial(_find_bound, [self.algorithm])

    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult:
        return self.search(chunk, self.algorithm, config)


@dataclass(frozen=True)
class EntriesTarget(BundledTarget):
    entries: dict[str, tuple[str, Config]]  # name -> algorithm and configuration

    def identity(self) -> Identity:
        entries = {
            f"entry:{name}": {"algorithm": algorithm, **config}
            for name, (algorithm, config) in self.entries.items()
        }
        return {"target": "comparison", **super().identity(), **entries}

    def bound_finder(self) -> Callable[[Case], Bound]:
        return partial(_find_bound, [algorithm for algorithm, _ in self.entries.values()])

    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult:
        return self.search(chunk, *self.entries[str(config[ENTRY])])


class AlgorithmInfo(ParameterInfo):
    def __init__(self, algorithm: str) -> None:
        self._algorithm = algorithm
        self._known = {parameter.name: parameter for parameter in parameters.ALGORITHMS[algorithm]}

    def label(self, name: str) -> str:
        return self._known[name].label

    def show(self, name: str, value: Value) -> str:
        return self._known[name].show(value)

    def limits(self, name: str) -> tuple[float, ...]:
        return self._known[name].low, self._known[name].high

    def is_published(self, config: Config) -> bool:
        return self._algorithm == "abc" and all(self._known[n].default == v for n, v in config.items())


def _run_from_trunk(
    instance: Instance, config: Config, seconds: float, seed: int, bound: int | None
) -> "Search":
    from abc_tune.solver.trunk import Trunk

    others = dict(config)
    limit = float(others.pop("limit"))
    key = instance.fingerprint, others, seconds, seed, bound
    trunk, _last.trunk = _last.trunk, None  # A run that is interrupted leaves no trunk behind.
    if trunk is None or key != _last.key or not trunk.serves(limit):
        trunk = Trunk(_prepared(instance), config, seconds, seed, bound)
    search = trunk.run(limit)
    _last.key, _last.trunk = key, trunk
    return search


def _find_bound(algorithms: list[str], case: Case) -> Bound:
    from abc_tune.solver.solve import study_bound

    instance: Instance = case.content
    scaled = study_bound(instance, cast(float, case.seconds), algorithms)
    return Bound(scaled, instance.cost_in_units(scaled))


def _check_revision(revision: int, address: str) -> None:
    if revision != parameters.REVISION:
        raise InputError(
            f"The Dask worker {address} has revision {parameters.REVISION} of the solver, "
            f"and this study needs revision {revision}. Install the same abc-tune there, or stop that worker."
        )


def _prepared(instance: Instance) -> "Prepared":
    prepared = _last_prepared.get(instance.fingerprint)
    if prepared is None:
        from abc_tune.solver.search import prepare

        _last_prepared.clear()
        prepared = _last_prepared[instance.fingerprint] = prepare(instance)
    return prepared
