"""Puts times into periods."""

import math
import re
from numbers import Real
from typing import Any

import pandas as pd

from quoterlib.errors import InputError

_NAMED_BY_ITS_END = re.compile(r"(\d*[MQY])E?")


def period_starts(times: pd.Series, period: Any) -> pd.Series:
    """The start of each time's period. A week starts on Monday."""
    if times.dtype.kind not in "Mm":
        if not isinstance(period, Real) or not 0 < float(period) < math.inf:
            raise InputError(
                f"The times are numbers, from {times.min():g} to {times.max():g}. So a period is a width "
                f"above 0, and not {period!r}."
            )
        return times // period * period
    wrong = InputError(
        f"The times are dates, so a period is a frequency such as D, W, MS or YS, and not {period!r}."
    )
    if isinstance(period, Real):
        raise wrong
    if isinstance(period, str):
        if by_end := _NAMED_BY_ITS_END.fullmatch(period):
            period = f"{by_end[1]}S"
        period = re.sub(r"W$", "W-MON", period)
    try:
        offset = pd.tseries.frequencies.to_offset(period)
        if offset.n <= 0:
            raise wrong
        if isinstance(offset, pd.offsets.Tick | pd.offsets.Day):
            return times.dt.floor(offset)
        ends = pd.Series(0, index=pd.DatetimeIndex([times.min(), times.max()]))
        starts = ends.resample(offset, closed="left", label="left").sum().index
    except (ValueError, TypeError):
        raise wrong from None
    return pd.Series(starts[starts.searchsorted(times, "right") - 1])
