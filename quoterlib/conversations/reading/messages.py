"""The steps from what the user gave to the table of messages."""

import gc
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.archives import Unpacker
from quoterlib.conversations.reading.clocks import (
    NO_DATES,
    date_orders,
    kind_of_clock,
    note_ties,
    on_one_clock,
)
from quoterlib.conversations.reading.copies import (
    find_copies,
    refuse_exports_in_two_zones,
    same_chats,
    without_others_exports,
)
from quoterlib.conversations.reading.dropped_text import (
    DroppedRows,
    InMemory,
    before,
    carried_over,
    placed_among,
    rows_of,
)
from quoterlib.conversations.reading.export import QUOTED, REACTIONS, REPEATED, REPOSTS, Reading, Reason
from quoterlib.conversations.reading.file_names import author_names, recording_names
from quoterlib.conversations.reading.markup import plain_name
from quoterlib.conversations.reading.message_table import MessageTable
from quoterlib.conversations.reading.options import ReadingOptions
from quoterlib.conversations.reading.order import dated, strictly_rising, with_whole_times
from quoterlib.conversations.reading.parts import Part, filled, text_column
from quoterlib.conversations.reading.people import note_other_names, shown_names
from quoterlib.conversations.reading.people_table import groups_of, read_people, with_new_names, with_people
from quoterlib.conversations.reading.recordings import with_recordings_as_channels
from quoterlib.conversations.reading.repeated_words import quoted_lines, reactions
from quoterlib.conversations.reading.selection import in_channels, in_period
from quoterlib.conversations.reading.sources import IS_CLEAN, FileNotes, read_parts
from quoterlib.conversations.reading.tables.printed import MAIN_COLUMNS, STRUCTURE_COLUMNS
from quoterlib.errors import InputError, counted, list_names, warn

_JOINED_TEXT_COLUMNS = ("author", "text", *STRUCTURE_COLUMNS, "person", "channel_id", "key")
_OTHER_CHANNELS = Reason("in another channel", "in other channels")
_OTHER_TIMES = Reason("from another time", "from other times")
_LEFT_OUT_PEOPLE = Reason("by somebody who is left out", "by people who are left out")


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Reading makes millions of objects and no cycles, so looking for cycles only takes time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_garbage_collection()
def read_table(source: Any, options: ReadingOptions, skipped_folders: Sequence[Path] = ()) -> MessageTable:
    people = {} if options.people is None else read_people(options.people)
    reading = Reading(options, Unpacker(options.max_megabytes, skipped_folders))

    parts = read_parts(source, reading)
    parts = _with_authors(parts)
    parts = _with_times(parts, reading)
    titles = _titles(parts, options)
    parts, clock = on_one_clock(parts, options)

    rows = _joined(parts, _JOINED_TEXT_COLUMNS)
    rows = _each_once(rows, titles, reading)
    if len(parts) > 1 and not clock.is_zoned:
        refuse_exports_in_two_zones(rows, [str(part.path) for part in parts])
    rows = _in_order_of_time(rows, options)
    rows = _with_shown_names(rows)
    rows, quoted = _without_repeated_words(rows, reading)

    if people:
        rows = _counting(rows, with_people(rows, people), _LEFT_OUT_PEOPLE, reading)
    if options.only is not None:
        rows = _counting(rows, in_channels(rows, options.only), _OTHER_CHANNELS, reading)
    if options.since is not None or options.until is not None:
        rows = _counting(rows, in_period(rows, clock, options), _OTHER_TIMES, reading)
    if people and "channel" in rows:
        rows = _with_cells(rows, "channel", with_new_names(rows["channel"].to_numpy(), people))
    if options.order is None:
        note_ties(rows["time"].to_numpy(), rows["author"].to_numpy())

    files = _count_files(parts, reading)
    has_channels = "channel" in rows and any(rows["channel"])
    has_notes = bool(reading.list_left_out() or reading.skipped or has_channels)
    is_one_table = files == 1 and parts[0].format.is_table
    counts = _counts(rows, parts, reading)
    return MessageTable(
        rows=rows[[name for name in (*MAIN_COLUMNS, *STRUCTURE_COLUMNS, "number") if name in rows]],
        clock=clock,
        groups=groups_of(people),
        unit=parts[0].format.unit if files == 1 else "",
        summary=_summary(rows, parts, reading, counts),
        is_plain=is_one_table and not has_notes,
        counts=" ".join(counts).strip(),
        dropped=(*_dropped(source, rows[["serial", "time"]], reading), *quoted),
    )


def _dropped(source: Any, kept: pd.DataFrame, reading: Reading) -> tuple[DroppedRows, ...]:
    found: list[DroppedRows] = []
    parts = [part for part in reading.whole_parts if len(part)]
    if len(kept) < reading.rows_read or any("dropped" in part.columns for part in parts):
        found.append(partial(_dropped_rows, parts, kept, reading.options))
    mark = getattr(source, "attrs", {}).get(IS_CLEAN)
    if isinstance(mark, InMemory) and len(source) > len(mark.value.rows):  # pd.concat keeps the first mark
        warn(
            "This table joins several of read_messages, and knows only what was left out of the first. So "
            "two people who repeat a repost may seem to quote each other. Read all the files in one call."
        )
    if isinstance(mark, InMemory) and mark.value.dropped:
        found.append(partial(carried_over, mark.value.dropped, mark.value.clock, kept["time"].to_numpy()))
    return tuple(found)


def _dropped_rows(parts: list[Part], kept: pd.DataFrame, options: ReadingOptions) -> pd.DataFrame:
    """All the rows are put in order apart, so that a dropped one changes no time or note of the table."""
    options = replace(options, missing_time=options.missing_time or "drop")
    named = [
        part.with_columns(author=filled("anyone", len(part))) if "author" in part.columns else part
        for part in parts
    ]
    try:
        with warnings.catch_warnings(action="ignore"):
            timed = _with_times(_with_authors(named), Reading(options, Unpacker(options.max_megabytes)))
            timed, _ = on_one_clock(timed, options)
    except InputError:
        warn("Some rows that were left out have no clear time, so all of those count as the earliest.")
        timed = [
            part.with_columns(time=part.columns["serial"], stamp=part.columns["serial"]) for part in parts
        ]
        texts = placed_among(kept, _joined(timed, ("text", "dropped")))["text"].to_numpy()
        return rows_of(np.repeat(before(kept["time"].to_numpy()), len(texts)), texts)
    return placed_among(kept, _in_order_of_time(_joined(timed, ("text", "dropped")), options))


def _with_authors(parts: list[Part]) -> list[Part]:
    """With names that look the same spelled the same. A table with no authors is one person's."""
    nameless = [part.path for part in parts if "author" not in part.columns]
    name_of_file = dict(zip(nameless, author_names(nameless), strict=True))
    if name_of_file:
        _note_possible_authors(parts)
        names = list_names(list(dict.fromkeys(name_of_file.values())))
        warn(f"A table with no authors is one person's, who is named after its file or folder: {names}.")
    named = []
    for part in parts:
        if part.path in name_of_file:
            part = replace(part, shares_clock=True).with_columns(
                author=filled(name_of_file[part.path], len(part))
            )
        part = with_recordings_as_channels(part)
        plain = {
            role: _plain_names(part.columns[role]) for role in ("author", "channel") if role in part.columns
        }
        named.append(part.with_columns(**plain))
    return named


def _note_possible_authors(parts: list[Part]) -> None:
    """A table that seems to have no authors may have them under an unusual heading."""
    doubtful = next((part for part in parts if "possible_author" in part.columns), None)
    if doubtful is None:
        return
    values = list_names(list(dict.fromkeys(filter(None, doubtful.columns["possible_author"]))), 3)
    warn(
        f"{doubtful.path} has no column with a usual name for the author, but one holds {values}. If those "
        "are the authors, name it with --author, or call it author."
    )


def _plain_names(names: Array) -> Array:
    codes, distinct = pd.factorize(names)
    return np.asarray(text_column(map(plain_name, distinct))[codes])


def _with_times(parts: list[Part], reading: Reading) -> list[Part]:
    parts = [with_whole_times(part) for part in parts]
    notes = FileNotes(reading)
    timed = []
    for part, date_order in zip(parts, date_orders(parts, reading.options), strict=True):
        with notes.about(part.path, is_joined=part.format.is_joined):
            timed.append(dated(part, reading.options, date_order))
    if not any(map(len, timed)):
        raise InputError("There are no messages: each lacks an author or a time, and was left out.")
    return [part for part in timed if len(part)]


def _titles(parts: list[Part], options: ReadingOptions) -> list[str]:
    """For each file, the channel that it stands for, or nothing."""
    by_naming = defaultdict(list)
    for at, part in enumerate(parts):
        is_recording = kind_of_clock(part) == NO_DATES and not part.shares_clock and options.order != "time"
        if part.format.name_channels:
            by_naming[part.format.name_channels].append(at)
        elif part.format.is_table and is_recording:
            by_naming[recording_names].append(at)
    titles = [""] * len(parts)
    for name_channels, places in by_naming.items():
        names = name_channels([parts[at].path for at in places])
        for at, name in zip(places, names, strict=True):
            titles[at] = plain_name(name)
    return titles


def _joined(parts: list[Part], text_columns: Sequence[str]) -> pd.DataFrame:
    """The messages of all the files, with the numbers of their `file` and their `format`."""
    lengths = [len(part) for part in parts]
    formats, _ = pd.factorize(text_column(part.format.label for part in parts))
    columns: dict[str, Any] = {
        "file": np.repeat(np.arange(len(parts)), lengths),
        "format": np.repeat(formats, lengths),
        "has_no_quotes": np.repeat([part.format.drops_quotes for part in parts], lengths),
        "is_clean": np.concatenate(
            [part.columns.get("is_clean", np.zeros(len(part), bool)) for part in parts]
        ),
    }
    for role in ("time", "stamp", "number", "serial"):
        columns[role] = np.concatenate([part.columns[role] for part in parts])
    if all("seconds" in part.columns for part in parts):
        columns["seconds"] = np.concatenate([part.columns["seconds"] for part in parts])
    for role in text_columns:
        if any(role in part.columns for part in parts):
            pieces = [part.columns[role] if role in part.columns else filled("", len(part)) for part in parts]
            columns[role] = pd.Series(np.concatenate(pieces), dtype=object)
    return pd.DataFrame(columns, copy=False)


def _each_once(rows: pd.DataFrame, titles: list[str], reading: Reading) -> pd.DataFrame:
    """Without what was exported twice. If the files stand for several channels, they name them."""
    titles = same_chats(rows, titles)
    chats, distinct_titles = pd.factorize(text_column(titles))
    is_copy = find_copies(rows, chats)
    if is_copy.any():
        rows = _counting(rows, rows[~is_copy], REPEATED, reading)
    if len(distinct_titles) > 1:
        channels = text_column(titles)[rows["file"].to_numpy()]
        if "channel" in rows:
            channels = np.where(rows["channel"] != "", rows["channel"], channels)
        rows = _with_cells(rows, "channel", channels)
    if len(titles) > 1:
        rows = _counting(rows, without_others_exports(rows), REPEATED, reading)
    return rows


def _in_order_of_time(rows: pd.DataFrame, options: ReadingOptions) -> pd.DataFrame:
    times = rows["time"].to_numpy()
    if options.order != "file" and (times[1:] < times[:-1]).any():
        rows = rows.iloc[np.argsort(times, kind="stable")]
    if options.order in ("file", "time-then-file"):
        rows = rows.assign(time=strictly_rising(rows["time"].to_numpy()))
    return rows


def _without_repeated_words(rows: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, list[DroppedRows]]:
    """Return the rows without reactions and quoted lines, and those lines."""
    texts = rows["text"].to_numpy().copy()
    in_order = texts.tolist()
    is_clean = rows["is_clean"].to_numpy()
    is_kept = np.ones(len(rows), dtype=bool)
    is_kept[reactions(in_order)] = False
    is_kept |= is_clean
    reading.leave_out(REACTIONS, int(np.sum(~is_kept)))

    is_skipped = is_clean | ~is_kept | rows["has_no_quotes"].to_numpy() | reading.options.keep_reposts
    dropped: list[DroppedRows] = []
    if quoting := quoted_lines(in_order, is_skipped):
        places = list(quoting)
        texts[places], quoted = zip(*quoting.values(), strict=True)
        is_kept[places] = texts[places] != ""
        reading.leave_out(QUOTED, len(places))
        rows = _with_cells(rows, "text", texts)
        dropped.append(partial(rows_of, rows["time"].to_numpy()[places], text_column(quoted)))
    if not is_kept.any():
        raise InputError(f"There are no messages: all were left out ({reading.list_left_out()}).")
    return rows if is_kept.all() else rows[is_kept], dropped


def _with_shown_names(rows: pd.DataFrame) -> pd.DataFrame:
    formats = rows["format"].to_numpy()
    if "person" in rows:
        written = rows["author"].to_numpy()
        shown = shown_names(written, rows["person"].to_numpy(), formats)
        is_named = written != rows["person"].to_numpy()
        note_other_names(written[is_named], shown[is_named])
        rows = _with_cells(rows, "author", shown)
    if "channel_id" in rows and "channel" in rows:
        channels = shown_names(rows["channel"].to_numpy(), rows["channel_id"].to_numpy(), formats)
        rows = _with_cells(rows, "channel", channels)
    return rows


def _with_cells(rows: pd.DataFrame, name: str, cells: Array) -> pd.DataFrame:
    # Left to itself, pandas would copy the text into a type of its own.
    return rows.assign(**{name: pd.Series(cells, rows.index, dtype=object)})


def _counting(before: pd.DataFrame, after: pd.DataFrame, reason: Reason, reading: Reading) -> pd.DataFrame:
    reading.leave_out(reason, len(before) - len(after))
    return after


def _count_files(parts: list[Part], reading: Reading) -> int:
    return sum(reading.joined_files[part.format.label] or 1 for part in parts)


def _counts(rows: pd.DataFrame, parts: list[Part], reading: Reading) -> tuple[str, str]:
    """Return a sentence on what was read, and one on what was left out. Neither holds a name or a text."""
    authors = len(set(rows["author"].to_numpy()))
    labels = " and ".join(dict.fromkeys(part.format.label for part in parts))
    files = _count_files(parts, reading)
    origin = f"{labels}, in {files:,} files" if files > 1 else labels
    read = f"Read {counted(len(rows), 'message')} by {counted(authors, 'author')} from {origin}."
    left_out = reading.list_left_out()
    return read, left_out and f"Left out: {left_out}."


def _summary(rows: pd.DataFrame, parts: list[Part], reading: Reading, counts: tuple[str, str]) -> str:
    read, left_out = counts
    sentences = [read]
    if "channel" in rows:
        sizes = rows["channel"].value_counts().drop("", errors="ignore")
        if channels := [f"{name} ({size:,})" for name, size in sizes.items()]:
            sentences.append(f"{'Channels' if len(channels) > 1 else 'Channel'}: {list_names(channels, 20)}.")
    if left_out:
        sentences.append(left_out)
    if reading.left_out[REPOSTS] or reading.left_out[QUOTED]:
        sentences.append("--keep-reposts keeps others' words.")
    if reading.skipped:
        sentences.append(f"No messages in: {list_names(reading.skipped, 5)}.")
    if not parts[0].format.is_table and len(set(rows["author"].to_numpy())) == 1:
        sentences.append("Flow needs a second person's file.")
    return " ".join(sentences)
