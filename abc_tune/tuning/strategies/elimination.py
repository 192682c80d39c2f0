"""Who stays in a race, by the study's rule."""

import numpy as np

from abc_tune.ranking.friedman import ALPHA
from abc_tune.ranking.paired_means import zero_mean_p
from abc_tune.ranking.racing import survivors, survivors_by_mean
from abc_tune.tuning.outcome import Outcome, Results
from abc_tune.tuning.rule import Flags, Rule


def screened(rule: Rule, results: Results) -> Flags:
    """With capping, those that have finished no run cost the most time, so their ranks are tested early."""
    return np.asarray(
        _has(results, Outcome.DONE) | (len(results.costs) < 2 or survivors(*rule.keys(results)))
    )


def unbeaten(rule: Rule, results: Results) -> Flags:
    """Those that no test shows to be worse than the leader. The leader must have no capped run."""
    if not rule.by_mean:
        return survivors(*rule.keys(results))
    values, is_capped = rule.values(results), _has(results, Outcome.CAPPED)
    if not is_capped.any():
        return survivors_by_mean(values)
    # A cap hides a rival's timeouts but not the leader's, whose penalties would then drown all differences.
    times = np.minimum(values, rule.timeout or np.inf)
    behind = times - times[:, [values.sum(axis=0).argmin()]]
    is_slower = (zero_mean_p(behind) < ALPHA) & (behind.sum(axis=0) > 0) & is_capped
    return survivors_by_mean(values, is_slower)


def within_one_timeout(rule: Rule, results: Results) -> Flags:
    """Those that would lead by the mean if the leader timed out once more. A t-test cannot foresee that."""
    if not (rule.by_mean and rule.is_timed and rule.timeout):
        return np.zeros(results.costs.shape[1], dtype=bool)
    totals = rule.values(results).sum(axis=0)
    return np.asarray((totals - totals.min() < rule.penalty * rule.timeout) & _has(results, Outcome.DONE))


def _has(results: Results, outcome: Outcome) -> Flags:
    return np.asarray((results.outcomes == outcome).any(axis=0))
