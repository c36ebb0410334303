"""A closer theory, which treats chance and quoting as independent causes of a match. See docs/theory.md.

Let L = Λ − 1 be the longest match at a random word of the ego, and T (`words`) the length of the alter's
text. Then

    h× = log2(T) / (1 + mean L),  where  mean L = Σ_m P(L ≥ m).

L ≥ m says that x, the ego's next m words, occurs in the alter's past of t words. With P(x) its probability
under the alter's vocabulary, there are two ways for that to happen:

- By chance. This fails with the probability exp(−t P(x)).
- A post that overlaps x is a quote, and the words around its original happen to be the rest of x. For each
  quoted post, this fails with the probability 1 − P(x outside that post).

So P(L ≥ m) is 1 less the expected product of those failures. The expectation is over t, the words of x, its
division into posts, and which of the posts are quotes. For one uniform vocabulary a recursion gives it
exactly. Otherwise it is sampled.
"""

import copy
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats
from quoterlib.model.alias_tables import AliasSampler, permutation
from quoterlib.model.lengths import Length
from quoterlib.model.vocabularies import Uniform, Vocabulary
from quoterlib.seeds import generator
from quoterlib.theory.vocabulary_statistics import diversity, probability_of

SAMPLES = 2**18  # strings drawn where the vocabulary is not uniform
POOL = 2**20  # words and posts drawn at a time for them
NEGLIGIBLE = 1e-9  # the exact sum over m goes on at least until T P(x) is below this
NEGLIGIBLE_IN_A_SAMPLE = 1e-5  # a sampled string ends when its chance of a match is below this
LONGEST_POST = 2000  # the work grows with the square of a post's length, or faster
MOST_DIVERSITY = 0.99


class LengthChances(NamedTuple):
    """The probabilities of the lengths of the posts that overlap x. The index is a number of words."""

    first: Floats  # of what is left of the post in which x starts
    later: Floats  # of each whole post after it


class Draws(NamedTuple):
    """Random draws, from which strings x are put together."""

    first_lengths: Array  # for each string, the words that are left of its first post
    later_lengths: Array  # for each post, the length of the post after it
    coins: Floats  # for each post, a uniform number. It is a quote if that is below q.
    quoted_chances: Floats  # for each word, the alter's probability of it if it is quoted
    fresh_chances: Floats  # the same if it is one of the ego's fresh words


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
    check_diversity(vocabulary)
    chances = length_chances(length)
    if isinstance(vocabulary, Uniform) and isinstance(ego, Uniform) and ego.size == vocabulary.size:
        mean_match = _exact_mean_match(float(q), float(words), chances, vocabulary.size)
    else:
        mean_match = _sampler_of(length, vocabulary, ego).mean_match(float(q), float(words))
    return math.log2(words) / (1 + mean_match)


def check_diversity(vocabulary: Vocabulary) -> None:
    if diversity(vocabulary) > MOST_DIVERSITY:
        raise ValueError(f"The theory needs a vocabulary with a diversity of at most {MOST_DIVERSITY}.")


def length_chances(length: Length) -> LengthChances:
    later = length._probabilities().copy()
    later[0] = 0  # an empty post holds no word of x
    if not later.any() or len(later) > LONGEST_POST:
        raise ValueError(
            f"The theory needs posts that are sometimes not empty, and under {LONGEST_POST:,} words."
        )
    later /= later.sum()
    # Every post of r words or more has one word from which exactly r are left.
    at_least = np.cumsum(later[::-1])[::-1]
    first = np.append(0, at_least[1:] / at_least[1:].sum())
    return LengthChances(first=first, later=later)


@inner
def no_chance_match(expected: float) -> float:
    """The mean of exp(−t P(x)) over t from 0 to T. `expected` is T P(x), the number of chance matches."""
    return -math.expm1(-expected) / expected if expected > 0 else 1.0


def _exact_mean_match(q: float, words: float, chances: LengthChances, size: int) -> float:
    """Mean L where the ego and the alter share a uniform vocabulary of `size` words."""
    longest_by_chance = math.ceil(math.log(words / NEGLIGIBLE, size))
    longest = 2 * len(chances.later) + longest_by_chance
    string_chances = float(size) ** -np.arange(longest + 1.0)
    unmatched = np.empty(longest + 1)
    return _sum_by_renewal(q, words, chances, string_chances, unmatched)


@kernel
def _sum_by_renewal(
    q: float, words: float, chances: LengthChances, string_chances: Floats, unmatched: Floats
) -> float:
    """Σ_m P(L ≥ m), where every string of k words has the probability string_chances[k].

    For each m, unmatched[n] is the chance that none of the posts over the last n words of x gives a match
    by quoting, given that a post starts there. It follows from the entries before it, by summing over that
    post's length. At n = m the post is the first one, which may have started before x.
    """
    total = 0.0
    for m in range(1, len(string_chances)):
        unmatched[0] = 1.0
        for n in range(1, m + 1):
            own_chances = chances.first if n == m else chances.later
            none_matches = 0.0
            for length in range(1, len(own_chances)):
                covered = min(length, n)
                post_fails = 1 - q * string_chances[m - covered]
                none_matches += own_chances[length] * post_fails * unmatched[n - covered]
            unmatched[n] = none_matches
        total += 1 - no_chance_match(words * string_chances[m]) * unmatched[m]
    return total


class _Sampler:
    """Mean L for any vocabularies, over `SAMPLES` random strings. Its first draws serve every q."""

    def __init__(self, length: Length, alter: Vocabulary, ego: Vocabulary) -> None:
        self._chances = length_chances(length)
        self._alter = alter
        self._ego = ego
        finite = [vocabulary for vocabulary in {alter, ego} if vocabulary.size is not None]
        self._evenly_spaced = {vocabulary: self._evenly_spaced_chances(vocabulary) for vocabulary in finite}
        self._rng = generator("closer theory")
        self._first_draws = self._draw(self._rng, SAMPLES)

    def mean_match(self, q: float, words: float) -> float:
        rng = copy.deepcopy(self._rng)
        outside = np.empty(POOL)
        total, strings_done = _sum_over_strings(q, words, self._first_draws, outside)
        while strings_done < SAMPLES:
            subtotal, strings = _sum_over_strings(q, words, self._draw(rng, SAMPLES - strings_done), outside)
            total += subtotal
            strings_done += strings
        return total / SAMPLES

    def _draw(self, rng: np.random.Generator, strings: int) -> Draws:
        lengths = np.arange(len(self._chances.later))
        return Draws(
            first_lengths=AliasSampler(self._chances.first, lengths).draw(rng, strings),
            later_lengths=AliasSampler(self._chances.later, lengths).draw(rng, POOL),
            coins=rng.random(POOL),
            quoted_chances=self._draw_chances(rng, self._alter),
            fresh_chances=self._draw_chances(rng, self._ego),
        )

    def _draw_chances(self, rng: np.random.Generator, vocabulary: Vocabulary) -> Floats:
        """Return the alter's probabilities of `POOL` random words from a vocabulary."""
        if vocabulary.size is None:
            return probability_of(vocabulary._draw(rng, POOL), self._alter)
        # Shuffled quantiles have the vocabulary's own frequencies, with no sampling error.
        return permutation(rng, self._evenly_spaced[vocabulary])

    def _evenly_spaced_chances(self, vocabulary: Vocabulary) -> Floats:
        """Return the alter's probabilities of the words at evenly spaced quantiles of a finite vocabulary."""
        quantiles = (np.arange(POOL) + 0.5) / POOL
        indices = np.searchsorted(np.cumsum(vocabulary._probabilities()), quantiles)
        return probability_of(vocabulary._words(), self._alter)[indices]


_sampler_of = lru_cache(maxsize=1)(_Sampler)  # it holds about 50 MB


@kernel
def _sum_over_strings(q: float, words: float, draws: Draws, outside: Floats) -> tuple[float, int]:
    """The sum over strings x of Σ_m P(L ≥ m | x), and how many strings were finished before `draws` ran out.

    Each string grows a word at a time, until a match is all but impossible. After each word,
    `string_chance` is P(x), and outside[k] is the probability of x outside its k-th quoted post.
    """
    total = 0.0
    next_word = 0
    next_post = 0
    for string in range(len(draws.first_lengths)):
        string_chance = 1.0
        mean_match = 0.0
        quotes = 0
        in_quote = False
        post_starts = True
        left_in_post = draws.first_lengths[string]
        while True:
            if next_word == len(draws.quoted_chances) or next_post == len(draws.later_lengths):
                return total, string
            if post_starts:
                in_quote = draws.coins[next_post] < q
                next_post += 1
                outside[quotes] = string_chance  # it counts only if this post is a quote
                quotes += in_quote

            word_chance = draws.quoted_chances[next_word] if in_quote else draws.fresh_chances[next_word]
            next_word += 1
            string_chance *= word_chance
            finished_quotes = quotes - 1 if in_quote else quotes
            for quote in range(finished_quotes):
                outside[quote] *= word_chance

            match_chance = _match_chance(words * string_chance, outside, quotes)
            mean_match += match_chance
            if match_chance < NEGLIGIBLE_IN_A_SAMPLE:  # the terms only fall from here
                break

            left_in_post -= 1
            post_starts = left_in_post == 0
            if post_starts:
                left_in_post = draws.later_lengths[next_post - 1]
        total += mean_match
    return total, len(draws.first_lengths)


@inner
def _match_chance(expected_by_chance: float, outside: Floats, quotes: int) -> float:
    """P(L ≥ m | x): the probability that chance, or one of the quoted posts in x, gives a match."""
    unmatched = no_chance_match(expected_by_chance)
    for quote in range(quotes):
        unmatched *= 1 - outside[quote]
    return 1 - unmatched
