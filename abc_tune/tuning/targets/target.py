"""What every target takes and gives."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from abc_tune.problem.instance import Instance
from abc_tune.tuning.space import Config


@dataclass(frozen=True)
class Case:
    """An instance as a study sees it."""

    name: str
    fingerprint: str  # Of the contents.
    content: Instance | str  # A path or a name for outside solvers, which read it themselves.
    size: str = ""  # "jobs x machines", where known.
    seconds: float | None = None  # The budget of one run.

    @property
    def seed_key(self) -> str:
        return self.fingerprint if self.size else self.name


class Outcome(NamedTuple):
    cost: float
    seconds: float | None = None
    error: str | None = None


def failure(error: str) -> Outcome:
    return Outcome(math.inf, None, error)


REJECTED = failure("the target answered Inf, which rejects the configuration")


@dataclass(frozen=True)
class Chunk:
    """Runs of several configurations on one block: the unit that travels to a worker and into the store."""

    target: "Target"
    case: Case
    block: int
    repeat: int
    seed: int
    bound: int | None
    configs: Sequence[tuple[int, Config]]  # Each with its number in the store.

    def __call__(self) -> list[Outcome]:
        outcomes = []
        for number, config in self.configs:
            try:
                outcomes.append(self.target.run(self, number, config))
            except Exception as error:
                outcomes.append(failure(self.target.explain(error)))
        return outcomes


class Target(ABC):
    # "parent": too large to send. "worker": may bring its process down, so never in the parent.
    place: Literal["parent", "anywhere", "worker"] = "anywhere"
    needs_trial_run = False

    @abstractmethod
    def identity(self) -> dict[str, Any]:
        """What must stay the same for runs to be comparable."""

    @abstractmethod
    def run(self, chunk: Chunk, number: int, config: Config) -> Outcome: ...

    def complete(self, config: Config) -> Config:
        """`config` with any defaults filled in, so that equal configurations share their runs."""
        return config

    def longest_run(self, case: Case) -> float | None:
        return case.seconds

    def explain(self, error: Exception) -> str:
        return f"{type(error).__name__}: {error}"


def checked_answer(cost: float, seconds: float | None) -> Outcome:
    """An outside solver's answer, by irace's rules."""
    if cost == math.inf:
        return REJECTED
    if not math.isfinite(cost):
        return failure(f"the cost is {cost}. It must be a finite number, or Inf to reject the configuration")
    if seconds is not None and not 0 <= seconds < math.inf:
        return failure(f"the time is {seconds}. It must be a finite number, 0 or more")
    return Outcome(cost, seconds)
