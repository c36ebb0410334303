"""A real author's messages as a node's fresh posts."""

import numpy as np

from quoterlib.arrays import Array, ranges
from quoterlib.errors import InputError
from quoterlib.streams import Stream


class Messages:
    """A vocabulary of whole posts: at each turn, one of a real author's messages, drawn without replacement.

    A quote takes the place of its turn's message, and has its length. So `length` has no effect, and the
    author needs a message for each of the node's turns.

    Args:
        stream: The author's words. Those that share a time are one message.

    >>> Messages(Stream("go flight no go".split(), [1, 1, 2, 2]))
    <Messages: 2>

    Reference: South's thesis on information flow in social media, chapter 3.
    """

    def __init__(self, stream: Stream) -> None:
        if not isinstance(stream, Stream) or not len(stream):
            raise TypeError("Messages takes one author's Stream, with at least one word.")
        self._stream = stream
        times = stream.times
        time_changes = times[1:] != times[:-1]
        # Where each message starts, and then where the last one ends.
        self._starts = np.flatnonzero(np.concatenate(([True], time_changes, [True])))
        self._lengths = np.diff(self._starts).astype(np.int32)

    def _choose(self, rng: np.random.Generator, count: int) -> Array:
        """Draw so many different messages, and return their numbers."""
        if count > len(self._lengths):
            raise InputError(
                f"A node takes {count:,} turns, but its author has {len(self._lengths):,} messages. "
                "Lower `turns`."
            )
        return rng.permutation(len(self._lengths))[:count]

    def _swap_within_lengths(self, chosen: Array, rng: np.random.Generator) -> Array:
        """Replace each message by a random one of the same length, with none used twice."""
        by_length = np.argsort(self._lengths, kind="stable")
        replacements = np.empty_like(by_length)
        replacements[by_length] = np.lexsort((rng.random(len(by_length)), self._lengths))
        return np.asarray(replacements[chosen])

    def _words_of(self, chosen: Array) -> Stream:
        """Return the words of these messages, end to end."""
        positions = ranges(self._starts[chosen], self._lengths[chosen])
        return Stream._from_codes(self._stream._codes[positions], times=None, lexicon=self._stream._lexicon)

    def __repr__(self) -> str:
        return f"<Messages: {len(self._lengths):,}>"
