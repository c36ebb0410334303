"""Intervals and tests for means over realizations: Student's, and exact ones for shares.

SciPy is imported where it is used, since planning loads the kinds of figure, and so this module.
"""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from quoterlib.arrays import Floats

CONFIDENCE = 0.95
ONE_ERROR = math.erf(1 / math.sqrt(2))  # the confidence of one standard error each way
ROUNDING = 1e-11  # of a table's cells, as a share of their size. It also covers what is left of a true 0.


class Difference(NamedTuple):
    """Of two means. The interval and p are NaN if the realizations do not show its error."""

    difference: float
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan  # two-sided


def count_of(deviation: Any, standard_error: Any) -> Floats:
    """Return the n of se = sd / √n, since a measure may lack a value in some realizations."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.round(np.divide(deviation, standard_error) ** 2))


def half_interval(deviation: Any, standard_error: Any) -> Floats:
    """Half the width of the interval of a mean, or of each of an array of means."""
    from scipy.special import stdtrit

    half_width = stdtrit(count_of(deviation, standard_error) - 1, (1 + CONFIDENCE) / 2) * standard_error
    return np.where(standard_error == 0, 0, half_width)


def share_interval(
    share: Any, standard_error: Any, count: Any, confidence: float = CONFIDENCE
) -> tuple[Floats, Floats]:
    """Return Clopper and Pearson's exact limits of a mean over so many realizations, or of an array of means.

    A realization whose value is itself a mean over pairs counts as several trials: as many as would give the
    standard error (Korn & Graubard 1998).
    """
    from scipy.special import betaincinv, ndtri, stdtrit

    tail = (1 - confidence) / 2
    with np.errstate(invalid="ignore", divide="ignore"):
        like_trials = np.divide(share * (1 - share), np.square(standard_error))
        like_trials = like_trials * (ndtri(tail) / stdtrit(count - 1, tail)) ** 2
    trials = np.where(standard_error > ROUNDING, np.fmax(count, like_trials), count)
    successes = share * trials
    low = np.where(share == 0, 0, betaincinv(successes, trials - successes + 1, tail))
    high = np.where(share == 1, 1, betaincinv(successes + 1, trials - successes, 1 - tail))
    return low, high


def exact_difference(values: Floats, baseline: Floats, is_paired: bool) -> Difference:
    """Compare two samples of 0 and 1 by Fisher's exact test, or if they are paired by McNemar's.

    The interval joins the exact limits of two shares (Zou & Donner 2008). With pairs, those are the shares of
    realizations that gain and that lose.
    """
    from scipy.stats import binomtest, fisher_exact

    if is_paired:
        values, baseline = (values > baseline).astype(float), (values < baseline).astype(float)
    ones = [int(values.sum()), int(baseline.sum())]
    share, other = float(values.mean()), float(baseline.mean())
    if is_paired:
        p = binomtest(ones[0], sum(ones)).pvalue if any(ones) else 1
        correlation = -math.sqrt(share * other / ((1 - share) * (1 - other))) if all(ones) else 0
    else:
        p = fisher_exact([ones, [len(values) - ones[0], len(baseline) - ones[1]]]).pvalue
        correlation = 0

    def reach(own: Floats, others: Floats) -> float:
        return math.sqrt(own**2 + others**2 - 2 * correlation * own * others)

    low, high = share_interval(share, 0, len(values))
    other_low, other_high = share_interval(other, 0, len(baseline))
    difference = share - other
    lowest = difference - reach(share - low, other_high - other)
    highest = difference + reach(high - share, other - other_low)
    if p > 1 - CONFIDENCE:  # the interval is approximate, and must not claim what the exact test does not
        lowest, highest = min(lowest, 0), max(highest, 0)
    return Difference(difference, low=max(lowest, -1), high=min(highest, 1), p=float(p))


def paired_difference(values: Floats, baseline: Floats) -> Difference:
    """The paired t test. The two arrays have the same realizations, in the same order."""
    from scipy.stats import ttest_rel

    differences = values - baseline
    mean = float(differences.mean())
    if not _varies(differences, size=np.abs([values, baseline]).max()):
        return Difference(mean)
    return _of_test(mean, ttest_rel(values, baseline))


def unpaired_difference(values: Floats, baseline: Floats) -> Difference:
    """Welch's t test, which lets the two samples differ in their spread."""
    from scipy.stats import ttest_ind

    mean = float(values.mean() - baseline.mean())
    samples = (values, baseline)
    either_varies = any(_varies(sample, size=np.abs(sample).max()) for sample in samples)
    if min(map(len, samples)) < 2 or not either_varies:
        return Difference(mean)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # if one sample is constant
        return _of_test(mean, ttest_ind(values, baseline, equal_var=False))


def _varies(values: Floats, size: float) -> bool:
    """With no spread, a t test would give p = 0 and an interval of no width, from however few values."""
    return bool(np.ptp(values) > ROUNDING * max(size, 1))


def _of_test(mean: float, test: Any) -> Difference:
    low, high = test.confidence_interval(CONFIDENCE)
    return Difference(mean, low=float(low), high=float(high), p=float(test.pvalue))
