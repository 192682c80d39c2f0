"""Reads a study and checks it whole, before any run."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from optuna.samplers import BaseSampler

from abc_tune.errors import InputError, located
from abc_tune.files.phrases import listed
from abc_tune.files.settings import read_settings
from abc_tune.tuning.case import Case
from abc_tune.tuning.design import Design
from abc_tune.tuning.inputs.bundled import find, space_for
from abc_tune.tuning.inputs.cases import CaseReader, seen_instances
from abc_tune.tuning.inputs.entries import EntryReader, control_of, space_of
from abc_tune.tuning.inputs.irace.scenario import in_irace_words, read_scenario
from abc_tune.tuning.inputs.irace.settings import is_scenario
from abc_tune.tuning.inputs.space_file import load_space
from abc_tune.tuning.inputs.study_file import StudyFile
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.run_table import read_run_table
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import Parameter, Space
from abc_tune.tuning.study import Study
from abc_tune.tuning.targets.bundled_solver import AlgorithmTarget, BundledTarget, Clock, EntriesTarget
from abc_tune.tuning.targets.entries import OwnEntriesTarget
from abc_tune.tuning.targets.function import FunctionTarget, function_name
from abc_tune.tuning.targets.program import ProgramTarget
from abc_tune.tuning.targets.replay import ReplayTarget
from abc_tune.tuning.targets.target import ENTRY, Target

MAX_RUNS = 20_000_000
MAX_BLOCKS = 1_000_000

StudySource = str | os.PathLike[str] | Mapping[str, Any]


def load_study(
    source: StudySource,
    function: Callable[..., Any] | None = None,
    *,
    comparison: bool | None,
    sampler: BaseSampler | None = None,
) -> Study:
    """`source` is a study file, an irace scenario, a bundled name, or a mapping with a file's keys.

    `function` replaces its target, and `sampler` its strategy. `comparison` says whether it must be one, or
    must not. None takes both.
    """

    def load(table: Mapping[str, Any], name: str, folder: Path) -> Study:
        if sampler is None:
            return _Loader(table, name, folder, function).load(comparison)
        if not isinstance(sampler, BaseSampler):
            raise InputError(
                f"sampler is {sampler!r}. Give one such as optuna.samplers.RandomSampler(seed=1)."
            )
        table = {key: value for key, value in table.items() if str(key).casefold() != "strategy"}
        study = _Loader(table | {"strategy": "tpe"}, name, folder, function).load(comparison)
        return replace(study, design=replace(study.design, sampler=type(sampler).__name__), sampler=sampler)

    if isinstance(source, Mapping):
        with located("the study"):
            return load(source, "study", Path.cwd())
    path = find("studies", Path(source), Path())
    # So many files have these names that only their folders tell them apart.
    name = (path.stem in ("study", "scenario") and path.parent.name.strip(".")) or path.stem
    if not is_scenario(path):
        table = read_settings(path)
        with located(path):
            study = load(table, name, path.absolute().parent)
        return replace(study, inputs=[path.resolve(), *study.inputs])
    scenario = read_scenario(path)
    with located(path), in_irace_words():
        study = load(scenario.table, name, path.absolute().parent)
    return replace(
        study,
        notes=[*scenario.notes, *study.notes],
        warnings=[*scenario.warnings, *study.warnings],
        inputs=[*(file.resolve() for file in scenario.inputs), *study.inputs],
        workers=scenario.workers,
    )


class _Loader:
    def __init__(self, table: Mapping[str, Any], name: str, folder: Path, function: object) -> None:
        self._name, self._folder = name, folder
        self._inputs: list[Path] = []
        self._notes: list[str] = []
        self._warnings: list[str] = []
        if "parameters" in map(str.casefold, map(str, table)):
            raise InputError(
                "[parameters] belongs in a space. Name that file in a study, or write [space.parameters]."
            )
        self._file = StudyFile.check(table)
        self._source = json.loads(json.dumps(table, default=_as_json))
        self._target = self._file.target
        if function is not None:
            others = dict.fromkeys(("algorithm", "replay", "command", "program"))
            self._target = self._target.model_copy(update=others | {"function": function})
        self._file.check_target(self._target)

    def load(self, comparison: bool | None) -> Study:
        if self._file.entries and comparison is False:
            raise InputError("its [[entries]] make this a comparison. Run it with `compare`.")
        if comparison and not self._file.entries:
            raise InputError("it has no [[entries]] to compare. Add them, or run it with `tune`.")
        study = self._replay() if self._target.replay else self._live()
        if (blocks := max(len(study.cases), len(study.holdout)) * study.design.repeats) > MAX_BLOCKS:
            raise InputError(f"repeats: instances x repeats is {blocks:,}, past the limit of {MAX_BLOCKS:,}.")
        if (runs := study.most_runs) > MAX_RUNS:
            raise InputError(
                f"{runs:,} runs pass the limit of {MAX_RUNS:,}. Use fewer levels, instances or repeats, "
                'or strategy = "model" with a smaller max_runs.'
            )
        return replace(
            study,
            notes=[*self._notes, *study.notes],
            warnings=self._warnings,
            inputs=[path.resolve() for path in self._inputs],
        )

    def _live(self) -> Study:
        file = self._file
        target, space, algorithm = self._comparison() if file.entries else self._tuning()
        if file.instances is None:
            other = "sizes = [[20, 5]]" if isinstance(target, BundledTarget) else 'names = ["a", "b"]'
            raise InputError(f'[instances] is missing. Add it, with files = ["data/*.csv"] or {other}.')
        solver = target.solver if isinstance(target, OwnEntriesTarget) else target
        start = solver.folder if isinstance(solver, ProgramTarget) else None
        reader = CaseReader(self._folder, file.budget, parse=isinstance(target, BundledTarget), start=start)
        with located("instances"):
            cases = reader.read(file.instances, default_seed=1)
        with located("holdout"):
            holdout = reader.read(file.holdout, default_seed=2) if file.holdout else []
        holdout = self._unseen(holdout, cases, start or self._folder)
        self._inputs += reader.files
        self._warnings += reader.warnings
        if isinstance(solver, ProgramTarget) and not solver.line.passes_instance and len(cases) > 1:
            self._warnings.append(
                'The program is never told the instance. Add "{instance}" to target.program.'
            )
        return Study(self._design(target, space, algorithm), target, cases, holdout, reader.notes)

    def _unseen(self, holdout: list[Case], cases: list[Case], start: Path) -> list[Case]:
        seen = seen_instances(cases, holdout, start)
        if seen and not (self._file.holdout and self._file.holdout.drop_seen):
            name, twin = next(iter(seen.items()))
            raise InputError(
                f"holdout: {name} has the same contents as the tuning instance {twin}, and the two sets must "
                "not overlap. Remove it, or give [holdout] another seed."
            )
        if seen:
            self._warnings.append(f"The holdout leaves out {listed(seen)}, which the tuning uses too.")
        return [case for case in holdout if case.name not in seen]

    def _tuning(self) -> tuple[Target, Space, str | None]:
        section = self._target
        if section.is_bundled:
            space, algorithm = self._space(section.algorithm, fallback="abc")
            return AlgorithmTarget(self._clock(), cast(str, algorithm)), space, algorithm
        if self._file.space is None:
            raise InputError('space is missing. Add space = "FILE.toml", with the parameters of your solver.')
        space, algorithm = self._space(None, fallback=None)
        return self._limited(self._own_solver(space)), space, algorithm

    def _own_solver(self, space: Space) -> Target:
        section = self._target
        if isinstance(section.function, Target):
            return section.function
        if self._file.objective == "time" and not section.pattern:
            self._notes.append(
                "A run's time is the second number of its answer, or else the CPU time that it uses, "
                "in which waiting does not count. "
                "An answer of one number is not taken as its time."
            )
        if not section.words:
            with located("target.function"):
                return FunctionTarget(section.function, self._folder)
        with located("target.program" if section.program else "target.command"):
            return ProgramTarget(
                section.words,
                space,
                self._folder,
                is_runner=not section.program,
                folder=section.folder,
                pattern=section.pattern,
                exit_codes=section.exit_codes,
            )

    def _limited(self, target: Target) -> Target:
        target.timeout, target.timed = self._target.timeout, self._file.objective == "time"
        return target

    def _space(self, algorithm: str | None, fallback: str | None) -> tuple[Space, str | None]:
        source = space_for(algorithm or "abc") if self._file.space is None else self._file.space
        loaded = load_space(source, self._folder, algorithm, fallback)
        self._inputs += loaded.inputs
        self._notes += loaded.notes
        self._warnings += loaded.warnings
        return loaded.space, loaded.algorithm

    def _comparison(self) -> tuple[Target, Space, None]:
        reader = EntryReader(self._file.entries, self._folder)
        target: Target
        if self._target.is_bundled:
            bundled = reader.bundled()
            target = EntriesTarget(self._clock(), bundled)
        else:
            space = None if self._file.space is None else self._space(None, fallback=None)[0]
            configs = reader.own(space)
            solver = self._own_solver(space or space_of(list(configs.values())))
            if space is None:
                reader.check_switches(solver.identity())
            target = OwnEntriesTarget(self._limited(solver), configs)
        self._inputs += reader.files
        return target, Space((Parameter(ENTRY, tuple(entry.name for entry in self._file.entries)),)), None

    def _replay(self) -> Study:
        file = self._file
        self._inputs.append(path := self._folder / str(self._target.replay))
        with located("target.replay"):
            recording = read_run_table(path)
        if file.objective == "time" and not self._target.timeout and Outcome.TIMEOUT in recording.outcomes:
            raise InputError(
                "target.timeout is missing, and the table has timeouts. Give the one that it had."
            )
        if file.objective == "time" and float(f"{self._target.timeout or 0:g}") > recording.timeout:
            raise InputError(
                f"target.timeout must be at most {recording.timeout:g}: the table's runs were ended there, "
                "and it does not say how long they would have taken."
            )
        space, algorithm = (
            (recording.space(), None) if file.space is None else self._space(None, fallback=None)
        )
        sets: dict[str, list[str]] = {}
        for key, section in (("holdout", file.holdout), ("instances", file.instances)):
            if section and section.model_fields_set != {"names"}:
                raise InputError(
                    f"{key}: a replay takes its instances from the table. Give only names, or nothing."
                )
            sets[key] = list(dict.fromkeys(section.names)) if section else []
        held = set(sets["holdout"])
        names = sets["instances"] or [name for name in recording.instances if name not in held]
        if not names:
            raise InputError("holdout: it takes every instance of the table. Leave some to tune on.")
        repeats = file.repeats if "repeats" in file.model_fields_set else recording.repeats
        with located("target.replay"):
            target = self._limited(ReplayTarget(recording, space, [*names, *sets["holdout"]], repeats))
        cases, holdout = ([Case(name, name, name) for name in group] for group in (names, sets["holdout"]))
        holdout = self._unseen(holdout, cases, self._folder)
        design = replace(self._design(target, space, algorithm), repeats=repeats)
        return Study(design, target, cases, holdout, recording.notes)

    def _clock(self) -> Clock:
        if self._file.budget is None:
            raise InputError("[budget] is missing. Add it, with seconds_per_job = 0.0002 or seconds = 0.01.")
        return cast(Clock, self._file.budget.clock)

    def _design(self, target: Target, space: Space, algorithm: str | None) -> Design:
        file = self._file
        identity = {
            **target.identity(),
            "revision": self._target.revision,
            "budget": file.budget and file.budget.model_dump(exclude={"clock"}, exclude_none=True),
            "seed": file.seed,
            "direction": "maximise" if file.maximise else None,
            "objective": "time" if file.objective == "time" else None,
            "timeout": self._target.timeout if file.objective == "time" else None,
        }
        return Design(
            name=self._name,
            space=space,
            algorithm=algorithm,
            strategy=file.strategy,
            rule=self._rule(),
            seed=file.seed,
            repeats=file.repeats,
            max_runs=file.max_runs,
            control=control_of(file.entries, file.control),
            identity=identity,
            source=self._source,
            more_seeds="repeats" not in file.model_fields_set and not self._target.replay,
            max_seconds=file.max_seconds,
            capping=file.objective == "time"
            and file.strategy != "grid"
            and self._target.capping is not False,
        )

    def _rule(self) -> Rule:
        file = self._file
        usual = "cost" if file.entries or file.objective == "time" else "cost-then-time"
        return Rule(
            file.rank_by or usual,
            file.maximise,
            file.on_failure,
            file.objective,
            self._target.penalty,
            self._target.timeout,
        )


def _as_json(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return value.tolist()
    return function_name(value) if callable(value) else str(value)
