"""How long a run may take before it can no longer matter."""

from collections.abc import Iterable

from abc_tune.tuning.outcome import Outcome, RunResult
from abc_tune.tuning.rule import Rule

LEADERS = 2  # Run first on a block, and uncapped. With one, a single lucky run would set the cap.

_SLACK = 2.0
_SLACK_FOR_MEANS = 4.0  # A mean depends on how much slower a run is, which a tight cap would hide.
_SHORTEST = 0.01  # Shorter times cannot be measured well.


def block_cap(rule: Rule, made: Iterable[RunResult]) -> float | None:
    """A multiple of the second-best time among the runs `made` on a block. None if it would cut none."""
    times = sorted(result.cost for result in made if result.outcome == Outcome.DONE)
    if len(times) < LEADERS:
        return None
    cap = max((_SLACK_FOR_MEANS if rule.by_mean else _SLACK) * times[LEADERS - 1], _SHORTEST)
    return None if rule.timeout and cap >= rule.timeout else cap
