"""Groups of corpus positions that start the same n-gram, and how kernels read them.

A member of a group is text << 32 | position. Members are in corpus order, so each text's are one run,
earliest first. The kernels wait on memory more than on anything else, so a word and its time share one cell.
"""

import numpy as np

from quoterlib.arrays import Array, int64, unsigned
from quoterlib.compiled import inner
from quoterlib.estimators.corpus import Corpus
from quoterlib.intrinsics import LANES, matching_run, prefetch

POSITION = 0xFFFFFFFF  # of a member
LOOK_AHEAD = 24  # members between a prefetch and its use
CACHED_GROUP = 2048  # positions whose surroundings fit in the cache together
MIN_STRIDE = 8  # words. Shorter strides cost more than they save.


def cells_of(corpus: Corpus, word_bits: int) -> Array:
    """time << word_bits | word, in 32 bits where they fit. Separators come just after the last word."""
    ending = corpus.latest + 1
    narrow = ending.bit_length() + word_bits < 32
    cells: Array = np.minimum(corpus.clock, ending, dtype=np.int32 if narrow else np.int64)
    cells <<= word_bits
    cells |= corpus.words
    return cells


@inner
def cell_at(cells: Array, member: int, offset: int) -> int:
    return int64(cells[unsigned((member & POSITION) + offset)])


@inner
def text_of(member: int) -> int:
    return unsigned(member >> 32)


@inner
def run_end(group: Array, index: int) -> int:
    """Where the run of the text at `index` ends, by binary search."""
    last, step = group[unsigned(index)] | POSITION, len(group) - index
    while step > 1:
        half = step >> 1
        index += half * (group[unsigned(index + half)] <= last)
        step -= half
    return index + 1


@inner
def long_run(cells: Array, first: int, second: int, word_mask: int, limit: int, enough: int) -> int:
    """As `matching_run`, for any number of steps. It may stop once it has `enough`."""
    for length in range(0, enough, LANES):
        run = matching_run(cells, first + length, second + length, word_mask, limit)
        if run < LANES:
            return int64(length + run)
    return enough


@inner
def count_next_words(
    group: Array, depth: int, cells: Array, word_mask: int, counts: Array, seen: Array, places: Array
) -> int:
    """Note each member's rank << 32 | next word, and list the distinct words. Returns how many they are."""
    if len(group) <= CACHED_GROUP:
        for member in group:
            prefetch(cells, (member & POSITION) + depth + LANES)
    distinct = 0
    for index in range(len(group)):
        prefetch(cells, (group[index + LOOK_AHEAD] & POSITION) + depth - 1)
        word = cell_at(cells, group[index], depth) & word_mask
        count = int64(counts[unsigned(word)])
        seen[unsigned(distinct)], places[index], counts[unsigned(word)] = word, count << 32 | word, count + 1
        distinct += count == 0
    return distinct


@inner
def shared_stride(group: Array, depth: int, cells: Array, word_mask: int) -> int:
    """An even number of further words that all members share, or 0 if they are few.

    It ends before any member's n-gram would start to overlap the first one in its text.
    """
    stride, span, separator = 0, MIN_STRIDE, cells[-1]
    while True:
        first, reached, shared = group[0], depth + stride, span
        for member in group[1:]:
            first = member if member > first | POSITION else first
            if member >= first + reached:
                shared = min(shared, member - first - reached)
            one, other = (group[0] & POSITION) + reached, (member & POSITION) + reached
            shared = min(shared, long_run(cells, one, other, word_mask, separator, shared))
            if stride + shared < MIN_STRIDE:
                return 0
        if shared < span:
            return stride + (shared & ~1)
        stride, span = stride + span, 2 * span
