"""The chance level of a real conversation: each author's texts, dealt among their own messages.

That keeps everyone's vocabulary and hours, and so what is due to joining early or late. It takes away which
of two texts came first, and so the direction of any flow.
"""

import numpy as np

from quoterlib.arrays import ranges
from quoterlib.streams import Stream


def dealt(stream: Stream, rng: np.random.Generator) -> Stream:
    """Return the same posts at the same times, in a random order."""
    times, starts, lengths = np.unique(stream.times, return_index=True, return_counts=True)
    order = rng.permutation(len(times))
    return Stream._from_codes(
        codes=stream._codes[ranges(starts[order], lengths[order])],
        times=np.repeat(times, lengths[order]),
        lexicon=stream._lexicon,
        zoned=stream._zoned,
    )
