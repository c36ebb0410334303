"""A simulated conversation in its compact form: the words, and one length and time for each post."""

from dataclasses import dataclass, replace

import numpy as np

from quoterlib.arrays import Array
from quoterlib.compiled import kernel
from quoterlib.intrinsics import prefetch
from quoterlib.streams import Stream


@dataclass(frozen=True)
class Transcript:
    """Initial word k has time k, and turn n has time initial_words + n."""

    words: Array  # node after node
    word_starts: Array  # where each node's words begin, and the total
    lengths: Array  # of each node's posts, node after node
    post_starts: Array
    authors: Array  # of each turn
    initial_words: int
    lexicon: Array | None  # if set, `words` are indices into it

    def narrowed(self) -> "Transcript":
        """The same transcript in the smallest integer types, for storing."""
        return replace(
            self, words=narrow(self.words), lengths=narrow(self.lengths), authors=narrow(self.authors)
        )

    def streams(self) -> list[Stream]:
        times = np.zeros(len(self.words) + 1, dtype=np.int32)
        _spread_times(
            self.authors.astype(np.int32, copy=False),
            self.lengths.astype(np.int32, copy=False),
            self.word_starts,
            self.initial_words,
            self.word_starts[:-1] + self.initial_words,
            self.post_starts.copy(),
            times,
        )
        spans = map(slice, self.word_starts[:-1].tolist(), self.word_starts[1:].tolist())
        return [Stream._from_codes(self.words[span], times[span], self.lexicon) for span in spans]


def narrow(values: Array) -> Array:
    """Non-negative integers in the smallest type that holds them."""
    return values.astype(np.min_scalar_type(int(values.max(initial=0))), copy=False)


@kernel
def _spread_times(
    authors: Array,
    lengths: Array,
    word_starts: Array,
    initial_words: int,
    next_word: Array,
    next_post: Array,
    times: Array,
) -> None:
    """Mark each post's first word with its time, then carry the marks forward.

    An empty post marks the spare last element. Neither pass branches on a post's length.
    """
    for turn in range(len(authors)):
        author = np.uint32(authors[turn])
        length, at = lengths[np.uint32(next_post[author])], next_word[author]
        times[np.uint32(at + (length == 0) * (len(times) - 1 - at))] = initial_words + turn
        prefetch(times, at + 16)
        next_post[author] += 1
        next_word[author] = at + length
    for node in range(len(next_word)):
        text, time = times[word_starts[node] : word_starts[node + 1]], np.int32(0)
        for position in range(initial_words):
            text[position] = position
        for position in range(len(text)):
            time = max(time, text[position])
            text[position] = time
