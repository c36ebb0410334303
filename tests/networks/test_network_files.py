"""Network files in every format, however they were saved, and what is said of odd or faulty ones."""

import io
import re
from pathlib import Path

import networkx as nx
import pytest
import scipy.io
from helpers import outside_file, summary_of
from network_files import read

from quoterlib.config.topologies import NetworkFile
from quoterlib.errors import InputError
from quoterlib.networks.formats import read_network

pytestmark = pytest.mark.filterwarnings("ignore:.*is not Unicode")
EDGES = [("Zoë Brontë", "NA", 0.5), ("NA", "007", 0.25), ("007", "Zoë Brontë", 1.0)]


def edges_of(network):
    weights = [None] * len(network.sources) if network.weights is None else network.weights
    edges = zip(network.sources, network.targets, weights, strict=True)
    return {(network.names[source], network.names[target], weight) for source, target, weight in edges}


def as_matrix_market(graph):
    file = io.BytesIO()
    scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph))
    return file.getvalue().decode()


def as_graph_files(graph):
    """The graph as GraphML, GEXF and GML."""
    return ["\n".join(lines(graph)) for lines in (nx.generate_graphml, nx.generate_gexf, nx.generate_gml)]


@pytest.mark.parametrize("header", [None, ("Source", "Target", "Weight"), ("who", "whom", "how much")])
@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", "   "])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_edge_list_however_it_was_saved(encoding, separator, header):
    def written(cell):
        needs_quotes = " " in str(cell) and separator == "   "
        return f'"{cell}"' if needs_quotes else str(cell)

    rows = [header, *EDGES] if header else EDGES
    lines = [separator.join(map(written, row)) for row in rows]
    text = "\r\n\r\n".join(lines)
    if separator == ";":
        text = text.replace(".", ",")
    network = read(text.encode(encoding), directed=True)
    assert edges_of(network) == set(EDGES)
    assert network.names == ["007", "NA", "Zoë Brontë"]


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_pajek])
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_graph_formats(write, kind, encoding):
    graph = kind()
    graph.add_weighted_edges_from(EDGES)
    graph.add_node("alone")
    write(graph, "written")
    network = read(Path("written").read_text().replace("\n", "\r\n").encode(encoding))
    assert edges_of(network) == set(graph.to_directed().edges(data="weight"))
    assert "1 node(s) isolated (alone): kept" in network.notes[-1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("% asym positive\n% 2 3 3\n1 2 5 1700000000\n2 3 1 1700000001", {("1", "2", 5), ("2", "3", 1)}),
        ("% sym unweighted\n1\t2", {("1", "2", None), ("2", "1", None)}),
        ("# Directed graph\n# FromNodeId\tToNodeId\n10\t2", {("10", "2", None)}),
        ("% bip unweighted\n1 1", {("left 1", "right 1", None), ("right 1", "left 1", None)}),
        ("# directed\nMy network\nweight,target,source\n2,b,a", {("a", "b", 2)}),
        ("# directed\na b {'colour': 'red', 'weight': 2}", {("a", "b", 2)}),
        ("# directed\na b {}\nb c {}", {("a", "b", None), ("b", "c", None)}),
        ("# directed\nv1 v2\nv2 v3", {("v1", "v2", None), ("v2", "v3", None)}),
        (
            "*Vertices 3\n*Edges\n*Arcs\n1 2\n*Edges\n2 3",
            {("1", "2", None), ("2", "3", None), ("3", "2", None)},
        ),
        (
            "graph [ directed 1 node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 ] edge [ source 0 "
            "target 1 ] ]",
            {("0", "1", None)},
        ),
    ],
)
def test_dialects(text, expected):
    assert edges_of(read(text)) == expected


def test_names_that_look_alike_are_reported():
    assert "look alike (BOB and Bob)" in read("Ann Bob\nBOB Ann").notes[-1]


def test_oddities_are_reported_with_what_was_done():
    network = read("a b 1\na b 2\nb b 1\nc c 1", directed=True)
    assert edges_of(network) == {("a", "b", 3)}
    assert [note.removeprefix("net: ").partition(";")[0] for note in network.notes] == [
        "2 self-loop(s) (b, c): dropped",
        "1 repeated edge(s) (a – b): merged, with any weights added.",
        "1 node(s) isolated (c): kept",
        "1 node(s) with no source (a): kept",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no edges"),
        ("a b\nb\nb c", "line 2 needs a source and a target"),
        ("Ann Bo\nBo Mary Lou", "line 2 has 3 fields, but line 1 has 2"),
        ("a,b,1\nb,c,high", "line 2: the weight 'high' is not a number"),
        ("a;b;1,234", "line 1: the comma in '1,234'"),
        ("speaker,listener\na,b\nb,c\nc,a", "line 1 could be a header or an edge"),
        ("a b 1\nb a 2", "different weight in each direction"),
        ("<graphml><graph>", "line 1"),
        (b"\x1f\x8b\x08", "may be compressed"),
    ],
)
def test_an_ambiguous_file_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "published"),
    [
        ("out.dolphins", 62, 159, 3.272),
        ("email-spain.txt", 1133, 5451, 3.324),
        ("CA-GrQc.txt", 5242, 14_484, None),
    ],
)
def test_real_networks(name, nodes, edges, published):
    """The values are from Pond et al., Entropy 22, 265 (2020)."""
    path = outside_file(f"data/{name}")
    network = read_network(path)
    assert len(network.names) == nodes
    assert len(network.sources) == 2 * edges
    summary = summary_of(
        {
            "topology": {"kind": "file", "path": str(path)},
            "quoting": {"kind": "shared", "q": 0.5},
            "schedule": {"order": "random", "turns": 1000 if published else 30, "initial_words": 20},
            "realizations": 50 if nodes < 100 else 1,
        }
    )
    hx = summary["hx_mean"][0]
    if published:
        assert hx == pytest.approx(published, abs=0.01)
    else:
        assert hx > 0


def random_network(seed, directed):
    """With no isolated node, with nodes named from 1, and with a different weight on each edge."""
    graph = nx.gnm_random_graph(4 + seed, 5 + 3 * seed, seed, directed)
    graph.add_edges_from(nx.cycle_graph(len(graph)).edges)
    graph = nx.relabel_nodes(graph, lambda node: str(node + 1))
    weights = {edge: (index + 1) / 8 for index, edge in enumerate(graph.edges)}
    nx.set_edge_attributes(graph, weights, "weight")
    return graph


def in_every_format(graph):
    directed = graph.is_directed()
    kind = "Directed" if directed else "Undirected"
    matrix = nx.to_pandas_adjacency(graph)
    edges = nx.to_pandas_edgelist(graph)
    gephi_edges = edges.rename(columns=str.title).assign(Type=kind, Label="")
    bare_edges = edges.to_csv(sep=" ", index=False, header=False)
    reversed_columns = edges.iloc[:, ::-1].to_csv(sep=" ", index=False, header=False)
    return [
        *as_graph_files(graph),
        "\n".join(nx.generate_pajek(graph)),
        as_matrix_market(graph),
        matrix.to_csv(),
        matrix.to_csv(sep=" ", index_label=False),
        gephi_edges.to_csv(index=False),
        f"# directed: {directed}\n" + edges.to_csv(),
        f"# directed: {directed}\n" + edges.to_csv(sep=" ", index_label=False),
        f"# {kind} graph\n# weight target source\n" + reversed_columns,
        f"# {kind}\n{len(graph)} {len(edges)}\n" + bare_edges,
    ]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("directed", [True, False])
def test_one_random_network_in_every_format(directed, seed):
    graph = random_network(seed, directed)
    expected = set(graph.to_directed().edges(data="weight"))
    for text in in_every_format(graph):
        assert edges_of(read(text)) == expected, text


GRAPHML = """<graphml><key id="w" for="edge" attr.name="Weight" attr.type="double"><default>1</default></key>
<key id="n" for="node" attr.name="name" attr.type="string"/><graph edgedefault="directed">
<node id="0"><data key="n">a</data></node><node id="g"><graph><node id="1"><data key="n">b</data></node>
<node id="2"><data key="n">c</data></node><edge source="1" target="2"/></graph></node>
<edge source="0" target="1"><data key="w">3</data></edge></graph></graphml>"""


@pytest.mark.parametrize(
    ("text", "advice", "keys", "expected"),
    [
        (
            GRAPHML,
            "net: Nodes go by their ids. Set `names: name`",
            {"names": "name"},
            {("a", "b", 3), ("b", "c", 1), ("c", "b", 1)},
        ),
        (
            "20 7 8\n40 8 9\n60 7 9",
            r"`columns: \[2, 3\]`",
            {"columns": [2, 3]},
            {("7", "8", None), ("8", "9", None), ("7", "9", None)},
        ),
        (
            "when,who,whom\n1,a,b\n2,b,c",
            "not a number",
            {"columns": ["whom", "who"]},
            {("b", "a", None), ("c", "b", None)},
        ),
        (
            "0 1 2\n1 0 5\n2 1 0",
            "`format` changes that",
            {"format": "edge_list"},
            {("0", "1", 2), ("1", "0", 5), ("2", "1", 0)},
        ),
    ],
)
def test_the_keys_that_settle_a_file(text, advice, keys, expected):
    try:
        said = " ".join(read(text).notes)
    except InputError as error:
        said = str(error)
    assert re.search(advice, said)
    assert edges_of(NetworkFile(kind="file", path="net", directed=True, **keys).build(0)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("% sym positive\n1 2 1 100\n2 1 1 120\n1 2 1 140", {("1", "2", 3), ("2", "1", 3)}),
        ("*Vertices 2\n*Edges\n1 2 0.3\n2 1 0.3", {("1", "2", 0.3), ("2", "1", 0.3)}),
        ("# directed\nt,i,j\n20,7,8\n40,8,9\n60,7,9", {("7", "8", None), ("8", "9", None), ("7", "9", None)}),
        ("0 1 0\n0 0 1\n0 0 0", {("0", "1", None), ("1", "2", None)}),
        (
            'graph [ directed 1 node [ id 0 _x "1" ] node [ id 1 ] edge [ source 0 target 1 value 3 ] ]',
            {("0", "1", 3)},
        ),
    ],
)
def test_what_a_file_says_of_itself(text, expected):
    assert edges_of(read(text)) == expected


def test_a_damaged_network_never_gives_a_traceback():
    graph = nx.path_graph(6)
    texts = [*as_graph_files(graph), as_matrix_market(graph), nx.to_pandas_adjacency(graph).to_csv()]
    for text in texts:
        for end in range(len(text) // 2, len(text) - 24, 7):
            with pytest.raises(InputError, match="net: "):
                read(text[:end])


@pytest.mark.parametrize(
    "text",
    [
        ",ann,bo,cy\nann,0,1,0\nbo,0,0,0.5\ncy,2,0,0\nTotal,2,1,0.5\n",
        ",ann,bo,cy\n,-,-,-\nann,0,1,0\nbo,0,0,0.5\ncy,2,0,0\n",
        ",ANN,BO,CY\nann,0,1,0\nbo,0,0,0.5\ncy,2,0,0\n",
        ",ann,bo,cy\nanne,0,1,0\nbo,0,0,0.5\ncy,2,0,0\n",
        ",ann,bo,cy,remarks\nann,0,1,0,ok\nbo,0,0,0.5,ok\ncy,2,0,0,ok\n",
        "cy,bo,ann,\n0,1,0,ann\n0.5,0,0,bo\n0,0,2,cy\n",
    ],
)
def test_a_faulty_matrix_is_not_taken_for_an_edge_list(text):
    Path("net.csv").write_text(text)
    with pytest.raises(InputError, match="same labels"):
        read_network(Path("net.csv"))
