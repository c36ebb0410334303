"""The closer theory and the vocabularies' properties, against sums that are written out."""

import math

import numpy as np
import pytest
from scipy import stats

import quoterlib as ql
from quoterlib import theory


def no_chance_match(words, probability):
    """The mean of exp(−t P) over t from 0 to T."""
    return -np.expm1(-words * probability) / (words * probability)


def cuts(size, first_chances, chances):
    """Each way in which posts can cover so many words: its probability, and the words in each post."""
    for length, chance in first_chances.items():
        if length >= size:
            yield chance, [size]
            continue
        for rest_chance, rest in cuts(size - length, chances, chances):
            yield chance * rest_chance, [length, *rest]


@pytest.mark.parametrize("q", [0, 0.4, 1])
def test_the_closer_theory_equals_the_sum_over_all_cuts_into_posts(q):
    words = 500
    size = 6
    # Without the empty posts, lengths 2 and 4 are equally likely. A word is in a long post twice as often.
    length = ql.LengthTable({0: 2, 2: 1, 4: 1})
    chances = {2: 1 / 2, 4: 1 / 2}
    words_left = {1: 1 / 3, 2: 1 / 3, 3: 1 / 6, 4: 1 / 6}
    mean_match_length = 1
    for m in range(1, 20):
        no_quoted_match = sum(
            chance * math.prod(1 - q * size ** (inside - m) for inside in posts)
            for chance, posts in cuts(m, words_left, chances)
        )
        mean_match_length += 1 - no_chance_match(words, size**-m) * no_quoted_match
    found = theory.refined_cross_entropy(q, length, ql.Uniform(size), words)
    assert found == pytest.approx(math.log2(words) / mean_match_length, rel=1e-7)


def test_without_quotes_the_egos_words_are_weighed_by_the_alters_vocabulary():
    words = 200
    mean_match_length = 1
    for m in range(1, 80):
        teas = np.arange(m + 1)
        unmatched = no_chance_match(words, 0.7**teas * 0.3 ** (m - teas))
        mean_match_length += 1 - stats.binom.pmf(teas, m, 0.1) @ unmatched
    alter = ql.WordTable({"tea": 7, "cake": 3})
    ego = ql.WordTable({"cake": 9, "tea": 1})
    found = theory.refined_cross_entropy(0, ql.Constant(3), alter, words, ego)
    assert found == pytest.approx(math.log2(words) / mean_match_length, abs=0.005)


def test_the_diversity_of_two_unlike_infinite_vocabularies():
    ranks = np.arange(1.0, 10**5)
    first = stats.zipf.pmf(ranks, 2)
    second = stats.zipf.pmf(ranks, 3.5)
    assert theory.diversity(ql.Zipf(None, 2), ql.Zipf(None, 3.5)) == pytest.approx(first @ second)


def test_a_word_that_is_never_used_adds_no_entropy():
    assert theory.shannon_entropy(ql.WordTable({"a": 2, "b": 1, "c": 1, "d": 0})) == pytest.approx(1.5)
