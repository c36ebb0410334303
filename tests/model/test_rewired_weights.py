"""Where the weights go when a network is rewired."""

from collections import Counter

import pytest
from helpers import LINK, summary_of

RING = [(node, (node + step) % 9) for node in range(9) for step in (1, 2)]
WEIGHTED = [[source, target, (at + 1) / 1000] for at, (source, target) in enumerate(RING)]
REVERSED = [[target, source, weight + 0.1] for source, target, weight in WEIGHTED]


def rewired_networks(edges, **more):
    """Yield each realization's weights, by source and target."""
    topology = {"kind": "edges", "edges": edges, "rewire": 2, **more}
    experiment = LINK | {"topology": topology, "quoting": {"kind": "weights"}, "keep": "networks"}
    table = summary_of(experiment | {"realizations": 4}, "networks.csv")
    table = table.astype({"source": int, "target": int})
    for _, rows in table.groupby("realization"):
        weights = {(row.source, row.target): row.q for row in rows.itertuples()}
        assert not set(weights) >= set(RING)
        yield weights


def test_unequal_weights_of_mutual_edges_stay_with_their_targets():
    expected = Counter((target, round(weight, 9)) for _, target, weight in WEIGHTED + REVERSED)
    for weights in rewired_networks(WEIGHTED + REVERSED):
        assert Counter((target, weight) for (_, target), weight in weights.items()) == expected
        assert all((target, source) in weights for source, target in weights)


def test_an_undirected_edge_keeps_one_weight_both_ways():
    for weights in rewired_networks(WEIGHTED, directed=False):
        assert all(weights[target, source] == weight for (source, target), weight in weights.items())
        assert sorted(weights.values()) == pytest.approx(sorted(2 * [weight for *_, weight in WEIGHTED]))


def test_a_directed_edges_weight_stays_with_its_source():
    expected = {(source, weight) for source, _, weight in WEIGHTED}
    for weights in rewired_networks(WEIGHTED):
        assert {(source, weight) for (source, _), weight in weights.items()} == expected
