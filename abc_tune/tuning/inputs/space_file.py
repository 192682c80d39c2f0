"""Loads a space from a table, or from a file in any of the formats."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from abc_tune.errors import InputError, located
from abc_tune.files.config_file import ConfigFile
from abc_tune.files.phrases import listed
from abc_tune.files.settings import encoding_warnings, read_settings, read_text
from abc_tune.solver.parameters import algorithm_name
from abc_tune.tuning.inputs.bundled import find
from abc_tune.tuning.inputs.irace.configurations import read_configurations
from abc_tune.tuning.inputs.irace.parameters import read_parameters
from abc_tune.tuning.inputs.spaces.assembly import starting_point
from abc_tune.tuning.inputs.spaces.configspace import read_configspace
from abc_tune.tuning.inputs.spaces.pcs import read_pcs
from abc_tune.tuning.inputs.spaces.tables import SpaceBuilder, SpaceFile
from abc_tune.tuning.inputs.spaces.writer import space_table
from abc_tune.tuning.space import Config, Space, config_key


class LoadedSpace(NamedTuple):
    space: Space
    algorithm: str | None  # The bundled solver whose parameters it holds, if it is one's.
    inputs: list[Path]  # The files that it was read from.
    notes: list[str]  # What was assumed in reading them.
    warnings: list[str]  # What the user may not have meant.


def load_space(source: object, folder: Path, algorithm: str | None, fallback: str | None) -> LoadedSpace:
    """`source` is a table, a path from `folder` or a bundled name."""
    return _Loader().load(source, folder, algorithm, fallback)


def space_format(path: Path) -> Literal["table", "irace", "pcs"]:
    """By the name's ending, or else by the first line that is not a comment."""
    suffix = path.suffix.casefold()
    if suffix in (".yaml", ".yml"):
        raise InputError(f"{path}: YAML is not read. Save a ConfigSpace as JSON, with its method to_json.")
    if suffix in (".toml", ".json", ".pcs"):
        return "pcs" if suffix == ".pcs" else "table"
    lines = (line.partition("#")[0].strip() for line in read_text(path).split("\n"))
    first = next(filter(None, lines), "")[:1000]
    if re.match(r"\[(?!global\]|forbidden\])|[\w.\"' -]+=", first) and not re.match(r'[\w.]+\s+"', first):
        return "table"
    return "pcs" if re.match(r'[^"]*[\[{].*\]', first) and not first.startswith("[") else "irace"


class _Loader:
    def __init__(self) -> None:
        self._inputs: list[Path] = []
        self._notes: list[str] = []
        self._warnings: list[str] = []

    def load(self, source: object, folder: Path, algorithm: str | None, fallback: str | None) -> LoadedSpace:
        table, place = source, "space"
        if isinstance(source, str | Path):
            with located("space"):
                path = find("spaces", source, folder)
                table, place, folder = self._read(path), str(path), path.parent
        with located(place):
            file = SpaceFile.check(self._with_base(table, folder))
            named = file.algorithm and algorithm_name(file.algorithm)
            if named and algorithm and named != algorithm:
                raise InputError(
                    f"this space is for {file.algorithm!r}, but the target is {algorithm!r}. Change one."
                )
            algorithm = algorithm or named or fallback
            builder = SpaceBuilder(algorithm)
            space = builder.build(file)
            initial: dict[Hashable, Config] = {}
            for number, item in enumerate(file.initial, 1):
                with located(f"initial, item {number}"):
                    initial |= {config_key(c): c for c in self._initial(item, folder, builder, space)}
        space = replace(space, initial=tuple(initial.values()))
        return LoadedSpace(space, algorithm, self._inputs, self._notes, self._warnings + builder.warnings)

    def _read(self, path: Path) -> dict[str, Any]:
        """Every format becomes a table, so that one set of checks holds for all of them."""
        self._inputs.append(path)
        self._warnings += encoding_warnings(path)
        kind = space_format(path)
        if kind == "pcs":
            return space_table(read_pcs(path))
        if kind == "irace":
            space, warnings = read_parameters(path)
            self._warnings += warnings
            return space_table(space)
        table = read_settings(path)
        if "hyperparameters" not in table:
            return table
        space, notes = read_configspace(table, str(path))
        self._notes += notes
        return space_table(space)

    def _with_base(self, table: object, folder: Path) -> object:
        """A table that names a `file` is that space, with its own rules added and its other keys in place."""
        if not isinstance(table, Mapping) or "file" not in table:
            return table
        own = {key: value for key, value in table.items() if key != "file"}
        with located("file"):
            path = find("spaces", str(table["file"]), folder)
            base = self._read(path)
        base["initial"] = [
            path.parent / item if isinstance(item, str) else item for item in _several(base, "initial")
        ]
        added = {key: _several(base, key) + _several(own, key) for key in ("forbidden", "initial")}
        return base | own | added

    def _initial(self, item: object, folder: Path, builder: SpaceBuilder, space: Space) -> list[Config]:
        if isinstance(item, Mapping):
            return [self._completed(builder.values(item), space)]
        if not isinstance(item, str | Path):
            raise InputError(f"{item!r:.60} is neither a table of values nor the path of an exported winner.")
        path = folder / Path(item).expanduser()
        self._inputs.append(path)
        if not path.is_dir() and path.suffix.casefold() not in (".toml", ".json"):
            return read_configurations(path, space, self._warnings)
        values = ConfigFile.read(path).parameters
        with located(path):
            return [self._completed(builder.values(values), space)]

    def _completed(self, values: Config, space: Space) -> Config:
        config = starting_point(space, values)
        if filled := [f"{name} = {value}" for name, value in config.items() if name not in values]:
            self._notes.append(f"An initial configuration leaves values out, and takes {listed(filled)}.")
        return config


def _several(table: Mapping[str, Any], key: str) -> list[Any]:
    items = table.get(key, [])
    return list(items) if isinstance(items, list | tuple) else [items]
