"""The diversity and the entropy of a vocabulary, which gives each word w a probability W(w).

An infinite Zipf vocabulary has W(w) = w^−α / ζ(α) for w = 1, 2, …, where ζ is Riemann's zeta function.
Its sums have closed forms. Any other vocabulary is summed word by word.
"""

import math
from typing import TypeGuard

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
    # Section III A and its footnotes: d = Σ_w W_i(w) W_j(w).
    if other is None:
        other = vocabulary
    if _is_infinite_zipf(vocabulary) and _is_infinite_zipf(other):
        return _zeta(vocabulary.alpha + other.alpha) / (_zeta(vocabulary.alpha) * _zeta(other.alpha))
    if vocabulary.size is None:  # the sum must run over the words of a finite one
        vocabulary, other = other, vocabulary
    chances_in_other = probability_of(vocabulary._words(), other)
    return float((vocabulary._probabilities() * chances_in_other).sum())


def shannon_entropy(vocabulary: Vocabulary) -> float:
    """The entropy of one fresh word.

    Args:
        vocabulary: A `Uniform`, `Zipf` or `WordTable`.

    Returns:
        Bits.

    >>> round(shannon_entropy(Zipf(1000, 1.5)), 3)
    4.21
    """
    if _is_infinite_zipf(vocabulary):
        # In nats it is ln ζ(α) − α · (the slope of ln ζ at α). The slope is a central difference.
        alpha = vocabulary.alpha
        step = 1e-5 * (alpha - 1)
        slope = math.log(_zeta(alpha + step) / _zeta(alpha - step)) / (2 * step)
        return (math.log(_zeta(alpha)) - alpha * slope) / math.log(2)
    chances = vocabulary._probabilities()
    chances = chances[chances > 0]
    return float(-(chances * np.log2(chances)).sum())


def probability_of(words: Array, vocabulary: Vocabulary) -> Floats:
    """Each word's probability in a vocabulary, which is 0 for a word that it lacks."""
    words_are_names = words.dtype == object
    vocabulary_has_names = vocabulary._names is not None
    if words_are_names != vocabulary_has_names:  # a name never equals a numbered word
        return np.zeros(len(words))
    if _is_infinite_zipf(vocabulary):
        chances = np.maximum(words, 1.0) ** -vocabulary.alpha / _zeta(vocabulary.alpha)
        return np.where(words >= 1, chances, 0)
    known = vocabulary._words()
    order = np.argsort(known)
    sorted_places = np.searchsorted(known[order], words)
    nearest = order[np.minimum(sorted_places, len(known) - 1)]  # the word's own index, if it is known
    return np.where(known[nearest] == words, vocabulary._probabilities()[nearest], 0)


def _is_infinite_zipf(vocabulary: Vocabulary) -> TypeGuard[Zipf]:
    return isinstance(vocabulary, Zipf) and vocabulary.size is None


def _zeta(alpha: float) -> float:
    from scipy.special import zeta  # slow to import, and only infinite vocabularies need it

    return float(zeta(alpha))
