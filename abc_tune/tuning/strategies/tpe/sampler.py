"""Optuna's TPE sampler or the user's own, asked for configurations of a `Space`, in memory and quietly."""

import warnings
from functools import partial
from itertools import pairwise
from typing import Any, cast

import optuna
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, Trial, TrialState

from abc_tune.tuning.optuna_study.logs import quiet_optuna
from abc_tune.tuning.space import Config, Parameter, Space, Value

Proposal = tuple[Trial, Config | None]  # The configuration is None if the space forbids it.

# Each proposal costs time in proportion to the trials remembered, so a long search forgets the middling.
_MOST_TRIALS, _BEST_KEPT, _LATEST_KEPT = 500, 50, 200


class Sampler:
    def __init__(self, space: Space, seed: int, own: BaseSampler | None = None) -> None:
        self._space, self._is_own = space, own is not None
        self._parameters = {parameter.name: parameter for parameter in space.parameters}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            self._sampler = own or optuna.samplers.TPESampler(
                seed=seed, multivariate=True, group=True, constant_liar=True
            )
        self._start([])

    def ask(self) -> Proposal:
        trial = self._study.ask()
        return trial, self._space.build(partial(self._choose, trial))

    def _choose(self, trial: Trial, narrowed: Parameter) -> Value:
        """A sampler learns nothing from a range that changes. So TPE suggests a share of a dependent one.

        The user's own sampler may have been given values. It suggests from the whole range, which is cut.
        """
        parameter = self._parameters[narrowed.name]
        if not self._is_own:
            if parameter.bounds:
                return narrowed.at(trial.suggest_float(parameter.name, 0, 1))
            return _suggest(trial, parameter)
        value = _suggest_value(trial, parameter)
        if narrowed.takes(value):
            return value
        return narrowed.at(float(narrowed.range is not None and float(value) > narrowed.range.high))

    def ask_for(self, config: Config) -> Proposal:
        """A trial for a configuration that was chosen elsewhere."""
        active = [parameter for parameter in self._space.parameters if parameter.name in config]
        self._study.enqueue_trial({p.name: self._as_suggested(p, config) for p in active})
        return self.ask()[0], config

    def _as_suggested(self, parameter: Parameter, config: Config) -> Value:
        value = config[parameter.name]
        if self._is_own:
            return value
        if parameter.bounds:
            return (parameter.given(config) or parameter).share(value)
        return value if parameter.range else parameter.levels.index(value)

    def tell(self, scores: list[tuple[Trial, float]]) -> None:
        for trial, score in scores:
            try:
                finished = trial.study.tell(trial, score)
            except RuntimeError as error:
                if "Study.stop" in str(error):  # A sampler has tried all its points. The score is stored.
                    continue
                raise
            if trial.study is not self._study:  # It was under way when the sampler last forgot some.
                self._study.add_trial(finished)
        trials = self._study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        if len(trials) >= _MOST_TRIALS and not self._is_own:  # Others may keep their state in old trials.
            best = sorted(trials[:-_LATEST_KEPT], key=lambda trial: trial.values)[:_BEST_KEPT]
            self._start(best + trials[-_LATEST_KEPT:])

    def _start(self, trials: list[FrozenTrial]) -> None:
        with quiet_optuna():
            self._study = optuna.create_study(sampler=self._sampler)
        self._study.add_trials(trials)


def _suggest(trial: Trial, parameter: Parameter) -> Value:
    """Levels go by their index, so that the sampler knows which numbers are neighbours."""
    name, levels, span = parameter.name, parameter.levels, parameter.range
    if span is None:
        if parameter.ordered:
            return levels[trial.suggest_int(name, 0, len(levels) - 1)]
        return levels[trial.suggest_categorical(name, range(len(levels)))]
    if span.integer:
        return trial.suggest_int(name, int(span.low), int(span.high), log=span.log)
    return span.at(span.share(trial.suggest_float(name, span.low, span.high, log=span.log)))


def _suggest_value(trial: Trial, parameter: Parameter) -> Value:
    """Levels go as they are, since a user's sampler may have been given some of them."""
    if parameter.range:
        return _suggest(trial, parameter)
    levels: tuple[Any, ...] = parameter.levels
    if parameter.ordered and len(levels) > 1 and all(type(level) is int for level in levels):
        step = levels[1] - levels[0]
        if all(after - before == step for before, after in pairwise(levels)):
            return trial.suggest_int(parameter.name, levels[0], levels[-1], step=step)
    return cast(Value, trial.suggest_categorical(parameter.name, levels))
