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
    """For a process that will make one pass. One that makes many gains from compiling."""
    token = _ALLOWED.set(allowed)
    try:
        yield
    finally:
        _ALLOWED.reset(token)


def suits(corpus: Corpus) -> bool:
    if not _ALLOWED.get() or corpus.alphabet > sys.maxunicode:
        return False
    return len(corpus.sizes) * int(corpus.sizes.sum()) <= MOST_POSITIONS


class PlainSearch:
    def __init__(self, source: Text, window: int | None) -> None:
        self._text, self._clock, self._window = _as_string(source), source.clock, window or len(source.words)

    def walk(self, target: Text, lengths: Array) -> int:
        """Write each position's longest match into `lengths`, and return their sum."""
        text, find, length, earliest = _as_string(target), self._text.find, 0, 0
        for at, past in enumerate(np.searchsorted(self._clock, target.clock).tolist()):
            start = max(past - self._window, 0)
            length = (
                max(length - 1, 0) if start <= earliest + 1 else 0
            )  # or the window may have left it behind
            while at + length < len(text) and find(text[at : at + length + 1], start, past) >= 0:
                length += 1
            lengths[at], earliest = length, start
        return int(lengths.sum())


def _as_string(text: Text) -> str:
    return "".join(map(chr, text.words.tolist()))
