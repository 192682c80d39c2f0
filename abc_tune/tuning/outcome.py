"""What becomes of a run. `Rule` says what each outcome means for the ranking."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.text import storable
from abc_tune.ranking.ranks import Floats


class Outcome(IntEnum):
    """The numbers are stored, so they never change."""

    DONE = 0  # It answered with a cost.
    TIMEOUT = 1  # It reached the study's timeout.
    CAPPED = 2  # It reached a lower limit of ours, so it is known only to be slower than that.
    FAILED = 3  # It crashed, or its answer made no sense.
    REJECTED = 4  # It answered Inf.


class RunResult(NamedTuple):
    cost: float  # As the target gave it; under the objective "time", its time. Infinity unless it is done.
    seconds: float | None = None  # The time to reach the cost, if the target reports one.
    error: str | None = None
    outcome: Outcome = Outcome.DONE
    elapsed: float | None = None  # How long it took. For a timeout or a capped run, exactly its limit.


def failure(error: str) -> RunResult:
    return RunResult(math.inf, None, storable(error), Outcome.FAILED)


def timed_out(timeout: float) -> RunResult:
    return RunResult(
        math.inf, None, f"it was ended at its timeout of {timeout:g} s", Outcome.TIMEOUT, timeout
    )


def capped(cap: float) -> RunResult:
    return RunResult(math.inf, None, None, Outcome.CAPPED, cap)


REJECTED = RunResult(
    math.inf, None, "the target answered Inf, which rejects the configuration", Outcome.REJECTED
)

NOT_RUN = -1  # In a table of outcomes.


class Results(NamedTuple):
    """Runs as tables, shaped (blocks, configurations), with the fields of `RunResult`.

    Costs are always to be minimised here: a study that maximises has them negated. Unknown numbers are NaN.
    """

    costs: Floats
    seconds: Floats
    outcomes: NDArray[np.int8]
    elapsed: Floats

    @classmethod
    def empty(cls, blocks: int, configs: int) -> Self:
        costs, seconds, elapsed = np.full((3, blocks, configs), np.nan)
        return cls(costs, seconds, np.full((blocks, configs), NOT_RUN, dtype=np.int8), elapsed)

    @classmethod
    def of(cls, rows: Sequence[Sequence[RunResult | None]], configs: int) -> Self:
        absent = (None, None, NOT_RUN, None)
        cells = [[(r.cost, r.seconds, r.outcome, r.elapsed) if r else absent for r in row] for row in rows]
        costs, seconds, outcomes, elapsed = (
            np.array(cells, dtype=float).reshape(len(rows), configs, 4).transpose(2, 0, 1)
        )
        return cls(costs, seconds, outcomes.astype(np.int8), elapsed)

    @property
    def whole_blocks(self) -> NDArray[np.bool_]:
        """The rows in which no run is missing."""
        return np.asarray((self.outcomes != NOT_RUN).all(axis=1))

    @property
    def tables(self) -> tuple[NDArray[Any], ...]:
        return self.costs, self.seconds, self.outcomes, self.elapsed

    @property
    def summable_costs(self) -> Floats:
        """For means. Some solvers give the largest float for "no solution", and two of those overflow."""
        return np.where(np.isinf(self.costs), self.costs, self.costs.clip(-1e300, 1e300))

    def rows(self, which: Any) -> Self:
        return type(self)(*(table[which] for table in self.tables))

    def columns(self, which: Any) -> Self:
        return type(self)(*(table[:, which] for table in self.tables))

    def above(self, other: "Results") -> Self:
        return type(self)(*map(np.concatenate, zip(self.tables, other.tables, strict=True)))

    def beside(self, other: "Results") -> Self:
        return type(self)(*map(np.hstack, zip(self.tables, other.tables, strict=True)))

    def cell(self, row: int, column: int) -> RunResult:
        """One run, without its error."""
        cost, seconds, outcome, elapsed = (table[row, column].item() for table in self.tables)
        return RunResult(cost, _known(seconds), None, Outcome(outcome), _known(elapsed))


def _known(number: float) -> float | None:
    return None if math.isnan(number) else number
