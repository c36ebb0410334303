"""The paper's quotes, which are exact copies that fill a whole post."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib._kernels.intrinsics import LANES, copy_up_to, prefetch
from quoterlib.arrays import Array, Floats, int64, unsigned
from quoterlib.model.alias_tables import draw_choices
from quoterlib.model.packed_texts import PackedTexts
from quoterlib.model.partial_quotes import CURSOR, FIRST_WORD, NEXT_POST, NEXT_WORD, NOBODY, age_of
from quoterlib.model.phases import Quoting

# Quotes are placed for a block of turns at a time, and listed in a buffer of three rows.
BLOCK = 64  # turns
DESTINATIONS = 0
ORIGINS = BLOCK
QUOTE_LENGTHS = 2 * BLOCK
BLOCK_CELLS = 3 * BLOCK


class Draws(NamedTuple):
    """What was drawn for each post, node after node."""

    lengths: Array
    sources: Array  # the cursor that each quotes
    places: Floats  # a uniform number that places the quote


def draw_quotes(
    texts: PackedTexts, quoting: Quoting, rngs: Sequence[np.random.Generator], counts: Array
) -> Draws:
    """For so many posts of each node, draw the cursor that it quotes, and a number that places the quote."""
    all_q = quoting.q.tolist()
    all_sources = quoting.sources.tolist()
    chances: list[list[float]] = []
    sources: list[int] = []
    for first, end in pairwise(quoting.first_edges.tolist()):
        q = all_q[first:end]
        if any(q):
            chance_of_fresh = max(1 - math.fsum(q), 0)
            chances.append([chance_of_fresh, *q])
            sources += [NOBODY, *all_sources[first:end]]
        else:
            chances.append([])  # this draws nothing, and gives cursor 0
    cursors = np.array(sources) + 1
    quoted_cursors, places = draw_choices(rngs, chances, cursors, texts.post_starts, counts)
    return Draws(lengths=texts.lengths, sources=quoted_cursors, places=places)


def copy_whole(words: Array, authors: Array, draws: Draws, spans: Floats, cursors: Array, log: Array) -> int:
    """Unless `log` is empty, it gets each quote's destination, origin and length. Returns its rows."""
    block = np.empty(BLOCK_CELLS, dtype=np.int64)
    spans_or_none = spans if np.isfinite(spans).any() else spans[:0]
    return _copy_quotes(words, authors, draws, spans_or_none, cursors, block, log)


@kernel
def _copy_quotes(
    words: Array, authors: Array, draws: Draws, spans: Floats, cursors: Array, block: Array, log: Array
) -> int:
    """Go through the turns in order, and copy each quote over the fresh words of its post.

    Invariant: a node's words before its NEXT_WORD are placed, and are all that others can quote.

    Placing a quote needs only lengths. So a block of quotes is placed first, and their words are on
    their way into the cache by the time that they are copied, in the same order.
    """
    logged = 0
    for first_turn in range(0, len(authors), BLOCK):
        block_authors = authors[first_turn : first_turn + BLOCK]
        # The call without spans compiles to a loop with no logarithm, which keeps its values in registers.
        if len(spans):
            quote_count = _place(words, block_authors, draws, spans, cursors, block)
        else:
            quote_count = _place(words, block_authors, draws, None, cursors, block)

        for quote in range(quote_count):
            destination = block[DESTINATIONS + quote]
            origin = block[ORIGINS + quote]
            length = block[QUOTE_LENGTHS + quote]
            copy_up_to(words, destination, origin, length)
            if length > LANES:
                for offset in range(LANES, length, LANES):
                    copy_up_to(words, destination + offset, origin + offset, length - offset)

        for quote in range(quote_count if len(log) else 0):
            log[logged, 0] = block[DESTINATIONS + quote]
            log[logged, 1] = block[ORIGINS + quote]
            log[logged, 2] = block[QUOTE_LENGTHS + quote]
            logged += block[QUOTE_LENGTHS + quote] > 0  # the next quote overwrites an empty one
    return logged


@inner
def _place(
    words: Array, authors: Array, draws: Draws, spans: Floats | None, cursors: Array, block: Array
) -> int:
    """List in `block` where each quote of these turns goes, where it comes from, and its length.

    It returns the number of quotes, and moves the authors' cursors on.
    """
    lengths, sources, places = draws
    quote_count = 0
    for turn in range(len(authors)):
        author = np.uint32(authors[turn])
        own_cursor = CURSOR * (int64(author) + 1)
        post = unsigned(cursors[own_cursor + NEXT_POST])
        destination = cursors[own_cursor + NEXT_WORD]
        length = lengths[post]

        source_cursor = CURSOR * int64(np.uint32(sources[post]))
        newest_origin = cursors[source_cursor + NEXT_WORD] - length
        choices = newest_origin - cursors[source_cursor + FIRST_WORD] + 1  # places where the quote fits
        age = places[post] * choices
        if spans is not None and choices > 0:
            age = age_of(places[post], choices, spans[author])
        origin = newest_origin - int64(age)

        slot = int64(np.uint32(quote_count))
        block[DESTINATIONS + slot] = destination
        block[ORIGINS + slot] = origin
        block[QUOTE_LENGTHS + slot] = length
        quote_count += choices > 0  # if it fits nowhere, the next quote overwrites its slot
        cursors[own_cursor + NEXT_POST] = int64(post) + 1
        cursors[own_cursor + NEXT_WORD] = destination + length

        # Start loading this quote's words, and what the author's coming turns will need.
        prefetch(words, origin)
        prefetch(words, destination + 4 * LANES)
        prefetch(lengths, int64(post) + 2 * LANES)
        prefetch(sources, int64(post) + 2 * LANES)
        prefetch(places, int64(post) + LANES)
    return quote_count
