"""Turns decimal times and weights into whole numbers whose costs fit 64 bits."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from abc_tune.errors import InputError
from abc_tune.problem.instance import MAX_COST

# Whole numbers under this are exact as floats.
MAX_VALUE = 10**15

_MAX_DECIMALS = 18
# A fraction with more significant digits than this came from a calculation, not from a keyboard.
_TYPED_DIGITS = 12
# Noise is a change of under _NOISE to a number of at most _CLEAN_DIGITS digits.
_CLEAN_DIGITS = 9
_NOISE = 1e-11
# How many digits of a small value to keep, in order of preference, if calculated values must be rounded.
_KEPT_DIGITS = (6, 5, 4, 3)


@dataclass(frozen=True)
class Scaled:
    values: NDArray[np.int64]
    decimals: int
    notes: tuple[str, ...]


def scale(times: NDArray[np.float64], weights: NDArray[np.float64], source: str) -> tuple[Scaled, Scaled]:
    """Times (jobs, machines) and weights (jobs,), all finite and not negative, as whole numbers.

    Typed decimals are kept exactly or refused. Calculated ones, such as 1/3, are rounded if they must be.
    """
    problem = f"The values need more than 15 digits each, or {_MAX_DECIMALS} decimals."
    for digits in (None, *_KEPT_DIGITS):
        whole_times, whole_weights = _scale(times, "times", digits), _scale(weights, "weights", digits)
        if whole_times is None or whole_weights is None:
            continue
        total_time = sum(whole_times.values.max(axis=1).tolist())
        total_weight = sum(whole_weights.values.tolist())
        # Either total must fit by itself too, when the other is 0.
        if (worst := max(total_time, 1) * max(total_weight, 1)) < MAX_COST:
            return whole_times, whole_weights
        problem = (
            f"With times up to {times.max():.15g} ({whole_times.decimals} decimals) and weights up to "
            f"{weights.max():.15g} ({whole_weights.decimals} decimals), a cost could reach {worst:.1e} "
            f"steps, past the limit of {MAX_COST:.1e}."
        )
    raise InputError(
        f"{source}: costs cannot be computed exactly. {problem} Round the values or use a larger unit. "
        "Where a huge time means that a machine cannot run a job, leave the cell empty instead."
    )


def _scale(values: NDArray[np.float64], what: str, digits: int | None) -> Scaled | None:
    """`values` made whole, or None if they have too many digits. `digits` allows rounding."""
    fractions = values != np.rint(values)
    is_long = np.zeros_like(fractions)
    is_long[fractions] = _significant(values[fractions], _TYPED_DIGITS) != values[fractions]
    if not is_long.any():
        return _exact(values, ())
    long = values[is_long]
    clean = _significant(long, _CLEAN_DIGITS)
    if (np.abs(clean - long) <= _NOISE * long).all():
        values = values.copy()
        values[is_long] = clean
        return _exact(
            values, (f"Floating-point noise was removed from the {what}: {long[0]} is {clean[0]}.",)
        )
    if digits is None:
        return _exact(values, ())
    small = float(np.quantile(values[values > _NOISE * values.max()], 0.1, method="lower"))
    decimals = max(0, digits - 1 - math.floor(math.log10(small)))
    if decimals > _MAX_DECIMALS:
        return None
    note = (
        f"The {what} have too many digits for exact costs and were rounded to {decimals} decimals: "
        f"{long[0]} is {long[0].round(decimals)}. Costs are those of the rounded values."
    )
    return _exact(values.round(decimals), (note,))


def _significant(values: NDArray[np.float64], digits: int) -> NDArray[np.float64]:
    # Powers of ten up to 1e22 are exact floats, so the division gives the float nearest to the decimal.
    power = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(values)), 0, 22)
    rounded: NDArray[np.float64] = np.rint(values * power) / power
    return rounded


def _exact(values: NDArray[np.float64], notes: tuple[str, ...]) -> Scaled | None:
    for decimals in range(_MAX_DECIMALS + 1):
        whole = np.rint(values * 10.0**decimals)
        if whole.max() >= MAX_VALUE:
            break
        if (whole / 10.0**decimals == values).all():
            return Scaled(np.ascontiguousarray(whole, np.int64), decimals, notes)
    return None
