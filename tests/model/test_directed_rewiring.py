"""What rewiring keeps in a directed network, and how much it changes."""

import networkx as nx
import pytest
from helpers import LINK, summary_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def rewired(graph, swaps_for_each_edge, realizations=3):
    """The rewired graph of each realization."""
    edges = [list(edge) for edge in graph.edges]
    experiment = {
        "topology": {"kind": "edges", "edges": edges, "rewire": swaps_for_each_edge},
        "schedule": {"turns": 5},
        "realizations": realizations,
        "keep": "networks",
    }
    table = summary_of(LINK | experiment, "networks.csv")
    return [
        nx.from_pandas_edgelist(rows, create_using=nx.MultiDiGraph)
        for _, rows in table.groupby("realization")
    ]


def uneven_graph():
    """Each node is a source of its multiples, so in- and out-degrees differ."""
    graph = nx.DiGraph()
    for number in range(1, 25):
        for multiple in range(2 * number, 25, number):
            graph.add_edge(str(number), str(multiple))
    return graph


def test_rewiring_keeps_each_in_degree_and_each_out_degree():
    graph = uneven_graph()
    for each in rewired(graph, 5):
        assert set(each.edges()) != set(graph.edges)
        assert dict(each.in_degree) == dict(graph.in_degree)
        assert dict(each.out_degree) == dict(graph.out_degree)


def test_rewiring_makes_no_loop_and_no_repeated_edge():
    graph = uneven_graph()
    for each in rewired(graph, 5):
        assert nx.number_of_selfloops(each) == 0
        assert len(set(each.edges())) == graph.size()


def test_a_rewired_chain_stays_connected():
    chain = nx.path_graph(list("abcdefghijklmnop"), nx.DiGraph)
    assert all(map(nx.is_weakly_connected, rewired(chain, 3)))


def test_one_swap_replaces_two_edges():
    graph = nx.DiGraph((f"source{at}", f"target{at}") for at in range(20))
    for each in rewired(graph, 1 / 20):
        assert len(set(each.edges()) - set(graph.edges)) == 2
