"""A NetworkX graph as the topology of a config in Python."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import LINK, summary_of
from in_process import run_in_process

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.pipeline.results import _as_layer

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def config_of(graph, **keys):
    return {"experiments": {"test": LINK | {"topology": graph, "realizations": 2} | keys}}


def jobs_run(graph):
    return len(run_in_process(_as_layer(config_of(graph))).ran)


@pytest.mark.slow
def test_a_graph_gives_the_numbers_of_its_file():
    graph = nx.karate_club_graph()
    keys = {"quoting": {"kind": "weights", "q": 0.5}, "group_by": "community"}
    from_graph = ql.run(config_of(graph, **keys)).summary
    nx.write_graphml(graph, "club.graphml")
    as_file = config_of({"kind": "file", "path": "club.graphml"}, **keys)
    pd.testing.assert_frame_equal(from_graph, summary_of(as_file["experiments"]["test"]))


def test_the_same_graph_reruns_nothing_and_an_edited_one_reruns_the_study():
    graph = nx.Graph([("a", "b"), ("b", "c")])
    assert jobs_run(graph)
    assert not jobs_run(nx.Graph([("c", "b", {"colour": [1, 2]}), ("b", "a")]))
    graph.add_node("d")
    assert jobs_run(graph)
    nx.set_edge_attributes(graph, 2, "weight")
    assert jobs_run(graph)


def test_directions_weights_and_awkward_names_are_kept():
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from([((0, 1), "<b> & é", np.float32(0.25)), ((0, 1), "<b> & é", 0.5)])
    graph.add_edge("007", (0, 1), weight=1)
    run_in_process(_as_layer(config_of(graph, quoting={"kind": "weights"}, keep="networks", realizations=1)))
    edges = ql.load_results("results/test").networks[["source", "target", "q"]]
    assert sorted(edges.to_numpy().tolist()) == [["(0, 1)", "<b> & é", 0.75], ["007", "(0, 1)", 1]]


def test_graphs_can_be_swept_and_a_damaged_file_is_written_again():
    graphs = [nx.Graph(["ab"], name="one link"), nx.path_graph(3)]
    config = config_of(None, sweep={"topology": graphs})
    layer = _as_layer(config)
    Path(layer["experiments"]["test"]["sweep"]["topology"][0]["path"]).write_text("x y\ny z")
    run_in_process(_as_layer(config))
    rows = ql.load_results("results/test").realizations
    assert rows["pairs"].tolist() == [2, 2, 4, 4]
    assert "one_link" in rows["topology"][0]


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.Graph(), "no nodes"),
        (nx.Graph([(1, "1")]), "same name"),
        (nx.Graph([("a\0", "b")]), "cannot hold"),
        (nx.Graph([("\u00e9", "e\u0301")]), "accent"),
        (nx.Graph([("a", "b", {"weight": "heavy"})]), "not a number"),
    ],
)
def test_a_graph_that_cannot_be_used_is_refused(graph, message):
    with pytest.raises(InputError, match=message):
        ql.run(config_of(graph))
