"""Quoting a turn at a time, in Python: for quotes that are changed or lie inside a post, and users' rules."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from quoterlib.arrays import Array
from quoterlib.model.node_names import ByNode
from quoterlib.model.nodes import Node
from quoterlib.model.own_rules import WORD_CODES, Turn, own_post
from quoterlib.model.packed_texts import PackedTexts


class _Text:
    """A text that grows. A rule may post more words than were drawn for it."""

    def __init__(self, initial: Array) -> None:
        self._buffer = initial.astype(np.int32)
        self._size = len(initial)

    @property
    def words(self) -> Array:
        """The words so far, as a read-only view."""
        view = self._buffer[: self._size]
        view.flags.writeable = False
        return view

    def add(self, post: Array) -> None:
        end = self._size + len(post)
        if end > len(self._buffer):
            self._buffer = np.resize(self._buffer, 2 * end)
        self._buffer[self._size : end] = post
        self._size = end


def quote_stepwise(
    fresh: PackedTexts, nodes: Sequence[Node], rngs: Sequence[np.random.Generator]
) -> PackedTexts:
    """Given texts in which every post is fresh, return the texts with their quotes.

    At each turn the author takes its next fresh post. Its rule, if it has one, says what to post instead.
    Otherwise it quotes its source k with probability q[k], and the quote overwrites words of the fresh post.
    """
    texts = [_Text(fresh.words[start : start + fresh.initial_words]) for start in fresh.word_starts[:-1]]
    next_word = (fresh.word_starts + fresh.initial_words).tolist()  # of each node, in fresh.words
    next_post = fresh.post_starts.tolist()  # of each node, in lengths
    lengths = fresh.lengths.tolist()
    cumulative_q = [list(accumulate(node.q)) for node in nodes]
    word_codes = WORD_CODES if fresh.lexicon is None else len(fresh.lexicon)

    for turn_number, author in enumerate(fresh.authors.tolist()):
        node = nodes[author]
        rng = rngs[author]
        post_index = next_post[author]
        start = next_word[author]
        end = start + lengths[post_index]
        post = fresh.words[start:end].astype(np.int32)

        if node.rule:
            pasts = ByNode((nodes[source].name, texts[source].words) for source in node.sources)
            q = ByNode(zip(pasts, node.q, strict=True))
            round_number = turn_number // len(nodes)
            turn = Turn(rng=rng, node=node.name, fresh=post, pasts=pasts, q=q, round=round_number)
            post = own_post(node.rule, turn, word_codes)
        else:
            choice = bisect_right(cumulative_q[author], rng.random())
            if choice < len(node.sources):  # past the last source, the post stays fresh
                source = node.sources[choice]
                _quote_into(post, texts[source].words, node, rng)

        texts[author].add(post)
        lengths[post_index] = len(post)
        next_post[author] = post_index + 1
        next_word[author] = end

    finished = [text.words for text in texts]
    return replace(
        fresh,
        words=np.concatenate(finished),
        word_starts=np.cumsum([0, *map(len, finished)]),
        lengths=np.array(lengths, dtype=np.int32),
    )


def _quote_into(post: Array, past: Array, node: Node, rng: np.random.Generator) -> None:
    """Copy a passage of a source's past over a random part of a fresh post, if it fits in that past.

    The passage is as long as the post, or `node.inside` words if that is less. Its age is the number of the
    source's words that follow it. That is uniform, or with a span its chance falls as exp(−age / span).
    Each word stays fresh with the chance `node.change`.
    """
    length = min(len(post), node.inside) if node.inside else len(post)
    choices = len(past) - length + 1  # places where the passage fits
    if choices <= 0:
        return
    place_in_past, place_in_post = rng.random(2)

    if node.span is not None and node.span < math.inf:
        # This inverts the distribution of an exponential that is cut off at `choices`.
        age = -node.span * math.log1p(place_in_past * math.expm1(-choices / node.span))
        age = min(age, choices - 1)
    else:
        age = place_in_past * choices
    origin = choices - 1 - int(age)
    destination = int(place_in_post * (len(post) - length + 1))

    is_copied = rng.random(length) >= node.change
    np.copyto(post[destination : destination + length], past[origin : origin + length], where=is_copied)
