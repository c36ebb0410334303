"""Finds the means that are shares of successes, for which Student's interval is wrong near 0 and 1."""

import math
from typing import TYPE_CHECKING

import numpy as np

from quoterlib.arrays import Floats
from quoterlib.inference.intervals import ROUNDING, count_of, share_interval
from quoterlib.measures.catalogue import MEASURES
from quoterlib.measures.outputs import RECOVERY_METRICS, SCORECARD_METRICS

if TYPE_CHECKING:
    import pandas as pd


def may_be_share(measure: str) -> bool:
    """Whether it is `detected`, or a user's own measure. A mean degree of exactly 1 is no share."""
    return measure == "detected" or measure not in (*MEASURES, *RECOVERY_METRICS, *SCORECARD_METRICS)


def share_limits(summary: "pd.DataFrame", measure: str, confidence: float) -> tuple[Floats, Floats] | None:
    """Return each row's exact limits, or None unless the measure is `detected` or only ever 0 or 1."""
    if not may_be_share(measure):
        return None
    mean, deviation, error = (summary[f"{measure}_{part}"].to_numpy(float) for part in ("mean", "sd", "se"))
    count = summary.get("realizations_count", summary["realizations"]).to_numpy(float)
    count = np.where(error > 0, count_of(deviation, error), count)
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = np.nan_to_num(deviation) ** 2 * (count - 1) / count
    is_not_binary = np.abs(variance - mean * (1 - mean)) > math.sqrt(ROUNDING)
    if measure != "detected" and is_not_binary.any():
        return None
    return share_interval(mean, error, count, confidence)
