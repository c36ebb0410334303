"""The formulas of Bagrow & Mitchell, Chaos 28, 075304 (2018), section III. They broadcast over arrays.

An ego quotes an alter. The paper finds a typical match length for fresh words (`lambda_random`) and another
for quotes (`lambda_quote`), mixes the two by q, and integrates over the text (`paper_cross_entropy`).

    symbol  in the code  meaning
    t       t            the number of words in the alter's past
    T       words        the length of the whole texts
    d       d            the diversity: the chance that two fresh words are the same
    λ       length       the length of a quote
    q       q            the chance that a post of the ego is a quote
"""

import numpy as np
from numpy.typing import ArrayLike

from quoterlib.arrays import Array


def lambda_random(t: ArrayLike, d: ArrayLike) -> Array:
    """The expected match length of fresh words, which the paper calls Λ_random.

    Args:
        t: The number of words in the alter's past.
        d: The vocabulary's diversity: the chance that two fresh words are the same.

    Returns:
        A length in words. Arrays of arguments give an array.

    >>> round(float(lambda_random(t=1024, d=1 / 4)), 6)
    6.0

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section III.
    """
    # Equation 4: Λ_random = ln t / ln(1/d) + 1.
    longest_match = np.log(t) / _log_inverse(d)
    return _number_or_array(longest_match + 1)


def expected_duplicates(t: ArrayLike, d: ArrayLike, length: ArrayLike) -> Array:
    """The expected number of copies of a quoted passage in the alter's past, the original included.

    Args:
        t: The number of words in the alter's past.
        d: The vocabulary's diversity: the chance that two fresh words are the same.
        length: The length λ of a quote, in words.

    Returns:
        A count. Arrays of arguments give an array.

    >>> round(float(expected_duplicates(t=10_000, d=1 / 5, length=3)))
    81

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section III.
    """
    # Section III B: t d^λ + 1. Each of t places holds the passage by chance with the probability d^λ.
    chance_at_a_place = np.exp(-_log_inverse(d) * np.asarray(length))
    return _number_or_array(np.multiply(t, chance_at_a_place) + 1)


def lambda_bar(t: ArrayLike, d: ArrayLike, length: ArrayLike) -> Array:
    """The expected longest match at the first word of a quote, which the paper calls λ̄.

    Args:
        t: The number of words in the alter's past.
        d: The vocabulary's diversity: the chance that two fresh words are the same.
        length: The length λ of a quote, in words.

    Returns:
        A length in words. Arrays of arguments give an array.

    >>> round(float(lambda_bar(t=1024, d=1 / 4, length=5)), 6)
    5.5

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section III.
    """
    # Below equation 6: λ̄ = λ + ln(t d^λ + 1) / ln(1/d). After one of the copies, the match runs on by chance.
    words_after_the_quote = np.log(expected_duplicates(t, d, length)) / _log_inverse(d)
    return _number_or_array(words_after_the_quote + np.asarray(length))


def lambda_quote(t: ArrayLike, d: ArrayLike, length: ArrayLike) -> Array:
    """The mean match length while quoting, Λ_quote: midway between `lambda_bar` + 1 and `lambda_random`.

    Args:
        t: The number of words in the alter's past.
        d: The vocabulary's diversity: the chance that two fresh words are the same.
        length: The length λ of a quote, in words.

    Returns:
        A length in words. Arrays of arguments give an array.

    >>> round(float(lambda_quote(t=1024, d=1 / 4, length=5)), 6)
    6.25

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section III.
    """
    # Equation 7. Λ jumps at the first word of a quote, and falls by one a word until it reaches Λ_random.
    peak = lambda_bar(t, d, length) + 1
    return _number_or_array((peak + lambda_random(t, d)) / 2)


def paper_cross_entropy(q: ArrayLike, length: ArrayLike, d: ArrayLike, words: ArrayLike) -> Array:
    """The paper's closed form for the ego's cross-entropy h× from the alter.

    Args:
        q: The chance that a post of the ego is a quote.
        length: The length λ of a quote, in words.
        d: The vocabulary's diversity: the chance that two fresh words are the same.
        words: The length T of the texts.

    Returns:
        Bits a word. Arrays of arguments give an array.

    >>> round(float(paper_cross_entropy(q=0.6, length=4, d=0.2, words=3000)), 6)
    2.116747

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section III.
    """
    # h× = T log2(T) / Λ, where equation 8 gives Λ, the sum of the match lengths:
    #   Λ      = T / ln(1/d) · [(1 − q) · fresh + q · quoted]
    #   fresh  = ln(T / d) − 1
    #   quoted = [ln(T / d^(λ + 2)) + (1 / (T d^λ) + 1) · ln(T d^λ + 1) − 2] / 2
    quote_chance = np.asarray(q, dtype=float)
    log_inverse_d = _log_inverse(d)
    log_words = np.log(np.maximum(words, 1))
    if not np.all((quote_chance >= 0) & (quote_chance <= 1)) or not np.all(log_words > 0):
        raise ValueError(
            f"q must be from 0 to 1, and the text longer than one word, not q = {q!s} and {words!s} words."
        )

    copies = np.exp(log_words - log_inverse_d * np.asarray(length))  # T d^λ
    copies = np.maximum(copies, 1e-300)  # it underflows for a long quote, and is a divisor
    copies_term = (1 + copies) * (np.log1p(copies) / copies)
    fresh = log_words + log_inverse_d - 1
    quoted = (log_words + log_inverse_d * np.add(length, 2) + copies_term - 2) / 2
    mixture = (1 - quote_chance) * fresh + quote_chance * quoted
    return _number_or_array(np.log2(words) * log_inverse_d / mixture)


def cross_entropy_limit(d: ArrayLike) -> Array:
    """The closed form's limit for long texts: the Rényi entropy of order 2.

    Simulations reach it only for a uniform vocabulary. Others head for the Shannon entropy.

    Args:
        d: The vocabulary's diversity: the chance that two fresh words are the same.

    Returns:
        Bits a word. Arrays of arguments give an array.

    >>> round(float(cross_entropy_limit(1 / 8)), 6)
    3.0

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section III.
    """
    # Equation 9 gives ln(1/d), in nats.
    return _number_or_array(_log_inverse(d) / np.log(2))


def _log_inverse(d: ArrayLike) -> Array:
    """ln(1/d). Every formula uses it, so d is checked here."""
    if not np.all(np.greater(d, 0) & np.less(d, 1)):
        raise ValueError(f"The diversity d must lie strictly between 0 and 1, not {d!s}.")
    return np.asarray(-np.log(d))


def _number_or_array(values: ArrayLike) -> Array:
    """A numpy number if there are no dimensions, and otherwise a plain array."""
    return np.asarray(values)[()]
