"""A simulated conversation in its compact form: the words, and one length and author for each post."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib._kernels.intrinsics import LANES, prefetch
from quoterlib.arrays import Array, int64, narrow, unsigned
from quoterlib.streams import Stream


@dataclass(frozen=True)
class PackedTexts:
    """Every node's text. Initial word k has time k, and the post of turn n has time initial_words + n."""

    words: Array  # node after node
    word_starts: Array  # where each node's words begin, and the total
    lengths: Array  # of each node's posts, node after node
    post_starts: Array  # where each node's lengths begin, and the total
    authors: Array  # of each turn
    initial_words: int
    lexicon: Array | None  # if set, `words` are indices into it
    copies: Array | None = None  # if they were asked for: each quote's place in `words`, origin and length

    def narrowed(self) -> "PackedTexts":
        """The same texts in the smallest integer types, for storing."""
        return replace(
            self, words=narrow(self.words), lengths=narrow(self.lengths), authors=narrow(self.authors)
        )

    def copy_columns(self, streams: list[Stream]) -> dict[str, Array] | None:
        """Return who copied which passage and when, in the order of time. `streams` are these texts."""
        if self.copies is None:
            return None
        destinations, origins, lengths = self.copies.T
        targets, sources = np.searchsorted(self.word_starts, [destinations, origins], side="right") - 1
        turns = np.concatenate([stream.times for stream in streams])[destinations] - self.initial_words
        return {
            "round": turns // len(streams),
            "target": targets,
            "target_start": destinations - self.word_starts[targets],
            "source": sources,
            "source_start": origins - self.word_starts[sources],
            "length": lengths,
        }

    def streams(self) -> list[Stream]:
        """Each node's text as a Stream, with a time for every word."""
        # _spread_times writes past the end of a post, so each node's times are followed by a gap.
        time_starts = self.word_starts + LANES * np.arange(len(self.word_starts))
        times = np.empty(time_starts[-1], dtype=np.int32)
        authors = self.authors.astype(np.int32, copy=False)
        lengths = self.lengths.astype(np.int32, copy=False)
        next_word = time_starts[:-1].copy()
        next_post = self.post_starts.copy()
        _spread_times(authors, lengths, self.initial_words, next_word, next_post, times)

        streams = []
        word_bounds = pairwise(self.word_starts.tolist())
        for time_start, (start, end) in zip(time_starts[:-1].tolist(), word_bounds, strict=True):
            own_times = times[time_start : time_start + end - start]
            streams.append(Stream._from_codes(self.words[start:end], own_times, self.lexicon))
        return streams


@kernel
def _spread_times(
    authors: Array, lengths: Array, initial_words: int, next_word: Array, next_post: Array, times: Array
) -> None:
    """Fill `times` with the time of every word, going through the turns in order.

    Each post writes its time to LANES words at once, whatever its length, and the node's next post covers the
    excess. Invariant: a node's times before its `next_word` are final.
    """
    for node in range(len(next_word)):
        for position in range(initial_words):
            times[next_word[node] + position] = position
        next_word[node] += initial_words

    for turn in range(len(authors)):
        author = np.uint32(authors[turn])
        words_left = lengths[unsigned(next_post[author])]
        position = next_word[author]
        next_post[author] += 1
        next_word[author] = position + words_left
        prefetch(times, position + 3 * LANES)
        while True:
            for lane in range(LANES):
                times[int64(np.uint32(position)) + lane] = initial_words + turn
            position += LANES
            words_left -= LANES
            if words_left <= 0:
                break
