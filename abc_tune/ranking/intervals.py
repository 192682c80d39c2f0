"""95 % intervals for paired results, by Student's t. A resampled interval is too narrow for few instances."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from abc_tune.ranking.ranks import Floats

_NEGLIGIBLE = 1e-10  # As a share of a mean. Rounding hides what smaller observations say.


class Estimate(NamedTuple):
    """The ends are None where only one observation counts."""

    value: float
    low: float | None
    high: float | None


class StandardError(NamedTuple):
    size: float
    degrees: float  # Of freedom.

    @property
    def margin(self) -> float:
        """Half the width of the interval."""
        return float(special.stdtrit(self.degrees, 0.975)) * self.size

    def p_value(self, mean: float) -> float:
        """Two-sided, for a true mean of zero."""
        return float(2 * special.stdtr(self.degrees, -abs(mean) / self.size) if self.size else not mean)


def standard_error(values: Floats, weights: Floats | None = None) -> StandardError:
    """Of the mean; 0 for a single value.

    Terms of a ratio of two means need `weights`, their pairs' parts in those means. A few large pairs may
    make up both, and then agree with the ratio by construction. So each residual is scaled up by as much
    as its weight shrinks it, given noise in proportion to size. Pairs count by Kish's effective number, but
    as three at least.
    """
    count, largest = len(values), float(np.abs(values).max(initial=0))
    if count < 2 or not largest:
        return StandardError(0.0, 1)
    weights = np.full(count, 1 / count) if weights is None else weights / weights.sum()
    scaled = values / largest  # Squares may overflow.
    squares = (weights**2).sum()
    shrinking = 1 - 2 * weights + squares
    rest = np.delete(weights, weights.argmax())  # That sum cancels for a weight near 1.
    shrinking[weights.argmax()] = max(rest.sum(), _NEGLIGIBLE) ** 2 + rest @ rest
    variance = ((scaled - scaled.mean()) ** 2 / shrinking).sum()
    degrees = min(max(1 / squares - 1, 2), count - 1)
    return StandardError(largest * math.sqrt(variance) / count, degrees)


def mean_estimate(values: Floats, weights: Floats | None = None) -> Estimate:
    mean = float(values.mean())
    if len(values) < 2:
        return Estimate(mean, None, None)
    margin = standard_error(values, weights).margin
    return Estimate(mean, mean - margin, mean + margin)


def share_estimate(parts: Floats, wholes: Floats, weights: Floats) -> Estimate:
    """The mean of `parts` over that of `wholes`, which is not 0. The interval is by the delta method.

    Both may be terms with `weights`. If those are equal, the pairs weigh by their sizes.
    """
    share = parts.mean() / wholes.mean()
    weights = weights if np.ptp(weights) else np.abs(wholes) + np.abs(parts)
    return mean_estimate(share + (parts - share * wholes) / wholes.mean(), weights)


def ratio_estimate(above: Floats, below: Floats) -> Estimate:
    """The ratio of two positive means, by the delta method.

    A sample tends to lack the rare large terms of a skewed population. So the interval reaches further on
    their side, by the first term of the Cornish-Fisher expansion (Johnson, 1978).
    """
    ratio, weights = float(above.mean() / below.mean()), ratio_weights(above, below)
    if weights.sum() - weights.max() < _NEGLIGIBLE:
        return Estimate(ratio, None, None)
    terms = log_ratio_terms(above, below)
    error, residuals = standard_error(terms, weights), terms - terms.mean()
    skew = ((residuals / (math.hypot(*residuals) or 1)) ** 3).sum()
    shift = error.size * skew * (2 * 1.96**2 + 1) / 6
    low, high = math.exp(min(shift, 0) - error.margin), math.exp(max(shift, 0) + error.margin)
    return Estimate(ratio, ratio * low, ratio * high)


def log_ratio_terms(above: Floats, below: Floats) -> Floats:
    """Their mean is the log of the ratio of two positive means, and their spread its error (delta method)."""
    return np.asarray(math.log(above.mean() / below.mean()) + above / above.mean() - below / below.mean())


def ratio_weights(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / above.sum() + below / below.sum())


def geometric_estimate(ratios: Floats) -> Estimate:
    return Estimate._make(end if end is None else math.exp(end) for end in mean_estimate(np.log(ratios)))
