"""From the table of messages to a stream of words for each author."""

import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.anonymity import anonymised
from quoterlib.conversations.reading.dropped_text import dropped_stream
from quoterlib.conversations.reading.message_table import MessageTable
from quoterlib.conversations.reading.messages import read_table
from quoterlib.conversations.reading.options import ReadingOptions
from quoterlib.conversations.reading.parts import list_places
from quoterlib.conversations.reading.people import note_look_alikes
from quoterlib.conversations.reading.tokens import encode_messages, marked_span
from quoterlib.errors import InputError, counted, list_names, warn
from quoterlib.streams import Stream


class Excerpt(NamedTuple):
    """A message, cut in three around a passage."""

    time: str
    before: str
    marked: str
    after: str


@dataclass(frozen=True)
class Conversation:
    """The streams, with the messages as they were typed."""

    messages: MessageTable
    all_streams: dict[str, Stream]
    streams: dict[str, Stream]  # without the authors who have too few words
    tokenizer: str
    # For these, the messages stand author after author, and each author's in the order of time.
    rows_by_author: Array
    texts: list[str]
    times: Array
    word_starts: Array  # of each message, among all the words, and the total
    first_words: dict[str, int]  # of each author

    def excerpts(self, author: str, start: int, length: int) -> list[Excerpt]:
        """The messages that hold these words of the author's stream."""
        first = self.first_words[author] + start
        end = first + length
        first_message, last_message = self.messages_at([first, end - 1])
        found = []
        for at in range(first_message, last_message + 1):
            message_start, message_end = self.word_starts[at : at + 2]
            if message_start < message_end:
                text = self.texts[at]
                first_word = max(first, message_start) - message_start
                end_word = min(end, message_end) - message_start
                begin, stop = marked_span(text, self.tokenizer, first_word, end_word)
                found.append(Excerpt(self._spelled(at), text[:begin], text[begin:stop], text[stop:]))
        return found

    def messages_at(self, words: Array | list[int]) -> Array:
        """For each of these words of all the streams, its message, as an index into `texts`."""
        return np.asarray(np.searchsorted(self.word_starts, words, "right") - 1)

    def ids_at(self, authors: Iterable[str], places: Array) -> Array:
        """The id of the message with each of these words of an author's. With no ids, its row from 1."""
        words = np.array([self.first_words[author] for author in authors], dtype=np.int64) + places
        rows = self.rows_by_author[self.messages_at(words)]
        ids = self.messages.rows.get("id")
        return np.asarray(rows + 1 if ids is None or not any(ids) else ids.to_numpy()[rows])

    def text_at(self, word: int) -> str:
        """The message that holds this word of all the streams."""
        return self.texts[int(self.messages_at([word])[0])]

    def dropped_words(self) -> Stream:
        """Return what the files hold beside these messages. Nothing may show it."""
        tokenizer = "whitespace" if self.messages.is_dropped_text_split else self.tokenizer
        return dropped_stream(self.messages.dropped, tokenizer)

    @cached_property
    def shown_times(self) -> pd.Series:
        return self.messages.clock.shown(self.times)

    def _spelled(self, message: int) -> str:
        shown = self.shown_times.array[message]
        if isinstance(shown, pd.Timestamp):
            return f"{shown:%Y-%m-%d %H:%M:%S %Z}".strip()
        return f"time {shown}"


def read_conversation(
    source: Any, options: ReadingOptions, progress: bool = False, skipped_folders: Sequence[Path] = ()
) -> Conversation:
    messages = _read_and_report(source, options, skipped_folders)
    return conversation_of(messages, options, progress)


def read_anonymously(
    source: Any, options: ReadingOptions, progress: bool = False, skipped_folders: Sequence[Path] = ()
) -> Conversation:
    """The reader's notes name people and files, so they are only counted."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as notes:
        messages = _read_and_report(source, options, skipped_folders)
        note_look_alikes(set(messages.rows["author"].to_numpy()))
        conversation = conversation_of(anonymised(messages), options, progress)
    withheld = len(notes or ()) - (not messages.is_plain)
    advice = (
        f" Read it once without `anonymous` to see {counted(withheld, 'further note')}." if withheld else ""
    )
    warn(messages.counts + advice)
    return conversation


def messages_to_show(source: Any, options: ReadingOptions, progress: bool = False) -> MessageTable:
    """The messages of `read_conversation`, which are split into words only if those must be counted."""
    if options.min_words:
        conversation = read_conversation(source, options, progress)
        return conversation.messages.of_authors(list(conversation.streams))
    messages = _read_and_report(source, options)
    note_look_alikes(set(messages.rows["author"].to_numpy()))
    return messages


def _read_and_report(
    source: Any, options: ReadingOptions, skipped_folders: Sequence[Path] = ()
) -> MessageTable:
    messages = read_table(source, options, skipped_folders)
    if not messages.is_plain:
        warn(messages.summary)
    if not options.min_words:
        _check_authors(len(set(messages.rows["author"].to_numpy())), options.max_authors)
    return messages


def conversation_of(messages: MessageTable, options: ReadingOptions, progress: bool) -> Conversation:
    rows = messages.rows
    author_of, names = pd.factorize(rows["author"].to_numpy(), sort=True)
    by_author = np.argsort(author_of, kind="stable")
    texts = rows["text"].to_numpy()[by_author].tolist()
    times = rows["time"].to_numpy()[by_author]
    codes, word_counts, lexicon = encode_messages(texts, options.tokenizer, progress)
    _check_words(messages, by_author[word_counts == 0], lexicon, options.tokenizer)

    word_times = np.repeat(times, word_counts)
    totals = np.bincount(author_of[by_author], word_counts).astype(np.int64)
    ends = np.cumsum(totals)
    first_words = dict(zip(names, (ends - totals).tolist(), strict=True))
    is_zoned = messages.clock.is_zoned if times.dtype.kind == "M" else None
    all_streams = {}
    for name, end in zip(names, ends.tolist(), strict=True):
        words = slice(first_words[name], end)
        all_streams[name] = Stream._from_codes(codes[words], word_times[words], lexicon, is_zoned)

    streams = all_streams
    if options.min_words:
        streams = _without_quiet_authors(all_streams, options.min_words)
        _check_authors(len(streams), options.max_authors)
    note_look_alikes(streams)
    return Conversation(
        messages=messages,
        all_streams=all_streams,
        streams=streams,
        rows_by_author=by_author,
        tokenizer=options.tokenizer,
        texts=texts,
        times=times,
        word_starts=np.concatenate(([0], np.cumsum(word_counts))),
        first_words=first_words,
    )


def _check_words(messages: MessageTable, wordless_rows: Array, lexicon: Array, tokenizer: str) -> None:
    if not len(lexicon):
        raise InputError("No message has any words. Check that --text names the right column.")
    if len(wordless_rows):
        numbers = np.sort(messages.rows["number"].to_numpy()[wordless_rows]).tolist()
        places = f": {list_places(messages.unit, numbers)}" if messages.unit else ""
        warn(f"{counted(len(numbers), 'message has', 'messages have')} no words{places}.")
    if tokenizer == "words" and all(re.fullmatch(r"[\d.,:]+", word) for word in lexicon):
        warn(
            "The text is all numbers, whose signs are dropped. If they are codes, use --tokenizer whitespace."
        )


def _without_quiet_authors(streams: dict[str, Stream], min_words: int) -> dict[str, Stream]:
    quiet = [f"{name} ({len(stream):,})" for name, stream in streams.items() if len(stream) < min_words]
    if len(quiet) == len(streams):
        most = max(map(len, streams.values()))
        raise InputError(f"No author has {min_words:,} words: the most is {most:,}. Lower --min-words.")
    if quiet:
        authors = counted(len(quiet), "author")
        warn(f"Left out {authors} with under {min_words:,} words: {list_names(quiet, 50)}.")
    return _with_own_lexicon({name: stream for name, stream in streams.items() if len(stream) >= min_words})


def _with_own_lexicon(streams: dict[str, Stream]) -> dict[str, Stream]:
    """Kept texts store their lexicon, which must not hold the words of those who were left out."""
    first = next(iter(streams.values()))
    assert first._lexicon is not None
    codes, used = pd.factorize(np.concatenate([stream._codes for stream in streams.values()]))
    lexicon = first._lexicon[used]
    by_author = np.split(codes.astype(np.int32), np.cumsum(list(map(len, streams.values())))[:-1])
    return {
        name: Stream._from_codes(own_codes, stream._times, lexicon, stream._zoned)
        for (name, stream), own_codes in zip(streams.items(), by_author, strict=True)
    }


def _check_authors(count: int, most: int) -> None:
    if count > most:
        raise InputError(
            f"There are {count:,} authors, and the limit is {most:,}, since the pairs grow with its square. "
            "Leave out the quietest with --min-words, or raise --max-authors."
        )
