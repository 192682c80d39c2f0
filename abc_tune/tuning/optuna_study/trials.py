"""The Optuna study that users see, derived from the findings.

An average rank depends on every other configuration, and a finished trial cannot change. So the journal gets
its trials only when the study is complete. A study in memory can be made anew, and so has provisional ones.
"""

import math
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.storages import BaseStorage
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState, create_trial

from abc_tune.tuning.optuna_study.logs import quiet_optuna
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.tried import Tried
from abc_tune.tuning.space import Config, Parameter

_MARK = "made by"


def write_record(
    storage: BaseStorage, findings: Findings, name: str | None = None, trials: list[FrozenTrial] | None = None
) -> optuna.Study:
    """Make the study `name` in `storage` agree with `findings`, whatever was done to it meanwhile.

    Without `trials` it gets those of a complete study, and none of an unfinished one.
    """
    name = name or findings.design.name
    if trials is None:
        trials = trials_of(findings) if findings.complete else []
    rule = findings.design.rule
    direction = StudyDirection.MAXIMIZE if rule.by_mean and rule.maximise else StudyDirection.MINIMIZE
    metric = ["mean cost" if rule.by_mean else "average rank"]
    if trials and not findings.complete:
        metric = [f"provisional {metric[0]}"]
    with quiet_optuna():
        study = _open(storage, name, trials, direction)
        if study.metric_names != metric:
            study.set_metric_names(metric)
        if not study.get_trials(deepcopy=False):
            study.add_trials(trials)
    known = study.user_attrs
    for key, value in _attributes(findings).items():
        if known.get(key) != value:
            study.set_user_attr(key, value)
    return study


def drop_copies(storage: BaseStorage, name: str) -> None:
    """Delete our studies of any other name. Renaming one, in the dashboard or by its file, leaves them."""
    for study in storage.get_all_studies():
        if study.study_name != name and study.user_attrs.get(_MARK) == "abc-tune":
            storage.delete_study(storage.get_study_id_from_name(study.study_name))


def _open(
    storage: BaseStorage, name: str, trials: list[FrozenTrial], direction: StudyDirection
) -> optuna.Study:
    """The study `name` if it has `trials` or none, and otherwise a new one in its place."""
    if name in optuna.get_all_study_names(storage):
        study = optuna.load_study(study_name=name, storage=storage)
        stored = list(map(_essence, study.get_trials(deepcopy=False)))
        if study.directions == [direction] and stored in ([], list(map(_essence, trials))):
            return study
        optuna.delete_study(study_name=name, storage=storage)
    return optuna.create_study(storage=storage, study_name=name, direction=direction)


def _attributes(findings: Findings) -> dict[str, str]:
    design = findings.design
    return {
        "status": "complete" if findings.complete else "partial",
        "runs": f"{findings.runs:,}" + ("" if findings.complete else f" of at most {findings.most_runs:,}"),
        "strategy": design.strategy,
        "ranked by": design.rule.rank_by,
        _MARK: "abc-tune",
    }


def trials_of(findings: Findings, most: int = sys.maxsize) -> list[FrozenTrial]:
    """One for each of the best `most` configurations. Those of an unfinished study are marked provisional."""
    trial = partial(_trial, {p.name: _distribution(p) for p in findings.design.space.parameters})
    if not findings.complete:
        trial = partial(trial, provisional=True)
        if not len(findings.board.blocks):
            return _early_trials(findings, trial, most)
    board = findings.board
    listing = list(range(len(board.configs)))
    if len(listing) > most:
        listing = board.order[:most]
    else:  # Of equal values Optuna calls the first trial the best, so equals are listed as we rank them.
        tied = findings.leaders[: board.tied_for_first]
        for position, index in zip(sorted(tied), tied, strict=True):
            listing[position] = index
    places = {index: place for place, index in enumerate(findings.leaders, 1)}
    dropped = findings.dropped[: most - len(listing)]
    trials = [trial(config, TrialState.PRUNED, dropped_at=block) for config, block in reversed(dropped)]
    for index in listing:
        if index in places and not board.demoted[index]:  # Optuna's best trial must be the winner.
            value = float(board.average_scores[index]) * (board.rule.sign if board.rule.by_mean else 1)
            shown = {"average_rank": board.average_ranks[index], "mean_cost": board.mean_costs[index]}
            known = {key: float(number) for key, number in shown.items() if math.isfinite(number)}
            trials.append(
                trial(board.configs[index], TrialState.COMPLETE, value, place=places[index], **known)
            )
        else:
            trials.append(trial(board.configs[index], TrialState.FAIL))
    return trials


def _early_trials(findings: Findings, trial: Callable[..., FrozenTrial], most: int) -> list[FrozenTrial]:
    """While no block is common to all, each configuration is judged on the blocks that it has run."""
    tried, rule = Tried.read(findings, most), findings.design.rule
    if not tried.configs:
        return []
    scores, runs = tried.provisional_scores(), np.bincount(tried.points)
    outcomes = tried.results.outcomes[0]
    has_no_score = np.bincount(tried.points, outcomes == Outcome.DONE) == 0
    has_no_score |= np.bincount(tried.points, outcomes == Outcome.REJECTED) > 0
    was_capped = np.bincount(tried.points, outcomes == Outcome.CAPPED) > 0
    trials = []
    for point, config in enumerate(tried.configs):
        if was_capped[point] and (rule.by_mean or has_no_score[point]):
            trials.append(trial(config, TrialState.PRUNED, runs=int(runs[point])))
        elif has_no_score[point]:
            trials.append(trial(config, TrialState.FAIL, runs=int(runs[point])))
        else:
            value = float(scores[point]) * (rule.sign if rule.by_mean else 1)
            trials.append(trial(config, TrialState.COMPLETE, value, runs=int(runs[point])))
    return trials


def _trial(
    distributions: dict[str, BaseDistribution],
    config: Config,
    state: TrialState,
    value: float | None = None,
    **attributes: float,
) -> FrozenTrial:
    active = {name: distributions[name] for name in config}
    return create_trial(state=state, value=value, params=config, distributions=active, user_attrs=attributes)


def _distribution(parameter: Parameter) -> BaseDistribution:
    """Numbers get a numeric distribution: as categories, some of the dashboard's plots sort them as text."""
    # Optuna takes numbers through floats, which cannot tell whole numbers past 2^53 apart.
    is_huge = any(isinstance(level, int) and abs(level) > 2**53 for level in parameter.levels)
    if is_huge or not (parameter.ordered and parameter.numeric):
        return CategoricalDistribution(parameter.levels)
    span = parameter.range
    if span:
        low, high, integer, log = span.low, span.high, span.integer, span.log
    else:
        low, high, log = float(parameter.levels[0]), float(parameter.levels[-1]), False
        integer = all(isinstance(level, int) for level in parameter.levels)
    integer = integer and max(abs(low), abs(high)) <= 2**53
    return IntDistribution(int(low), int(high), log=log) if integer else FloatDistribution(low, high, log=log)


def _essence(trial: FrozenTrial) -> object:
    return trial.state, trial.values, trial.params, "provisional" in trial.user_attrs
