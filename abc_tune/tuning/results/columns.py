"""The parameters' columns in tables of runs and ranks."""

from collections.abc import Sequence

import pandas as pd

from abc_tune.tuning.space import Config

RUN_COLUMNS = ("instance", "repeat", "cost", "seconds_to_best", "error")
_TAKEN = {*RUN_COLUMNS, "average_rank", "status", "dropped_at", "partial"}


def column_of(parameter: str) -> str:
    """A parameter's column: its own name, unless one of the tables' other columns has that."""
    return f"parameter_{parameter}" if parameter in _TAKEN else parameter


def parameter_of(column: str) -> str:
    name = column.removeprefix("parameter_")
    return name if name in _TAKEN else column


def config_frame(configs: Sequence[Config], names: Sequence[str]) -> pd.DataFrame:
    """A row a configuration, empty where a parameter is inactive."""
    columns = {}
    for name in names:
        values = [config.get(name) for config in configs]
        # Left to itself, pandas would turn whole numbers into floats to make room for the gaps.
        gapped_integers = {type(value) for value in values} == {int, type(None)}
        columns[column_of(name)] = pd.Series(values, dtype="Int64" if gapped_integers else None)
    return pd.DataFrame(columns)
