"""Turns an irace scenario into a study."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from abc_tune.errors import InputError
from abc_tune.files.phrases import quote
from abc_tune.files.settings import encoding_warnings
from abc_tune.tuning.arguments import split_words
from abc_tune.tuning.inputs.instance_files import read_list, relative_name
from abc_tune.tuning.inputs.irace.configurations import read_configurations
from abc_tune.tuning.inputs.irace.parameters import read_parameters
from abc_tune.tuning.inputs.irace.settings import UNUSED, Settings
from abc_tune.tuning.inputs.spaces.writer import space_table
from abc_tune.tuning.space import Space
from abc_tune.tuning.targets.command_line import literal

_COMMAND_LINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
_PLACEHOLDERS = {
    "configurationID": "{config_id}",
    "instanceID": "{instance_id}",
    "seed": "{seed}",
    "instance": "{instance}",
    "targetRunnerArgs": "{parameters}",
}
_RANK_TESTS = ("f-test", "friedman")
_MEAN_TESTS = ("t-test", "t-test-holm", "t-test-bonferroni", "t.none", "t.holm", "t.bonferroni")
_BEFORE_IRACE_4 = ("digits", "forbiddenFile", "targetRunnerLauncherArgs")
_IRACE_KEYS = {
    "max_runs": "maxExperiments",
    "max_seconds": "maxTime",
    "target.program": "targetRunner and execDir",
    "target.timeout": "boundMax or targetRunnerTimeout",
    "instances:": "trainInstancesDir and trainInstancesFile",
    "holdout:": "testInstancesDir and testInstancesFile",
}


class Scenario(NamedTuple):
    table: dict[str, Any]  # With a study file's keys.
    notes: list[str]
    warnings: list[str]
    inputs: list[Path]  # The files that went into the table.
    workers: int | None


def read_scenario(path: Path, home: Path | None = None) -> Scenario:
    """The table's paths are relative to `home`, which is the scenario's folder unless it is given."""
    return _Reader(path, home or path.parent).read()


@contextmanager
def in_irace_words() -> Iterator[None]:
    """Tell the reader of an error about the study which keys of the scenario to change."""
    try:
        yield
    except InputError as error:
        sources = [
            f" In a scenario, {ours.rstrip(':')} comes from {theirs}."
            for ours, theirs in _IRACE_KEYS.items()
            if ours in str(error)
        ]
        raise InputError("".join([str(error), *sources[:1]])) from None


class _Reader:
    def __init__(self, path: Path, home: Path) -> None:
        self._settings = Settings(path)
        self._folder, self._home = path.absolute().parent, home.absolute()
        self._notes: list[str] = []
        self._warnings: list[str] = []
        self._inputs = [path]

    def read(self) -> Scenario:
        settings = self._settings
        space, capping = self._space(), self._capping()
        table = {
            "space": space_table(space),
            "strategy": "model",
            **self._budget(),
            "objective": "time" if capping else None,
            "rank_by": self._rank_by(capping),
            "seed": settings.count("seed") if "seed" in settings.values else None,
            "repeats": 1 if settings.flag("deterministic") else None,
            "target": self._target(capping),
            "instances": self._instances("train"),
            "holdout": self._instances("test"),
        }
        if unused := [key for key in settings.values if key in UNUSED]:
            self._notes.append(f"These keys only steer irace itself, and are not used: {', '.join(unused)}.")
        # With MPI the number counts the processes of a cluster, not of this machine.
        local = "parallel" in settings.values and not settings.flag("mpi")
        workers = max(settings.count("parallel"), 1) if local else None
        return Scenario(_given(table), self._notes, self._warnings, self._inputs, workers)

    def _path(self, key: str, usual: str = "") -> Path | None:
        typed = os.path.expanduser(self._settings.text(key, usual))  # noqa: PTH111 (a Path may raise)
        if not os.path.exists(self._folder / typed):  # noqa: PTH110 (as above)
            typed = typed.replace("\\", "/")
        return Path(os.path.normpath(self._folder / typed)) if typed else None

    def _file(self, key: str, usual: str = "") -> Path | None:
        path = self._path(key, usual)
        if path and not os.path.isfile(path):  # noqa: PTH113
            raise InputError(f"{self._settings.place(key)}: there is no file {path}.")
        return path

    def _typed(self, key: str, path: Path, start: Path | None = None) -> str:
        """As a study names it. A path that the scenario gives in full stays so."""
        if Path(self._settings.text(key)).is_absolute():
            return path.as_posix()
        start = start or self._home
        if start != self._folder:  # A step up from a linked folder does not lead where its name suggests.
            start, path = start.resolve(), path.parent.resolve() / path.name
        return Path(relative_name(path, start)).as_posix()

    def _space(self) -> Space:
        settings = self._settings
        digits = settings.count("digits") if "digits" in settings.values else None
        if digits is not None and not 1 <= digits <= 15:
            raise InputError(f"{settings.place('digits')}: it must be from 1 to 15.")
        parameters = self._file("parameterFile", "parameters.txt")
        assert parameters
        forbidden, configurations = self._file("forbiddenFile"), self._file("configurationsFile")
        self._inputs += filter(None, (parameters, forbidden, configurations))
        space, warnings = read_parameters(parameters, digits, forbidden)
        self._warnings += warnings + [text for path in self._inputs for text in encoding_warnings(path)]
        initial = read_configurations(configurations, space, self._warnings) if configurations else []
        if not initial:
            return space
        self._notes.append(
            "The first initial configuration is the default, which the winner is tested against."
        )
        return replace(space, initial=tuple(initial), default=initial[0])

    def _budget(self) -> dict[str, Any]:
        settings = self._settings
        runs = max(settings.count("maxExperiments"), settings.count("minExperiments"))
        seconds = settings.number("maxTime")
        if not (runs or seconds):
            raise InputError(f"{settings.path} gives no budget. Add maxExperiments = 1000, or maxTime.")
        return {"max_runs": runs or None, "max_seconds": seconds or None}

    def _capping(self) -> bool:
        settings = self._settings
        if "capping" in settings.values:
            if settings.flag("capping") and not settings.number("boundMax"):
                raise InputError(f"{settings.place('capping')}: capping needs boundMax. Add it.")
            if settings.flag("capping"):
                self._notes.append("With capping, a run's cost is its time.")
            return settings.flag("capping")
        elitist = "elitist" not in settings.values or settings.flag("elitist")
        if self._is_old or not (elitist and settings.number("maxTime") and settings.number("boundMax")):
            return False
        self._warnings.append(
            "As in irace 4, maxTime with boundMax turns capping on, so the runs' time is tuned. "
            "To tune the printed cost, add capping = 0."
        )
        return True

    @property
    def _is_old(self) -> bool:
        return any(map(self._settings.names, _BEFORE_IRACE_4))

    def _rank_by(self, capping: bool) -> str:
        test = self._settings.text("testType", "t-test" if capping else "F-test").casefold()
        if test not in _RANK_TESTS + _MEAN_TESTS:
            raise InputError(f"{self._settings.place('testType')}: {quote(test)} is not F-test or t-test.")
        return "cost" if test in _RANK_TESTS else "mean"

    def _target(self, capping: bool) -> dict[str, Any]:
        settings = self._settings
        start = self._path("execDir") or self._folder
        limit, timeout = settings.number("boundMax"), settings.number("targetRunnerTimeout")
        # Without capping, the bound is only a number that the runner is given.
        bound = f"{{cap:{min(settings.count('boundDigits'), 15)}}}" if capping else str(limit or "")
        folder = self._typed("execDir", start)
        target = {
            "program": self._program(start, bound),
            "folder": None if folder == "." else folder,
            "timeout": (limit if capping else timeout) or None,
            "penalty": (settings.number("boundPar") or 1) if capping else None,
        }
        return _given(target)

    def _program(self, start: Path, bound: str) -> list[str]:
        settings = self._settings
        runner = self._path("targetRunner", "target-runner")
        assert runner
        key, line = "targetCmdline", settings.text("targetCmdline", _COMMAND_LINE)
        launcher = settings.text("targetRunnerLauncher")
        if launcher and "targetRunnerLauncherArgs" in settings.values:
            key = "targetRunnerLauncherArgs"
            line = settings.text(key).replace("{targetRunnerArgs}", line)
        if launcher and "{targetRunner}" not in line:
            line = f"{{targetRunner}} {line}"
        script = _explicit(self._typed("targetRunner", runner, start))
        values = _PLACEHOLDERS | {"bound": bound, "targetRunner": literal(script)}
        with settings.about(key):
            words = _words(line, values)
        if not launcher:
            return [_explicit(self._typed("targetRunner", runner)), *words]
        self._file("targetRunner", "target-runner")
        local = self._path("targetRunnerLauncher")
        if local and (launcher != Path(launcher).name or shutil.which(local.absolute())):
            launcher = _explicit(self._typed("targetRunnerLauncher", local))
        return [launcher, *words]

    def _instances(self, kind: str) -> dict[str, Any] | None:
        folder_key, list_key = f"{kind}InstancesDir", f"{kind}InstancesFile"
        folder, listing = self._path(folder_key), self._file(list_key)
        if kind == "train" and not self._settings.names(folder_key):
            folder = self._usual_folder(listing)
        if kind == "train" and not (folder or listing):
            raise InputError(f"{self._settings.path} names no instances. Add {folder_key} or {list_key}.")
        table: dict[str, Any] = {
            "folder": folder and self._typed(folder_key, folder),
            "list": listing and self._typed(list_key, listing),
        }
        if kind == "test" and (folder or listing):
            table |= {"id_suffix": "t", "drop_seen": True}
        return _given(table) or None

    def _usual_folder(self, listing: Path | None) -> Path | None:
        """Before irace 4, the default was ./Instances. It counts if the instances are there."""
        folder = self._folder / "Instances"
        if listing and not os.path.exists(folder / read_list(listing, folder)[0][0]):  # noqa: PTH110
            return None
        return folder if folder.is_dir() else None


def _words(line: str, values: dict[str, str]) -> list[str]:
    if found := re.search(r"[|&;<>`]|\$[\w({]", re.sub(r"'[^']*'", "", line)):
        raise InputError(
            f"{quote(found[0])} needs a shell, and none is used. Move that part into the runner."
        )
    words = []
    for word in split_words(line):
        if "{targetRunnerArgs}" in word and word != "{targetRunnerArgs}":
            raise InputError("{targetRunnerArgs} becomes several words. Put spaces around it, and no quotes.")
        parts = re.split(rf"\{{({'|'.join(values)})\}}", word)
        filled = "".join(values[part] if place % 2 else literal(part) for place, part in enumerate(parts))
        if filled or not word:
            words.append(filled)
    return words


def _explicit(path: str) -> str:
    """So that a program of the same name on PATH is not taken for it."""
    return path if "/" in path else f"./{path}"


def _given(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}
