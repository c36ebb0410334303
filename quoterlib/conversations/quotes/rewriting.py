"""Writes a conversation again from its fit, with the same posts and new words.

Pieces are copied from the new text, except the stock's, which are real phrases. Every other word is fresh. It
comes from the topic, or from the author's own pairs of words, backed off to the author's words. Each of those
is a count of the real words, so a draw picks one of them. The fit itself shares its pairs of words among all
authors, which would make them too alike here.

The fit has no part for a post that repeats itself, as pasted code does. Yet that can lower an entropy rate by
over a bit, so a new post repeats itself where the real one does.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats, ranges, stable_order
from quoterlib.conversations.quotes.dropped import SHORTEST_QUOTE
from quoterlib.conversations.quotes.fit import QuoteFit
from quoterlib.conversations.quotes.fresh import contexts_of, surroundings
from quoterlib.conversations.quotes.pairs import OTHER, STOCK
from quoterlib.conversations.quotes.pieces import ANYWHERE, Pieces, draw_pieces
from quoterlib.conversations.quotes.timeline import Timeline
from quoterlib.conversations.quotes.topics import TOPIC_SIZES
from quoterlib.model.alias_tables import State, load_state, next_uniform, random_states
from quoterlib.model.parameters import non_negative
from quoterlib.seeds import generator

FRESH = -1  # in place of the piece that covers a word
TRIES = 20  # to find a free place for a piece
FURTHER_POSTS = 100  # that a quote then tries


class _Supply(NamedTuple):
    """The real words, laid out for drawing."""

    words: Array  # in their places, without the quotes of others
    # By author and then by the word before:
    contexts: Array
    followers: Array
    kept_shares: Array  # the part of a follower's count that the discount leaves
    prior: float
    repeated: Array  # by word: the earlier word of its post that it repeats, or FRESH
    start_of_post: int  # in place of the word before
    as_read: Array  # in the order of the topics
    topic_ends: Array  # by [post, size, side]: its surroundings among those
    own_starts: Array  # by post: where its own words stand among those
    topic_weights: Floats


def rewritten(fit: QuoteFit, seed: int, scale: float) -> Array:
    """Return a new word for each word of the timeline."""
    rng = generator(seed, "rewriting")
    timeline = fit.timeline
    pieces = draw_pieces(fit, non_negative("scale", scale), rng)
    # Others' pieces are placed first, and the longest first, since those are what is measured.
    order = np.lexsort((-pieces.lengths, pieces.whose != OTHER))
    pieces = Pieces(*(column[order].astype(np.int64) for column in pieces))
    placing, writing = random_states(rng, 2)
    covering = np.full(len(timeline.words), FRESH, dtype=np.int32)
    supply = _supply(fit, rng)
    _place(covering, timeline, supply.repeated, pieces, placing)
    words = np.empty_like(timeline.words)
    _write(words, timeline, stable_order(timeline.ticks), supply, pieces, covering, writing)
    return words


def _supply(fit: QuoteFit, rng: np.random.Generator) -> _Supply:
    timeline = fit.timeline
    words = _without_quotes(fit, rng)
    kinds = int(timeline.words.max()) + 1
    contexts = contexts_of(timeline).astype(np.int64)
    # A passage that was quoted is no habit of its quoter's. Both would write it again, and seem to quote.
    contexts[ranges(fit.passages.starts + 1, fit.passages.lengths - 1)] = kinds + 1
    bigrams = contexts * kinds + words
    first_words = timeline.starts[timeline.first_posts]
    for first, end in pairwise(first_words.tolist()):
        bigrams[first:end].sort()
    counts: Array = np.diff(np.union1d(first_words, np.flatnonzero(np.diff(bigrams)) + 1))

    sizes = np.diff(timeline.starts)
    topic_ends = np.empty((len(sizes), len(TOPIC_SIZES), 2), dtype=np.int64)
    for index, size in enumerate(TOPIC_SIZES):
        posts, lows, highs = surroundings(timeline, size)
        words_before = np.append(0, np.cumsum(sizes[posts]))
        topic_ends[posts, index] = words_before[np.column_stack([lows, highs])]
    own_starts = np.empty(len(sizes), dtype=np.int64)
    own_starts[posts] = words_before[:-1]
    return _Supply(
        words=words,
        followers=(bigrams % kinds).astype(np.int32),
        contexts=(bigrams // kinds).astype(np.int32),
        kept_shares=np.repeat(1 - fit.fitted.discount / counts, counts),
        prior=fit.fitted.prior,
        repeated=_repeats_within_posts(timeline, kinds),
        start_of_post=kinds,
        as_read=words[ranges(timeline.starts[posts], sizes[posts])],
        topic_ends=topic_ends,
        own_starts=own_starts,
        topic_weights=fit.fitted.topic_weights,
    )


def _without_quotes(fit: QuoteFit, rng: np.random.Generator) -> Array:
    """Replace each quoted word by one of its quoter's own, or the two would share it without quoting."""
    timeline, passages = fit.timeline, fit.passages
    of_others = fit.pairs.whose[passages.pairs] == OTHER
    quoted = ranges(passages.starts[of_others], passages.lengths[of_others])
    own = np.delete(np.arange(len(timeline.words)), quoted)
    first_own = own.searchsorted(timeline.starts[timeline.first_posts])
    authors = timeline.authors[timeline.post_of[quoted]]
    firsts, ends = first_own[authors], first_own[authors + 1]
    has_own = firsts < ends
    words = timeline.words.copy()
    words[quoted[has_own]] = words[own[rng.integers(firsts[has_own], ends[has_own])]]
    return words


def _repeats_within_posts(timeline: Timeline, kinds: int) -> Array:
    """A word repeats another if they stand at one place in the same run of SHORTEST_QUOTE words."""
    places = np.arange(len(timeline.words), dtype=np.int32)
    runs = timeline.post_of
    for offset in range(SHORTEST_QUOTE):
        runs, _ = pd.factorize(runs.astype(np.int64) * kinds + np.roll(timeline.words, -offset))
    is_new = np.diff(np.maximum.accumulate(runs), prepend=-1) > 0  # runs are numbered as they first occur
    first_uses = places[is_new][runs]
    repeating = places[~is_new & (places + SHORTEST_QUOTE <= timeline.starts[timeline.post_of + 1])]
    repeated = np.full(len(places), FRESH, dtype=np.int32)
    for offset in range(SHORTEST_QUOTE):
        repeated[repeating + offset] = first_uses[repeating] + offset
    return repeated


@inner
def _between(first: int, end: int, state: State) -> tuple[int, State]:
    uniform, state = next_uniform(state)
    return first + int(uniform * (end - first)), state


@kernel
def _place(covering: Array, timeline: Timeline, repeated: Array, pieces: Pieces, stored_state: Array) -> None:
    """Mark each piece's words in its post. An old quote with no free place tries its author's next posts."""
    state = load_state(stored_state)
    starts = timeline.starts
    for piece in range(len(pieces.posts)):
        post = pieces.posts[piece]
        length = pieces.lengths[piece]
        is_fixed = pieces.starts[piece] != ANYWHERE
        last_post = timeline.first_posts[timeline.authors[post] + 1] - 1
        is_old = timeline.post_of[pieces.firsts[piece]] != timeline.post_of[pieces.ends[piece] - 1]
        may_move = pieces.whose[piece] == OTHER and is_old
        for attempt in range(TRIES + may_move * FURTHER_POSTS):
            if attempt >= TRIES:
                post = min(post + 1, last_post)
            if not is_fixed and starts[post + 1] - starts[post] < length:
                continue
            start, state = _between(starts[post], starts[post + 1] - length + 1, state)
            if is_fixed:
                start = pieces.starts[piece]
            free = 0
            while free < length and covering[start + free] == FRESH:
                if repeated[start + free] != FRESH and not is_fixed:
                    break
                free += 1
            if free == length:
                for word in range(start, start + length):
                    covering[word] = piece
                break


@kernel
def _write(
    words: Array,
    timeline: Timeline,
    posts_in_time: Array,
    supply: _Supply,
    pieces: Pieces,
    covering: Array,
    stored_state: Array,
) -> None:
    """Invariant: every post of an earlier time is written."""
    state = load_state(stored_state)
    for post in posts_in_time:
        context = supply.start_of_post
        at = timeline.starts[post]
        while at < timeline.starts[post + 1]:
            piece = covering[at]
            if piece == FRESH and supply.repeated[at] != FRESH:
                words[at] = words[supply.repeated[at]]
                at += 1
            elif piece == FRESH:
                words[at], state = _fresh_word(timeline, post, context, supply, state)
                at += 1
            else:
                origin, state = _between(pieces.firsts[piece], pieces.ends[piece], state)
                text = timeline.words if pieces.whose[piece] == STOCK else words
                for offset in range(pieces.lengths[piece]):
                    words[at + offset] = text[origin + offset]
                at += pieces.lengths[piece]
            context = words[at - 1]


@inner
def _fresh_word(
    timeline: Timeline, post: int, context: int, supply: _Supply, state: State
) -> tuple[int, State]:
    """From the topic, or else from what follows the word before in the author's text, or any word of it."""
    size = timeline.starts[post + 1] - timeline.starts[post]
    uniform, state = next_uniform(state)
    for topic in range(len(supply.topic_weights)):
        uniform -= supply.topic_weights[topic]
        low, high = supply.topic_ends[post, topic, 0], supply.topic_ends[post, topic, 1] - size
        if uniform < 0 and low < high:
            place, state = _between(low, high, state)
            return supply.as_read[place + size * (place >= supply.own_starts[post])], state

    author = timeline.authors[post]
    first = timeline.starts[timeline.first_posts[author]]
    end = timeline.starts[timeline.first_posts[author + 1]]
    low = first + np.searchsorted(supply.contexts[first:end], context)
    high = first + np.searchsorted(supply.contexts[first:end], context + 1)
    uniform, state = next_uniform(state)
    place = low + int(uniform * (high - low + supply.prior))
    uniform, state = next_uniform(state)
    if place < high and uniform < supply.kept_shares[place]:
        return supply.followers[place], state
    place, state = _between(first, end, state)
    return supply.words[place], state
