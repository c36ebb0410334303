"""The group that each pair is put in, and the measures of a whole network."""

import networkx as nx
import numpy as np
import pytest
from helpers import LINK, summary_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BRIEF = LINK | {"schedule": {"turns": 10}, "realizations": 1}
# A triangle with a tail, in which one edge goes both ways.
KITE = {"kind": "edges", "edges": [list(edge) for edge in ("ab", "ba", "bc", "ac", "cd")]}


def groups_of_q(weights, **keys):
    """The group of each edge, where each q has a target of its own."""
    edges = [["hub", f"n{index}", q] for index, q in enumerate(weights)]
    experiment = {
        "topology": {"kind": "edges", "edges": edges},
        "quoting": {"kind": "weights"},
        "group_by": ["target", "q"],
    }
    return summary_of(BRIEF | experiment | keys)["q"].tolist()


def groups_by_pair(topology, grouping, **keys):
    """The group of each pair, under its source's name followed by its target's."""
    experiment = {"topology": topology, "group_by": ["source", "target", grouping]}
    table = summary_of(BRIEF | experiment | keys)
    return dict(zip(table["source"] + table["target"], table[grouping], strict=True))


def test_a_bin_of_some_width_is_named_after_its_middle():
    assert groups_of_q([0.01, 0.19, 0.21, 0.75], bins={"q": 0.2}) == [0.1, 0.1, 0.3, 0.7]


def test_a_bin_of_some_width_holds_its_upper_edge():
    assert groups_of_q([0.02, 0.14, 0.28, 1], bins={"q": 0.02}) == [0.01, 0.13, 0.27, 0.99]


def test_zero_is_a_group_of_its_own_beside_bins_of_some_width():
    assert groups_of_q([0, 0.01], bins={"q": 0.2}) == [0, 0.1]


def test_q_from_weights_is_in_bins_of_a_twentieth():
    assert groups_of_q([0.04, 0.06, 0.52]) == [0.025, 0.075, 0.525]


def test_a_bin_between_listed_edges_is_named_after_its_middle():
    assert groups_of_q([0.15, 0.3, 0.7], bins={"q": [0.1, 0.2, 0.6, 0.8]}) == [0.15, 0.4, 0.7]


def test_a_listed_bin_holds_its_upper_edge_and_the_first_holds_both():
    assert groups_of_q([0.1, 0.2, 0.6, 0.8], bins={"q": [0.1, 0.2, 0.6, 0.8]}) == [0.15, 0.15, 0.4, 0.7]


def test_a_value_outside_the_listed_edges_has_no_group():
    groups = groups_of_q([0.05, 0.3, 0.9], bins={"q": [0.1, 0.5]})
    assert groups == pytest.approx([np.nan, 0.3, np.nan], nan_ok=True)


def test_degrees_above_twenty_are_in_bins_that_double():
    hubs = {"a": 20, "b": 21, "c": 40, "d": 41}
    edges = [[hub, leaf] for hub, degree in hubs.items() for leaf in range(degree)]
    pairs = [{"target": 0, "source": hub} for hub in hubs]
    groups = groups_by_pair({"kind": "edges", "edges": edges}, "source_degree", pairs=pairs)
    assert groups == {"a0": 20, "b0": 30.5, "c0": 30.5, "d0": 60.5}


def test_a_degree_counts_each_neighbour_once_in_either_direction():
    assert groups_by_pair(KITE, "target_degree") == {"ab": 2, "ba": 2, "ac": 3, "bc": 3, "cd": 1}


def test_overlap_is_the_common_neighbours_over_the_other_neighbours():
    edges = [list(edge) for edge in ("ab", "ac", "ad", "ae", "bc", "bf", "bg", "bh")]
    groups = groups_by_pair({"kind": "edges", "edges": edges}, "overlap", pairs="all")
    assert groups["ab"] == 0.35  # c, of the three others that a has
    assert groups["ac"] == 0.95  # b, the only other that c has
    assert groups["af"] == 0.95  # b, with no edge between a and f to leave out
    assert groups["df"] == 0
    assert np.isnan(groups["ad"])


def test_numeric_groups_are_listed_by_value():
    chain = {"topology": {"kind": "chain", "n": 12}, "pairs": {"from": 0}, "group_by": "distance"}
    assert summary_of(BRIEF | chain)["distance"].tolist() == list(range(1, 12))


def test_the_mean_degree_counts_sources():
    table = summary_of(BRIEF | {"topology": KITE, "measures": "mean_degree"})
    assert table["mean_degree_mean"][0] == 5 / 4


def test_transitivity_ignores_directions():
    table = summary_of(BRIEF | {"topology": KITE, "measures": "transitivity"})
    assert table["transitivity_mean"][0] == pytest.approx(3 / 5)


def test_modularity_finds_communities_where_none_are_given():
    edges = [list(edge) for edge in nx.barbell_graph(4, 0).edges]
    table = summary_of(BRIEF | {"topology": {"kind": "edges", "edges": edges}, "measures": "modularity"})
    # Each clique has 6 of the 13 edges, and half of all the edges' ends.
    assert table["modularity_mean"][0] == pytest.approx(2 * (6 / 13 - 0.5**2))
