"""What every target takes and gives."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from abc_tune.problem.instance import Instance
from abc_tune.tuning.space import Config

# Starts the identity's keys for an outside solver's code, which keeps its name when it is edited.
CODE = "the digest of the code in"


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


class RunResult(NamedTuple):
    cost: float
    seconds: float | None = None
    error: str | None = None


def storable(text: str) -> str:
    """`text` with any bytes of a file name that are not UTF-8 spelt out, as SQLite refuses them."""
    return text.encode(errors="backslashreplace").decode()


def failure(error: str) -> RunResult:
    return RunResult(math.inf, None, storable(error))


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

    def run(self, number: int, config: Config) -> RunResult:
        try:
            return self.target.run(self, number, config)
        except Exception as error:
            return failure(self.target.explain(error))


class Target(ABC):
    # "parent": too large to send. "worker": may bring its process down, so never in the parent.
    place: Literal["parent", "anywhere", "worker"] = "anywhere"
    needs_trial_run = False

    @abstractmethod
    def identity(self) -> dict[str, Any]:
        """What must stay the same for runs to be comparable."""

    @abstractmethod
    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult: ...

    def complete(self, config: Config) -> Config:
        """`config` with any defaults filled in, so that equal configurations share their runs."""
        return config

    def longest_run(self, case: Case) -> float | None:
        return case.seconds

    def explain(self, error: Exception) -> str:
        return f"{type(error).__name__}: {error}"


def code_identity(files: Iterable[Path]) -> dict[str, str]:
    """Digests of those of `files` that exist. Line ends do not count, as checkouts differ in them."""
    identity = {}
    for path in files:
        with suppress(OSError):
            identity[f"{CODE} {storable(path.name)}"] = short_digest(
                path.read_bytes().replace(b"\r\n", b"\n")
            )
    return identity


def short_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:8]


def checked_answer(cost: float, seconds: float | None) -> RunResult:
    """An outside solver's answer, by irace's rules."""
    if cost == math.inf:
        return REJECTED
    if not math.isfinite(cost):
        return failure(f"the cost is {cost}. It must be a finite number, or Inf to reject the configuration")
    if seconds is not None and not 0 <= seconds < math.inf:
        return failure(f"the time is {seconds}. It must be a finite number, 0 or more")
    return RunResult(cost, seconds)
