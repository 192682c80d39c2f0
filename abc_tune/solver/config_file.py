"""Exported configurations: one value for each parameter, as TOML or JSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import tomli_w

from abc_tune.errors import InputError, located
from abc_tune.files.sections import Section
from abc_tune.files.settings import read_settings
from abc_tune.solver.parameters import ALGORITHMS, algorithm_name, complete_config

FORMAT = 1
TUNED = "tuned.toml"


class _ConfigFile(Section):
    hints: ClassVar = {p.name: "Put it under [parameters]." for known in ALGORITHMS.values() for p in known}

    format: int = FORMAT
    algorithm: str | None = None
    partial: bool = False
    parameters: dict[str, Any]


def read_config(path: Path, algorithm: str | None = None) -> tuple[str | None, dict[str, Any]]:
    """The algorithm that the file names, if any, and its checked parameters with the defaults filled in.

    A file that names none is taken to be for `algorithm`, or else for the colony.
    """
    if (path / TUNED).is_file():  # A study's folder stands for its winner.
        path /= TUNED
    table = read_settings(path)
    with located(path):
        if isinstance(version := table.get("format"), int) and version > FORMAT:
            raise InputError(
                f"format {version} is newer than this release reads ({FORMAT}). Upgrade abc-tune."
            )
        file = _ConfigFile.check(table)
        named = None if file.algorithm is None else algorithm_name(file.algorithm)
        for name, value in file.parameters.items():
            if isinstance(value, list):
                raise InputError(f"{name} has a list of levels, as in a space. Give it one value.")
        return named, complete_config(named or algorithm or "abc", file.parameters)


def config_text(config: Mapping[str, Any], algorithm: str | None, *, partial: bool, as_json: bool) -> str:
    file = _ConfigFile(algorithm=algorithm, partial=partial, parameters=dict(config))
    table = {"format": FORMAT, **file.model_dump(exclude_defaults=True)}
    return json.dumps(table, indent=2, ensure_ascii=False) + "\n" if as_json else tomli_w.dumps(table)
