"""Takes the names, ids and exact times out of a table of messages, so that no result can hold them."""

import hashlib
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.as_read import numbered_ids
from quoterlib.conversations.reading.clocks import Clock
from quoterlib.conversations.reading.dropped_text import rows_of
from quoterlib.conversations.reading.message_table import MessageTable
from quoterlib.errors import InputError


def anonymised(messages: MessageTable) -> MessageTable:
    """The texts stay, for the fit. Whatever shows a text must ask `is_anonymous` first."""
    rows = messages.rows
    # Only somebody who has every text can work out this key, and so the order of the numbers.
    key = hashlib.blake2b("\0".join(rows["text"]).encode(errors="replace")).digest()
    authors = _numbers(rows["author"], key)
    columns = {"author": rows["author"].map(authors)}
    if "channel" in rows:
        channels = _numbers(rows["channel"], key)
        columns["channel"] = rows["channel"].map(lambda name: name and f"channel {channels[name]}")
    columns |= numbered_ids(
        {name: rows[name].to_numpy() for name in ("thread", "id", "reply_to") if name in rows}
    )

    dropped = [each() for each in messages.dropped]
    times = _rough_times(
        [rows["time"].to_numpy(), *(each["time"].to_numpy() for each in dropped)], messages.clock
    )
    as_objects = {name: pd.Series(cells, rows.index, dtype=object) for name, cells in columns.items()}
    return replace(
        messages,
        rows=rows.assign(time=times[0], **as_objects),
        clock=Clock(),
        groups={authors[name]: group for name, group in messages.groups.items() if name in authors},
        summary=messages.counts,
        dropped=tuple(
            partial(rows_of, own, each["text"].to_numpy())
            for own, each in zip(times[1:], dropped, strict=True)
        ),
        is_anonymous=True,
    )


def check_periods(period: str | float, look_back: str | float | None) -> None:
    """Refuse what would need the exact times."""
    if not isinstance(period, str) or _is_under_a_day(period):
        raise InputError(
            "--anonymous keeps only each message's day, so --by-period needs dates, and D or longer."
        )
    if look_back not in (None, "inf"):
        raise InputError("--anonymous hides the exact ages of messages. Leave --look-back out, or give inf.")


def _is_under_a_day(period: str) -> bool:
    try:
        return isinstance(pd.tseries.frequencies.to_offset(period), pd.offsets.Tick)
    except ValueError:  # the periods' own check explains that
        return False


def _numbers(names: pd.Series, key: bytes) -> dict[str, str]:
    def lot(name: str) -> bytes:
        return hashlib.blake2b(name.encode(errors="replace"), key=key).digest()

    return {name: str(number) for number, name in enumerate(sorted(set(names), key=lot), start=1)}


def _rough_times(columns: list[Array], clock: Clock) -> list[Array]:
    """Keep only the order of the times, and a date's day. A microsecond for each rank gives the order."""
    distinct, ranks = np.unique(np.concatenate(columns), return_inverse=True)
    rough = np.arange(len(distinct))
    shown = clock.shown(distinct)
    if shown.dtype.kind == "M":
        days = shown.dt.tz_localize(None).to_numpy().astype("datetime64[D]")
        rough = np.maximum.accumulate(days).astype("datetime64[us]") + rough.astype("timedelta64[us]")
    return np.split(rough[ranks], np.cumsum(list(map(len, columns)))[:-1])
