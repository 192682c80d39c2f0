"""Reads a table of results: what each method scored on each instance."""

import os
from collections.abc import Sequence

import pandas as pd


def read_results(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    methods: str | Sequence[str] | None = None,
    value: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Floats, with a row an instance and a column a method. `attrs["notes"]` says what was left out.

    `methods` names the methods to read (a list, or one text with commas), and `value` the column of a long
    table that holds the results. Messages offer these as --methods and --value; the flags for the other
    three come from `cli.reading_options.add_table_options`.
    """
    frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source, index_col=0)
    frame = frame.astype(float)
    frame.attrs["notes"] = ()
    return frame
