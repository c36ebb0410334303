"""Draws every node's fresh words, and gives them integer codes that all nodes share.

In the paper (section II), node i draws its fresh words with replacement from its vocabulary W_i. Here every
post is given fresh words, even one that a quote will later cover.

A vocabulary either numbers its words or names them. Numbers are their own codes, where they fit in 32 bits.
Names are given codes in the order in which they are met, and a lexicon leads back from codes to words.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from quoterlib.arrays import Array
from quoterlib.model.own_rules import Draw, own_words
from quoterlib.model.schedule import Posts
from quoterlib.model.vocabularies import Topics, Uniform, Vocabulary, Zipf
from quoterlib.seeds import generator
from quoterlib.streams import Stream

Supply = Vocabulary | Topics | Draw | Stream  # a stream holds the fresh words themselves

FIRST_BLOCK = 8192  # draws
LARGEST_BLOCK = 2**16


class FreshWords:
    """The fresh words of one simulation. It keeps what the nodes share: codes, and chains of contexts."""

    def __init__(self, posts: Posts, labels: Sequence[str], initial_words: int, seed: int) -> None:
        self._labels = labels
        self._posts = posts
        self._initial_words = initial_words
        self._seed = seed
        self._has_numbered_words = False
        self._code_of_name: dict[str, int] = {}
        self._codes_of_table: dict[Vocabulary, Array] = {}  # the code of each name, in the table's order
        self._context_paths: dict[tuple[str, bytes], Array] = {}

    def draw(
        self, supplies: Sequence[Supply], rngs: Sequence[np.random.Generator], starts: Array, padding: int
    ) -> Array:
        """Return the codes of all the texts in one array, for `finish`.

        Node k's words run from starts[k] up to starts[k + 1]. So many cells of `padding` follow the last.
        """
        ranked = [supply for supply in supplies if isinstance(supply, Uniform | Zipf) and supply.size]
        if len(ranked) == len(supplies):
            self._has_numbered_words = True
            return _draw_ranks(ranked, rngs, starts, padding)

        texts = []
        for node, count in enumerate(np.diff(starts).tolist()):
            if isinstance(supply := supplies[node], Topics):
                texts.append(self._from_topics(supply, node, rngs[node], count))
            else:
                texts.append(self._text(supply, rngs[node], count))
        return np.concatenate([*texts, np.zeros(padding, dtype=np.int32)])

    def more(
        self, supply: Supply, node: int, stream: tuple[object, ...], rounds: Array, sizes: Array
    ) -> Array:
        """Return the codes of further posts, of these rounds and sizes. No word depends on a later post."""
        if not isinstance(supply, Topics):
            return in_blocks(partial(self._text, supply, generator(*stream)), int(sizes.sum()))
        contexts = np.repeat(self._context_path(supply, node)[rounds], sizes)
        words = np.empty(len(contexts), dtype=np.int64)
        for context, vocabulary in enumerate(supply.vocabularies):
            positions = np.flatnonzero(contexts == context)
            draw = partial(self._text, vocabulary, generator(*stream, context))
            words[positions] = in_blocks(draw, len(positions))
        return words

    def _text(self, supply: Vocabulary | Draw | Stream, rng: np.random.Generator, count: int) -> Array:
        """The codes of one node's fresh words."""
        if isinstance(supply, Vocabulary):
            return self._from_vocabulary(supply, rng, count)
        if isinstance(supply, Stream):
            return self._from_stream(supply)
        return self._from_stream(own_words(supply, rng, count))

    def _from_vocabulary(self, vocabulary: Vocabulary, rng: np.random.Generator, count: int) -> Array:
        words = vocabulary._draw(rng, count)
        if vocabulary._names is None:
            self._has_numbered_words = True
            return words
        if vocabulary not in self._codes_of_table:
            self._codes_of_table[vocabulary] = np.array(self._codes_of(vocabulary._names), dtype=np.int32)
        return np.asarray(self._codes_of_table[vocabulary][words])

    def _from_topics(self, topics: Topics, node: int, rng: np.random.Generator, count: int) -> Array:
        """Draw each word from the vocabulary of its round's context. Initial words take the first round's."""
        path = self._context_path(topics, node)
        initial_contexts = np.full(self._initial_words, path[0])
        post_contexts = path[self._posts.rounds_of(node)]
        later_contexts = np.repeat(post_contexts, self._posts.lengths[node])
        word_contexts = np.concatenate((initial_contexts, later_contexts))

        words = np.empty(count, dtype=np.int64)
        for context, vocabulary in enumerate(topics.vocabularies):
            positions = np.flatnonzero(word_contexts == context)
            words[positions] = self._from_vocabulary(vocabulary, rng, len(positions))
        return words

    def _from_stream(self, text: Stream) -> Array:
        """A stream's words in the shared codes, in place of its own."""
        if not len(text):
            return text._codes
        if text._lexicon is None:
            self._has_numbered_words = True
            return text._codes
        used_codes, index_in_used = np.unique(text._codes, return_inverse=True)
        shared_codes = np.array(self._codes_of(text._lexicon[used_codes]))
        return shared_codes[index_in_used]

    def _codes_of(self, names: list[str] | Array) -> list[int]:
        """Each name's code. A new name takes the next free one."""
        return [self._code_of_name.setdefault(name, len(self._code_of_name)) for name in names]

    def _context_path(self, topics: Topics, node: int) -> Array:
        """The node's context in each round. Nodes that share a chain get one path."""
        chain = f"own {self._labels[node]}" if topics.shared is False else f"shared {topics.shared}"
        key = (chain, topics.transitions.tobytes())
        if key not in self._context_paths:
            node_count = len(self._posts.lengths)
            rounds = len(self._posts.authors) // node_count + 1
            rng = generator(self._seed, "contexts", chain)
            self._context_paths[key] = topics._contexts(rng, rounds)
        return self._context_paths[key]

    def finish(self, words: Array) -> tuple[Array, Array | None]:
        """Return the codes in 16 or 32 bits, and the lexicon that they index, if they need one."""
        if self._code_of_name:
            if self._has_numbered_words:
                raise ValueError(
                    "Some vocabularies name their words and others number them. Use one kind for all."
                )
            return words.astype(np.int32), np.array(list(self._code_of_name), dtype=object)

        if words.dtype == np.uint16:
            return words, None
        numbers_fit = words.dtype == np.int32 or 0 <= words.min(initial=0) <= words.max(initial=0) < 2**31
        if numbers_fit:
            return words.astype(np.int32, copy=False), None
        lexicon, codes = np.unique(words, return_inverse=True)
        return codes.astype(np.int32), lexicon


def in_blocks(draw: Callable[[int], Array], count: int) -> Array:
    """Return so many draws, of which the first do not depend on how many follow, however `draw` works."""
    blocks = [draw(FIRST_BLOCK)]
    drawn = FIRST_BLOCK
    while drawn < count:
        blocks.append(draw(min(drawn, LARGEST_BLOCK)))
        drawn += len(blocks[-1])
    return np.concatenate(blocks)[:count]


def _draw_ranks(
    vocabularies: Sequence[Uniform | Zipf], rngs: Sequence[np.random.Generator], starts: Array, padding: int
) -> Array:
    """The usual case: all words are ranks in finite vocabularies, and are drawn straight into one array."""
    largest_rank = max(vocabulary.size or 0 for vocabulary in vocabularies)
    word_type = np.uint16 if largest_rank < 2**16 else np.int32  # quoting waits on memory, so narrow pays
    words = np.empty(starts[-1] + padding, dtype=word_type)
    words[starts[-1] :] = 0
    for vocabulary, rng, (start, end) in zip(vocabularies, rngs, pairwise(starts.tolist()), strict=True):
        vocabulary._fill(rng, words[start:end])
    return words
