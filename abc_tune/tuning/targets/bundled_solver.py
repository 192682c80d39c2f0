"""The colony and its rivals as targets. Numba is imported only where runs are made."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, cast

from abc_tune.problem.instance import Instance
from abc_tune.solver import parameters
from abc_tune.tuning.design import ENTRY
from abc_tune.tuning.space import Config
from abc_tune.tuning.targets.target import Case, Chunk, RunResult, Target

if TYPE_CHECKING:
    from abc_tune.solver.search import Prepared

Clock = Literal["cpu", "work"]

_last_prepared: dict[str, "Prepared"] = {}  # Chunks come block by block, so one instance is enough.


@dataclass(frozen=True)
class BundledTarget(Target):
    clock: Clock

    def identity(self) -> dict[str, Any]:
        return {"the clock": self.clock, "the solver's revision": parameters.REVISION}

    def search(self, chunk: Chunk, algorithm: str, config: Config) -> RunResult:
        from abc_tune.solver.search import Search

        instance = cast(Instance, chunk.case.content)
        search = Search(
            _prepared(instance), algorithm, config, clock=self.clock, seed=chunk.seed, stop_at=chunk.bound
        )
        search.advance(cast(float, chunk.case.seconds))
        return RunResult(float(instance.cost_in_units(search.cost)), search.seconds_to_best)


@dataclass(frozen=True)
class AlgorithmTarget(BundledTarget):
    algorithm: str

    def identity(self) -> dict[str, Any]:
        return {"the target": self.algorithm, **super().identity()}

    def complete(self, config: Config) -> Config:
        return {
            parameter.name: parameter.default for parameter in parameters.ALGORITHMS[self.algorithm]
        } | config

    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult:
        return self.search(chunk, self.algorithm, config)


@dataclass(frozen=True)
class EntriesTarget(BundledTarget):
    entries: dict[str, tuple[str, Config]]  # name -> algorithm and configuration

    def identity(self) -> dict[str, Any]:
        entries = {
            f"{ENTRY} {name}": {"algorithm": algorithm, **config}
            for name, (algorithm, config) in self.entries.items()
        }
        return {"the target": "a comparison", **super().identity(), **entries}

    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult:
        return self.search(chunk, *self.entries[str(config[ENTRY])])


@dataclass(frozen=True)
class BoundTask:
    """Bounds an instance once, so that runs can stop when they reach an optimum."""

    case: Case

    def __call__(self) -> int:
        from abc_tune.solver.solve import study_bound

        return study_bound(cast(Instance, self.case.content), cast(float, self.case.seconds))


def _prepared(instance: Instance) -> "Prepared":
    if (prepared := _last_prepared.get(instance.fingerprint)) is None:
        from abc_tune.solver.search import prepare

        _last_prepared.clear()
        prepared = _last_prepared[instance.fingerprint] = prepare(instance)
    return prepared
