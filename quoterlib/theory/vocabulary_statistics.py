"""Properties of vocabularies."""

import math

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.model.vocabularies import Vocabulary, Zipf


def diversity(vocabulary: Vocabulary, other: Vocabulary | None = None) -> float:
    """The paper's diversity d: the chance that two fresh words are the same. A varied vocabulary has a low d.

    Args:
        vocabulary: A `Uniform`, `Zipf` or `WordTable`.
        other: If given, the second word is drawn from this.

    Returns:
        A probability.

    >>> round(diversity(Zipf(1000, 1.5)), 3), round(diversity(Zipf(None, 1.5)), 3)
    (0.185, 0.176)

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section III.
    """
    other = vocabulary if other is None else other
    if (
        isinstance(vocabulary, Zipf)
        and isinstance(other, Zipf)
        and vocabulary.size is None
        and other.size is None
    ):
        return _zeta(vocabulary.alpha + other.alpha) / (_zeta(vocabulary.alpha) * _zeta(other.alpha))
    finite, second = (other, vocabulary) if vocabulary.size is None else (vocabulary, other)
    return float((finite._probabilities() * probability_of(finite._words(), second)).sum())


def shannon_entropy(vocabulary: Vocabulary) -> float:
    """The entropy of one fresh word.

    Args:
        vocabulary: A `Uniform`, `Zipf` or `WordTable`.

    Returns:
        Bits.

    >>> round(shannon_entropy(Zipf(1000, 1.5)), 3)
    4.21
    """
    if isinstance(vocabulary, Zipf) and vocabulary.size is None:
        alpha, step = vocabulary.alpha, 1e-5 * (vocabulary.alpha - 1)
        slope = math.log(_zeta(alpha + step) / _zeta(alpha - step)) / (2 * step)
        return (math.log(_zeta(alpha)) - alpha * slope) / math.log(2)
    chances = vocabulary._probabilities()
    chances = chances[chances > 0]
    return float(-(chances * np.log2(chances)).sum())


def probability_of(words: Array, vocabulary: Vocabulary) -> Floats:
    """Each word's probability in a vocabulary, which is 0 for a word that it lacks."""
    if (words.dtype == object) != (vocabulary._names is not None):
        return np.zeros(len(words))
    if isinstance(vocabulary, Zipf) and vocabulary.size is None:
        return np.where(words >= 1, np.maximum(words, 1.0) ** -vocabulary.alpha / _zeta(vocabulary.alpha), 0)
    known = vocabulary._words()
    order = np.argsort(known)
    at = order[np.minimum(np.searchsorted(known[order], words), len(known) - 1)]
    return np.where(known[at] == words, vocabulary._probabilities()[at], 0)


def _zeta(alpha: float) -> float:
    from scipy.special import zeta

    return float(zeta(alpha))
