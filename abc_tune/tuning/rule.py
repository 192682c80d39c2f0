"""The one rule by which runs choose a winner. Every strategy, table and view goes through it.

done       It has its cost.
timeout    A result: last on its block.
capped     Known only to be slower than its cap, so it ties with all on its block that are slower too.
failed     Last on its block. With "demote", fewer failures also come before a better score.
rejected   The configuration cannot win.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from abc_tune.ranking.ranks import Floats, block_ranks
from abc_tune.tuning.outcome import Outcome, Results

Flags = NDArray[np.bool_]

UNTIMED = 1e30  # Ranks behind every real time.
# The `on_failure` of a study that was finished in format 1: whoever has a run that is not done cannot win.
EXCLUDE = "exclude"


@dataclass(frozen=True)
class Rule:
    """Its methods take `Results` without missing runs. Lower is better in all that they return."""

    rank_by: str = "cost"  # Or "cost-then-time", or "mean".
    maximise: bool = False
    on_failure: str = "demote"  # Or "last".
    objective: str = "cost"  # Or "time".
    penalty: float = 10.0  # Under the objective "time", a mean counts a timeout as this many.
    timeout: float | None = None

    @property
    def by_time(self) -> bool:
        """Whether equal costs are ordered by their times."""
        return self.rank_by == "cost-then-time"

    @property
    def by_mean(self) -> bool:
        return self.rank_by == "mean"

    @property
    def is_timed(self) -> bool:
        """Whether a run's cost is its time."""
        return self.objective == "time"

    @property
    def demotes(self) -> bool:
        """Whether fewer failures come before a better score."""
        return self.on_failure == "demote"

    @property
    def faults(self) -> tuple[Outcome, ...]:
        """The outcomes that no better score makes up for."""
        return (Outcome.FAILED, Outcome.REJECTED) if self.demotes else (Outcome.REJECTED,)

    @property
    def sign(self) -> int:
        """Turns the target's costs into costs to minimise, and back."""
        return -1 if self.maximise else 1

    def times(self, results: Results) -> Floats:
        """The reported times. A missing one is `UNTIMED` beside others that are known, and otherwise 0."""
        reported = np.nan_to_num(results.seconds)
        others_have_one = (reported > 0).any(axis=1, keepdims=True)
        return np.where(np.isnan(results.seconds) & others_have_one, UNTIMED, reported)

    def keys(self, results: Results) -> tuple[Floats, Floats | None]:
        """What runs are ranked by: costs, with infinity for last place, and any times that break ties."""
        costs, is_capped = results.costs, results.outcomes == Outcome.CAPPED
        if is_capped.any():
            lowest_cap = np.where(is_capped, results.elapsed, np.inf).min(axis=1, keepdims=True)
            costs = np.where(costs > lowest_cap, np.inf, costs)
        return costs, self.times(results) if self.by_time else None

    def ranks(self, results: Results) -> Floats:
        return block_ranks(*self.keys(results))

    def measured(self, results: Results) -> Floats:
        """The costs that a mean may be shown from; NaN for a run that has none.

        Under the objective "time", a timeout counts `penalty` times, and so does a crash.
        """
        costs = np.where(results.outcomes == Outcome.DONE, results.summable_costs, np.nan)
        if self.is_timed:
            timeouts, crashes = results.outcomes == Outcome.TIMEOUT, results.outcomes >= Outcome.FAILED
            costs[timeouts] = self.penalty * results.elapsed[timeouts]
            costs[crashes] = self.penalty * self.timeout if self.timeout else np.nan
        return costs

    def values(self, results: Results) -> Floats:
        """A number for every run, to compare means. A capped run has its cap, which is only a lower bound.

        Any other run without a cost counts as the worst on its block, plus the size of that cost or the range
        of the costs there, whichever is more. So nothing is gained by failing on the expensive blocks.
        """
        values = np.where(results.outcomes == Outcome.CAPPED, results.elapsed, self.measured(results))
        unknown = np.isnan(values)
        if not unknown.any():
            return values
        worst = np.nan_to_num(np.fmax.reduce(values, axis=1))
        margins = np.maximum(np.abs(worst), worst - np.nan_to_num(np.fmin.reduce(values, axis=1)))
        usual = np.median(margins[margins > 0]) if margins.any() else 1.0
        return np.where(unknown, (worst + np.where(margins > 0, margins, usual))[:, None], values)

    def scores(self, results: Results) -> Floats:
        """The table whose column means decide: ranks, or costs with `rank_by = "mean"`."""
        return self.values(results) if self.by_mean else self.ranks(results)

    def telling(self, results: Results) -> Flags:
        """The blocks on which some run has a result. The others count against nobody."""
        has_result = results.outcomes <= (Outcome.CAPPED if self.is_timed else Outcome.DONE)
        return np.asarray(has_result.any(axis=1))

    def demoting(self, results: Results) -> Flags:
        """The failed runs that put a configuration behind others, whatever its score."""
        return np.asarray(
            (results.outcomes == Outcome.FAILED) & self.telling(results)[:, None] & self.demotes
        )

    def failures(self, results: Results) -> NDArray[np.int64]:
        """Each configuration's `demoting` runs."""
        return np.asarray(self.demoting(results).sum(axis=0))

    def cannot_win(self, results: Results) -> Flags:
        """The configurations that were rejected, or that never gave a cost."""
        done = results.outcomes == Outcome.DONE
        excluded = ~done if self.on_failure == EXCLUDE else results.outcomes == Outcome.REJECTED
        return np.asarray(excluded.any(axis=0) | ~done.any(axis=0))

    def order(self, results: Results, *, ties_by_time: bool = False) -> list[int]:
        """The columns, best first. Equal scores go by the ranks with times if asked, then by the listing."""
        cannot_win, failures = self.cannot_win(results), self.failures(results)
        results = results.rows(self.telling(results))
        scores = self.scores(results).sum(axis=0)
        if self.on_failure == EXCLUDE:
            scores[cannot_win] = 0
        keys = [scores, failures, cannot_win]
        if ties_by_time and not self.by_time:
            keys.insert(0, block_ranks(self.keys(results)[0], self.times(results)).sum(axis=0))
        return [int(column) for column in np.lexsort(keys)]
