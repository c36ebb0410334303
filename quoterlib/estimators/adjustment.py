"""Adjusts p-values for the number of tests. Planning loads this, so SciPy is imported where it is used."""

import numpy as np

from quoterlib.arrays import Floats


def adjusted(p: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment, over the p-values that are not NaN."""
    from scipy.stats import false_discovery_control

    is_tested = ~np.isnan(p)
    p_adjusted = np.full(p.shape, np.nan)
    if is_tested.any():
        p_adjusted[is_tested] = false_discovery_control(p[is_tested])
    return p_adjusted
