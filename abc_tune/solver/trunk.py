"""Runs of the colony that differ only in `limit` are the same until the first scout flies.

The trunk is that common part, and is made once. Each run is a branch: a copy of the trunk, made when a
food source first reaches the run's limit. A run in which that never happens is the trunk itself.
"""

import copy
from collections.abc import Mapping

from abc_tune.solver.algorithms import cycle_limit
from abc_tune.solver.memory import copy_state
from abc_tune.solver.prepared import Prepared
from abc_tune.solver.search import Search


class Trunk:
    """On the work clock, where a pause changes nothing. Limits must be asked for in rising order."""

    def __init__(
        self, prepared: Prepared, config: Mapping[str, object], seconds: float, seed: int, stop_at: int | None
    ) -> None:
        self._seconds = seconds
        self._search = Search(prepared, "abc", config, clock="work", seed=seed, stop_at=stop_at)
        self._search.state.pauses_at_limit = True

    def serves(self, limit: float) -> bool:
        """False if the trunk may have grown past the point where this run leaves it."""
        state = self._search.state
        return cycle_limit(limit, state.jobs) >= state.limit

    def run(self, limit: float) -> Search:
        """The finished run with this value of the parameter `limit`. Read it before the next call."""
        trunk, state = self._search, self._search.state
        cycles = cycle_limit(limit, state.jobs)
        if state.is_at_limit and cycles > state.limit:
            state.limit, state.is_at_limit = cycles, False
        trunk.advance(self._seconds)
        if not state.is_at_limit:
            return trunk
        branch = copy.copy(trunk)
        branch.state = copy_state(state)
        branch.state.pauses_at_limit = branch.state.is_at_limit = False
        branch.advance(self._seconds)
        return branch
