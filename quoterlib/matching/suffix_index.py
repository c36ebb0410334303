"""Match lengths from the source's positions, sorted by the words that follow them.

A position's key is its next words in a prefix code, as many as fit in an integer. An entry is a source
position's key, with the position itself in the low bits. The source is cut into eras of equal length, so that
one byte says about when an entry starts.

The longest match of a target position is at one of the two keys nearest to its own, among those in its past.
So it takes a look-up, two vector comparisons to skip the later eras, and a count of the shared bits, with no
branch that is hard to guess. Where that leaves a doubt, a search of the neighbours settles it.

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

REACH = 32  # bytes that one vector comparison covers
ENTRIES_IN_REACH = REACH // 8
PADDING = REACH + 1  # entries at each end, so that no comparison leaves the index
ERAS = 255
FIRST_ERA = -128  # the lowest signed byte
CHUNK = 256  # target positions that go through each stage together, while their memory is fetched
REMEMBERED = 64  # long matches, each filed under its diagonal

# The budget, in steps of one word compared.
STEPS_AHEAD = 4  # for each word of the target, granted at the start
STEPS_PER_WORD = 120  # for each word of the target, granted when it is reached
NEIGHBOUR_STEPS = 8  # what looking at one more entry costs
GAVE_UP = -1

# The fields of a query, which is a target position that is being looked up.
KEY = 0
WORD_ENDS = 1  # marks the last bit of each word in the key
RANK = 2  # where the key would go among the entries
QUERY_FIELDS = 3

# The fields of a remembered match.
DIAGONAL = 0  # source position less target position, plus the target's length
FROM = 1  # where it starts in the source
UNTIL = 2  # and where it ends
MATCH_FIELDS = 3


class Index(NamedTuple):
    entries: Array  # sorted. The padding has the highest position, which is in nobody's past.
    eras: Array  # of each entry
    buckets: Array  # buckets[b] is the first entry whose key's top bits are at least b
    position_mask: int  # the bits of an entry that hold its position
    era_words: int  # the length of an era


class Scratch(NamedTuple):
    queries: Array  # of one chunk
    matches: Array  # the remembered ones


class SuffixIndex:
    """Built once for a source that is not empty, and searched by any number of targets."""

    def __init__(self, source: Text, code: PrefixCode) -> None:
        size = len(source.words)
        position_mask = (1 << size.bit_length()) - 1
        entries = np.empty(size + 2 * PADDING, dtype=np.int64)
        entries[:PADDING] = position_mask  # the lowest key
        entries[-PADDING:] = 2**KEY_BITS - 1  # the highest key
        real_entries = entries[PADDING:-PADDING]
        _write_entries(source.words, code.bits, code.widths, position_mask, real_entries)
        real_entries.sort()

        self._source = source
        self._code = code
        self._index = Index(
            entries=entries,
            eras=np.full(len(entries), FIRST_ERA, np.int8),
            buckets=np.zeros(position_mask + 2, np.uint32),
            position_mask=position_mask,
            era_words=size // ERAS + 1,
        )
        _write_eras_and_buckets(self._index)

    def search(self, target: Text, lengths: Array) -> int | None:
        """Write each position's longest match into `lengths`. Returns the sum, or None if it gave up."""
        scratch = Scratch(
            queries=np.empty((CHUNK, QUERY_FIELDS), np.int64),
            matches=np.zeros((REMEMBERED, MATCH_FIELDS), np.int64),
        )
        total = _search(target, self._source, self._code, self._index, scratch, lengths)
        return None if total == GAVE_UP else total


@kernel
def _write_entries(words: Array, bits: Array, widths: Array, position_mask: int, entries: Array) -> None:
    """Write each position's entry, from the last back: a key is one word's code and then the next key."""
    key = 0
    for position in range(len(words) - 1, -1, -1):
        word = words[unsigned(position)]
        key = bits[word] | (key >> widths[word])
        entries[unsigned(position)] = (key & ~position_mask) | position


@kernel
def _write_eras_and_buckets(index: Index) -> None:
    """Note each sorted entry's era, and where each bucket of entries starts."""
    entries, eras, buckets, position_mask, era_words = index
    bucket_shift = leading_zeros(position_mask) - 1  # leaves as many bits of a key as a position has
    eras_per_word = 1 / era_words
    for rank in range(PADDING, len(entries) - PADDING):
        entry = entries[unsigned(rank)]
        position = entry & position_mask
        era = int((position + 0.5) * eras_per_word)  # position // era_words, without a slow division
        eras[unsigned(rank)] = FIRST_ERA + era
        next_bucket = (entry >> bucket_shift) + 1
        buckets[unsigned(next_bucket)] = rank + 1

    # A bucket that follows an empty one starts where that one does.
    first = np.uint32(PADDING)
    for bucket in range(len(buckets)):
        first = max(first, buckets[bucket])
        buckets[bucket] = first


@kernel
def _search(
    target: Text, source: Text, code: PrefixCode, index: Index, scratch: Scratch, lengths: Array
) -> int:
    """Look up the target from its last word to its first. Returns the sum of the lengths, or GAVE_UP.

    It takes chunks words[start:end] for which the source's past ends within one era.
    Invariant: lengths[end:] are written, and `key` and `word_ends` are those of position `end`.
    """
    words, clock = target
    bits, widths = code
    queries, matches = scratch
    entries, eras, buckets, position_mask, era_words = index
    bucket_shift = leading_zeros(position_mask) - 1

    end = len(words)
    past = len(source.words)  # never less than the words in the current position's past
    era = (len(source.words) - 1) // era_words
    key = 0
    word_ends = unsigned(0)
    total = 0
    budget = STEPS_AHEAD * (len(words) + CHUNK)
    while end:
        # Find the last era that began before the chunk's last word.
        while era >= 0 and source.clock[era * era_words] >= clock[end - 1]:
            era -= 1
        if era < 0:
            break
        era_start = era * era_words  # the source's words before this are surely past
        era_time = source.clock[era_start]
        era_byte = FIRST_ERA + era

        # Make the chunk's keys, and find their places among the entries.
        start = end
        lowest_start = max(end - CHUNK, 0)
        while start > lowest_start and clock[unsigned(start - 1)] > era_time:
            start -= 1
            word = words[unsigned(start)]
            key = (bits[word] | (key >> widths[word])) & ~position_mask
            word_ends = (word_ends | unsigned(1 << KEY_BITS)) >> widths[word]
            query = queries[unsigned(end - 1 - start)]
            query[KEY] = key
            query[WORD_ENDS] = word_ends
            prefetch(buckets, key >> bucket_shift)
        _write_ranks(queries[: end - start], index, bucket_shift)

        # Compare each key with the nearest entry on either side that is not from a later era.
        budget += STEPS_PER_WORD * (end - start)
        for slot in range(end - start):
            query = queries[slot]
            position = unsigned(end - 1 - slot)
            above = entries[unsigned(_next_up(eras, query[RANK], era_byte))]
            below = entries[unsigned(_next_down(eras, query[RANK] - 1, era_byte))]
            difference = min(above ^ query[KEY], below ^ query[KEY])  # its low bits are the entry's position
            length = _shared_words(query[WORD_ENDS], difference)
            # A doubt: the match may run on past the key, or the source may not have written it yet.
            if difference <= position_mask or (difference & position_mask) + length > era_start:
                past = min(past, era_start + era_words)
                while source.clock[unsigned(past - 1)] >= clock[position]:
                    past -= 1
                length, budget = _search_neighbours(
                    words[position:], source.words[:past], index, era_byte, query, matches, budget
                )
                if budget <= 0:
                    return GAVE_UP
            lengths[position] = length
            total += length
        end = start

    # The words that are left have an empty past.
    for early_position in range(end):
        lengths[early_position] = 0
    return total


@inner
def _write_ranks(queries: Array, index: Index, bucket_shift: int) -> None:
    """Fill in each query's RANK. The first pass finds its bucket, and fetches what the second will read."""
    for query in queries:
        query[RANK] = index.buckets[unsigned(query[KEY] >> bucket_shift)]
        prefetch(index.entries, query[RANK])
        prefetch(index.eras, query[RANK])
    for query in queries:
        query[RANK] = _rank(index.entries, query[RANK], index.buckets, bucket_shift, query[KEY])


@inner
def _rank(entries: Array, bucket_start: int, buckets: Array, bucket_shift: int, key: int) -> int:
    """The index of the first entry that is not below the key."""
    below = count_ones(bits_below(entries, bucket_start, key))
    rank = bucket_start + below
    if below == ENTRIES_IN_REACH:  # a crowded bucket, so go on by binary search
        bucket_end = buckets[(key >> bucket_shift) + 1]
        candidates = bucket_end - rank + 1
        while candidates > 1:
            half = candidates >> 1
            is_below = entries[unsigned(rank + half - 1)] < key
            rank += half * is_below  # a product, since a branch here would be hard to guess
            candidates -= half
    return int64(rank)


@inner
def _next_up(eras: Array, rank: int, era: int) -> int:
    """The first entry from `rank` upwards that is not from a later era, or else the first out of reach."""
    early_enough = bits_below(eras, rank, era + 1)
    return int64(rank + trailing_zeros(early_enough))


@inner
def _next_down(eras: Array, rank: int, era: int) -> int:
    """The first entry from `rank` downwards that is not from a later era, or else the first out of reach."""
    early_enough = bits_below(eras, rank + 1 - REACH, era + 1)
    return int64(rank - leading_zeros(early_enough))


@inner
def _shared_words(word_ends: int, difference: int) -> int:
    """How many words two keys share, given their XOR: those that end above its highest bit."""
    unshared_bits = 64 - leading_zeros(difference)
    return int64(count_ones(word_ends >> unshared_bits))


@inner
def _search_neighbours(
    words: Array, past: Array, index: Index, era: int, query: Array, matches: Array, budget: int
) -> tuple[int, int]:
    """The length of the longest start of `words` that occurs in `past`, and the budget that is left.

    It goes down and then up from the query's rank, until the keys share too little to do better. If no budget
    is left, the length means nothing.
    """
    position_mask = index.position_mask
    longest = 0
    for upwards in range(2):
        rank = query[RANK] - 1 + upwards
        while budget > 0:
            rank = _next_up(index.eras, rank, era) if upwards else _next_down(index.eras, rank, era)
            difference = index.entries[unsigned(rank)] ^ query[KEY]
            length = _shared_words(query[WORD_ENDS], difference | position_mask)
            is_same_key = difference <= position_mask
            start = difference & position_mask
            is_padding = start == position_mask
            if is_padding or (length <= longest and not is_same_key):
                break
            limit = min(len(past) - start, len(words))
            if is_same_key and length < limit:
                length, budget = _extend_match(words, past, start, length, limit, matches, budget)
            longest = max(longest, min(length, limit))
            budget -= NEIGHBOUR_STEPS
            rank += 1 if upwards else -1
    return longest, budget


@inner
def _extend_match(
    words: Array, past: Array, start: int, length: int, limit: int, matches: Array, budget: int
) -> tuple[int, int]:
    """Extend a match of `words` with past[start:] beyond the `length` that the key shows, up to `limit`.

    Returns its length, and the budget that is left. A remembered match on the same diagonal is skipped, so
    the length can exceed the limit.
    """
    diagonal = start + len(words)
    known = matches[diagonal & (REMEMBERED - 1)]
    if known[DIAGONAL] == diagonal and known[FROM] <= start + length:
        length = max(length, known[UNTIL] - start)
    while length < limit and words[unsigned(length)] == past[unsigned(start + length)]:
        length += 1
        budget -= 1
    known[DIAGONAL] = diagonal
    known[FROM] = start
    known[UNTIL] = start + length
    return length, budget
