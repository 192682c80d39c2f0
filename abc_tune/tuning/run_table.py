"""Reads a table of runs, as `export --what runs` writes it."""

import hashlib
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from abc_tune.errors import InputError
from abc_tune.files.writing import unguard_cell
from abc_tune.tuning.columns import RUN_COLUMNS
from abc_tune.tuning.space import Parameter, Space, Value
from abc_tune.tuning.store import Floats


@dataclass(frozen=True)
class RunTable:
    columns: list[str]  # The parameters'.
    configs: list[tuple[Value, ...]]  # A value a column; "" where a parameter is inactive.
    blocks: dict[tuple[str, int], int]  # An instance and a repeat -> a row of the two tables below.
    costs: Floats  # (blocks, configs); NaN where there is no run.
    seconds: Floats
    digest: str

    @property
    def instances(self) -> list[str]:
        return list(dict.fromkeys(instance for instance, _ in self.blocks))

    @property
    def repeats(self) -> int:
        return max(repeat for _, repeat in self.blocks) + 1

    def levels(self) -> dict[str, list[Value]]:
        return {
            name: list(dict.fromkeys(row[i] for row in self.configs)) for i, name in enumerate(self.columns)
        }

    def space(self) -> Space:
        """The levels that the table has."""
        parameters = []
        for name, levels in self.levels().items():
            if "" in levels:
                raise InputError(f"{name} is empty in some runs. Give the space whose conditions say when.")
            ordered = Parameter(name, tuple(levels)).ordered
            parameters.append(Parameter(name, tuple(sorted(levels) if ordered else levels)))
        return Space(tuple(parameters))


def level_of(text: str) -> Value:
    """A cell as a level, so that 1 and 1.0, or TRUE and True, are the same."""
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    for kind in (int, float):
        try:
            if math.isfinite(number := kind(text)):
                return number
        except (ValueError, OverflowError):
            continue
    return text


def read_run_table(path: Path) -> RunTable:
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    columns = [name for name in frame.columns if name not in RUN_COLUMNS]
    config_of, configs = pd.MultiIndex.from_frame(frame[columns]).factorize()
    block_of, blocks = pd.MultiIndex.from_frame(frame[["instance", "repeat"]]).factorize()
    costs, seconds = np.full((2, len(blocks), len(configs)), np.nan)
    costs[block_of, config_of] = frame["cost"].astype(float)
    seconds[block_of, config_of] = frame["seconds_to_best"].replace("", "nan").astype(float)
    return RunTable(
        columns,
        [tuple(level_of(unguard_cell(cell)) for cell in row) for row in configs],
        {(unguard_cell(instance), int(repeat)): row for row, (instance, repeat) in enumerate(blocks)},
        costs,
        seconds,
        hashlib.sha256(path.read_bytes()).hexdigest(),
    )
