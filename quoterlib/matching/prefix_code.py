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
SAMPLE = 2**16  # words that set the frequencies


class PrefixCode(NamedTuple):
    bits: Array  # of each word, at the top of KEY_BITS
    widths: Array

    @classmethod
    def of(cls, corpus: Corpus) -> "PrefixCode":
        sample = corpus.words[: corpus.starts[-1] : 1 + corpus.starts[-1] // SAMPLE]
        counts = np.bincount(sample, minlength=corpus.alphabet)[: corpus.alphabet]
        # The words that the sample missed are about as common, together, as those it met once.
        weights = np.maximum(counts, (1 + np.count_nonzero(counts == 1)) / max(corpus.alphabet, 1) / 2)
        met = np.flatnonzero(counts)
        order = np.concatenate((met[np.argsort(-counts[met])], np.flatnonzero(counts == 0)))
        code = cls(np.empty(corpus.alphabet, dtype=np.int64), np.empty(corpus.alphabet, dtype=np.uint8))
        _assign(order, weights, float(weights.sum()), *code)
        return code


@kernel
def _assign(order: Array, weights: Array, weight_left: float, bits: Array, widths: Array) -> None:
    """Commonest first, each word takes the power of two nearest to its share of the room that is left."""
    room, width = 1 << WIDEST, 1
    for rank in range(len(order)):
        word, words_left = order[rank], len(order) - rank - 1
        share = room * weights[word] / max(weight_left, weights[word])
        while width < WIDEST and (
            1 << (WIDEST - width) > min(share * 2**0.5, room - words_left - (room >> 4) * (words_left > 0))
        ):
            width += 1
        bits[word], widths[word] = ((1 << WIDEST) - room) << (KEY_BITS - WIDEST), width
        room -= 1 << (WIDEST - width)
        weight_left -= weights[word]
