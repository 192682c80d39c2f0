"""The parameters' columns in tables of runs and ranks."""

from collections.abc import Sequence

import pandas as pd

from abc_tune.tuning.space import Config

RUN_COLUMNS = ("instance", "repeat", "cost", "seconds_to_best", "error", "outcome")
_TAKEN = {*RUN_COLUMNS, "average_rank", "mean_cost", "status", "dropped_at", "partial"}


def column_of(parameter: str) -> str:
    """A parameter's column: its own name, unless one of the tables' other columns has that."""
    return f"parameter_{parameter}" if parameter in _TAKEN else parameter


def parameter_of(column: str) -> str:
    name = column.removeprefix("parameter_")
    return name if name in _TAKEN else column


def config_frame(configs: Sequence[Config], names: Sequence[str]) -> pd.DataFrame:
    """One row for each configuration, empty where a parameter is inactive."""
    columns = {}
    for name in names:
        values = [config.get(name) for config in configs]
        # Left to itself, pandas would turn whole numbers into floats to make room for the gaps.
        dtype = "Int64" if {type(value) for value in values} == {int, type(None)} else None
        if any(isinstance(value, int) and abs(value) > 2**53 for value in values):
            dtype = "object"  # Neither floats nor 64-bit integers hold them all.
        columns[column_of(name)] = pd.Series(values, dtype=dtype)
    return pd.DataFrame(columns)
