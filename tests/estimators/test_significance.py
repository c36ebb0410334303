"""The rotation test's z and p, against every rotation and against SciPy."""

import math

import networkx as nx
import numpy as np
import pytest
from helpers import brute_force
from scipy import stats

import quoterlib as ql

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def row_of(target, source, **options):
    table = ql.flow_table({"target": target, "source": source}, **options)
    return table.set_index("target").loc["target"]


def test_p_is_adjusted_over_the_pairs_that_could_be_tested():
    streams = ql.simulate(nx.DiGraph(["ab", "bc", "cd"]), q=0.8, span=10, turns=300, seed=1)
    streams["silent"] = ql.Stream([])
    table = ql.flow_table(streams, window=20, shuffles=49)
    has_silent_end = (table["target"] == "silent") | (table["source"] == "silent")
    assert table.loc[has_silent_end, ["z", "p", "p_adjusted"]].isna().all(axis=None)
    others = table[~has_silent_end]
    assert others["p_adjusted"].tolist() == pytest.approx(stats.false_discovery_control(others["p"]))


@pytest.mark.parametrize("window", [100, 3])
def test_many_shuffles_approach_the_test_against_every_rotation(window):
    words = [1, 2, 3, 1, 2, 4, 3, 3, 5, 1]
    times = range(0, 20, 2)
    target = ql.Stream([1, 3, 2, 3, 4, 2, 1, 3, 3, 5], range(1, 21, 2))
    rotations = [ql.Stream(np.roll(words, offset), times) for offset in range(10)]
    sums = np.array([sum(brute_force(target, each, window)) for each in rotations])
    row = row_of(target, rotations[0], window=window, shuffles=2000)
    assert row["p"] == pytest.approx(np.mean(sums >= sums[0]), abs=0.045)
    assert row["z"] == pytest.approx((sums[0] - sums.mean()) / sums.std(), abs=0.12)


def test_z_and_p_come_from_the_same_draws():
    """A source of two words has two rotations. One ties with the observed sum, and the other is lower."""
    shuffles = 30
    row = row_of(ql.Stream([1, 2], [5, 5]), ql.Stream([1, 2], [0, 0]), window=2, shuffles=shuffles)
    ties = row["p"] * (1 + shuffles) - 1
    assert ties == pytest.approx(round(ties))
    share = ties / shuffles
    sample_sd = math.sqrt(share * (1 - share) * shuffles / (shuffles - 1))
    assert row["z"] == pytest.approx((1 - share) / sample_sd)


def test_a_source_that_rotation_cannot_change_has_a_p_of_one_and_no_z():
    row = row_of(ql.Stream([7, 7, 1], [5, 5, 5]), ql.Stream([7, 7, 7]), window=3, shuffles=9)
    assert row["p"] == 1
    assert math.isnan(row["z"])
