"""The paper's formulas and the closer theory, against worked numbers and simulations."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import link, outside_file
from scipy.integrate import quad

import quoterlib as ql
from quoterlib import theory


@pytest.mark.parametrize(
    ("q", "length", "d", "words"),
    [(0.6, 4, 0.2, 3000), (0, 3, 0.5, 100), (1, 9, 1e-3, 9e4), (1, 400, 1e-3, 1e4)],
)
def test_the_closed_form_equals_numerical_integration(q, length, d, words):
    def match_length(t):
        return (1 - q) * theory.lambda_random(t, d) + q * theory.lambda_quote(t, d, length)

    total, _ = quad(match_length, 0, words)
    integrated = words * math.log2(words) / total
    assert theory.paper_cross_entropy(q, length, d, words) == pytest.approx(integrated, rel=1e-8)


def test_a_worked_value_of_the_closed_form():
    found = theory.paper_cross_entropy(q=0.6, length=4, d=0.2, words=3000)
    assert found == pytest.approx(2.116746701755, abs=1e-12)


def test_the_closed_form_takes_several_q_at_once():
    found = theory.paper_cross_entropy(q=[0, 1], length=3, d=1e-3, words=3000)
    assert found == pytest.approx([5.73, 3.84], abs=0.005)


def test_the_papers_17_duplicates_belong_to_a_length_of_four():
    assert theory.expected_duplicates(t=1e4, d=0.2, length=[3, 4]) == pytest.approx([81, 17])


def test_the_limit_for_a_zipf_vocabulary():
    d = theory.diversity(ql.Zipf(1000, 1.5))
    assert theory.cross_entropy_limit(d) == pytest.approx(2.435, abs=5e-4)


def test_the_closed_form_tends_to_its_limit():
    found = theory.paper_cross_entropy(q=0.5, length=3, d=0.25, words=1e300)
    assert found == pytest.approx(theory.cross_entropy_limit(0.25), rel=1e-3)


def test_the_diversity_of_two_uniform_vocabularies():
    assert theory.diversity(ql.Uniform(4), ql.Uniform(10)) == pytest.approx(0.1)


def test_the_diversity_of_two_tables_comes_from_their_shared_words():
    first = ql.WordTable({"a": 1, "b": 3})
    second = ql.WordTable({"c": 1, "b": 1})
    assert theory.diversity(first, second) == pytest.approx(3 / 8)


def test_named_words_never_equal_numbered_ones():
    assert theory.diversity(ql.WordTable({"a": 1}), ql.Uniform(2)) == 0


def test_an_infinite_vocabulary_is_like_a_very_large_one():
    infinite = ql.Zipf(None, 3)
    large = ql.Zipf(10**5, 3)
    small = ql.Zipf(5, 1)
    assert theory.diversity(infinite, small) == pytest.approx(theory.diversity(small, large))
    assert theory.shannon_entropy(infinite) == pytest.approx(theory.shannon_entropy(large))


@pytest.mark.parametrize("length", [ql.Poisson(3), ql.Constant(5)])
def test_sampling_agrees_with_the_exact_recursion(length):
    exact = theory.refined_cross_entropy(0.7, length, ql.Uniform(8), 3000)
    # Zipf's law with the exponent 0 is the same vocabulary, but it is sampled.
    sampled = theory.refined_cross_entropy(0.7, length, ql.Zipf(8, 0), 3000)
    assert sampled == pytest.approx(exact, abs=0.005)


@pytest.mark.parametrize(
    ("q", "length", "alter", "ego"),
    [
        (1, ql.Poisson(3), ql.Uniform(1000), None),
        (0.5, ql.Constant(3), ql.Uniform(4), None),
        (0.5, ql.Poisson(3), ql.Zipf(1000, 1.5), None),
        (0.5, ql.Poisson(3), ql.Zipf(None, 1.5), None),
        (0.5, ql.Constant(3), ql.Zipf(1000, 1.5), ql.Uniform(50)),
    ],
)
def test_the_closer_theory_against_simulations(q, length, alter, ego):
    vocabularies = {"alter": alter, "ego": ego or alter}
    runs = [
        ql.simulate(link(q), turns=5000, seed=seed, length=length, vocabulary=vocabularies)
        for seed in range(30)
    ]
    simulated = np.mean([ql.cross_entropy(run["ego"], run["alter"]) for run in runs])
    assert theory.refined_cross_entropy(q, length, alter, 15_000, ego) == pytest.approx(simulated, abs=0.03)


def test_the_closer_theory_against_the_published_link():
    errors = []
    for row in pd.read_csv(outside_file("reference/link.csv")).itertuples():
        words = 20 + row.mean_length * row.turns
        predicted = theory.refined_cross_entropy(
            row.q, ql.Poisson(row.mean_length), ql.Uniform(row.size), words
        )
        errors.append(predicted - row.hx)
    assert np.sqrt(np.mean(np.square(errors))) <= 0.005
    assert np.abs(errors).max() <= 0.02


def test_a_diversity_of_one_is_refused():
    with pytest.raises(ValueError, match="strictly between"):
        theory.paper_cross_entropy(q=0.5, length=3, d=1, words=100)


def test_a_length_that_changes_over_time_is_refused():
    with pytest.raises(ValueError, match="changes over time"):
        theory.refined_cross_entropy(0.5, ql.Poisson({0: 1, 9: 2}), ql.Uniform(2), 100)


def test_a_sampled_value_does_not_depend_on_what_was_worked_out_before():
    """Posts of one word need more draws than those that all values of q share."""

    def at(q):
        return theory.refined_cross_entropy(q, ql.Constant(1), ql.Zipf(3, 1.5), 1e6)

    first = at(0.9)
    at(0.3)
    assert at(0.9) == first
