"""Shares a budget between a search and a lower bound, which take turns until they meet or the time is up."""

from collections.abc import Callable
from functools import partial

from abc_tune.problem.bounds.lower_bound import LowerBound
from abc_tune.problem.instance import Instance
from abc_tune.solver.search import Search
from abc_tune.solver.stopwatch import Stopwatch

TURN = 0.001  # Seconds. Later turns last a tenth of the time already spent.
# Most proofs come early, so the bound gets as long as the search at first, and little once it has had this
# share of the budget. In all it takes at most 22 %.
_EVEN_SHARE = 0.1
_LATE_SHARE = 0.15


def next_turn(seconds: float) -> float:
    return seconds + max(TURN, seconds / 10)


class Turns:
    """`proving` is the bound's part of the budget so far, in seconds."""

    def __init__(self, instance: Instance, search: Search, seconds: float, on_work_clock: bool) -> None:
        self._instance, self._search = instance, search
        self._seconds, self._on_work_clock = seconds, on_work_clock
        self._prover = LowerBound(instance)
        self._postponed = 0.0
        self.proving = 0.0

    def take(self, target: int) -> None:
        """A caller with a `target` above 0 waits for the search, so the bound postpones its early share."""
        search, prover = self._search, self._prover
        while True:
            deadline = self._seconds - self.proving
            until = deadline if prover.finished else min(next_turn(search.seconds), deadline)
            search.advance(until)
            share = min(
                search.seconds + TURN,
                _EVEN_SHARE * self._seconds + _LATE_SHARE * search.seconds,
                self._seconds - search.seconds,
            )
            if search.cost <= target:
                self._postponed = 0 if prover.finished else share
                return
            if target and search.seconds < _EVEN_SHARE * self._seconds:
                share = _LATE_SHARE * (search.seconds - TURN)
            self._prove(share)
            search.stop_at = max(target, prover.value)
            if search.cost <= search.stop_at or until == deadline:
                return

    def bound_finder(self) -> Callable[[], int]:
        """A function that gives the bound, after any postponed work. It keeps no large table alive."""
        return partial(_late_bound, self._instance, self._search.cost, self._prover.value, self._postponed)

    def _prove(self, until_seconds: float) -> None:
        prover = self._prover
        while not prover.finished and self.proving < until_seconds:
            stopwatch = Stopwatch()
            prover.advance(prover.seconds + TURN / 2, self._search.cost)
            self.proving = prover.seconds if self._on_work_clock else self.proving + stopwatch.seconds()


def _late_bound(instance: Instance, cost: int, known_bound: int, seconds: float) -> int:
    prover = LowerBound(instance)
    prover.advance(seconds, cost)
    return max(known_bound, prover.value)
