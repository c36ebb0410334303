"""From a file or a DataFrame of messages to a stream for each author."""

import inspect
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quoterlib.errors import InputError, list_names, warn
from quoterlib.readers.conversations.conversation import Conversation
from quoterlib.readers.conversations.gathering import gather
from quoterlib.readers.conversations.options import READING_OPTIONS, ReadingOptions
from quoterlib.readers.conversations.tokens import encode_messages
from quoterlib.streams import Stream


def read_streams(source: Any, *, progress: bool = False, **reading: Any) -> dict[str, Stream]:
    """Each author's stream, in order of name, from an export or a table of messages.

    Whatever is left out or assumed is reported as a warning, and input that cannot be used raises a
    ValueError. docs/formats.md lists the formats.

    Args:
        source: A file, a folder or an archive, or a list of them. Or an open file, a table of pandas, polars
            or Arrow, or a list of dicts.
        progress: Show a bar on standard error once the work has taken a second.

    Returns:
        A `Stream` for each author's name.

    >>> import pandas as pd
    >>> chat = pd.DataFrame({"time": [1, 2], "author": ["Ana", "Bo"], "text": ["Go, Flight!", "go"]})
    >>> read_streams(chat)["Ana"].words.tolist()
    ['go', 'flight']
    """
    return read_conversation(source, ReadingOptions(**reading), progress).streams


def read_conversation(
    source: Any, options: ReadingOptions, progress: bool = False, skipped_folders: Sequence[Path] = ()
) -> Conversation:
    found = gather(source, options, skipped_folders)
    if not found.is_plain:
        warn(found.summary)
    author_of, names = pd.factorize(found.rows["author"].to_numpy(), sort=True)
    if len(names) > options.max_authors and not options.min_words:
        _refuse_authors(len(names), options.max_authors)
    times, order = found.rows["time"].to_numpy(), np.argsort(author_of, kind="stable")
    texts = found.rows["text"].to_numpy()[order].tolist()
    codes, counts, lexicon = encode_messages(texts, options.tokenizer, progress)
    if not counts.any():
        raise InputError("No message has any words. Check that --text names the right column.")
    if not counts.all():
        wordless = np.sort(found.rows["number"].to_numpy()[order][counts == 0]).tolist()
        where = f"{found.unit}{'s' * (len(wordless) > 1)} {list_names(wordless)}"
        warn(f"{len(wordless):,} message(s) have no words, and add nothing: {where}.")
    if options.tokenizer == "words" and all(re.fullmatch(r"[\d.,:]+", word) for word in lexicon):
        warn(
            "The text is all numbers, whose signs are dropped. If they are codes, use --tokenizer whitespace."
        )
    word_times = np.repeat(times[order], counts)
    totals = np.bincount(author_of[order], counts).astype(np.int64)
    zoned = found.is_zoned if times.dtype.kind == "M" else None
    streams = {
        name: Stream._from_codes(codes[end - total : end], word_times[end - total : end], lexicon, zoned)
        for name, total, end in zip(names, totals.tolist(), np.cumsum(totals).tolist(), strict=True)
    }
    streams = _without_quiet_authors(streams, options.min_words, options.max_authors)
    word_starts, firsts = np.concatenate(([0], np.cumsum(counts))), (np.cumsum(totals) - totals).tolist()
    first_words = dict(zip(names, firsts, strict=True))
    return Conversation(streams, options.tokenizer, texts, times[order], word_starts, first_words, found)


# So that help() and editors show each option.
_options = "".join(
    f"{name}: {each.meaning}" + f" One of `{each.choices}`." * bool(each.choices) + "\n"
    for name, (_, each) in READING_OPTIONS.items()
)
read_streams.__doc__ = re.sub(
    r"(?m)^( +)progress:",
    lambda found: textwrap.indent(_options, found[1]) + found[0],
    read_streams.__doc__ or "",
)
_source, _progress, _ = inspect.signature(read_streams).parameters.values()
read_streams.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [_source, *inspect.signature(ReadingOptions).parameters.values(), _progress]
)


def _without_quiet_authors(streams: dict[str, Stream], min_words: int, max_authors: int) -> dict[str, Stream]:
    quiet = [f"{name} ({len(stream):,})" for name, stream in streams.items() if len(stream) < min_words]
    if len(quiet) == len(streams):
        most = max(map(len, streams.values()))
        raise InputError(f"No author has {min_words:,} words: the most is {most:,}. Lower --min-words.")
    if quiet:
        warn(f"Left out {len(quiet):,} author(s) with under {min_words:,} words: {list_names(quiet, 50)}.")
    kept = {name: stream for name, stream in streams.items() if len(stream) >= min_words}
    if len(kept) > max_authors:
        _refuse_authors(len(kept), max_authors)
    folded = Counter(map(_folded, kept))
    if alike := [name for name in kept if folded[_folded(name)] > 1]:
        warn(f"Names that look alike are different authors: {list_names(alike)}.")
    return kept


def _folded(name: str) -> str:
    return "".join(
        each
        for each in unicodedata.normalize("NFKC", name).casefold()
        if each.isprintable() and each not in " ."
    )


def _refuse_authors(count: int, most: int) -> None:
    raise InputError(
        f"There are {count:,} authors, and the limit is {most:,}, since the pairs grow with its square. "
        "Leave out the quietest with --min-words, or raise --max-authors."
    )
