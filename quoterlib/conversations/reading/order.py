"""Gives one file's messages their times, and says where the file leaves their order in doubt."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.options import ReadingOptions
from quoterlib.conversations.reading.parts import Part, text_column
from quoterlib.conversations.reading.recordings import refuse_restarts, starts_again, times_across_recordings
from quoterlib.conversations.reading.replies import parents_first
from quoterlib.conversations.reading.times import CLOCK, EARLIEST_EPOCH, NO_TIME, Times, parse_times
from quoterlib.conversations.reading.zones import NO_ZONE, split_zone
from quoterlib.errors import InputError, counted, warn

FEW = 0.05  # of the rows


def is_in_order(part: Part, options: ReadingOptions) -> bool:
    """Whether the file's order is the true one, whatever its times say."""
    return options.order == "file" or (part.format.is_log and options.order != "time")


def with_whole_times(part: Part) -> Part:
    """With a table's column of dates joined to that of its clock, and an empty cell for each missing time."""
    if "time" not in part.columns or not part.format.is_table:
        return part
    cells = [
        "" if len(cell) < 5 and cell.lower() in NO_TIME else cell
        for cell in map(str.strip, part.columns["time"])
    ]
    if "date" in part.columns and all(CLOCK.fullmatch(" ".join(cell.split())) for cell in set(cells) if cell):
        dates = [date.strip().removesuffix("T00:00:00") for date in part.columns["date"]]
        if any(map(_is_calendar_date, set(dates))):
            cells = [f"{date} {cell}" if cell else "" for date, cell in zip(dates, cells, strict=True)]
    if "zone" in part.columns:
        cells = _with_zones(cells, part.columns["zone"])
    return part.with_columns(time=text_column(cells))


def _with_zones(times: list[str], zones: Array) -> list[str]:
    """Only if the times name no zone, and each row's is a known one. Otherwise it may be a profile's."""
    first = next(filter(None, times), "")
    if ":" not in first or CLOCK.fullmatch(first) or split_zone(first)[1] != NO_ZONE:
        return times
    found = [split_zone(f"0:00 {name.strip()}")[1] for name in set(zones)]
    if len(found) < 2 or not all(zone.minutes is not None or "/" in zone.name for zone in found):
        return times
    warn("Each time is taken to be in the zone that its row names. If not, rename the column of zones.")
    return [time and f"{time} {zone.strip()}" for time, zone in zip(times, zones, strict=True)]


def _is_calendar_date(cell: str) -> bool:
    """Not 3, Monday or Day 3."""
    if not re.search(r"\d", cell) or re.fullmatch(r"(?i)day ?\d+", cell):
        return False
    return len(re.findall(r"\w+", cell)) > 1 or len(cell) == len("20240131")


def dated(part: Part, options: ReadingOptions, date_order: str | None) -> Part:
    """With an author and a time for each message, in the file's order, reversed if it runs newest first.

    `stamp` is the time as it was written, and `time` is the one that gives the order. `seconds` keeps
    a recording's own clock, since both of those may become ranks.
    """
    keeps_order = is_in_order(part, options)
    part = _without_dropped_rows(part, options)
    if not len(part):
        return part
    author_from = _fill_gaps(part, "author", options.missing_author)
    found = _times(part, options, date_order)
    authors = {role: part.columns[role][author_from] for role in ("author", "person") if role in part.columns}
    part = part.with_columns(**authors)
    if found is None:
        rows = np.arange(len(part))
        if not keeps_order:
            part = _with_replies_last(part)
        return replace(part, has_only_order=True).with_columns(stamp=rows, time=rows)

    times, time_from = found
    part = replace(part, is_zoned=times.is_zoned).with_columns(stamp=times.values)
    if _is_relative(times.values):
        part = part.with_columns(seconds=times.values)
    is_kept = time_from >= 0
    if not is_kept.all():
        part = part.take(is_kept)
    if keeps_order:
        _note_falls_in_log(part, options)
        return part.with_columns(time=strictly_rising(part.columns["stamp"]))
    if options.order is None and _is_relative(part.columns["stamp"]):
        in_turn = times_across_recordings(part)
        if in_turn is not None:
            return part.with_columns(stamp=in_turn, time=in_turn)
    part = _oldest_first(part)
    if options.order is None:
        _doubt_the_order(part)
    return part.with_columns(time=part.columns["stamp"])


def _without_dropped_rows(part: Part, options: ReadingOptions) -> Part:
    """A row that is left out for lacking its author or its time needs nothing else."""
    if options.missing_author == "drop":
        return part.take(_fill_gaps(part, "author", "drop") >= 0)
    has_times = "time" in part.columns and any(part.columns["time"]) and options.order != "file"
    if options.missing_time == "drop" and options.missing_author is None and has_times:
        return part.take(_fill_gaps(part, "time", "drop") >= 0)
    return part


def strictly_rising(times: Array) -> Array:
    """A time that does not follow the one before is put just after it. Plain numbers become ranks."""
    if (times[1:] > times[:-1]).all():
        return times
    steps = np.arange(len(times))
    if times.dtype.kind != "M":
        return steps
    ticks = times.astype("datetime64[us]").astype(np.int64)
    rising = np.maximum.accumulate(ticks - steps) + steps
    return np.asarray(rising.astype("datetime64[us]"))


def _times(part: Part, options: ReadingOptions, date_order: str | None) -> tuple[Times, Array] | None:
    """Each message's time, and the row that it is taken from. None if only the rows' order tells."""
    keeps_order = is_in_order(part, options)
    if "time" not in part.columns:
        if not keeps_order:
            warn("There is no time column, so the row order is the time. --time names a column.")
        return None
    cells = part.columns["time"]
    present = np.flatnonzero(cells != "")
    if not len(present) or (options.order == "file" and len(present) < len(cells)):
        if not keeps_order:
            warn("The time column is empty, so the row order is the time. --time names another column.")
        return None
    taken_from = _fill_gaps(part, "time", options.missing_time)
    try:
        times = parse_times(
            cells[present],
            where=lambda at: part.where([present[at]]),
            date_order=date_order,
            zone=options.zone,
            is_in_order=keeps_order,
        )
    except InputError:
        if options.order == "file":
            return None
        raise
    values = times.values[np.searchsorted(present, taken_from)]
    return Times(values, times.is_zoned), taken_from


def _fill_gaps(part: Part, role: str, rule: str | None) -> Array:
    """For each message, the row whose value it takes, or −1 to drop it."""
    is_missing = part.columns[role] == ""
    own_rows = np.where(is_missing, -1, np.arange(len(part)))
    if not is_missing.any():
        return own_rows
    if is_missing.all() and not (part.shares_clock and role == "author"):
        advice = f"Name another with --{role}, or remove it." if part.format.is_table else "Export it again."
        raise InputError(f"The {role} column is empty. {advice}")
    count = int(is_missing.sum())
    gaps = f"{counted(count, 'message has', 'messages have')} no {role}: {part.where(is_missing)}."
    if rule is None:
        raise InputError(
            f"{gaps} Choose with --missing-{role} previous|drop: "
            f"give each the {role} of the message before, or leave it out."
        )
    if rule == "drop":
        warn(f"{gaps} {'It is' if count == 1 else 'They are'} left out.")
        return own_rows
    if is_missing[0]:
        raise InputError(
            f"The first message, at {part.where([0])}, has no {role} and none before it. Fill it in, "
            f"or use --missing-{role} drop."
        )
    warn(f"{gaps} Each takes that of the one before.")
    return np.maximum.accumulate(own_rows)


def _with_replies_last(part: Part) -> Part:
    """For a file with no times: each message after the one that it answers, and otherwise as it stands."""
    if not {"id", "reply_to"} <= part.columns.keys():
        return part
    parents = _parent_rows(part)
    rows = np.arange(len(part))
    is_early = parents > rows
    if not is_early.any():
        return part
    warn(
        f"{counted(int(is_early.sum()), 'reply stands', 'replies stand')} before the message that is "
        "answered, and there are no times. So the replies give the order. --order file keeps the file's."
    )
    runs_backwards = is_early[parents >= 0].all()
    if runs_backwards and "thread" in part.columns:
        threads = part.columns["thread"]
        stretches = np.cumsum(np.concatenate(([True], threads[1:] != threads[:-1])))
        rows = np.lexsort((-rows, stretches))
    elif runs_backwards:
        rows = rows[::-1]
    return part.take(parents_first(rows.tolist(), parents.tolist()))


def _parent_rows(part: Part) -> Array:
    """The row that each one answers, or −1. Ids may start again in each channel or thread."""
    scopes = [part.columns[role] for role in ("channel", "thread") if role in part.columns]
    ids = list(zip(part.columns["id"], *scopes, strict=True))
    if len(set(ids)) < len(ids):
        return np.full(len(part), -1)
    row_of = {key: row for row, key in enumerate(ids) if key[0]}
    return np.array([row_of.get(key, -1) for key in zip(part.columns["reply_to"], *scopes, strict=True)])


def _is_relative(times: Array) -> bool:
    """Whether they count from the start of a recording."""
    return times.dtype.kind != "M" and len(times) > 0 and bool(times.max() < EARLIEST_EPOCH)


def _falls(times: Array) -> Array:
    return np.flatnonzero(times[1:] < times[:-1]) + 1


def _oldest_first(part: Part) -> Part:
    times = part.columns["stamp"]
    has_rises = (times[1:] > times[:-1]).any()
    return part.take(slice(None, None, -1)) if len(_falls(times)) and not has_rises else part


def _note_falls_in_log(part: Part, options: ReadingOptions) -> None:
    falls = _falls(part.columns["stamp"])
    if len(falls) and options.order is None:
        warn(
            f"The time falls at {part.where(falls)}, as when the clocks change. The file's order is kept. "
            "--order time sorts instead."
        )


def _doubt_the_order(part: Part) -> None:
    times = part.columns["stamp"]
    falls = _falls(times)
    if not len(falls):
        return
    is_relative = _is_relative(times)
    if is_relative:
        refuse_restarts(part, falls)
        if starts_again(part, falls):
            warn(
                f"The time falls at {part.where(falls)}, as if a new recording began. The rows are sorted "
                "by time, which interleaves recordings. If each has its own clock, use --order file."
            )
            return
    is_unzoned = is_relative or (times.dtype.kind == "M" and not part.is_zoned)
    if is_unzoned and len(falls) <= max(FEW * len(times), 1):
        warn(
            f"The time falls at {part.where(falls)}, so the rows are sorted. If a clock was changed or "
            "started again there, use --order file."
        )
        return
    authors, _ = pd.factorize(part.columns["author"])
    ties = int(pd.DataFrame({"author": authors, "time": times}).duplicated().sum())
    if ties:
        tied = counted(ties, "message has", "messages have")
        warn(
            f"The rows are not in time order, and were sorted. {tied} the author and time of another. These "
            "keep the file's order among themselves."
        )
