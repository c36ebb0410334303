"""The direction and the weight of each edge, in the less common forms of network files."""

from pathlib import Path

import pytest

from quoterlib.networks.formats import read_network


def read(text, **options):
    Path("net").write_text(text, encoding="utf-8")
    return read_network(Path("net"), **options)


def edges_in(text, **options):
    """The weight of each edge, under its source's name followed by its target's."""
    network = read(text, **options)
    weights = [None] * len(network.sources) if network.weights is None else network.weights
    edges = zip(network.sources, network.targets, weights, strict=True)
    return {network.names[source] + network.names[target]: weight for source, target, weight in edges}


@pytest.mark.parametrize(
    ("comment", "is_directed"),
    [
        ("# directed: yes", True),
        ("# directed = 0", False),
        ("# undirected: true", False),
        ("# undirected: false", True),
        ("# This is a directed graph", True),
        ("# not directed", False),
        ("# type: undirected", False),
        ("# a film directed by Ana", False),
    ],
)
def test_a_comment_gives_the_direction(comment, is_directed):
    assert set(edges_in(f"{comment}\n1 2")) == ({"12"} if is_directed else {"12", "21"})


def test_the_option_overrides_a_comment():
    assert set(edges_in("# directed\n1 2", directed=False)) == {"12", "21"}
    assert set(edges_in("# undirected\n1 2", directed=True)) == {"12"}


@pytest.mark.parametrize(
    "header", ["to,from,count", "Receiver,Sender,w", "dst,src,strength", "node2,node1,value", "j,i,q"]
)
def test_a_header_names_the_ends_in_any_order(header):
    assert edges_in(f"{header}\nb,a,2\nc,b,3", directed=True) == {"ab": 2, "bc": 3}


def test_a_column_called_weight_comes_before_other_numbers():
    assert edges_in("source,target,count,weight\na,b,7,0.5", directed=True) == {"ab": 0.5}


def test_numbered_columns_count_from_one():
    edges = edges_in("0.5 x b a\n2 x c b", directed=True, header=False, columns=["4", "3", "1"])
    assert edges == {"ab": 0.5, "bc": 2}


@pytest.mark.parametrize(
    ("written", "weight"), [("0,5", 0.5), ("1e-2", 0.01), (".25", 0.25), ("0,125", 0.125)]
)
def test_a_weight_is_read_at_its_value(written, weight):
    assert edges_in(f"1 2 {written}", directed=True) == {"12": weight}


def test_gephis_type_holds_for_each_edge():
    text = "Source,Target,Type,Weight\na,b,Directed,2\nb,c,Undirected,3"
    assert edges_in(text) == {"ab": 2, "bc": 3, "cb": 3}
    assert edges_in(text, directed=True) == {"ab": 2, "bc": 3}
    assert edges_in(text, directed=False) == {"ab": 2, "ba": 2, "bc": 3, "cb": 3}


def test_an_undirected_edge_that_is_listed_both_ways_keeps_its_weight():
    assert edges_in("1 2 0.25\n2 1 0.25", format="edge_list") == {"12": 0.25, "21": 0.25}


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,2,0\nb,0,0,3\nc,0,0,0",
        ",c,a,b\nb,3,0,0\na,0,0,2\nc,0,0,0",
        ",a,b,c\na,,2\nb,NA,-,3\nc,0",
        ",V1,V2,V3\na,0,2,0\nb,0,0,3\nc,0,0,0",
        "a,b,c\n0,2,0\n0,0,3\n0,0,0",
        "a,0,2,0\nb,0,0,3\nc,0,0,0",
    ],
)
def test_a_matrixs_row_is_the_source_however_it_is_labelled(text):
    assert edges_in(text) == {"ab": 2, "bc": 3}


@pytest.mark.parametrize(
    ("kind", "entries", "edges"),
    [
        ("real symmetric", "2 1 0.5\n3 2 2", {"12": 0.5, "21": 0.5, "23": 2, "32": 2}),
        ("pattern general", "2 1\n2 3", {"21": None, "23": None}),
        ("integer general", "2 1 0\n2 3 4", {"23": 4}),
    ],
)
def test_matrix_market_follows_its_header(kind, entries, edges):
    assert edges_in(f"%%MatrixMarket matrix coordinate {kind}\n3 3 2\n{entries}") == edges


@pytest.mark.parametrize(
    ("section", "edges"),
    [
        ("*Arcslist\n1 2 3", {"ab": None, "a3": None}),
        ("*Edgeslist\n2 3", {"b3": None, "3b": None}),
        ("*Arcs\n2 1 0,5 c Red", {"ba": 0.5}),
        ("*Arcs\n2 1 c Red", {"ba": None}),
    ],
)
def test_pajek_follows_its_section(section, edges):
    assert edges_in(f'*Vertices 3\n1 "a"\n2 "b"\n{section}') == edges


def test_a_graphml_edge_may_differ_from_the_default_direction():
    nodes = '<node id="a"/><node id="b"/><node id="c"/>'
    edges = '<edge source="a" target="b" directed="true"/><edge source="b" target="c"/>'
    text = f'<graphml><graph edgedefault="undirected">{nodes}{edges}</graph></graphml>'
    assert set(edges_in(text)) == {"ab", "bc", "cb"}


def test_a_gexf_edge_has_its_own_direction_and_a_weight_of_one_by_default():
    nodes = '<node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/>'
    edges = '<edge source="0" target="1" weight="3"/><edge source="1" target="2" type="undirected"/>'
    text = (
        f'<gexf><graph defaultedgetype="directed"><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>'
    )
    assert edges_in(text) == {"ab": 3, "bc": 1, "cb": 1}
    assert edges_in(text, names="id") == {"01": 3, "12": 1, "21": 1}


def test_communities_stay_with_their_nodes_when_those_are_sorted():
    nodes = 'node [ id 10 community "x" ] node [ id 9 community "y" ] node [ id 2 community "z" ]'
    network = read(f"graph [ {nodes} edge [ source 10 target 2 ] ]")
    assert network.names == ["2", "9", "10"]
    assert network.communities == ["z", "y", "x"]


def test_columns_with_rs_names_follow_the_rows_of_those_names():
    Path("matrix.csv").write_text(",V3,V1,V2\nV1,0,0,1\nV2,1,0,0\nV3,0,0,0\n")
    network = read_network(Path("matrix.csv"))
    edges = zip(network.sources, network.targets, strict=True)
    assert {(network.names[a], network.names[b]) for a, b in edges} == {("V1", "V2"), ("V2", "V3")}


def test_a_nested_graphml_graph_has_its_own_direction():
    text = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">
      <node id="a"/>
      <node id="g"><graph edgedefault="undirected">
        <node id="b"/><node id="c"/><edge source="b" target="c"/>
      </graph></node>
      <edge source="a" target="b"/>
    </graph></graphml>"""
    assert set(edges_in(text)) == {"ab", "bc", "cb"}
