"""Tells language from the model's text, whose fresh words are drawn one by one.

In such text two words stand side by side as often in one order as in the other, whatever the vocabularies and
topics. In a language "of the" is common, and "the of" is not.
"""

import numpy as np

from quoterlib.arrays import Array

LEAST_ONE_SIDEDNESS = 0.5  # 0 if both orders are equally likely, and 1 if each two words have only one
LEAST_Z_SCORE = 5.0


def has_word_order(firsts: Array, seconds: Array) -> bool:
    """Return whether these neighbouring words plainly keep an order. Each is given by its code."""
    is_unlike = firsts != seconds
    lows = np.minimum(firsts, seconds)[is_unlike].astype(np.int64)
    highs = np.maximum(firsts, seconds)[is_unlike]
    _, pair_of, uses = np.unique((lows << 32) | highs, return_inverse=True, return_counts=True)
    balances = np.bincount(pair_of, np.where(firsts < seconds, 1, -1)[is_unlike])

    # Among all two uses of the same two words, those that agree in order less those that do not.
    agreement = np.sum(balances**2 - uses) / 2
    comparisons = np.sum(uses * (uses - 1.0)) / 2
    return bool(agreement > max(LEAST_ONE_SIDEDNESS * comparisons, LEAST_Z_SCORE * np.sqrt(comparisons)))
