"""Costs as text: what they are called, and with how many digits they are shown."""

import math
from collections.abc import Iterable

import numpy as np

from abc_tune.tuning.rule import Rule

_FEWEST_DIGITS, _MOST_DIGITS = 4, 9


def mean_name(rule: Rule) -> str:
    """What a mean cost is called in a sentence."""
    if not rule.is_timed:
        return "mean cost"
    return f"PAR{rule.penalty:g} time" if rule.timeout else "mean time"


def mean_heading(rule: Rule) -> str:
    name = mean_name(rule)
    return name[0].upper() + name[1:] + (" (s)" if rule.is_timed else "")


def with_unit(rule: Rule, cost: str) -> str:
    return f"{cost} s" if rule.is_timed else cost


def cost_texts(costs: Iterable[float]) -> list[str]:
    """With enough digits to tell them apart, and "-" for one that is not known."""
    values = [float(cost) for cost in costs]
    distinct = {value for value in values if math.isfinite(value)}
    digits = _FEWEST_DIGITS
    while digits < _MOST_DIGITS and len({_text(value, digits) for value in distinct}) < len(distinct):
        digits += 1
    return [_text(value, digits) if math.isfinite(value) else "-" for value in values]


def _text(value: float, digits: int) -> str:
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return np.format_float_positional(value, precision=digits, fractional=False, trim="-")
