"""The number that each claim measures, on tables from simple formulas."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from quoterlib.claims import link_claims
from quoterlib.claims.verdict_table import CLAIMS
from quoterlib.claims.verdicts import Evidence

BY_NAME = {claim.name: claim for claim in CLAIMS}
Q = [0, 0.5, 0.9, 1]


def measured(name, *evidence):
    return BY_NAME[name].statistic(*evidence)


def measured_otherwise(name, *evidence):
    return BY_NAME[name].other.statistic(*evidence)


def on_grid(axes, formula):
    cells = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.Series([formula(*cell) for cell in cells], cells, dtype=float)


def evidence_of(axes, formula, **theories):
    """Two realizations, whose mean follows the formula."""
    means = on_grid(axes, formula)
    predictions = {name: on_grid(axes, theory) for name, theory in theories.items()}
    return Evidence(pd.DataFrame([means - 1, means + 1]), **predictions)


def link(hx=lambda *_: 5, error=lambda *_: 0, closer=lambda *_: 5):
    """Each formula takes the mean length, q, the turns and the size. The error is theory less simulation."""
    axes = {
        "length.mean": [3, 9],
        "quoting.q": [0, 1],
        "schedule.turns": [1000, 10_000],
        "vocabulary.size": [2, 8, 256, 4096],
    }
    return evidence_of(axes, hx, theory=lambda *cell: hx(*cell) + error(*cell), closer_theory=closer)


def by_size(errors):
    """A link with these errors by the vocabulary's size at q = 0, and with none at q = 1."""
    return link(error=lambda length, q, turns, size: errors[size] * (1 - q))


def test_the_share_of_close_points_counts_errors_of_either_sign():
    assert measured("theory_is_close", by_size({2: -0.21, 8: -0.19, 256: 0.19, 4096: 0.21})) == 3 / 4


def test_the_growth_of_the_error_compares_eight_words_with_two():
    errors = by_size({2: 0.2, 8: -0.8, 256: 3, 4096: 4})
    assert measured("error_grows_at_low_diversity", errors) == pytest.approx((0.8 - 0.2) / 2)


def test_the_share_of_low_theory_counts_only_large_vocabularies_without_quotes():
    assert measured("theory_is_low_without_quotes", by_size({2: -1, 8: -1, 256: -1, 4096: 1})) == 1 / 2


def test_the_gain_from_a_longer_text_is_taken_at_its_own_q_and_sizes():
    errors = link(error=lambda length, q, turns, size: -(1 + q) * math.log2(size) * 1000 / turns)
    assert measured("longer_text_helps_without_quotes", errors) == pytest.approx(0.9 * (8 + 12) / 2)
    assert measured_otherwise("longer_text_helps_without_quotes", errors) == pytest.approx(0.9 * 12)
    assert measured("longer_text_helps_with_quotes", errors) == pytest.approx(0.9 * (8 + 12))


def test_the_change_with_length_is_the_largest_among_large_vocabularies():
    evidence = link(
        hx=lambda length, q, turns, size: 9 - q * length / math.log2(size),
        error=lambda length, q, turns, size: -length,
    )
    assert measured("two_bits_from_length", evidence) == pytest.approx(6 / 8)
    assert measured_otherwise("two_bits_from_length", evidence) == pytest.approx(6 / 8 + 6)


def test_the_collapse_is_the_widest_range_relative_to_the_closer_theory():
    evidence = link(hx=lambda length, q, turns, size: 5 + (1 + q) * length / size)
    assert measured("collapse_without_quotes", evidence) == pytest.approx(6 / 2 / 5)


def test_the_limit_is_judged_at_the_longest_text():
    axes = {"schedule.turns": [1000, 10], "vocabulary": [link_claims.UNIFORM, link_claims.ZIPF]}
    lengths = evidence_of(axes, lambda turns, name: turns / 1000 + 2 * (name == link_claims.UNIFORM))
    zipf = stats.zipfian.pmf(range(1, 1001), 1.5, 1000)
    assert measured("limit_uniform", lengths) == pytest.approx(3 - 4)
    assert measured("limit_zipf", lengths) == pytest.approx(1 + math.log2(zipf @ zipf))


def test_the_share_of_spikes_that_decay_counts_falls_of_exactly_one():
    lengths = pd.DataFrame([[1, 1, 30, 29, 28, 26, 26, 1, 1]])
    assert measured("spikes_decay_linearly", Evidence(lengths)) == 2 / 5


def chain(formula):
    return evidence_of({"quoting.q": [0.1, 0.5, 0.75, 0.95], "distance": range(1, 10)}, formula)


def test_attenuation_is_the_least_rise_with_distance_or_with_falling_q():
    assert measured("chain_attenuates", chain(lambda q, steps: q * steps / 8 - 9 * q)) == pytest.approx(0.1)
    assert measured("chain_attenuates", chain(lambda q, steps: steps - q)) == pytest.approx(0.95 - 0.75)


def test_saturation_is_the_share_of_the_rise_after_four_steps():
    assert measured("chain_saturates", chain(lambda q, steps: steps**q)) == pytest.approx((3 - 2) / (3 - 1))


def test_the_reach_is_the_mean_from_the_fourth_node_on():
    evidence = chain(lambda q, steps: -q * steps)
    assert measured("high_q_reaches_far", evidence) == pytest.approx((0.95 - 0.1) * 6.5)
    assert measured("only_high_q_reaches_far", evidence) == pytest.approx((0.75 - 0.1) * 6.5)


def fork(from_a, from_b):
    """h×(C|A) and h×(C|B), each from a formula of q_B and q_C."""
    axes = {"quoting.q.B.A": Q, "quoting.q.C.A": Q, "source": ["A", "B"]}
    return evidence_of(axes, lambda b, c, source: (from_a if source == "A" else from_b)(b, c))


def test_the_forks_straightness_is_pearsons_correlation_with_the_own_q():
    evidence = fork(lambda b, c: b - c**4, lambda b, c: c)
    assert measured("fork_is_linear", evidence) == pytest.approx(stats.pearsonr(Q, -np.power(Q, 4)).statistic)


def test_the_absent_link_is_read_along_rows_and_columns_or_along_the_diagonal():
    evidence = fork(lambda b, c: 0, lambda b, c: -b * c)
    assert measured("absent_link_falls_with_both", evidence) == 6 / 8
    expected = stats.pearsonr(Q, -np.square(Q)).statistic
    assert measured_otherwise("absent_link_falls_with_both", evidence) == pytest.approx(expected)


def test_the_separation_is_the_absent_link_less_the_true_one():
    gaps = {0: 0.129, 0.5: 0.031, 0.9: 0.021, 1: 0.019}
    evidence = fork(lambda b, c: 3, lambda b, c: 3 + gaps[b])
    assert measured("fork_separates", evidence) == 3 / 4
    assert measured("separation_closes_near_one", evidence) == pytest.approx(0.02 / 0.05)
    assert measured_otherwise("separation_closes_near_one", evidence) == pytest.approx(-0.02)


def test_the_other_branch_has_a_slope_and_the_two_branches_a_largest_difference():
    axes = {"quoting.q.B.A": Q, "quoting.q.C.A": Q, "target": ["B", "C"]}
    evidence = evidence_of(axes, lambda b, c, target: -2 * b if target == "B" else 0.5 * b - c)
    assert measured("fork_ignores_other_branch", evidence) == pytest.approx(0.5)
    assert measured("fork_is_symmetric", evidence) == pytest.approx(1 + 0.5 * np.mean(Q))


def test_the_colliders_slope_is_not_misled_by_its_impossible_half():
    axes = {"quoting.q.C.A": Q, "quoting.q.C.B": Q, "source": ["A", "B"]}
    means = on_grid(axes, lambda a, b, source: 0.25 * b - 3 * a if source == "A" else 7 * b)
    possible = means[[a + b <= 1 for a, b, _ in means.index]]
    evidence = Evidence(pd.DataFrame([possible]))
    assert measured("collider_ignores_other_source", evidence) == pytest.approx(0.25)
    assert measured("collider_is_linear", evidence) == pytest.approx(-1)


def test_random_networks_are_compared_by_medians_and_by_standard_deviations():
    er = Evidence(pd.DataFrame(np.add.outer([-1, 0, 4], [1, 2, 3, 10])))
    ba = Evidence(pd.DataFrame(np.add.outer([-2, 0, 8], [1, 3, 2, 8])))
    lower_correlation = stats.spearmanr(range(4), [1, 3, 2, 8]).statistic
    assert measured("rises_with_degree", er, ba) == pytest.approx(lower_correlation)
    assert measured("ba_median_is_lower", er, ba) == pytest.approx(4 - 3.5)
    assert measured("ba_varies_more", er, ba) == pytest.approx(2)
