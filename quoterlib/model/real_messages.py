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
        self._message_count = len(self._starts) - 1

    def _shuffled(self, rng: np.random.Generator, count: int) -> tuple[Array, Stream]:
        """Draw so many different messages. Return their lengths, and their words end to end."""
        if count > self._message_count:
            raise InputError(
                f"A node takes {count:,} turns, but its author has {self._message_count:,} messages. "
                "Lower `turns`."
            )
        chosen = rng.permutation(self._message_count)[:count]
        lengths = np.diff(self._starts)[chosen]
        positions = ranges(self._starts[chosen], lengths)
        words = Stream._from_codes(self._stream._codes[positions], times=None, lexicon=self._stream._lexicon)
        return lengths.astype(np.int32), words

    def __repr__(self) -> str:
        return f"<Messages: {self._message_count:,}>"
