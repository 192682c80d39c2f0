"""Changes that may move a study's optimum to where its search has not looked."""

import numpy as np

from abc_tune.tuning.store import Store
from abc_tune.tuning.study import Study

_NEW_INSTANCES, _NEW_SPACE, _REDONE = 0.2, 0.02, 0.02  # The least shares that count.
_DRAWS = 300
_CAUGHT_UP = 1.6  # A multiple of the runs before the change.


def widens(study: Study, store: Store, redone: int) -> bool:
    """Whether `study` has new instances, values or aims beside the one in `store`, or redoes many runs."""
    older, names = set(store.instance_names.tuning), [case.name for case in study.cases]
    drawn = study.design.space.sample(np.random.default_rng(0), _DRAWS)
    before, rules = store.design.space, (store.design.rule, study.design.rule)
    return (
        len({rule.by_mean for rule in rules}) > 1
        or sum(name not in older for name in names) >= _NEW_INSTANCES * len(names)
        or sum(not before.contains(config) for config in drawn) > _NEW_SPACE * len(drawn)
        or redone > _REDONE * store.spending().runs
    )


def lags(narrow_runs: int, runs: int) -> bool:
    """Whether a search has had too few of its `runs` since the study widened."""
    return runs < _CAUGHT_UP * narrow_runs
