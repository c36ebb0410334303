"""A code in which common words are short, so that one integer holds the next dozen words or so.

No word's code starts another's, so two passages share exactly the words whose bits they share. The
frequencies only affect speed: the better they fit, the more evenly passages spread over the integers.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import Array
from quoterlib.matching.corpus import Corpus

KEY_BITS = 63  # the sign bit stays clear
WIDEST = 40  # bits of a code, which leaves room for any alphabet
ALL_ROOM = 1 << WIDEST
SAMPLE = 2**16  # words that set the frequencies


class PrefixCode(NamedTuple):
    bits: Array  # of each word, at the top of KEY_BITS
    widths: Array  # how many bits each word has

    @classmethod
    def of(cls, corpus: Corpus) -> "PrefixCode":
        """A code for the corpus's alphabet, fitted to the frequencies in a sample of its words."""
        counts_with_separators = np.bincount(corpus.sample(SAMPLE), minlength=corpus.alphabet)
        counts = counts_with_separators[: corpus.alphabet]
        # The words that the sample missed are about as common, together, as those it met once.
        met_once = np.count_nonzero(counts == 1)
        least_weight = (1 + met_once) / max(corpus.alphabet, 1) / 2
        weights = np.maximum(counts, least_weight)

        met = np.flatnonzero(counts)
        missed = np.flatnonzero(counts == 0)
        commonest_first = np.concatenate((met[np.argsort(-counts[met])], missed))

        bits = np.empty(corpus.alphabet, dtype=np.int64)
        widths = np.empty(corpus.alphabet, dtype=np.uint8)
        _assign(commonest_first, weights, float(weights.sum()), bits, widths)
        return cls(bits=bits, widths=widths)


@kernel
def _assign(order: Array, weights: Array, weight_left: float, bits: Array, widths: Array) -> None:
    """Commonest first, each word takes the power of two nearest to its share of the room that is left.

    The room is the integers below 2**WIDEST, and a code of some width takes all those that start with it.
    Invariant: widths never fall, so the free room starts at a multiple of what the next word takes.
    """
    room = ALL_ROOM
    width = 1
    for rank in range(len(order)):
        word = order[rank]
        words_left = len(order) - rank - 1
        share = room * weights[word] / max(weight_left, weights[word])
        # The words to come keep one integer each, and a sixteenth of the room besides.
        reserved = words_left + (room >> 4) if words_left > 0 else 0
        most = min(share * 2**0.5, room - reserved)
        while width < WIDEST and 1 << (WIDEST - width) > most:
            width += 1
        first_free = ALL_ROOM - room
        bits[word] = first_free << (KEY_BITS - WIDEST)
        widths[word] = width
        room -= 1 << (WIDEST - width)
        weight_left -= weights[word]
