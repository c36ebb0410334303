"""The simulator of the quoter model (Bagrow & Mitchell 2018, section II).

At its turn, node i draws a length λ from L_i. With probability q_ij it then copies λ consecutive words from
the past of its source j. Otherwise it draws λ fresh words from W_i. The quote starts uniformly among the
places where it fits whole, and if it fits nowhere, the post is fresh. In the code, L_i is a node's `length`,
W_i its `vocabulary`, and q_ij its `q`.

The simulator runs in three passes: who writes when and how much; fresh words for every post; and then, turn
by turn, quotes copied over the posts that are quotes. Each node draws from a random stream of its own, so a
text depends only on its node's settings and on the texts that it quotes.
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
from quoterlib.model.schedule import Posts, Schedule, draw_posts
from quoterlib.model.stepwise_simulator import quote_stepwise
from quoterlib.seeds import generator

# A cursor says how far a node's text has got. Node n has cursor n + 1. Cursor 0 stands for a text in which no
# quote fits, and a fresh post is a quote of that, so the kernel needs no branch for it.
FIRST_WORD = 0  # where the node's text begins in `words`
NEXT_WORD = 1  # where its next post goes
NEXT_POST = 2  # the index of that post in the Draws
CURSOR = 4  # cells of a cursor: a power of two is quicker to index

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


def simulate_nodes(nodes: Sequence[Node], schedule: Schedule, seed: int, twin: int = 0) -> PackedTexts:
    """Run the model once, and return every node's text.

    A `twin` from 1 up gives that twin of the run. It has the run's order of turns, post lengths and topics,
    and its own fresh words and quotes.
    """
    rngs = [generator(seed, "node", node.label) for node in nodes]

    # First pass: who writes when, and how much.
    posts = draw_posts(
        schedule,
        lengths=[node.length for node in nodes],
        rngs=rngs,
        order_rng=generator(seed, "order"),
        activity=[node.activity for node in nodes],
    )
    twin_rngs = [generator(seed, "twin", twin, node.label) for node in nodes] if twin else []
    supplies = _supplies_of_words(nodes, rngs, twin_rngs, schedule, posts)
    rngs = twin_rngs or rngs
    post_starts = np.cumsum([0, *map(len, posts.lengths)])
    lengths = np.concatenate(posts.lengths)
    word_starts = _word_starts(posts, schedule.initial_words)

    # Second pass: fresh words for every post. The padding lets a quote be copied LANES words at a time.
    labels = [node.label for node in nodes]
    fresh_words = FreshWords(posts, initial_words=schedule.initial_words, seed=seed)
    padded_words, lexicon = fresh_words.draw(labels, supplies, rngs, word_starts, padding=LANES)
    texts = PackedTexts(
        words=padded_words[:-LANES],
        word_starts=word_starts,
        lengths=lengths,
        post_starts=post_starts,
        authors=posts.authors,
        initial_words=schedule.initial_words,
        lexicon=lexicon,
    )

    # Third pass: the quotes. The kernel writes them in place, and `texts.words` is a view of what it changes.
    if not all(node.quotes_plainly for node in nodes):
        return quote_stepwise(texts, nodes, rngs)
    draws = _draw_quotes(texts, nodes, rngs)
    block = np.empty(BLOCK_CELLS, dtype=np.int64)
    _copy_quotes(padded_words, texts.authors, draws, _spans(nodes), _first_cursors(texts), block)
    return texts


def _supplies_of_words(
    nodes: Sequence[Node],
    rngs: Sequence[np.random.Generator],
    twin_rngs: Sequence[np.random.Generator],
    schedule: Schedule,
    posts: Posts,
) -> list[Supply]:
    """Where each node's fresh words come from.

    That is its vocabulary, unless it posts real messages. Those are drawn here, and their lengths replace the
    node's lengths in `posts`.
    """
    supplies: list[Supply] = []
    for index, (node, rng) in enumerate(zip(nodes, rngs, strict=True)):
        if not isinstance(node.vocabulary, Messages):
            supplies.append(node.vocabulary)
            continue
        if schedule.words or schedule.initial_words:
            raise InputError("Real messages need a schedule of `turns`, with no initial words.")
        chosen = node.vocabulary._choose(rng, count=len(posts.lengths[index]))
        if twin_rngs:
            chosen = node.vocabulary._swap_within_lengths(chosen, twin_rngs[index])
        posts.lengths[index] = node.vocabulary._lengths[chosen]
        supplies.append(node.vocabulary._words_of(chosen))
    return supplies


def _word_starts(posts: Posts, initial_words: int) -> Array:
    """Where each node's text begins when all lie end to end, and then the total. Raises if it is too long."""
    text_lengths = [initial_words + int(lengths.sum(dtype=np.int64)) for lengths in posts.lengths]
    starts = np.cumsum([0, *text_lengths])
    if starts[-1] > MAX_WORDS:
        raise ValueError(f"This run would write {starts[-1]:,} words. The limit is {MAX_WORDS:,}.")
    return starts


def _draw_quotes(texts: PackedTexts, nodes: Sequence[Node], rngs: Sequence[np.random.Generator]) -> Draws:
    """For each post, draw the cursor that it quotes, and a uniform number that will place the quote."""
    nobody = -1  # the source of a fresh post, whose cursor is 0
    chances: list[list[float]] = []
    sources: list[int] = []
    for node in nodes:
        if any(node.q):
            chance_of_fresh = max(1 - math.fsum(node.q), 0)
            chances.append([chance_of_fresh, *node.q])
            sources += [nobody, *node.sources]
        else:
            chances.append([])  # this draws nothing, and gives cursor 0
    cursors = np.array(sources) + 1
    quoted_cursors, places = draw_choices(rngs, chances, values=cursors, starts=texts.post_starts)
    return Draws(lengths=texts.lengths, sources=quoted_cursors, places=places)


def _spans(nodes: Sequence[Node]) -> Floats:
    """Each node's attention span, which is infinite if it has none. It is empty if no node has one."""
    spans = np.array([math.inf if node.span is None else float(node.span) for node in nodes])
    return spans if np.isfinite(spans).any() else spans[:0]


def _first_cursors(texts: PackedTexts) -> Array:
    """All the cursors before the first turn, end to end."""
    text_starts = texts.word_starts[:-1]
    cursors = np.zeros((1 + len(text_starts), CURSOR), dtype=np.int64)
    cursors[0, FIRST_WORD] = 1  # this text ends before it begins, so nothing fits in it
    cursors[1:, FIRST_WORD] = text_starts
    cursors[1:, NEXT_WORD] = text_starts + texts.initial_words
    cursors[1:, NEXT_POST] = texts.post_starts[:-1]
    return cursors.ravel()


@kernel
def _copy_quotes(
    words: Array, authors: Array, draws: Draws, spans: Floats, cursors: Array, block: Array
) -> None:
    """Go through the turns in order, and copy each quote over the fresh words of its post.

    Invariant: a node's words before its NEXT_WORD are placed, and are all that others can quote.

    Placing a quote needs only lengths. So a block of quotes is placed first, and their words are on
    their way into the cache by the time that they are copied, in the same order.
    """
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


@inner
def _place(
    words: Array, authors: Array, draws: Draws, spans: Floats | None, cursors: Array, block: Array
) -> int:
    """List in `block` where each quote of these turns goes, where it comes from, and its length.

    It returns the number of quotes, and moves the authors' cursors on. A quote's age is the number of the
    source's words that follow it. That is uniform, or with a span its chance falls as exp(−age / span).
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
        if spans is not None and spans[author] < math.inf and choices > 0:
            # This inverts the distribution of an exponential that is cut off at `choices`.
            span = spans[author]
            age = -span * math.log1p(places[post] * math.expm1(-choices / span))
            age = min(age, choices - 1)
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
