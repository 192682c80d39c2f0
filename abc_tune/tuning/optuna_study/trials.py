"""The Optuna study that users see, derived from the findings.

An average rank depends on every other configuration, and a finished trial cannot change. So trials are
added only when the study is complete, and none is ever left running.
"""

import math

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.storages import BaseStorage
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState, create_trial

from abc_tune.tuning.optuna_study.logs import quiet_optuna
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.space import Config, Parameter

_MARK = "made by"


def write_record(storage: BaseStorage, findings: Findings, name: str | None = None) -> optuna.Study:
    """Make the study `name` in `storage` agree with `findings`, whatever was done to it meanwhile."""
    name = name or findings.design.name
    trials = _trials(findings) if findings.complete else []
    rule = findings.design.rule
    direction = StudyDirection.MAXIMIZE if rule.by_mean and rule.maximise else StudyDirection.MINIMIZE
    metric = ["mean cost" if rule.by_mean else "average rank"]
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


def _trials(findings: Findings) -> list[FrozenTrial]:
    board, parameters = findings.board, findings.design.space.parameters
    distributions = {parameter.name: _distribution(parameter) for parameter in parameters}

    def trial(
        config: Config, state: TrialState, value: float | None = None, **attributes: float
    ) -> FrozenTrial:
        active = {name: distributions[name] for name in config}
        return create_trial(
            state=state, value=value, params=config, distributions=active, user_attrs=attributes
        )

    # Of equal values Optuna calls the first trial the best, so equals are listed as we rank them.
    listing = list(range(len(board.configs)))
    tied = findings.leaders[: board.tied_for_first]
    for position, index in zip(sorted(tied), tied, strict=True):
        listing[position] = index
    places = {index: place for place, index in enumerate(findings.leaders, 1)}
    trials = [
        trial(config, TrialState.PRUNED, dropped_at=block) for config, block in reversed(findings.dropped)
    ]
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


def _distribution(parameter: Parameter) -> BaseDistribution:
    """Numbers get a numeric distribution: as categories, some of the dashboard's plots sort them as text."""
    # Optuna takes numbers through floats, which cannot tell whole numbers past 2^53 apart.
    is_huge = any(isinstance(level, int) and abs(level) > 2**53 for level in parameter.levels)
    if is_huge or not (parameter.ordered and parameter.numeric):
        return CategoricalDistribution(parameter.levels)
    if span := parameter.range:
        low, high, integer, log = span.low, span.high, span.integer, span.log
    else:
        low, high, log = float(parameter.levels[0]), float(parameter.levels[-1]), False
        integer = all(isinstance(level, int) for level in parameter.levels)
    integer = integer and max(abs(low), abs(high)) <= 2**53
    return IntDistribution(int(low), int(high), log=log) if integer else FloatDistribution(low, high, log=log)


def _essence(trial: FrozenTrial) -> object:
    return trial.state, trial.values, trial.params
