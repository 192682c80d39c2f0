"""What every target takes and gives."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from abc_tune.tuning.case import Case
from abc_tune.tuning.identity import Identity
from abc_tune.tuning.outcome import REJECTED, RunResult, failure
from abc_tune.tuning.space import Config, Value

ENTRY = "entry"  # A comparison is a grid over this one parameter, whose levels name the entries.


class Bound(NamedTuple):
    """A cost that no run on an instance can go below."""

    scaled: int  # As the target counts it.
    cost: float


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
    instance_id: int = 1  # From 1, in the order of the study's list. It stays the same when the study grows.
    cap: float | None = None  # Seconds after which each run is cut short.

    def run(self, number: int, config: Config) -> RunResult:
        try:
            return self.target.run(self, number, config)
        except Exception as error:
            return failure(self.target.describe_error(error))


class Target(ABC):
    # "parent": too large to send. "worker": may bring its process down, so never in the parent.
    place: Literal["parent", "anywhere", "worker"] = "anywhere"
    needs_trial_run = False

    @abstractmethod
    def identity(self) -> Identity:
        """What must stay the same for runs to be comparable. The key "target" names the target."""

    @abstractmethod
    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult: ...

    def complete(self, config: Config) -> Config:
        """`config` with any defaults filled in, so that equal configurations share their runs."""
        return config

    def longest_run(self, case: Case) -> float | None:
        return case.seconds

    def bound_finder(self) -> Callable[[Case], Bound] | None:
        """A function that a worker calls once for each instance, so that runs can stop at an optimum."""
        return None

    def worker_check(self) -> Callable[[str], None] | None:
        """A function that is given a remote worker's address there, and raises InputError if it is unfit."""
        return None

    def describe_error(self, error: Exception) -> str:
        return f"{type(error).__name__}: {error}"


class ParameterInfo:
    """What is known of a target's parameters beyond the space. For an outside solver, nothing."""

    def label(self, name: str) -> str:
        return name

    def show(self, name: str, value: Value) -> str:
        return str(value)

    def limits(self, name: str) -> tuple[float, ...]:
        """The values beyond which the target cannot go."""
        return ()

    def is_published(self, config: Config) -> bool:
        """Whether `config` is the one that the target's paper recommends."""
        return False


def checked_answer(cost: float, seconds: float | None) -> RunResult:
    """An outside solver's answer, by irace's rules."""
    if cost == math.inf:
        return REJECTED
    if not math.isfinite(cost):
        return failure(f"the cost is {cost}. It must be a finite number, or Inf to reject the configuration")
    if seconds is not None and not 0 <= seconds < math.inf:
        return failure(f"the time is {seconds}. It must be a finite number, 0 or more")
    return RunResult(cost, seconds)
