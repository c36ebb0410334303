"""Student's 95% intervals and tests, for means over realizations.

SciPy is imported where it is used, since planning loads the kinds of figure, and so this module.
"""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from quoterlib.arrays import Floats

CONFIDENCE = 0.95
ROUNDING = 1e-11  # of a table's cells, as a share of their size. It also covers what is left of a true 0.


class Difference(NamedTuple):
    """Of two means. The interval and p are NaN if the realizations do not show its error."""

    difference: float
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan  # two-sided


def half_interval(deviation: Any, standard_error: Any) -> Floats:
    """Half the width of the interval of a mean, or of each of an array of means.

    A measure may lack a value in some realizations, so their number is taken from se = sd / √n.
    """
    from scipy.special import stdtrit

    with np.errstate(invalid="ignore"):
        count = np.round(np.divide(deviation, standard_error) ** 2)
    half_width = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * standard_error
    return np.where(standard_error == 0, 0, half_width)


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


def adjusted(p: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment, over the p-values that are not NaN."""
    from scipy.stats import false_discovery_control

    is_tested = ~np.isnan(p)
    p_adjusted = np.full(len(p), np.nan)
    if is_tested.any():
        p_adjusted[is_tested] = false_discovery_control(p[is_tested])
    return p_adjusted


def _varies(values: Floats, size: float) -> bool:
    """With no spread, a t test would give p = 0 and an interval of no width, from however few values."""
    return bool(np.ptp(values) > ROUNDING * max(size, 1))


def _of_test(mean: float, test: Any) -> Difference:
    low, high = test.confidence_interval(CONFIDENCE)
    return Difference(mean, low=float(low), high=float(high), p=float(test.pvalue))
