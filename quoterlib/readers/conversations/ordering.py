"""Gives one file's messages their authors and times, and says where the file leaves their order in doubt."""

import re
import unicodedata
import zoneinfo

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.errors import InputError, suggest, warn
from quoterlib.readers.conversations.markup import ungarbled, without_codes
from quoterlib.readers.conversations.messages import MessageColumns
from quoterlib.readers.conversations.options import ReadingOptions
from quoterlib.readers.conversations.times import CLOCK, NO_TIME, Times, parse_times

EARLIEST_EPOCH = 1e8  # smaller numbers count from the start of a recording
FEW = 0.05  # of the rows


def dated_rows(messages: MessageColumns, options: ReadingOptions, is_log: bool) -> tuple[pd.DataFrame, bool]:
    """The messages in the file's order, reversed if it runs newest first, and whether they have a zone.

    `stamp` is the time as it was written, and `time` is the one that gives the order.
    """
    columns = messages.columns
    spelled = {
        name: unicodedata.normalize("NFC", ungarbled(without_codes(name)).strip())
        for name in set(columns["author"])
    }
    authors = np.array([spelled[name] for name in columns["author"]], dtype=object)
    author_from = _fill_gaps(messages, authors == "", "author", options.missing_author)
    in_order = options.order == "file" or (is_log and options.order != "time")
    (times, is_zoned), time_from = _times(messages, options, in_order)
    kept = np.flatnonzero((author_from >= 0) & (time_from >= 0))
    times = times[time_from[kept]]
    if options.zone and times.dtype.kind == "M" and not is_zoned:
        times, is_zoned = _in_utc(times, options.zone), True
    falls, rises = (np.flatnonzero(each) + 1 for each in (times[1:] < times[:-1], times[1:] > times[:-1]))
    if len(falls) and not len(rises) and not in_order:
        kept, times = kept[::-1], times[::-1]
    elif len(falls) and options.order is None:
        _doubt_the_order(messages, kept, times, falls, is_zoned, is_log)
    cells = {"author": authors[author_from[kept]]}
    for role, rows in (("person", author_from[kept]), ("text", kept), ("id", kept)):
        cells[role] = (
            np.array(columns[role], dtype=object)[rows] if role in columns else np.full(len(kept), "", object)
        )
    table = pd.DataFrame(cells, dtype=object).assign(number=np.array(messages.numbers)[kept], stamp=times)
    return table.assign(time=strictly_rising(times) if in_order else times), is_zoned


def strictly_rising(times: Array) -> Array:
    """A time that does not follow the one before is put just after it. Plain numbers become ranks."""
    if (times[1:] > times[:-1]).all():
        return times
    steps = np.arange(len(times))
    if times.dtype.kind != "M":
        return steps
    ticks = times.astype("datetime64[us]").astype(np.int64)
    return np.asarray((np.maximum.accumulate(ticks - steps) + steps).astype("datetime64[us]"))


def _doubt_the_order(
    messages: MessageColumns, kept: Array, times: Array, falls: Array, is_zoned: bool, is_log: bool
) -> None:
    where = f"The time falls at {messages.where(kept[falls])}"
    is_relative = times.dtype.kind != "M" and times.max() < EARLIEST_EPOCH
    if is_log:
        warn(f"{where}, as when the clocks change. The file's order is kept. --order time sorts instead.")
    elif is_relative and "part" in messages.columns:
        parts = np.array(messages.columns["part"], dtype=object)[kept]
        if (parts[falls] != parts[falls - 1]).all() and (parts[1:] == parts[:-1]).any():
            raise InputError(
                f"{where}, where a new part begins. If its clock starts again, use --order file. If "
                "not, use --order time."
            )
    is_unzoned = is_relative or (times.dtype.kind == "M" and not is_zoned)
    if not is_log and is_unzoned and len(falls) <= max(FEW * len(times), 1):
        warn(
            f"{where}, so the rows are sorted. If a clock was changed or started again there, use "
            "--order file."
        )
    elif not is_log and (
        ties := pd.DataFrame(
            {"author": np.array(messages.columns["author"], dtype=object)[kept], "time": times}, dtype=object
        )
        .duplicated()
        .sum()
    ):
        warn(
            f"The rows are not in time order, and were sorted. {ties:,} message(s) share their author and "
            "time with another, and keep the file's order among themselves."
        )


def _in_utc(times: Array, zone: str) -> Array:
    if zone not in zoneinfo.available_timezones():
        raise InputError(
            f"There is no time zone '{zone}'. {suggest(zone, sorted(zoneinfo.available_timezones()))}"
        )
    local = pd.DatetimeIndex(times)
    early, late = (
        np.asarray(
            local.tz_localize(
                zone, ambiguous=np.full(len(local), summer), nonexistent="shift_forward"
            ).tz_convert(None)
        )
        for summer in (True, False)
    )
    # Within the hour that comes twice, the file's order tells which: it is the later one once the time has
    # fallen.
    is_later = (
        (early != late)
        & (np.maximum.accumulate(times) > times)
        & (np.maximum.accumulate(times) - times < late - early)
    )
    began = np.maximum.accumulate(np.where(early == late, np.arange(len(times)), -1))
    return np.where(np.maximum.accumulate(np.where(is_later, np.arange(len(times)), -1)) > began, late, early)


def _times(messages: MessageColumns, options: ReadingOptions, in_order: bool) -> tuple[Times, Array]:
    """Each message's time where it has one, and the message whose time each takes."""
    rows = np.arange(len(messages.numbers))
    if "time" not in messages.columns:
        if not in_order:
            warn("There is no time column, so the row order is the time. --time names a column.")
        return Times(rows, False), rows
    cells = [cell.strip() for cell in messages.columns["time"]]
    missing = np.array([cell.lower() in NO_TIME for cell in cells])
    if missing.all() or (options.order == "file" and missing.any()):
        if not in_order:
            warn("The time column is empty, so the row order is the time. --time names another column.")
        return Times(rows, False), rows
    taken_from, present = (
        _fill_gaps(messages, missing, "time", options.missing_time),
        np.flatnonzero(~missing),
    )
    known = [cells[at] for at in present.tolist()]
    if "date" in messages.columns and all(re.fullmatch(CLOCK, " ".join(cell.split())) for cell in set(known)):
        dates = [messages.columns["date"][at].strip().removesuffix("T00:00:00") for at in present.tolist()]
        if any(
            len(re.findall(r"\w+", date)) > 1 or len(date) == 8
            for date in set(dates)
            if re.search(r"\d", date)
        ):  # not 3 or Monday
            known = [f"{date} {cell}" for date, cell in zip(dates, known, strict=True)]
    try:
        parsed = parse_times(known, options.date_order, lambda at: messages.where([present[at]]), in_order)
    except InputError:
        if options.order != "file":
            raise
        return Times(rows, False), rows
    return Times(parsed.values[np.maximum(np.cumsum(~missing) - 1, 0)], parsed.is_zoned), taken_from


def _fill_gaps(messages: MessageColumns, missing: Array, role: str, rule: str | None) -> Array:
    """For each message, the one whose value it takes, or −1 to drop it."""
    own = np.where(missing, -1, np.arange(len(missing)))
    if not missing.any():
        return own
    gaps = f"{missing.sum():,} message(s) have no {role}: {messages.where(np.flatnonzero(missing))}."
    if missing.all():
        raise InputError(f"The {role} column is empty. Name another with --{role}, or remove it.")
    if rule is None:
        raise InputError(
            f"{gaps} Choose with --missing-{role} previous|drop: "
            f"give each the {role} of the message before, or leave it out."
        )
    if rule == "previous" and missing[0]:
        raise InputError(
            f"The first message, at {messages.where([0])}, has no {role} and none before it. Fill it in, "
            f"or use --missing-{role} drop."
        )
    warn(f"{gaps} " + ("They are left out." if rule == "drop" else "Each takes that of the one before."))
    return own if rule == "drop" else np.maximum.accumulate(own)
