"""From a file or a DataFrame of messages to a stream for each author."""

import os
import re
import unicodedata
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.errors import InputError, list_names, suggest
from quoterlib.files import decode, read_bytes
from quoterlib.streams import Stream
from quoterlib.text.columns import ColumnChoice
from quoterlib.text.delimited import read_delimited
from quoterlib.text.json_files import read_json
from quoterlib.text.messages import Messages
from quoterlib.text.times import CLOCK, NO_TIME, parse_times
from quoterlib.text.tokens import TOKENIZERS, encode_messages

GAP_RULES = ("previous", "drop")
DATE_ORDERS = ("day-first", "month-first")


def read_streams(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    time: str | None = None,
    author: str | None = None,
    text: str | None = None,
    tokenizer: str = "words",
    min_words: int = 0,
    missing_time: str | None = None,
    missing_author: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    max_megabytes: float = 500,
    max_authors: int = 2000,
    progress: bool = False,
) -> dict[str, Stream]:
    """Each author's stream, in order of name, from CSV, TSV, JSON, JSON Lines, xlsx or a DataFrame.

    The arguments are the flags of `quoter flow`, which docs/conversations.md describes. Whatever is
    left out or assumed is reported as a warning, and input that cannot be used raises a ValueError.

    >>> chat = pd.DataFrame({"time": [1, 2], "author": ["Ana", "Bo"], "text": ["Go, Flight!", "go"]})
    >>> read_streams(chat)["Ana"].words.tolist()
    ['go', 'flight']
    """
    for name, value, allowed in (
        ("tokenizer", tokenizer, TOKENIZERS),
        ("missing_time", missing_time, GAP_RULES),
        ("missing_author", missing_author, GAP_RULES),
        ("date_order", date_order, DATE_ORDERS),
    ):
        if value not in allowed and (value is not None or name == "tokenizer"):
            raise InputError(f"{name} cannot be {value!r}. {suggest(value, allowed)}")
    choice = ColumnChoice(author, text, time)
    if isinstance(source, pd.DataFrame):
        messages = Messages.of_frame(source, choice)
    else:
        messages = _read_file(Path(source), choice, encoding, sheet, max_megabytes)
    if not messages.numbers:
        raise InputError("There are no messages: the input is empty, or has only a header.")

    spelled = {name: unicodedata.normalize("NFC", name.strip()) for name in set(messages.columns["author"])}
    authors = np.array([spelled[name] for name in messages.columns["author"]], dtype=object)
    author_from = _fill_gaps(messages, authors == "", "author", missing_author)
    times, time_from = _times(messages, missing_time, date_order)
    kept = np.flatnonzero((author_from >= 0) & (time_from >= 0))
    author_of, names = pd.factorize(authors[author_from[kept]], sort=True)
    if len(names) > max_authors and not min_words:
        _refuse_authors(len(names), max_authors)
    times = times[time_from[kept]]
    order = _in_time_order(times, author_of)
    order = order[np.argsort(author_of[order], kind="stable")]

    texts = messages.columns["text"]
    codes, counts, lexicon = encode_messages([texts[at] for at in kept[order].tolist()], tokenizer, progress)
    if not counts.any():
        raise InputError("No message has any words. Check that --text names the right column.")
    if not counts.all():
        wordless = np.sort(kept[order][counts == 0])
        warnings.warn(
            f"{len(wordless):,} message(s) have no words, and add nothing: {messages.where(wordless)}.",
            stacklevel=2,
        )
    word_times, totals = (
        np.repeat(times[order], counts),
        np.bincount(author_of[order], counts).astype(np.int64),
    )
    streams = {
        name: Stream._from_codes(codes[end - total : end], word_times[end - total : end], lexicon)
        for name, total, end in zip(names, totals.tolist(), np.cumsum(totals).tolist(), strict=True)
    }
    return _without_quiet_authors(streams, min_words, max_authors)


def _read_file(
    path: Path, choice: ColumnChoice, encoding: str | None, sheet: str | None, megabytes: float
) -> Messages:
    data = read_bytes(
        path, megabytes, "Raise --max-megabytes if the machine has about ten times that in memory."
    )
    if data.startswith(b"PK\x03\x04"):
        from quoterlib.text.workbooks import read_workbook

        return read_workbook(data, choice, sheet, megabytes)
    content = decode(data, path, encoding, "Name its encoding with --encoding, or save it as UTF-8.")
    del data
    if not content or content.isspace():
        raise InputError(f"{path} is empty.")
    is_json = re.match(r'\s*(\[\s*[{\[\]]|\{\s*["}])', content) or path.suffix.lower() in (
        ".json",
        ".jsonl",
        ".ndjson",
    )
    return read_json(content, choice) if is_json else read_delimited(content, choice)


def _fill_gaps(messages: Messages, missing: Array, role: str, rule: str | None) -> Array:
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
    warnings.warn(
        f"{gaps} " + ("They are left out." if rule == "drop" else "Each takes that of the one before."),
        stacklevel=3,
    )
    return own if rule == "drop" else np.maximum.accumulate(own)


def _times(messages: Messages, rule: str | None, date_order: str | None) -> tuple[Array, Array]:
    """Each message's time where it has one, and the message whose time each takes."""
    rows = np.arange(len(messages.numbers))
    if "time" not in messages.columns:
        warnings.warn(
            "There is no time column, so the row order is the time. --time names a column.", stacklevel=3
        )
        return rows, rows
    cells = [cell.strip() for cell in messages.columns["time"]]
    missing = np.array([cell.lower() in NO_TIME for cell in cells])
    taken_from, present = _fill_gaps(messages, missing, "time", rule), np.flatnonzero(~missing)
    known = [cells[at] for at in present.tolist()]
    if "date" in messages.columns and all(re.fullmatch(CLOCK, cell) for cell in known):
        dates = [messages.columns["date"][at].strip().removesuffix("T00:00:00") for at in present.tolist()]
        known = [f"{date} {cell}" for date, cell in zip(dates, known, strict=True)]
    parsed = parse_times(known, date_order, lambda at: messages.where([present[at]]))
    return parsed[np.maximum(np.cumsum(~missing) - 1, 0)], taken_from


def _in_time_order(times: Array, author_of: Array) -> Array:
    """Messages with one time keep their order in the file, reversed if the whole file runs newest first."""
    falls = times[1:] < times[:-1]
    if falls.any() and not (times[1:] > times[:-1]).any():
        return np.arange(len(times))[::-1]
    if falls.any() and (ties := pd.DataFrame({"author": author_of, "time": times}).duplicated().sum()):
        warnings.warn(
            "The rows are not in time order, and were sorted. "
            f"{ties:,} message(s) share their author and time "
            "with another, and keep the file's order among themselves.",
            stacklevel=3,
        )
    return np.argsort(times, kind="stable")


def _without_quiet_authors(streams: dict[str, Stream], min_words: int, max_authors: int) -> dict[str, Stream]:
    quiet = [f"{name} ({len(stream):,})" for name, stream in streams.items() if len(stream) < min_words]
    if len(quiet) == len(streams):
        most = max(map(len, streams.values()))
        raise InputError(f"No author has {min_words:,} words: the most is {most:,}. Lower --min-words.")
    if quiet:
        warnings.warn(
            f"Left out {len(quiet):,} author(s) with under {min_words:,} words: {list_names(quiet, 50)}.",
            stacklevel=3,
        )
    kept = {name: stream for name, stream in streams.items() if len(stream) >= min_words}
    if len(kept) > max_authors:
        _refuse_authors(len(kept), max_authors)
    folded = Counter(name.casefold() for name in kept)
    if alike := [name for name in kept if folded[name.casefold()] > 1]:
        warnings.warn(
            f"Names that differ only in case are different authors: {list_names(alike)}.", stacklevel=3
        )
    return kept


def _refuse_authors(count: int, most: int) -> None:
    raise InputError(
        f"There are {count:,} authors, and the limit is {most:,}, since the pairs grow with its square. "
        "Leave out the quietest with --min-words, or raise --max-authors."
    )
