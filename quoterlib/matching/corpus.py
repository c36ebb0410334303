"""Streams laid end to end on one alphabet and one clock: the form that every kernel reads.

A match depends only on which words are equal and on which times are earlier. So each word becomes a small
integer, its code, and each time becomes a 32-bit integer, its tick.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from quoterlib.arrays import MAX_WORDS, Array
from quoterlib.errors import InputError, warn
from quoterlib.streams import Stream

NEVER = 2**31 - 1  # a tick that is later than every word's
PADDING = 64  # kernels read up to this many words ahead without checking for the end
NARROW_CODES = 2**16  # the codes that fit in 16 bits
EXACT_IN_FLOAT = 2**53  # a float holds every integer up to this


class Text(NamedTuple):
    """One text of a corpus. A source word is in a target word's past if its clock is lower."""

    words: Array
    clock: Array

    def distinct_words(self) -> int:
        return len(np.unique_values(self.words))

    def by_position(self) -> "Text":
        """The same words with their positions as the clock, which is how a text is matched to itself."""
        return Text(self.words, clock=np.arange(len(self.words), dtype=np.int32))


@dataclass(frozen=True)
class Corpus:
    """Text i is words[starts[i] : starts[i + 1] - 1], and `clock` has the tick of each word.

    Words are codes below `alphabet`. After text i stands the separator `alphabet + i`, which occurs
    nowhere else, so no match runs past the end of a text.
    """

    words: Array
    clock: Array
    starts: Array
    alphabet: int

    @classmethod
    def of(cls, streams: Sequence[Stream]) -> "Corpus":
        """The corpus in which text i is stream i. Refuses streams that cannot be compared."""
        starts = _text_starts(streams)
        end = starts[-1]
        filled_indices = [index for index, stream in enumerate(streams) if len(stream)]
        filled = [streams[index] for index in filled_indices]
        codes, alphabet = _common_codes(filled)
        ticks = _common_clock(filled)
        _check_clocks(filled, ticks)

        # The kernels wait on memory more than on anything else, so narrow words pay.
        word_type = np.uint16 if alphabet + len(streams) <= NARROW_CODES else np.uint32
        words = np.empty(end + PADDING, dtype=word_type)
        clock = np.empty(end + PADDING, dtype=np.int32)
        for index, text_codes, text_ticks in zip(filled_indices, codes, ticks, strict=True):
            span = slice(starts[index], starts[index + 1] - 1)
            words[span] = text_codes
            clock[span] = text_ticks

        separators = starts[1:] - 1
        words[separators] = alphabet + np.arange(len(streams))
        clock[separators] = NEVER
        words[end:] = 0
        clock[end:] = NEVER
        return cls(words=words, clock=clock, starts=starts, alphabet=alphabet)

    @property
    def sizes(self) -> Array:
        """The number of words in each text."""
        return np.diff(self.starts) - 1

    @property
    def latest(self) -> int:
        """The time of the last word. There must be one."""
        last_ticks = self.clock[self.starts[1:] - 2]
        return int(last_ticks[self.sizes > 0].max())

    def text(self, index: int) -> Text:
        span = slice(self.starts[index], self.starts[index + 1] - 1)
        return Text(self.words[span], self.clock[span])

    def cuts(self, period_starts: Array) -> Array:
        """For each text, the position at which each period starts, and then the text's length."""
        limits = np.append(period_starts, NEVER).astype(np.int32)
        return np.array([self.text(text).clock.searchsorted(limits) for text in range(len(self.starts) - 1)])

    def sample(self, most: int) -> Array:
        """Up to this many codes, evenly spaced over the corpus. Separators can be among them."""
        end = self.starts[-1]
        step = 1 + end // most
        return self.words[:end:step]


def _text_starts(streams: Sequence[Stream]) -> Array:
    """Where each text starts when a separator follows each, and lastly where the corpus ends."""
    for stream in streams:
        if not isinstance(stream, Stream):
            raise TypeError(f"Expected a Stream, not {type(stream).__name__}. Use Stream(words, times).")
    sizes_with_separator = [len(stream) + 1 for stream in streams]
    starts = np.cumsum([0, *sizes_with_separator])
    if starts[-1] > MAX_WORDS:
        raise ValueError(f"The texts hold {starts[-1]:,} words. The limit is {MAX_WORDS:,} at a time.")
    return starts


def _common_codes(streams: Sequence[Stream]) -> tuple[list[Array], int]:
    """Each stream's words as small integers, equal exactly where the words are equal, and a bound on them."""
    if not streams:
        return [], 0
    if any(stream._lexicon is not streams[0]._lexicon for stream in streams):
        _check_one_kind_of_word(streams)
        return _recoded(streams)

    # The streams' own codes agree already. They are kept unless they would make the alphabet needlessly big.
    codes = [stream._codes for stream in streams]
    lowest = min(int(part.min()) for part in codes)
    highest = max(int(part.max()) for part in codes)
    words = sum(map(len, codes))
    if lowest >= 0 and highest < max(NARROW_CODES, words):
        return codes, highest + 1
    return _ranks(codes)


def _check_one_kind_of_word(streams: Sequence[Stream]) -> None:
    kinds = set()
    for stream in streams:
        (first_word,) = stream[:1].words
        kinds.add((isinstance(first_word, str), isinstance(first_word, tuple)))
    if len(kinds) > 1:
        raise TypeError(
            "Some streams hold strings and others integers or tuples, which never match. Use one kind."
        )


def _recoded(streams: Sequence[Stream]) -> tuple[list[Array], int]:
    """New codes for streams whose lexicons differ, and the number of distinct words."""
    code_of: dict[Any, int] = {}
    recoded = []
    for stream in streams:
        old_codes, index_in_distinct = np.unique(stream._codes, return_inverse=True)
        distinct = old_codes if stream._lexicon is None else stream._lexicon[old_codes]
        new_codes = np.array([code_of.setdefault(word, len(code_of)) for word in distinct.tolist()])
        recoded.append(new_codes[index_in_distinct])
    return recoded, len(code_of)


def _common_clock(streams: Sequence[Stream]) -> list[Array]:
    """Each stream's times as 32-bit ticks in the same order, ties included."""
    times = [_times_or_positions(stream) for stream in streams]
    if all(_can_serve_as_ticks(part) for part in times):
        return times
    _check_comparable_types(times)

    # Ranking one time for each post, not for each word, keeps the sort small.
    post_starts = [_post_starts(part) for part in times]
    post_times = [part[starts] for part, starts in zip(times, post_starts, strict=True)]
    post_ranks, _ = _ranks(post_times)
    ticks = []
    for ranks, starts, part in zip(post_ranks, post_starts, times, strict=True):
        post_sizes = np.diff(starts, append=len(part))
        ticks.append(np.repeat(ranks.astype(np.int32), post_sizes))
    return ticks


def _times_or_positions(stream: Stream) -> Array:
    if stream._times is None:
        return np.arange(len(stream), dtype=np.int32)
    return stream._times


def _can_serve_as_ticks(times: Array) -> bool:
    is_integer = times.dtype.kind in ("i", "u")
    return is_integer and times[0] >= 0 and int(times[-1]) < NEVER


def _post_starts(times: Array) -> Array:
    """The positions at which a new time begins."""
    is_new_time = np.concatenate(([True], times[1:] != times[:-1]))
    return np.flatnonzero(is_new_time)


def _check_comparable_types(times: Sequence[Array]) -> None:
    """Refuses times of several types, unless they can be put in order exactly."""
    kinds = {part.dtype.kind for part in times}
    if len(kinds) == 1:
        return
    if kinds & {"M", "m"}:  # NumPy's letters for datetimes and durations
        raise TypeError("Some streams have datetimes and others plain numbers or no times. Use one clock.")
    integer_ends = [part[[0, -1]] for part in times if part.dtype.kind != "f"]
    if any(int(abs(ends).max()) > EXACT_IN_FLOAT for ends in integer_ends):
        raise TypeError("Integer times this large lose digits beside other types. Give all times one type.")


def _check_clocks(streams: Sequence[Stream], ticks: Sequence[Array]) -> None:
    """Refuses or warns of streams that seem to be on different clocks, which would give a wrong number."""
    zoned = {stream._zoned for stream in streams}
    if True in zoned and False in zoned:
        raise InputError(
            "Some streams' times have a zone and others have none. Give all of them a zone, or none."
        )
    if True in zoned and None in zoned:
        warn("Some streams' times have a zone and others have none, which are taken as UTC.")

    untimed = [stream._times is None for stream in streams]
    if _has_gap(ticks) and not _were_read_together(streams):
        warn("Some streams never overlap in time with the others. Check that all have times, in one unit.")
    elif any(untimed) and not all(untimed):
        warn("Some streams have times and others have none, so their words' positions count as times.")


def _has_gap(ticks: Sequence[Array]) -> bool:
    """Whether some stream starts only after all the earlier ones have ended."""
    spans = sorted((part.item(0), part.item(-1)) for part in ticks)
    firsts = [first for first, _ in spans]
    lasts = [last for _, last in spans]
    latest_so_far = accumulate(lasts, max)
    return any(latest < next_first for latest, next_first in zip(latest_so_far, firsts[1:], strict=False))


def _were_read_together(streams: Sequence[Stream]) -> bool:
    """Whether they share a lexicon. They then share a clock, and a gap means only that people come and go."""
    lexicon = streams[0]._lexicon
    return lexicon is not None and all(stream._lexicon is lexicon for stream in streams)


def _ranks(parts: Sequence[Array]) -> tuple[list[Array], int]:
    """Each value's rank among the distinct values of all the parts, and the number of those."""
    distinct, ranks = np.unique(np.concatenate(parts), return_inverse=True)
    ends = np.cumsum([len(part) for part in parts])
    return np.split(ranks, ends[:-1]), len(distinct)
