"""Exported configurations: one value for each parameter, as TOML or JSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import tomli_w

from abc_tune.errors import InputError, located
from abc_tune.files.sections import Section
from abc_tune.files.settings import read_settings

FORMAT = 1
TUNED = "tuned.toml"


class ConfigFile(Section):
    format: int = FORMAT
    algorithm: str | None = None
    partial: bool = False
    parameters: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> Self:
        """A study's folder stands for its winner."""
        if (path / TUNED).is_file():
            path /= TUNED
        table = read_settings(path)
        with located(path):
            version = table.get("format")
            if isinstance(version, int) and version > FORMAT:
                raise InputError(
                    f"format {version} is newer than this release reads ({FORMAT}). Upgrade abc-tune."
                )
            file = cls.check(table)
            for name, value in file.parameters.items():
                if isinstance(value, list):
                    raise InputError(f"{name} has a list of levels, as in a space. Give it one value.")
        return file


def config_text(config: Mapping[str, Any], algorithm: str | None, *, partial: bool, as_json: bool) -> str:
    file = ConfigFile(algorithm=algorithm, partial=partial, parameters=dict(config))
    table = {"format": FORMAT, **file.model_dump(exclude_defaults=True)}
    return json.dumps(table, indent=2, ensure_ascii=False) + "\n" if as_json else tomli_w.dumps(table)
