"""What a user should know about a study before its first run."""

import math

from abc_tune.files.phrases import count, listed
from abc_tune.ranking.friedman import ALPHA
from abc_tune.tuning.results.holdout import fewest_instances
from abc_tune.tuning.store import Store
from abc_tune.tuning.study import Study

_DIFFERENT = 0.75  # The least share of the instances. A few copies hardly change a test.


def early_warnings(study: Study) -> list[str]:
    warnings = list(study.warnings)
    least = fewest_instances(study.design.rule)
    if study.holdout and study.design.space.default is not None and len(study.holdout) < least:
        warnings.append(
            f"A holdout of {count(len(study.holdout), 'instance')} can never show a difference at "
            f"the {ALPHA} level, however large it is and however many repeats there are. Give it {least} "
            "instances or more."
        )
    for name, cases in (("tuning", study.cases), ("holdout", study.holdout)):
        if (different := len({case.fingerprint for case in cases})) < _DIFFERENT * len(cases):
            warnings.append(
                f"The {len(cases):,} {name} instances are copies of only {different:,}. Each counts as new "
                "evidence, so the verdicts are too sure. List each once, and use repeats for more runs."
            )
    return warnings


def remember_past(store: Store) -> None:
    """Keep what `change_warnings` needs of the study in `store`, before another takes its place."""
    before = store.design
    if before.method.samples:
        tuned_on = {instance.fingerprint for instance in store.instances().values() if not instance.holdout}
        store.guides = sorted(tuned_on.union(store.guides))
    if not store.is_old_format:  # Format 1 did not store its timeout.
        store.past_timeouts = list(dict.fromkeys([*store.past_timeouts, before.timeout]))


def change_warnings(study: Study, store: Store) -> list[str]:
    """Where the folder's earlier studies may have left runs that do not suit this one."""
    warnings, guides, timeout = [], set(store.guides), study.design.timeout
    if moved := [case.name for case in study.holdout if case.fingerprint in guides]:
        warnings.append(
            f"The search was guided by {listed(moved)} before they moved to the holdout, so its test is "
            "optimistic. For a fair test, use new instances or another folder."
        )
    longest = max((past or math.inf for past in store.past_timeouts), default=0)
    if timeout and timeout < longest:  # The stored times cannot settle it, as a solver may report its own.
        change = f"lowered from {longest:g} s to" if longest < math.inf else "newly set to"
        warnings.append(
            f"The timeout was {change} {timeout:g} s, but any stored run that took longer still counts as "
            "done. For a fair ranking, use another folder."
        )
    return warnings


def stale_function_warning(study: Study, runs_stored: int) -> list[str]:
    """For a function passed from Python, as in a notebook, where its helpers are easily edited."""
    if not runs_stored or not any(key.startswith("bytecode:") for key in study.design.identity):
        return []
    return [
        f"The folder's {count(runs_stored, 'stored run')} will be used, and no run is made again. An edit to "
        "something that the function calls or reads cannot be seen. After such an edit, use another folder, "
        'and give [target] a new revision, such as revision = "v2", so that old folders are refused.'
    ]
