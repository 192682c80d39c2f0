"""What a user should know about a study before its first run."""

from abc_tune.files.phrases import count, listed
from abc_tune.ranking.friedman import ALPHA
from abc_tune.tuning.results.holdout import fewest_instances
from abc_tune.tuning.store import Store
from abc_tune.tuning.study import Study


def early_warnings(study: Study) -> list[str]:
    warnings = list(study.warnings)
    least = fewest_instances(study.design.rule)
    if study.holdout and study.design.space.default is not None and len(study.holdout) < least:
        warnings.append(
            f"A holdout of {count(len(study.holdout), 'instance')} can never show a difference at "
            f"the {ALPHA} level, however large it is and however many repeats there are. Give it {least} "
            "instances or more."
        )
    return warnings


def change_warnings(study: Study, store: Store) -> list[str]:
    """What stays true of a folder's runs once the study in `store` has become `study`."""
    warnings, before, now = [], store.design, study.design
    tuned_on = {name for name, instance in store.instances().items() if not instance.holdout}
    moved = [case.name for case in study.holdout if case.name in tuned_on]
    if moved and before.method.samples:
        warnings.append(
            f"The search was guided by {listed(moved)} before they moved to the holdout, so its test is "
            "optimistic. For a fair test, use new instances or another folder."
        )
    if now.timeout and before.timeout and now.timeout < before.timeout:
        warnings.append(
            f"The timeout was lowered from {before.timeout:g} s to {now.timeout:g} s, but stored "
            "runs that took longer still count as done. For a fair ranking, use another folder."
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
