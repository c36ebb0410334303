"""Quotes that are changed, or that lie inside a post. Each takes its own number of random draws."""

import math

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, int64
from quoterlib.model.alias_tables import State, load_state, next_uniform, store_state
from quoterlib.model.phases import Quoting

# A cursor says how far a node's text has got. Node n has cursor n + 1. Cursor 0 stands for a text in which no
# quote fits, and a fresh post is a quote of that, so a kernel needs no branch for it.
FIRST_WORD = 0  # where the node's text begins in `words`
NEXT_WORD = 1  # where its next post goes
NEXT_POST = 2  # the index of that post among all nodes' posts
CURSOR = 4  # cells of a cursor: a power of two is quicker to index

NOBODY = -1  # the source of a fresh post


@kernel
def copy_partly(
    words: Array, authors: Array, lengths: Array, quoting: Quoting, states: Array, cursors: Array, log: Array
) -> int:
    """Go through the turns in order, and copy each quote over a part of its post's fresh words.

    Unless `log` is empty, it gets each quote's destination, origin and length. Returns the rows written.
    """
    logged = 0
    for author in authors:
        own = cursors[CURSOR * (author + 1) :]
        start = own[NEXT_WORD]
        post = words[start : start + lengths[own[NEXT_POST]]]
        source, state = _source(quoting, author, load_state(states[author]))
        if source != NOBODY:
            other = cursors[CURSOR * (source + 1) :]
            past = words[other[FIRST_WORD] : other[NEXT_WORD]]
            destination, origin, length, state = _quote(post, past, quoting, author, state)
            if length and len(log):
                log[logged, 0] = start + destination
                log[logged, 1] = other[FIRST_WORD] + origin
                log[logged, 2] = length
                logged += 1
        store_state(state, states[author])
        own[NEXT_WORD] += len(post)
        own[NEXT_POST] += 1
    return logged


@kernel
def draw_source(stored_state: Array, quoting: Quoting, author: int) -> int:
    source, state = _source(quoting, author, load_state(stored_state))
    store_state(state, stored_state)
    return source


@kernel
def quote_into(post: Array, past: Array, quoting: Quoting, author: int, stored_state: Array) -> None:
    _, _, _, state = _quote(post, past, quoting, author, load_state(stored_state))
    store_state(state, stored_state)


@inner
def _source(quoting: Quoting, author: int, state: State) -> tuple[int, State]:
    """Draw the node that a post quotes, or NOBODY."""
    uniform, state = next_uniform(state)
    total = 0.0
    for edge in range(quoting.first_edges[author], quoting.first_edges[author + 1]):
        total += quoting.q[edge]
        if uniform < total:
            return int64(quoting.sources[edge]), state
    return NOBODY, state


@inner
def _quote(
    post: Array, past: Array, quoting: Quoting, author: int, state: State
) -> tuple[int, int, int, State]:
    """Copy a passage of a source's past over a random part of a fresh post, if it fits in that past.

    The passage is as long as the post, or as the author's `inside` if that is less. Each word stays fresh
    with the author's chance of change. Returns its place in the post and in the past, and its length.
    """
    length = min(len(post), quoting.insides[author]) if quoting.insides[author] else len(post)
    choices = len(past) - length + 1  # places where the passage fits
    if choices <= 0:
        return 0, 0, 0, state
    place_in_past, state = next_uniform(state)
    place_in_post, state = next_uniform(state)
    origin = choices - 1 - int64(age_of(place_in_past, choices, quoting.spans[author]))
    destination = int64(place_in_post * (len(post) - length + 1))
    for offset in range(length):
        uniform, state = next_uniform(state)
        if uniform >= quoting.changes[author]:
            post[np.uint64(destination + offset)] = past[np.uint64(origin + offset)]
    return destination, origin, length, state


@inner
def age_of(uniform: float, choices: int, span: float) -> float:
    """The number of the source's words that follow a quote: uniform, or falling as exp(−age / span)."""
    if span == math.inf:
        return uniform * choices
    # This inverts the distribution of an exponential that is cut off at `choices`.
    age = -span * math.log1p(uniform * math.expm1(-choices / span))
    return min(age, choices - 1)
