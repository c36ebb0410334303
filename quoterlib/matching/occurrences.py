"""The occurrences of one n-gram in a corpus, and how kernels read them.

An occurrence is one integer, text << 32 | position, where the position is that of its first word in the
corpus. They are listed in corpus order, so each text's are one run, earliest first. `depth` is always the
n-gram's length.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner
from quoterlib._kernels.intrinsics import LANES, matching_run, prefetch
from quoterlib.arrays import Array, int64, unsigned
from quoterlib.matching.corpus import Corpus

POSITION_BITS = 32
POSITION = (1 << POSITION_BITS) - 1  # the bits of an occurrence that hold its position
LOOK_AHEAD = 24  # occurrences between a prefetch and its use
CACHED = 2048  # occurrences whose surroundings fit in the cache together
MIN_STRIDE = 8  # words. Shorter strides cost more than they save.


class Cells(NamedTuple):
    """The corpus with each word and its time in one integer, a cell: time << word_bits | word.

    Kernels wait on memory more than on anything else, and one read of a cell gives them both.
    """

    values: Array
    word_bits: int
    word_mask: int
    starts: Array  # of each text

    @classmethod
    def of(cls, corpus: Corpus) -> "Cells":
        """Cells have 32 bits where that is enough. Separators get the time just after the last word's."""
        separator_time = corpus.latest + 1
        word_bits = (corpus.alphabet + len(corpus.sizes)).bit_length()
        is_narrow = separator_time.bit_length() + word_bits < 32
        values: Array = np.minimum(corpus.clock, separator_time, dtype=np.int32 if is_narrow else np.int64)
        values <<= word_bits
        values |= corpus.words
        return cls(values, word_bits=word_bits, word_mask=(1 << word_bits) - 1, starts=corpus.starts)


class Splitter(NamedTuple):
    """Scratch space for sorting occurrences by their next word."""

    counts: Array  # by word, and all 0 between uses
    next_words: Array  # the distinct ones
    places: Array  # for each occurrence: its rank among those with its next word << 32 | that word


@inner
def text_of(occurrence: int) -> int:
    return unsigned(occurrence >> POSITION_BITS)


@inner
def cell_at(cells: Cells, occurrence: int, offset: int) -> int:
    """The cell that lies `offset` words after the occurrence's first."""
    return int64(cells.values[unsigned((occurrence & POSITION) + offset)])


@inner
def time_at(cells: Cells, occurrence: int, offset: int) -> int:
    """The time of the word that lies `offset` words after the occurrence's first."""
    return cell_at(cells, occurrence, offset) >> cells.word_bits


@inner
def first_in_text(first: int, occurrence: int) -> int:
    """The first occurrence in this one's text. `first` is the answer for the occurrence just before it."""
    end_of_text = first | POSITION
    return occurrence if occurrence > end_of_text else first


@inner
def run_end(occurrences: Array, index: int) -> int:
    """The index just after the last occurrence in the same text as the one at `index`."""
    return end_of_stretch(occurrences, index, occurrences[unsigned(index)] | POSITION)


@inner
def end_of_stretch(occurrences: Array, index: int, last: int) -> int:
    """The index just after the occurrences up to `last`, by binary search. The one at `index` is such."""
    candidates = len(occurrences) - index
    while candidates > 1:
        half = candidates >> 1
        is_inside = occurrences[unsigned(index + half)] <= last
        index += half * is_inside  # a product, since a branch here would be hard to guess
        candidates -= half
    return index + 1


@inner
def long_run(cells: Cells, first: int, second: int, limit: int, enough: int) -> int:
    """How many words match from two positions on, while the cells of the second are below `limit`.

    It may stop counting once it has `enough`.
    """
    for length in range(0, enough, LANES):
        run = matching_run(cells.values, first + length, second + length, cells.word_mask, limit)
        if run < LANES:
            return int64(length + run)
    return enough


@inner
def count_next_words(occurrences: Array, depth: int, cells: Cells, splitter: Splitter) -> int:
    """Fill in the splitter from the word after each occurrence, and return how many of those are distinct."""
    counts, next_words, places = splitter
    if len(occurrences) <= CACHED:
        for occurrence in occurrences:
            prefetch(cells.values, (occurrence & POSITION) + depth + LANES)
    distinct = 0
    for index in range(len(occurrences)):
        # This reads past the end of the slice, for which its buffer has room.
        prefetch(cells.values, (occurrences[index + LOOK_AHEAD] & POSITION) + depth - 1)
        word = cell_at(cells, occurrences[index], depth) & cells.word_mask
        rank = int64(counts[unsigned(word)])
        next_words[unsigned(distinct)] = word  # the next one overwrites it, unless it is new
        places[index] = rank << POSITION_BITS | word
        counts[unsigned(word)] = rank + 1
        distinct += rank == 0
    return distinct


@inner
def shared_stride(occurrences: Array, depth: int, cells: Cells) -> int:
    """How many further words all the occurrences share, rounded down to an even number, or 0 if too few.

    The stride ends before any occurrence would start to overlap the first one in its text. It is found in
    spans that double, so that little is compared in vain.
    """
    stride = 0
    span = MIN_STRIDE
    separator = cells.values[-1]  # every word's cell is below this, and no separator's is
    while True:
        first = occurrences[0]
        reached = depth + stride
        shared = span
        for occurrence in occurrences[1:]:
            first = first_in_text(first, occurrence)
            if occurrence >= first + reached:
                words_until_overlap = occurrence - first - reached
                shared = min(shared, words_until_overlap)
            one = (occurrences[0] & POSITION) + reached
            other = (occurrence & POSITION) + reached
            shared = min(shared, long_run(cells, one, other, separator, shared))
            if stride + shared < MIN_STRIDE:
                return 0
        if shared < span:
            # An even stride keeps the parity of the depth, which says which buffer holds the occurrences.
            return stride + (shared & ~1)
        stride += span
        span *= 2
