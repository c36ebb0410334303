"""Match lengths from the source's positions, sorted by the words that follow them.

A position's key is its next words in a prefix code, as many as fit in an integer. The longest match of
a target position is at one of the two keys nearest to its own, among those in its past. So it takes a
look-up, two vector comparisons to skip the future, and a count of the shared bits, with no branch that
is hard to guess. Where that leaves a doubt, a search of the neighbours settles it.

The search remembers its latest long matches, so a copied passage is compared once. A passage with many
copies still costs quadratic time, so the kernel gives up when it falls behind a linear budget.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib._kernels.intrinsics import bits_below, count_ones, leading_zeros, prefetch, trailing_zeros
from quoterlib.arrays import Array, int64, unsigned
from quoterlib.matching.corpus import Text
from quoterlib.matching.prefix_code import KEY_BITS, PrefixCode

REACH = 32  # bytes that one comparison covers
PADDING = REACH + 1
FIRST_ERA, ERAS = -128, 255  # the source is cut into eras, so that a byte says about when an entry starts
CHUNK = 256  # target positions that go through each stage together, while their memory is fetched
STEPS_AHEAD, STEPS_PER_WORD = 4, 120  # the budget of words compared: per word of input, and per word begun
NEIGHBOUR_STEPS = 8  # what looking at one more entry costs
KEY, WORD_ENDS, RANK = range(3)  # of a query. WORD_ENDS marks the last bit of each word in the key.
REMEMBERED = 64  # long matches, each filed under its diagonal: source position less target position
DIAGONAL, FROM, UNTIL = range(3)  # of such a match, with its ends in the source
GAVE_UP = -1


class Index(NamedTuple):
    entries: Array  # sorted keys, each with its position in the low bits. The padding's is in nobody's past.
    eras: Array  # of each entry
    buckets: Array  # buckets[b] is the first entry whose key's top bits are at least b
    position_mask: int
    era_words: int


class Scratch(NamedTuple):
    queries: Array  # of one chunk
    matches: Array  # the remembered ones


class SuffixIndex:
    """Built once for a source that is not empty, and searched by any number of targets."""

    def __init__(self, source: Text, code: PrefixCode) -> None:
        size = len(source.words)
        position_mask, entries = (1 << size.bit_length()) - 1, np.empty(size + 2 * PADDING, dtype=np.int64)
        entries[:PADDING], entries[-PADDING:] = position_mask, 2**KEY_BITS - 1
        _write_entries(source.words, *code, position_mask, entries[PADDING:-PADDING])
        entries[PADDING:-PADDING].sort()
        eras, buckets = np.full(len(entries), FIRST_ERA, np.int8), np.zeros(position_mask + 2, np.uint32)
        self._source, self._code = source, code
        self._index = Index(entries, eras, buckets, position_mask, size // ERAS + 1)
        _write_guides(self._index)

    def search(self, target: Text, lengths: Array) -> int | None:
        """Write each position's longest match into `lengths`. Returns the sum, or None if it gave up."""
        scratch = Scratch(np.empty((CHUNK, 3), np.int64), np.zeros((REMEMBERED, 3), np.int64))
        total = _search(target, self._source, self._code, self._index, scratch, lengths)
        return None if total == GAVE_UP else total


@kernel
def _write_entries(words: Array, bits: Array, widths: Array, position_mask: int, entries: Array) -> None:
    key = 0
    for position in range(len(words) - 1, -1, -1):
        word = words[unsigned(position)]
        key = bits[word] | key >> widths[word]
        entries[unsigned(position)] = key & ~position_mask | position


@kernel
def _write_guides(index: Index) -> None:
    """Fill in the eras and the buckets."""
    entries, eras, buckets, position_mask, era_words = index
    shift, eras_per_word = leading_zeros(position_mask) - 1, 1 / era_words
    for rank in range(PADDING, len(entries) - PADDING):
        entry = entries[unsigned(rank)]
        eras[unsigned(rank)] = FIRST_ERA + int(((entry & position_mask) + 0.5) * eras_per_word)
        buckets[unsigned((entry >> shift) + 1)] = rank + 1
    first = np.uint32(PADDING)
    for bucket in range(len(buckets)):
        first = max(first, buckets[bucket])
        buckets[bucket] = first


@inner
def _rank(entries: Array, low: int, buckets: Array, shift: int, key: int) -> int:
    """The first entry that is not below the key, given the first of its bucket."""
    below = count_ones(bits_below(entries, low, key))
    low += below
    if below == REACH // 8:  # a crowded bucket, so go on by binary search
        size = buckets[(key >> shift) + 1] - low + 1
        while size > 1:
            half = size >> 1
            low, size = low + half * (entries[unsigned(low + half - 1)] < key), size - half
    return int64(low)


@inner
def _next_up(eras: Array, index: int, era: int) -> int:
    """The first entry from `index` on that is not from a later era, or else the first out of reach."""
    return int64(index + trailing_zeros(bits_below(eras, index, era + 1)))


@inner
def _next_down(eras: Array, index: int, era: int) -> int:
    """The same, downwards."""
    return int64(index - leading_zeros(bits_below(eras, index + 1 - REACH, era + 1)))


@inner
def _shared_words(word_ends: int, difference: int) -> int:
    """The words that end above the highest bit in which two keys differ."""
    return int64(count_ones(word_ends >> (64 - leading_zeros(difference))))


@inner
def _search_neighbours(
    words: Array, past: Array, index: Index, era: int, query: Array, matches: Array, budget: int
) -> tuple[int, int]:
    """The longest start of `words` that occurs in `past`, if any of the budget is left, and what is left."""
    best, position_mask = 0, index.position_mask
    for upwards in range(2):
        rank = query[RANK] - 1 + upwards
        while budget > 0:
            rank = _next_up(index.eras, rank, era) if upwards else _next_down(index.eras, rank, era)
            difference = index.entries[unsigned(rank)] ^ query[KEY]
            length = _shared_words(query[WORD_ENDS], difference | position_mask)
            same_key, start = difference <= position_mask, difference & position_mask
            is_padding = start == position_mask
            if is_padding or (length <= best and not same_key):
                break
            limit = min(len(past) - start, len(words))
            if same_key and length < limit:
                diagonal = start + len(words)
                known = matches[diagonal & (REMEMBERED - 1)]
                if known[DIAGONAL] == diagonal and known[FROM] <= start + length:
                    length = max(length, known[UNTIL] - start)
                while length < limit and words[unsigned(length)] == past[unsigned(start + length)]:
                    length, budget = length + 1, budget - 1
                known[DIAGONAL], known[FROM], known[UNTIL] = diagonal, start, start + length
            best, budget = max(best, min(length, limit)), budget - NEIGHBOUR_STEPS
            rank += 1 if upwards else -1
    return best, budget


@kernel
def _search(
    target: Text, source: Text, code: PrefixCode, index: Index, scratch: Scratch, lengths: Array
) -> int:
    """From the last word to the first, in chunks for which the source's past ends within one era."""
    (words, clock), (bits, widths), (queries, matches) = target, code, scratch
    entries, eras, buckets, position_mask, era_words = index
    shift = leading_zeros(position_mask) - 1
    end, past, era = len(words), len(source.words), (len(source.words) - 1) // era_words
    key, word_ends, total, budget = 0, unsigned(0), 0, STEPS_AHEAD * (len(words) + CHUNK)
    while end:
        while era >= 0 and source.clock[era * era_words] >= clock[end - 1]:
            era -= 1
        if era < 0:
            break
        surely_past, era_byte = era * era_words, FIRST_ERA + era
        start, lowest, opened = end, max(end - CHUNK, 0), source.clock[surely_past]
        # Three stages: make the keys, find their buckets, and find their ranks.
        while start > lowest and clock[unsigned(start - 1)] > opened:
            start -= 1
            word, query = words[unsigned(start)], queries[unsigned(end - 1 - start)]
            key = (bits[word] | key >> widths[word]) & ~position_mask
            word_ends = (word_ends | unsigned(1 << KEY_BITS)) >> widths[word]
            query[KEY], query[WORD_ENDS] = key, word_ends
            prefetch(buckets, key >> shift)
        for query in queries[: end - start]:
            query[RANK] = buckets[unsigned(query[KEY] >> shift)]
            prefetch(entries, query[RANK])
            prefetch(eras, query[RANK])
        for query in queries[: end - start]:
            query[RANK] = _rank(entries, query[RANK], buckets, shift, query[KEY])
        budget += STEPS_PER_WORD * (end - start)
        for slot in range(end - start):
            query, at = queries[slot], unsigned(end - 1 - slot)
            difference = min(
                entries[unsigned(_next_up(eras, query[RANK], era_byte))] ^ query[KEY],
                entries[unsigned(_next_down(eras, query[RANK] - 1, era_byte))] ^ query[KEY],
            )
            length = _shared_words(query[WORD_ENDS], difference)
            # A doubt: the match may run on past the key, or the source may not have written it yet.
            if difference <= position_mask or (difference & position_mask) + length > surely_past:
                past = min(past, surely_past + era_words)
                while source.clock[unsigned(past - 1)] >= clock[at]:
                    past -= 1
                length, budget = _search_neighbours(
                    words[at:], source.words[:past], index, era_byte, query, matches, budget
                )
                if budget <= 0:
                    return GAVE_UP
            lengths[at] = length
            total += length
        end = start
    for position in range(end):
        lengths[position] = 0
    return total
