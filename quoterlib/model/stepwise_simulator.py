"""Quoting a turn at a time, in Python: for quotes that are changed or lie inside a post, and users' rules."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from quoterlib.arrays import Array
from quoterlib.model.nodes import Node
from quoterlib.model.own_rules import Turn, own_post
from quoterlib.model.packed_texts import PackedTexts


class _Text:
    """A text that grows. A rule may post more words than were drawn for it."""

    def __init__(self, initial: Array) -> None:
        self._words, self._size = initial.astype(np.int32), len(initial)

    @property
    def words(self) -> Array:
        view = self._words[: self._size]
        view.flags.writeable = False
        return view

    def add(self, post: Array) -> None:
        if (end := self._size + len(post)) > len(self._words):
            self._words = np.resize(self._words, 2 * end)
        self._words[self._size : end], self._size = post, end


def quote_stepwise(
    fresh: PackedTexts, nodes: Sequence[Node], rngs: Sequence[np.random.Generator]
) -> PackedTexts:
    texts = [_Text(fresh.words[start : start + fresh.initial_words]) for start in fresh.word_starts[:-1]]
    next_word, next_post = (fresh.word_starts + fresh.initial_words).tolist(), fresh.post_starts.tolist()
    thresholds, lengths = [list(accumulate(node.q)) for node in nodes], fresh.lengths.tolist()
    kinds = 2**31 if fresh.lexicon is None else len(fresh.lexicon)
    for author in fresh.authors.tolist():
        node, rng, start, number = nodes[author], rngs[author], next_word[author], next_post[author]
        next_word[author], next_post[author] = start + lengths[number], number + 1
        post = fresh.words[start : next_word[author]].astype(np.int32)
        if node.rule:
            pasts = {nodes[source].name: texts[source].words for source in node.sources}
            post = own_post(
                node.rule, Turn(rng, node.name, post, pasts, dict(zip(pasts, node.q, strict=True))), kinds
            )
        elif (choice := bisect_right(thresholds[author], rng.random())) < len(node.sources):
            _quote_into(post, texts[node.sources[choice]].words, node, rng)
        texts[author].add(post)
        lengths[number] = len(post)
    starts = np.cumsum([0, *(len(text.words) for text in texts)])
    words = np.concatenate([text.words for text in texts])
    return replace(fresh, words=words, word_starts=starts, lengths=np.array(lengths, dtype=np.int32))


def _quote_into(post: Array, past: Array, node: Node, rng: np.random.Generator) -> None:
    length = min(len(post), node.inside or len(post))
    if (choices := len(past) - length + 1) <= 0:
        return
    place, offset = rng.random(2)
    age = place * choices
    if node.span is not None and node.span < math.inf:  # this inverts a truncated exponential
        age = min(-node.span * math.log1p(place * math.expm1(-choices / node.span)), choices - 1)
    start, at = choices - 1 - int(age), int(offset * (len(post) - length + 1))
    np.copyto(post[at : at + length], past[start : start + length], where=rng.random(length) >= node.change)
