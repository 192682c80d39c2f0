"""Reads an exported configuration for one of the bundled solvers."""

from pathlib import Path
from typing import Any, ClassVar

from abc_tune.errors import located
from abc_tune.files.config_file import ConfigFile
from abc_tune.solver.parameters import ALGORITHMS, algorithm_name, complete_config


class _SolverConfigFile(ConfigFile):
    hints: ClassVar = {p.name: "Put it under [parameters]." for known in ALGORITHMS.values() for p in known}


def read_config(path: Path, algorithm: str | None = None) -> tuple[str | None, dict[str, Any]]:
    """The algorithm that the file names, if any, and its checked parameters with the defaults filled in.

    A file that names none is taken to be for `algorithm`, or else for the colony.
    """
    file = _SolverConfigFile.read(path)
    with located(path):
        named = None if file.algorithm is None else algorithm_name(file.algorithm)
        return named, complete_config(named or algorithm or "abc", file.parameters)
