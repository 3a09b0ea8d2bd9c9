"""Means with 95% confidence intervals. Each value must come from a seed of its own."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from scipy import stats

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean and the ends of its confidence interval; None where there are too few values."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None


def mean_of(values: Sequence[float], lowest: float = -math.inf) -> Estimate:
    """Student's interval, cut off at the `lowest` value that the figure can have."""
    if len(values) < 2:
        return Estimate(*values)
    mean, count = fmean(values), len(values)
    half = float(stats.t.ppf((1 + CONFIDENCE) / 2, count - 1)) * stdev(values) / math.sqrt(count)
    return Estimate(mean, max(mean - half, lowest), mean + half)


def share_of(flags: Sequence[bool]) -> Estimate:
    """Wilson's interval, which does not shrink to a point when every run goes the same way."""
    if not flags:
        return Estimate()
    low, high = stats.binomtest(sum(flags), len(flags)).proportion_ci(CONFIDENCE, "wilson")
    return Estimate(fmean(flags), float(low), float(high))
