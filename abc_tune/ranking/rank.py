"""`rank`: anyone's table of results in, ranks and tests out."""

import os
from collections.abc import Mapping, Sequence

import pandas as pd

from abc_tune.ranking.comparison import Comparison, compare_methods
from abc_tune.ranking.reading.results import read_results


def rank(
    table: str | os.PathLike[str] | pd.DataFrame,
    *,
    control: str | None = None,
    maximise: bool = False,
    methods: str | Sequence[str] | None = None,
    value: str | Sequence[str] | None = None,
    instance: str | Sequence[str] | None = None,
    method: str | Sequence[str] | None = None,
    where: str | Sequence[str] | Mapping[str, object] | None = None,
    ignore: str | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Comparison:
    """Rank and test the methods in a table of results. The keywords are the flags of `abc-tune rank`.

    Args:
        table: A path or a DataFrame, with one column per method or one row per run.
        control: The method to test against the others; by default the best ranked.
        maximise: Whether higher values are better.
        methods: The methods to rank. Several names are a list, or one text with commas, here and below.
        value: The column of results, where a run or a method has several; or repeats side by side.
        instance: The columns that together name an instance.
        method: The columns that together name a method.
        where: The rows to read, as in `{"indicator": "IGD"}` or `"indicator=IGD"`.
        ignore: The columns or rows to leave out; "not NAME" keeps one that looks like no data.
        decimal, encoding, sheet: As for `read_instance`.
    """
    results = read_results(
        table,
        methods=methods,
        value=value,
        instance=instance,
        method=method,
        where=where,
        ignore=ignore,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        maximise=maximise,
    )
    return compare_methods(results, control=control, maximise=maximise)
