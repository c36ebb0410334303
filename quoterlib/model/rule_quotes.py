"""Quoting a turn at a time, in Python, for a run in which some node follows a user's rule."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quoterlib.arrays import Array
from quoterlib.model.node_names import ByNode
from quoterlib.model.own_rules import WORD_CODES, Turn, own_post
from quoterlib.model.packed_texts import PackedTexts
from quoterlib.model.partial_quotes import (
    CURSOR,
    FIRST_WORD,
    NEXT_POST,
    NEXT_WORD,
    NOBODY,
    draw_source,
    quote_into,
)
from quoterlib.model.phases import Cast, Phase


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


def follow_rules(
    fresh: PackedTexts,
    cursors: Array,
    phases: Sequence[tuple[Phase, range]],
    cast: Cast,
    rngs: Sequence[np.random.Generator],
    states: Array,
) -> PackedTexts:
    """Return the finished texts, given texts in which every post from the `cursors` on is fresh.

    `phases` are those that are left, each with its turns. At each turn the author takes its next fresh post.
    Its rule, if it has one, says what to post instead, and draws from `rngs`. Others draw from `states`.
    """
    own_cursors = cursors.reshape(-1, CURSOR)[1:]
    texts = [_Text(fresh.words[each[FIRST_WORD] : each[NEXT_WORD]]) for each in own_cursors]
    next_word = own_cursors[:, NEXT_WORD].tolist()  # of each node, in fresh.words
    next_post = own_cursors[:, NEXT_POST].tolist()  # of each node, in lengths
    lengths = fresh.lengths.tolist()
    word_codes = WORD_CODES if fresh.lexicon is None else len(fresh.lexicon)

    for phase, turns in phases:
        nodes = phase.nodes()
        for turn_number, author in zip(turns, fresh.authors[turns.start : turns.stop].tolist(), strict=True):
            post_index = next_post[author]
            start = next_word[author]
            end = start + lengths[post_index]
            post = fresh.words[start:end].astype(np.int32)

            if rule := phase.rules[author]:
                pasts = ByNode((cast.names[source], texts[source].words) for source in nodes[author].sources)
                q = ByNode(zip(pasts, nodes[author].q, strict=True))
                round_number = turn_number // len(nodes)
                turn = Turn(rngs[author], cast.names[author], post, pasts, q, round_number, cast.groups)
                post = own_post(rule, turn, word_codes)
            elif (source := draw_source(states[author], phase.quoting, author)) != NOBODY:
                quote_into(post, texts[source].words, phase.quoting, author, states[author])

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
