"""A simulated conversation in its compact form: the words, and one length and time for each post."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib._kernels.intrinsics import LANES, prefetch
from quoterlib.arrays import Array, int64, narrow, unsigned
from quoterlib.streams import Stream


@dataclass(frozen=True)
class PackedTexts:
    """Initial word k has time k, and turn n has time initial_words + n."""

    words: Array  # node after node
    word_starts: Array  # where each node's words begin, and the total
    lengths: Array  # of each node's posts, node after node
    post_starts: Array
    authors: Array  # of each turn
    initial_words: int
    lexicon: Array | None  # if set, `words` are indices into it

    def narrowed(self) -> "PackedTexts":
        """The same texts in the smallest integer types, for storing."""
        return replace(
            self, words=narrow(self.words), lengths=narrow(self.lengths), authors=narrow(self.authors)
        )

    def streams(self) -> list[Stream]:
        starts = self.word_starts + LANES * np.arange(len(self.word_starts))  # with a gap after each text
        times = np.empty(starts[-1], dtype=np.int32)
        authors, lengths = (each.astype(np.int32, copy=False) for each in (self.authors, self.lengths))
        cursors = starts[:-1].copy(), self.post_starts.copy()
        _spread_times(authors, lengths, self.initial_words, *cursors, times)
        return [
            Stream._from_codes(self.words[start:end], times[at : at + end - start], self.lexicon)
            for at, (start, end) in zip(starts.tolist(), pairwise(self.word_starts.tolist()), strict=False)
        ]


@kernel
def _spread_times(
    authors: Array, lengths: Array, initial_words: int, next_word: Array, next_post: Array, times: Array
) -> None:
    """Each post writes its time LANES words at once, whatever its length. The next one covers the excess."""
    for node in range(len(next_word)):
        for position in range(initial_words):
            times[next_word[node] + position] = position
        next_word[node] += initial_words
    for turn in range(len(authors)):
        author = np.uint32(authors[turn])
        length, at = lengths[unsigned(next_post[author])], next_word[author]
        next_post[author] += 1
        next_word[author] = at + length
        prefetch(times, at + 3 * LANES)
        while True:
            for lane in range(LANES):
                times[int64(np.uint32(at)) + lane] = initial_words + turn
            at, length = at + LANES, length - LANES
            if length <= 0:
                break
