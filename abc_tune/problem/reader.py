"""Reads an instance from a file, a DataFrame or arrays."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from abc_tune.problem.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


def read_instance(
    source: "str | os.PathLike[str] | pd.DataFrame",
    *,
    machines: int | str | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Instance:
    import pandas as pd

    frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source, na_values="-")
    instance = instance_from_arrays(
        frame.iloc[:, 2:], frame.iloc[:, 1], jobs=list(frame.iloc[:, 0]), machines=list(frame.columns[2:])
    )
    return replace(instance, name="table" if isinstance(source, pd.DataFrame) else Path(source).stem)


def instance_from_arrays(
    times: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    jobs: Sequence[object] | None = None,
    machines: Sequence[object] | None = None,
) -> Instance:
    values = np.array(times, float)
    n, m = values.shape
    return Instance(
        "arrays",
        tuple(map(str, jobs or (f"J{j + 1}" for j in range(n)))),
        tuple(map(str, machines or (f"M{i + 1}" for i in range(m)))),
        np.ones(n, np.int64) if weights is None else np.array(weights, np.int64),
        np.ascontiguousarray(np.nan_to_num(values), np.int64),
        np.ascontiguousarray(~np.isnan(values)),
    )
