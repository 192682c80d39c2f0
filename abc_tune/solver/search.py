"""One run of one algorithm, advanced in short slices so that deadlines and Ctrl-C hold."""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from abc_tune.errors import InputError, suggest
from abc_tune.solver.algorithms import SETUPS
from abc_tune.solver.compiling import get_ready
from abc_tune.solver.kernels.candidate import begin
from abc_tune.solver.memory import view
from abc_tune.solver.parameters import algorithm_name, complete_config
from abc_tune.solver.prepared import Prepared, prepare
from abc_tune.solver.stopwatch import Stopwatch
from abc_tune.solver.tariff import WORK_PER_SECOND

__all__ = ["Clock", "Prepared", "Search", "prepare"]

Clock = Literal["cpu", "work"]

_LONGEST_SLICE = 1e-3
_SHORTEST_SLICE = 1e-4
_MOST_WORK = 2**62
_CLOCKS = ("cpu", "work")


def check_clock(clock: object) -> None:
    if not isinstance(clock, str) or clock not in _CLOCKS:
        raise InputError(f"There is no clock {clock!r}. {suggest(str(clock), _CLOCKS)}")


class Search:
    """A search that always has a best solution. Compilation happens here, before its clock starts."""

    def __init__(
        self,
        prepared: Prepared,
        algorithm: str,
        config: Mapping[str, object],
        *,
        clock: Clock,
        seed: int,
        stop_at: int | None = None,
    ) -> None:
        check_clock(clock)
        algorithm = algorithm_name(algorithm)
        get_ready(prepared, [algorithm])
        self._run, set_up = SETUPS[algorithm]
        self.state = state = set_up(prepared, complete_config(algorithm, config))
        self._on_work_clock = clock == "work"
        self._cpu_seconds = self._cpu_seconds_to_best = 0.0
        self.stop_at = stop_at  # The search rests once its best cost is at most this.
        state.random_state = int(seed)
        begin(state)
        self._run(state)

    def advance(self, until_seconds: float) -> None:
        """Search until the clock reads `until_seconds`, or the best cost is at most `stop_at`."""
        state = self.state
        state.stop_at = -1 if self.stop_at is None else max(-1, min(self.stop_at, _MOST_WORK))
        if self._on_work_clock:
            self._advance_work(math.ceil(min(max(until_seconds, 0) * WORK_PER_SECOND, _MOST_WORK)))
        else:
            self._advance_cpu(until_seconds)

    def _advance_work(self, until_work: int) -> None:
        state = self.state
        while state.work < until_work and state.best_cost > state.stop_at and not state.is_at_limit:
            state.pause = min(until_work, state.work + int(_LONGEST_SLICE * WORK_PER_SECOND))
            self._run(state)

    def _advance_cpu(self, until_seconds: float) -> None:
        """A new best is placed within its slice by its work, so early slices are short."""
        state, earlier, stopwatch = self.state, self._cpu_seconds, Stopwatch()
        while self._cpu_seconds < until_seconds and state.best_cost > state.stop_at:
            before = self._cpu_seconds
            length = min(max(_SHORTEST_SLICE, before / 2), _LONGEST_SLICE)
            length = min(length, max(until_seconds - before, _SHORTEST_SLICE / 10))
            work, cost = state.work, state.best_cost
            state.pause = work + int(length * WORK_PER_SECOND)
            try:
                self._run(state)
            finally:  # Ctrl-C arrives here, and must not part a best solution from its time.
                self._cpu_seconds = earlier + stopwatch.seconds()
                if state.best_cost < cost:
                    share = (state.best_work - work) / (state.work - work)
                    self._cpu_seconds_to_best = before + share * (self._cpu_seconds - before)

    @property
    def cost(self) -> int:
        """The best cost so far, in the instance's scaled units."""
        return self.state.best_cost

    @property
    def assignment(self) -> NDArray[np.int64]:
        """The machine of each job in the best solution."""
        return view(self.state, "best")[: self.state.jobs].astype(np.int64)

    @property
    def seconds(self) -> float:
        return self.state.work / WORK_PER_SECOND if self._on_work_clock else self._cpu_seconds

    @property
    def seconds_to_best(self) -> float:
        return self.state.best_work / WORK_PER_SECOND if self._on_work_clock else self._cpu_seconds_to_best

    @property
    def neighbours(self) -> int:
        """Neighbours, descents, steps or children so far, as the algorithm has them."""
        return self.state.neighbours
