"""What a user should know about a study before its first run."""

from abc_tune.files.phrases import count
from abc_tune.ranking.friedman import ALPHA
from abc_tune.tuning.results.holdout import fewest_instances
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


def stale_function_warning(study: Study, runs_stored: int) -> list[str]:
    """For a function passed from Python, as in a notebook, where its helpers are easily edited."""
    if not runs_stored or not any(key.startswith("bytecode:") for key in study.design.identity):
        return []
    return [
        f"The folder's {count(runs_stored, 'stored run')} will be used, and no run is made again. An edit to "
        "something that the function calls or reads cannot be seen. After such an edit, use another folder, "
        'and give [target] a new revision, such as revision = "v2", so that old folders are refused.'
    ]
