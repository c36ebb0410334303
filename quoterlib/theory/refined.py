"""A closer theory, which treats chance and quoting as independent causes of a match. See docs/theory.md.

With x the ego's next m words and P its probability under the alter's vocabulary, no match of length m
exists if chance made none, exp(−t P(x)), and if no quoted post within x happens to be surrounded in
the alter's text by the rest of x, 1 − P(x outside that post) for each.
"""

import math
from functools import cache

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats
from quoterlib.model.alias_tables import AliasSampler
from quoterlib.model.lengths import Length
from quoterlib.model.vocabularies import Uniform, Vocabulary
from quoterlib.seeds import generator
from quoterlib.theory.vocabulary_statistics import diversity, probability_of

SAMPLES = 2**18  # strings drawn where the vocabulary is not uniform
POOL = 2**20  # words and posts drawn at a time for them
NEGLIGIBLE = 1e-9
LONGEST_POST = 2000  # the work grows with the square of a post's length, or faster
MOST_DIVERSITY = 0.99


def refined_cross_entropy(
    q: float, length: Length, vocabulary: Vocabulary, words: float, ego_vocabulary: Vocabulary | None = None
) -> float:
    """The ego's cross-entropy h× from the alter, by the closer theory that docs/theory.md derives.

    Args:
        q: The chance that a post of the ego is a quote.
        length: The lengths of the ego's posts.
        vocabulary: The alter's vocabulary.
        words: The length of the alter's text.
        ego_vocabulary: The ego's vocabulary, if it differs.

    Returns:
        Bits a word. The formula is evaluated exactly for one uniform vocabulary. Otherwise an expectation is
        sampled, with a fixed seed and an error of about 0.002 bits.

    >>> from quoterlib import Poisson
    >>> round(refined_cross_entropy(1, Poisson(3), Uniform(1000), 3000), 2)
    3.3
    """
    ego = vocabulary if ego_vocabulary is None else ego_vocabulary
    if not 0 <= q <= 1 or not words > 1:
        raise ValueError(
            f"q must be from 0 to 1, and the text longer than one word, not q = {q} and {words} words."
        )
    if diversity(vocabulary) > MOST_DIVERSITY:
        raise ValueError(f"The theory needs a vocabulary with a diversity of at most {MOST_DIVERSITY}.")
    posts = length._probabilities().copy()
    posts[0] = 0  # an empty post holds no word of x
    if not posts.any() or len(posts) > LONGEST_POST:
        raise ValueError(
            f"The theory needs posts that are sometimes not empty, and under {LONGEST_POST:,} words."
        )
    posts /= posts.sum()
    at_least = np.cumsum(posts[::-1])[::-1]
    remainders = np.append(0, at_least[1:] / at_least[1:].sum())  # of the post that a random word is in
    if isinstance(vocabulary, Uniform) and isinstance(ego, Uniform) and ego.size == vocabulary.size:
        longest = 2 * len(posts) + math.ceil(math.log(words / NEGLIGIBLE, vocabulary.size))
        powers = float(vocabulary.size) ** -np.arange(longest + 1.0)
        mean_match = _sum_by_renewal(float(q), float(words), posts, remainders, powers, np.empty(longest + 1))
    else:
        mean_match = _sum_by_sampling(float(q), float(words), posts, remainders, vocabulary, ego)
    return math.log2(words) / (1 + mean_match)


@inner
def _no_chance_match(expected: float) -> float:
    """The mean of exp(−t P) over t from 0 to T, given T P."""
    return -math.expm1(-expected) / expected if expected > 0 else 1.0


@kernel
def _sum_by_renewal(
    q: float, words: float, posts: Floats, remainders: Floats, powers: Floats, unmatched: Floats
) -> float:
    """Σ_m P(L ≥ m), where every string of k words has the probability powers[k].

    For each m, unmatched[n] is the expected product over the posts that cover the last n words of x,
    given that a post starts there. The first post's length is a remainder instead.
    """
    total = 0.0
    for m in range(1, len(powers)):
        unmatched[0] = 1.0
        for n in range(1, m + 1):
            chances, product = remainders if n == m else posts, 0.0
            for length in range(1, len(chances)):
                covered = min(length, n)
                product += chances[length] * (1 - q * powers[m - covered]) * unmatched[n - covered]
            unmatched[n] = product
        total += 1 - _no_chance_match(words * powers[m]) * unmatched[m]
    return total


def _sum_by_sampling(
    q: float, words: float, posts: Floats, remainders: Floats, alter: Vocabulary, ego: Vocabulary
) -> float:
    rng, lengths = generator("closer theory"), np.arange(len(posts))

    @cache
    def in_order(vocabulary: Vocabulary) -> Floats:
        """Evenly spaced quantiles, so that the pool's own frequencies are exact."""
        quantiles = np.searchsorted(np.cumsum(vocabulary._probabilities()), (np.arange(POOL) + 0.5) / POOL)
        return probability_of(vocabulary._words(), alter)[quantiles]

    def pool(vocabulary: Vocabulary) -> Floats:
        """The alter's probability of each of many words from a vocabulary."""
        if vocabulary.size is None:
            return probability_of(vocabulary._draw(rng, POOL), alter)
        return rng.permutation(in_order(vocabulary))

    total, done = 0.0, 0
    while done < SAMPLES:
        part, count = _sum_over_strings(
            words,
            AliasSampler(remainders, lengths).draw(rng, SAMPLES - done),
            AliasSampler(posts, lengths).draw(rng, POOL),
            rng.random(POOL) < q,
            pool(alter),
            pool(ego),
            np.empty(POOL),
        )
        total, done = total + part, done + count
    return total / SAMPLES


@kernel
def _sum_over_strings(
    words: float,
    remainders: Array,
    lengths: Array,
    is_quote: Array,
    quoted: Floats,
    fresh: Floats,
    outside: Floats,
) -> tuple[float, int]:
    """Grow each string x a word at a time until a match is all but impossible, summing P(L ≥ m | x).

    outside[k] is the probability of x outside its k-th quoted post. Returns the sum, and the number of
    strings finished before the pools ran out.
    """
    total, next_word, next_post = 0.0, 0, 0
    for string in range(len(remainders)):
        whole, left, quotes, in_quote, starts, summed = 1.0, remainders[string], 0, False, True, 0.0
        while True:
            if next_word == len(quoted) or next_post == len(lengths):
                return total, string
            if starts:
                in_quote, outside[quotes] = bool(is_quote[next_post]), whole
                quotes += in_quote
                next_post += 1
            chance = quoted[next_word] if in_quote else fresh[next_word]
            next_word += 1
            whole *= chance
            for earlier in range(quotes - in_quote):
                outside[earlier] *= chance
            unmatched = _no_chance_match(words * whole)
            for post in range(quotes):
                unmatched *= 1 - outside[post]
            summed += 1 - unmatched
            if 1 - unmatched < 1e-5:  # the terms only fall from here
                break
            left -= 1
            starts = left == 0
            if starts:
                left = lengths[next_post - 1]
        total += summed
    return total, len(remainders)
