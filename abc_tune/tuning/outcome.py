"""What becomes of a run. `Rule` says what each outcome means for the ranking."""

import math
from enum import IntEnum
from typing import NamedTuple

from abc_tune.files.text import storable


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
