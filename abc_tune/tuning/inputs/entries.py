"""Reads the [[entries]] of a comparison."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from abc_tune.errors import InputError, located, suggest
from abc_tune.files.config_file import TUNED, ConfigFile
from abc_tune.files.sections import fold_keys
from abc_tune.solver.config_file import read_config
from abc_tune.solver.parameters import complete_config
from abc_tune.tuning.identity import Identity, changed_keys
from abc_tune.tuning.inputs.irace.configurations import read_configurations
from abc_tune.tuning.inputs.spaces.assembly import as_listed, baseline, plain_value
from abc_tune.tuning.inputs.spaces.rules import match_name
from abc_tune.tuning.inputs.study_file import EntrySection
from abc_tune.tuning.space import Config, Parameter, Space
from abc_tune.tuning.store import FILE_NAME, reading

Entry = TypeVar("Entry")


class EntryReader:
    def __init__(self, entries: Sequence[EntrySection], folder: Path) -> None:
        self._entries, self._folder = entries, folder
        self.files: list[Path] = []

    def bundled(self) -> dict[str, tuple[str, Config]]:
        """Each entry's algorithm and whole configuration."""
        return self._each(self._bundled)

    def own(self, space: Space | None) -> dict[str, Config]:
        """Each entry's configuration of the user's solver."""
        return self._each(lambda entry: self._own(entry, space))

    def check_switches(self, solver: Identity) -> None:
        """Without a space, a study's winner would not reach the same `solver` in the form that was tuned."""
        folders = (path.parent if path.name == TUNED else path for path in self.files)
        for folder in (folder for folder in folders if (folder / FILE_NAME).is_file()):
            with reading(folder) as store:
                stored = store.identity
            usual = {key for key, value in stored.items() if value == f"--{key.removeprefix('switch:')} "}
            changed = set(changed_keys(stored, solver)) - usual
            if "target" not in changed and any(key.startswith(("switch:", "words:")) for key in changed):
                raise InputError(
                    f"{folder} was tuned with a space that says how to pass its values. Give that space here "
                    'too, as in space = "space.toml".'
                )

    def _each(self, read: Callable[[EntrySection], Entry]) -> dict[str, Entry]:
        entries = {}
        for entry in self._entries:
            with located(f"entry {entry.name!r}"):
                if entry.name in entries:
                    raise InputError("this name is given twice. Give each entry its own.")
                if not isinstance(entry.config, str | Path | Mapping):
                    raise InputError(
                        f"config is {entry.config!r}. Give a table of parameters, or an exported file's path."
                    )
                entries[entry.name] = read(entry)
        if len(entries) < 2:
            raise InputError("entries: a comparison needs at least two. Add another [[entries]] table.")
        return entries

    def _bundled(self, entry: EntrySection) -> tuple[str, Config]:
        _refuse_row(entry)
        config, named = entry.config, getattr(entry.config, "algorithm", None)
        if not isinstance(config, Mapping):
            named, config = read_config(self._path(config), entry.algorithm)
        if named and entry.algorithm and named != entry.algorithm:
            raise InputError(f"algorithm is {entry.algorithm!r}, but config is for {named!r}. Remove one.")
        algorithm = entry.algorithm or named or "abc"
        return algorithm, complete_config(algorithm, config)

    def _own(self, entry: EntrySection, space: Space | None) -> Config:
        if entry.algorithm:
            raise InputError("algorithm names a bundled solver, and [target] is one of your own. Remove one.")
        typed = entry.config
        if not isinstance(typed, Mapping):
            path = self._path(typed)
            if not path.is_dir() and path.suffix.casefold() not in (".toml", ".json"):
                return _irace_row(path, space, entry.row)
            typed = ConfigFile.read(path).parameters
        _refuse_row(entry)
        values = {str(name): plain_value(value) for name, value in typed.items()}
        if space is None or not (values or space.default):
            return values
        parameters = {parameter.name: parameter for parameter in space.parameters}
        named = fold_keys(values, lambda name: match_name(name, parameters))
        given = {name: as_listed(parameters[name], value) for name, value in named.items()}
        return baseline(space, (space.default or {}) | given)

    def _path(self, typed: str | Path) -> Path:
        self.files.append(self._folder / typed)
        return self._folder / typed


def space_of(configs: Sequence[Config]) -> Space:
    """The parameters that `configs` name, for a comparison that has no space."""
    names = dict.fromkeys(name for config in configs for name in config)
    return Space(
        tuple(Parameter(name, tuple(dict.fromkeys(c[name] for c in configs if name in c))) for name in names)
    )


def control_of(entries: Sequence[EntrySection], typed: str | None) -> str | None:
    names = [entry.name for entry in entries]
    if typed is None or typed in names:
        return typed or next(iter(names), None)
    for name in names:
        if name.casefold() == typed.casefold():
            return name
    raise InputError(f"control: there is no entry {typed!r}. {suggest(typed, names)}")


def _irace_row(path: Path, space: Space | None, row: int | None) -> Config:
    if space is None:
        raise InputError(
            f"{path.name} is read as irace's table of configurations, which needs their parameters. Add "
            'space = "parameters.txt".'
        )
    configs = read_configurations(path, space)
    if not configs:
        raise InputError(f"{path} has no configuration. Give a line of names, and a line of values.")
    if (row is None and len(configs) > 1) or (row or 1) > len(configs):
        raise InputError(f"choose a configuration of {path} with row = N, from 1 to {len(configs)}.")
    return configs[(row or 1) - 1]


def _refuse_row(entry: EntrySection) -> None:
    if entry.row is not None:
        raise InputError("row is for a file with irace's table of configurations. Remove it.")
