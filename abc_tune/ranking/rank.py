"""`rank`: anyone's table of results in, ranks and tests out."""

import os
from collections.abc import Sequence

import pandas as pd

from abc_tune.ranking.comparison import Comparison, compare_methods
from abc_tune.ranking.reading.results import read_results


def rank(
    table: str | os.PathLike[str] | pd.DataFrame,
    *,
    control: str | None = None,
    maximise: bool = False,
    methods: str | Sequence[str] | None = None,
    value: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Comparison:
    """Rank and test the methods in a table of results. The keywords are the flags of `abc-tune rank`."""
    results = read_results(
        table, methods=methods, value=value, decimal=decimal, encoding=encoding, sheet=sheet
    )
    return compare_methods(results, control=control, maximise=maximise)
