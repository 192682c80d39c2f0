"""95 % intervals for paired results, by Student's t. A resampled interval is too narrow for few instances."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from abc_tune.ranking.ranks import Floats


class Estimate(NamedTuple):
    """The ends are None where there is only one observation."""

    value: float
    low: float | None
    high: float | None


def standard_error(values: Floats) -> float:
    """Of the mean; 0 for a single value."""
    largest = float(np.abs(values).max(initial=0))
    if len(values) < 2 or not largest:
        return 0.0
    return largest * float(np.std(values / largest, ddof=1)) / math.sqrt(len(values))  # Squares may overflow.


def mean_estimate(values: Floats) -> Estimate:
    mean = float(values.mean())
    if len(values) < 2:
        return Estimate(mean, None, None)
    margin = float(special.stdtrit(len(values) - 1, 0.975)) * standard_error(values)
    return Estimate(mean, mean - margin, mean + margin)


def share_estimate(parts: Floats, wholes: Floats) -> Estimate:
    """The mean of `parts` over that of `wholes`, which is not 0. The interval is by the delta method."""
    share = parts.mean() / wholes.mean()
    return mean_estimate(share + (parts - share * wholes) / wholes.mean())


def ratio_estimate(above: Floats, below: Floats) -> Estimate:
    """The ratio of two positive means, by the delta method.

    A few large pairs may make up both means, and then agree with their ratio by construction. So each pair's
    residual is corrected for its weight (MacKinnon and White's HC2), and pairs count by Kish's effective
    number, but as three at least. With equal weights this is Student's usual interval.
    """
    ratio = float(above.mean() / below.mean())
    if len(above) < 2:
        return Estimate(ratio, None, None)
    shares = np.array([above / above.sum(), below / below.sum()])
    weights, residuals = shares.mean(axis=0), shares[0] - shares[1]
    variance = (residuals**2 / np.maximum(1 - weights, 1e-12)).sum()
    degrees = min(max(1 / (weights**2).sum() - 1, 2), len(above) - 1)
    factor = math.exp(special.stdtrit(degrees, 0.975) * math.sqrt(variance))
    return Estimate(ratio, ratio / factor, ratio * factor)


def log_ratio_terms(above: Floats, below: Floats) -> Floats:
    """Their mean is the log of the ratio of two positive means, and their spread its error (delta method)."""
    return np.asarray(math.log(above.mean() / below.mean()) + above / above.mean() - below / below.mean())


def geometric_estimate(ratios: Floats) -> Estimate:
    return Estimate._make(end if end is None else math.exp(end) for end in mean_estimate(np.log(ratios)))
