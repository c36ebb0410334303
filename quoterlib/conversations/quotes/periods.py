"""Divides the quotes by period.

The quotable past grows, and with it the share of words that match by chance. So every post gets an equal
look-back, and the start of the conversation, which has none, is left out.
"""

import math
import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.quotes.fit import QuoteFit
from quoterlib.conversations.quotes.timeline import Timeline
from quoterlib.errors import InputError

_NAMED_BY_ITS_END = re.compile(r"(\d*[MQY])E?")
USUAL_LOOK_BACK = 0.1  # of all the words


def flows_by_period(fit: QuoteFit, post_times: pd.Series, period: Any, look_back: Any) -> pd.DataFrame:
    """`target` and `source` are the numbers of the authors."""
    timeline = fit.timeline
    credits = fit.credits
    period_of, periods = pd.factorize(period_starts(post_times, period), sort=True)
    places, reach = _places_and_reach(timeline, post_times, look_back)
    has_look_back = (places >= reach) | math.isinf(reach)
    if not has_look_back.any():
        named = "a tenth of all the words" if look_back is None else look_back
        raise InputError(f"No message has a past as long as the look-back, {named}. Choose a shorter one.")

    is_counted = has_look_back[credits.posts] & (places[credits.posts] - places[credits.origins] <= reach)
    rows = pd.DataFrame(
        {
            "period": period_of[credits.posts],
            "target": timeline.authors[credits.posts],
            "source": timeline.authors[credits.origins],
            "quotes": credits.quotes,
            "words": credits.words,
        }
    )
    table = rows[is_counted].groupby(["period", "target", "source"], as_index=False).sum()
    words = pd.Series(np.diff(timeline.starts) * has_look_back)
    by_target = words.groupby([period_of, timeline.authors]).sum()
    return table.assign(
        period=periods[table["period"]],
        share=table["words"]
        / by_target.reindex(pd.MultiIndex.from_frame(table[["period", "target"]])).to_numpy(),
        period_words=words.groupby(period_of).sum().to_numpy()[table["period"]],
    )


def _places_and_reach(timeline: Timeline, times: pd.Series, look_back: Any) -> tuple[Array, float]:
    """Return how far each post is from the start, and the look-back in the same unit.

    By default that unit is the word, so that a busy period has no more text to match than a quiet one.
    """
    if look_back is None:
        words_by_tick = np.bincount(timeline.ticks, np.diff(timeline.starts))
        words_before = np.cumsum(words_by_tick) - words_by_tick
        return words_before[timeline.ticks], USUAL_LOOK_BACK * len(timeline.words)
    if look_back in ("inf", math.inf):
        return timeline.ticks, math.inf
    ages = times - times.min()
    if times.dtype.kind not in "Mm":
        if not isinstance(look_back, Real) or not float(look_back) > 0:
            raise InputError(
                f"The times are numbers, so the look-back is one above 0, and not {look_back!r}."
            )
        return ages.to_numpy(), float(look_back)
    return ages.dt.total_seconds().to_numpy(), _seconds(look_back)


def _seconds(look_back: Any) -> float:
    wrong = InputError(
        f"The times are dates, so the look-back is a time such as 12h or 30D, and not {look_back!r}."
    )
    try:
        seconds = float(pd.Timedelta(look_back).total_seconds())
    except (ValueError, TypeError, OverflowError):
        raise wrong from None
    has_unit = not str(look_back).replace(".", "").isdecimal()
    if not (has_unit and seconds > 0):
        raise wrong
    return seconds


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
