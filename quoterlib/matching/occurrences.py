"""The occurrences of one n-gram in a corpus, and how kernels read them.

An occurrence is text << 32 | position. They are listed in corpus order, so each text's are one run,
earliest first. `depth` is always the n-gram's length.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner
from quoterlib._kernels.intrinsics import LANES, matching_run, prefetch
from quoterlib.arrays import Array, int64, unsigned
from quoterlib.matching.corpus import Corpus

POSITION = 0xFFFFFFFF  # the bits of an occurrence that hold its position
LOOK_AHEAD = 24  # occurrences between a prefetch and its use
CACHED = 2048  # occurrences whose surroundings fit in the cache together
MIN_STRIDE = 8  # words. Shorter strides cost more than they save.


class Cells(NamedTuple):
    """The corpus as time << word_bits | word, since kernels wait on memory more than on anything else."""

    values: Array
    word_bits: int
    word_mask: int
    starts: Array  # of each text

    @classmethod
    def of(cls, corpus: Corpus) -> "Cells":
        """In 32 bits where they fit. Separators come just after the last word."""
        ending, word_bits = corpus.latest + 1, (corpus.alphabet + len(corpus.sizes)).bit_length()
        fits = ending.bit_length() + word_bits < 32
        values: Array = np.minimum(corpus.clock, ending, dtype=np.int32 if fits else np.int64)
        values <<= word_bits
        values |= corpus.words
        return cls(values, word_bits, (1 << word_bits) - 1, corpus.starts)


class Splitter(NamedTuple):
    """Scratch space for sorting occurrences by their next word."""

    counts: Array  # by word, and all 0 between uses
    next_words: Array  # the distinct ones
    places: Array  # for each occurrence: its rank among those with its next word << 32 | that word


@inner
def cell_at(cells: Cells, occurrence: int, offset: int) -> int:
    return int64(cells.values[unsigned((occurrence & POSITION) + offset)])


@inner
def time_at(cells: Cells, occurrence: int, offset: int) -> int:
    return cell_at(cells, occurrence, offset) >> cells.word_bits


@inner
def text_of(occurrence: int) -> int:
    return unsigned(occurrence >> 32)


@inner
def first_in_text(first: int, occurrence: int) -> int:
    """The first occurrence in this one's text, given that for the occurrence before it."""
    return occurrence if occurrence > first | POSITION else first


@inner
def run_end(occurrences: Array, index: int) -> int:
    """Where the run of the text at `index` ends, by binary search."""
    last, step = occurrences[unsigned(index)] | POSITION, len(occurrences) - index
    while step > 1:
        half = step >> 1
        index += half * (occurrences[unsigned(index + half)] <= last)
        step -= half
    return index + 1


@inner
def long_run(cells: Cells, first: int, second: int, limit: int, enough: int) -> int:
    """As `matching_run`, for any number of steps. It may stop once it has `enough`."""
    for length in range(0, enough, LANES):
        run = matching_run(cells.values, first + length, second + length, cells.word_mask, limit)
        if run < LANES:
            return int64(length + run)
    return enough


@inner
def count_next_words(occurrences: Array, depth: int, cells: Cells, splitter: Splitter) -> int:
    """Fill in the splitter, and return the number of distinct next words."""
    counts, next_words, places = splitter
    if len(occurrences) <= CACHED:
        for occurrence in occurrences:
            prefetch(cells.values, (occurrence & POSITION) + depth + LANES)
    distinct = 0
    for index in range(len(occurrences)):
        prefetch(cells.values, (occurrences[index + LOOK_AHEAD] & POSITION) + depth - 1)
        word = cell_at(cells, occurrences[index], depth) & cells.word_mask
        rank = int64(counts[unsigned(word)])
        next_words[unsigned(distinct)] = word  # the next one overwrites it, unless it is new
        places[index], counts[unsigned(word)] = rank << 32 | word, rank + 1
        distinct += rank == 0
    return distinct


@inner
def shared_stride(occurrences: Array, depth: int, cells: Cells) -> int:
    """An even number of further words that all the occurrences share, or 0 if they are few.

    It ends before any occurrence would start to overlap the first one in its text.
    """
    stride, span, separator = 0, MIN_STRIDE, cells.values[-1]
    while True:
        first, reached, shared = occurrences[0], depth + stride, span
        for occurrence in occurrences[1:]:
            first = first_in_text(first, occurrence)
            if occurrence >= first + reached:
                shared = min(shared, occurrence - first - reached)
            one, other = (occurrences[0] & POSITION) + reached, (occurrence & POSITION) + reached
            shared = min(shared, long_run(cells, one, other, separator, shared))
            if stride + shared < MIN_STRIDE:
                return 0
        if shared < span:
            return stride + (shared & ~1)
        stride, span = stride + span, 2 * span
