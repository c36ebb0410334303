"""Match lengths by Python's own string search, which spares a small job the wait for compiling.

Each word becomes one character. A match at one position leaves a match that is one word shorter at the
next, so the search there starts from that length.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from quoterlib.arrays import Array
from quoterlib.matching.corpus import Corpus, Text

MOST_POSITIONS = 40_000  # over all pairs: about as long as loading compiled kernels takes
_ALLOWED = ContextVar("plain search", default=False)


@contextmanager
def plain_if_small(allowed: bool = True) -> Iterator[None]:
    """Inside this block, a small corpus is matched by the plain search.

    That suits a process that will make one pass. One that makes many gains from compiling.
    """
    token = _ALLOWED.set(allowed)
    try:
        yield
    finally:
        _ALLOWED.reset(token)


def suits(corpus: Corpus) -> bool:
    """Whether the plain search is allowed here, and the corpus is small enough for it."""
    if not _ALLOWED.get() or corpus.alphabet > sys.maxunicode:
        return False
    positions_of_all_pairs = len(corpus.sizes) * int(corpus.sizes.sum())
    return positions_of_all_pairs <= MOST_POSITIONS


class PlainSearch:
    """Set up once for a source, and walked by any number of targets."""

    def __init__(self, source: Text, window: int | None) -> None:
        self._source = _as_string(source)
        self._clock = source.clock
        self._window = window or len(source.words)

    def walk(self, target: Text, lengths: Array) -> int:
        """Write each position's longest match into `lengths`, and return their sum."""
        text = _as_string(target)
        find = self._source.find
        past_ends = np.searchsorted(self._clock, target.clock).tolist()
        length = 0
        previous_past_start = 0
        for position, past_end in enumerate(past_ends):
            past_start = max(past_end - self._window, 0)
            # If the window has jumped, it may have left the rest of the previous match behind.
            has_jumped = past_start > previous_past_start + 1
            length = 0 if has_jumped else max(length - 1, 0)
            while position + length < len(text):
                one_word_longer = text[position : position + length + 1]
                if find(one_word_longer, past_start, past_end) < 0:
                    break
                length += 1
            lengths[position] = length
            previous_past_start = past_start
        return int(lengths.sum())


def _as_string(text: Text) -> str:
    return "".join(map(chr, text.words.tolist()))
