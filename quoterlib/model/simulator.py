"""The simulator.

It runs in three passes: who writes when and how much; fresh words for every post; and then, turn by
turn, quotes copied over the posts that are quotes. Each node draws from a random stream of its own,
so a text depends only on its node's settings and on the texts that it quotes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib._kernels.intrinsics import LANES, copy_up_to, prefetch
from quoterlib.arrays import MAX_WORDS, Array, Floats, int64, unsigned
from quoterlib.errors import InputError
from quoterlib.model.alias_tables import draw_choices
from quoterlib.model.fresh_words import FreshWords, Supply
from quoterlib.model.nodes import Node
from quoterlib.model.packed_texts import PackedTexts
from quoterlib.model.real_messages import Messages
from quoterlib.model.schedule import Schedule, draw_posts
from quoterlib.model.stepwise_simulator import quote_stepwise
from quoterlib.seeds import generator

BLOCK = 64  # turns
# Fields of a cursor. Node n has cursor n + 1, and a fresh post quotes cursor 0, where nothing fits.
FIRST_WORD, NEXT_WORD, NEXT_POST = range(3)
CURSOR = 4  # cells of a cursor: a power of two is quicker to index


class Draws(NamedTuple):
    """What was drawn for each post, node after node."""

    lengths: Array
    sources: Array  # the cursor that each quotes
    places: Floats  # a uniform number that places the quote


def simulate_nodes(nodes: Sequence[Node], schedule: Schedule, seed: int) -> PackedTexts:
    rngs = [generator(seed, "node", node.label) for node in nodes]
    posts = draw_posts(
        schedule,
        [node.length for node in nodes],
        rngs,
        generator(seed, "order"),
        [node.activity for node in nodes],
    )
    supplies: list[Supply] = []
    for at, (node, rng) in enumerate(zip(nodes, rngs, strict=True)):
        if isinstance(node.vocabulary, Messages):
            if schedule.words or schedule.initial_words:
                raise InputError("Real messages need a schedule of `turns`, with no initial words.")
            posts.lengths[at], text = node.vocabulary._shuffled(rng, len(posts.lengths[at]))
            supplies.append(text)
        else:
            supplies.append(node.vocabulary)
    post_starts, lengths = np.cumsum([0, *map(len, posts.lengths)]), np.concatenate(posts.lengths)
    word_starts = np.cumsum(
        [0, *(schedule.initial_words + int(each.sum(dtype=np.int64)) for each in posts.lengths)]
    )
    if word_starts[-1] > MAX_WORDS:
        raise ValueError(f"This run would write {word_starts[-1]:,} words. The limit is {MAX_WORDS:,}.")
    words, lexicon = FreshWords(posts, schedule.initial_words, seed).draw(
        [node.label for node in nodes], supplies, rngs, word_starts, padding=LANES
    )
    texts = PackedTexts(
        words[:-LANES], word_starts, lengths, post_starts, posts.authors, schedule.initial_words, lexicon
    )
    if not all(node.quotes_plainly for node in nodes):
        return quote_stepwise(texts, nodes, rngs)
    sources, places = _draw_quotes(nodes, rngs, post_starts)
    cursors = np.zeros((1 + len(nodes), CURSOR), dtype=np.int64)
    cursors[0, FIRST_WORD] = 1  # nothing fits in this text
    cursors[1:, FIRST_WORD], cursors[1:, NEXT_POST] = word_starts[:-1], post_starts[:-1]
    cursors[1:, NEXT_WORD] = word_starts[:-1] + schedule.initial_words
    spans = np.array([math.inf if node.span is None else float(node.span) for node in nodes])
    spans, block = spans if np.isfinite(spans).any() else spans[:0], np.empty(3 * BLOCK, dtype=np.int64)
    _copy_quotes(words, posts.authors, Draws(lengths, sources, places), spans, cursors.ravel(), block)
    return texts


def _draw_quotes(
    nodes: Sequence[Node], rngs: Sequence[np.random.Generator], post_starts: Array
) -> tuple[Array, Floats]:
    """For each post, the cursor that it quotes, and a uniform number that will place the quote."""
    chances = [[max(1 - math.fsum(each.q), 0), *each.q] if any(each.q) else [] for each in nodes]
    sources = [source for each in nodes if any(each.q) for source in (-1, *each.sources)]
    return draw_choices(rngs, chances, np.array(sources) + 1, post_starts)


@kernel
def _copy_quotes(
    words: Array, authors: Array, draws: Draws, spans: Floats, cursors: Array, block: Array
) -> None:
    """Invariant: a node's words before its NEXT_WORD are placed, and are all that others can quote.

    Placing a quote needs only lengths. So a block of quotes is placed first, and their words are on
    their way into the cache by the time that they are copied, in the same order.
    """
    for first in range(0, len(authors), BLOCK):
        turns = authors[first : first + BLOCK]
        # The call without spans compiles to a loop with no logarithm, which keeps its values in registers.
        if len(spans):
            quotes = _place(words, turns, draws, spans, cursors, block)
        else:
            quotes = _place(words, turns, draws, None, cursors, block)
        for quote in range(quotes):
            at, start, length = block[quote], block[BLOCK + quote], block[2 * BLOCK + quote]
            copy_up_to(words, at, start, length)
            if length > LANES:
                for offset in range(LANES, length, LANES):
                    copy_up_to(words, at + offset, start + offset, length - offset)


@inner
def _place(
    words: Array, authors: Array, draws: Draws, spans: Floats | None, cursors: Array, block: Array
) -> int:
    """List where each quote of these turns goes, where it comes from, and its length."""
    (lengths, sources, places), quotes = draws, 0
    for turn in range(len(authors)):
        author = np.uint32(authors[turn])
        own = CURSOR * (int64(author) + 1)
        post, at = unsigned(cursors[own + NEXT_POST]), cursors[own + NEXT_WORD]
        length, source = lengths[post], CURSOR * int64(np.uint32(sources[post]))
        newest = cursors[source + NEXT_WORD] - length
        choices = newest - cursors[source + FIRST_WORD] + 1
        age = places[post] * choices
        if spans is not None and spans[author] < math.inf and choices > 0:
            # This inverts the distribution of a truncated exponential.
            age = -spans[author] * math.log1p(places[post] * math.expm1(-choices / spans[author]))
            age = min(age, choices - 1)
        start, slot = newest - int64(age), int64(np.uint32(quotes))
        block[slot], block[BLOCK + slot], block[2 * BLOCK + slot] = at, start, length
        quotes += choices > 0  # if it fits nowhere, the next quote overwrites its slot
        cursors[own + NEXT_POST], cursors[own + NEXT_WORD] = int64(post) + 1, at + length
        prefetch(words, start)
        prefetch(words, at + 4 * LANES)
        prefetch(lengths, int64(post) + 2 * LANES)
        prefetch(sources, int64(post) + 2 * LANES)
        prefetch(places, int64(post) + LANES)
    return quotes
