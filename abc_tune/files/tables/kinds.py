"""Finds columns whose numbers are plainly of another kind than those beside them."""

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.phrases import listed, option
from abc_tune.files.tables.table import Table

_FAR = 10


def odd_columns(values: NDArray[np.float64]) -> dict[int, str]:
    """Each such column's position, and what is odd about it."""
    is_bit = (values == 0) | (values == 1)
    flags = (is_bit | np.isnan(values)).all(axis=0) & (values == 0).any(axis=0) & (values == 1).any(axis=0)
    if flags.any() and (is_bit.mean(axis=0) < 1 / 4).any():
        return dict.fromkeys(np.flatnonzero(flags).tolist(), "It holds only 0 and 1.")
    sizes = np.abs(values[~np.isnan(values).any(axis=1)])
    if len(sizes) < 2 or sizes.shape[1] < 3:
        return {}
    order = np.argsort(np.median(sizes, axis=0))
    below = np.maximum.accumulate(sizes[:, order], axis=1)[:, :-1]
    above = np.minimum.accumulate(sizes[:, order[::-1]], axis=1)[:, -2::-1]
    for gap in np.flatnonzero((below < above / _FAR).all(axis=0) & below.any(axis=0)):
        odd, rest = sorted(np.split(order, [gap + 1]), key=lambda part: (len(part), 0 in part))
        # Where the rest differ widely among themselves, as running times do, one more gap says nothing.
        if (sizes[:, rest].max(axis=1) / 3 <= sizes[:, rest].min(axis=1)).mean() >= 1 / 2:
            return dict.fromkeys(
                odd.tolist(), f"It differs from the others by a factor of over {_FAR} on every row."
            )
    return {}


def refuse_doubts(table: Table, columns: list[int], doubts: dict[int, str], what: str) -> None:
    """Refuse those of `columns` that may not be a `what`. `doubts` gives the reasons, by column."""
    doubtful = [k for k in columns if k in doubts and not table.keeps(table.header[k])]
    if doubtful:
        names = [table.header[k] for k in doubtful]
        rest = [table.header[k] for k in columns if k not in doubtful]
        also = f", or name the {what}s: {option(f'{what}s', rest)}" if 1 < len(rest) < 30 else ""
        more = f" The same doubt holds for {listed(names[1:])}." if names[1:] else ""
        message = f"is this a {what}? {doubts[doubtful[0]]}{more} {table.ways_out(names, f'a {what}', also)}"
        raise table.error(None, doubtful[0], message)
