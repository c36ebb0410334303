"""Network files that are valid but unusual, and those that could be misread as another network."""

import random
from contextlib import suppress

import networkx as nx
import pytest
from helpers import outside_file
from network_files import read

from quoterlib.errors import InputError
from quoterlib.networks.formats import read_network

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def edges_of(network):
    """Such as {"ab": 3}."""
    weights = [None] * len(network.sources) if network.weights is None else network.weights
    ends = zip(network.sources, network.targets, weights, strict=True)
    return {network.names[source] + network.names[target]: weight for source, target, weight in ends}


def graphml(edges, keys='<key id="w" for="edge" attr.name="weight" attr.type="double"/>', default="directed"):
    return (
        f'<graphml>{keys}<graph edgedefault="{default}"><node id="a"/><node id="b"/>{edges}</graph></graphml>'
    )


def weighted(ends, weight, more=""):
    return f'<edge source="{ends[0]}" target="{ends[1]}" {more}><data key="w">{weight}</data></edge>'


def gexf(edges='<edge source="a" target="b"/>', nodes="", attributes="", graph='defaultedgetype="directed"'):
    nodes = nodes or '<node id="a"/><node id="b"/>'
    return f"<gexf><graph {graph}>{attributes}<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"


def gml(edges, directed=1):
    return f'graph [ directed {directed} node [ id 0 label "a" ] node [ id 1 label "b" ] {edges} ]'


@pytest.mark.parametrize("written", ["2e-05", "2E-5", "3e+2", "1e3", "-4e-1", "1.5e-3", "Inf"])
def test_a_gml_weight_in_any_notation(written):
    assert edges_of(read(gml(f"edge [ source 0 target 1 weight {written} ]"))) == {"ab": float(written)}


def test_text_in_gml_is_not_mended():
    names = read('graph [ node [ id 0 label "2e5 directed NaN" ] node [ id 1 label "b" ] ]').names
    assert names == ["2e5 directed NaN", "b"]


BOTH_WAYS = [
    lambda back: graphml(weighted("ab", 3) + weighted("ba", back), default="undirected"),
    lambda back: gexf(
        f'<edge source="a" target="b" weight="3"/><edge source="b" target="a" weight="{back}"/>', graph=""
    ),
    lambda back: gml(
        f"edge [ source 0 target 1 weight 3 ] edge [ source 1 target 0 weight {back} ]", directed=0
    ),
    lambda back: graphml(
        weighted("ab", 3, 'directed="false"') + weighted("ba", back, 'directed="false"') + weighted("ac", 1)
    ),
]


@pytest.mark.parametrize("file", BOTH_WAYS)
def test_an_undirected_edge_in_both_directions_counts_once(file):
    assert edges_of(read(file(3))).items() >= {("ab", 3), ("ba", 3)}
    with pytest.raises(InputError, match="a different weight in each direction"):
        read(file(2))


@pytest.mark.parametrize("owner", ['for="all"', "", 'for="edge"'])
def test_a_default_weight(owner):
    key = f'<key id="w" {owner} attr.name="weight" attr.type="int"><default>2</default></key>'
    edges = weighted("ab", 3) + '<edge source="b" target="a"/>' + weighted("bc", "")
    assert edges_of(read(graphml(edges, key))) == {"ab": 3, "ba": 2, "bc": 2}


def test_a_nodes_default_is_no_weight():
    key = '<key id="w" for="node" attr.name="weight" attr.type="int"><default>2</default></key>'
    assert edges_of(read(graphml('<edge source="a" target="b"/>', key))) == {"ab": None}


PLAIN = '<edge source="a" target="b"/>'
ODD_VALUE = '<node id="a"><attvalues><attvalue for="0" value="n/a"/></attvalues></node><node id="b"/>'


@pytest.mark.parametrize(
    "file",
    [
        graphml(
            PLAIN, '<key id="w" for="edge" attr.name="weight" attr.type="double"><default> </default></key>'
        ),
        graphml(PLAIN, '<key id="v" for="node" attr.type="vector_float"><default/></key>'),
        graphml('<edge source="a" target="b"><data key="undeclared">x</data></edge>'),
        f'<!DOCTYPE graphml SYSTEM "graphml.dtd">\n{graphml(PLAIN)}',
        f"<!DOCTYPE gexf>\n{gexf()}",
        *(
            gexf(
                nodes=ODD_VALUE,
                attributes=f'<attributes class="node"><attribute id="0" type="{kind}"/></attributes>',
            )
            for kind in ("short", "integer", "date", "listdouble")
        ),
    ],
)
def test_what_is_not_used_is_not_in_the_way(file):
    assert edges_of(read(file)) == {"ab": None}


@pytest.mark.parametrize(
    ("edge", "form"),
    [
        ('<edge source="a" target="b" start="2021-03-01T10:00:00"/>', "dateTime"),
        ('<edge source="a" target="b"><spells><spell timestamp="1.5"/></spells></edge>', "double"),
        ('<edge source="a" target="b" intervals="&lt;[1, 2]&gt;"/>', "integer"),
    ],
)
def test_times_in_gexf_are_ignored_with_a_note(edge, form):
    network = read(gexf(edge, graph=f'defaultedgetype="directed" mode="dynamic" timeformat="{form}"'))
    assert edges_of(network) == {"ab": None}
    assert "net: Times: ignored" in "".join(network.notes)


@pytest.mark.parametrize(("later", "weight"), [(2, 2), (5, None)])
def test_a_weight_counts_only_if_it_stays_the_same(later, weight):
    values = f'<attvalue for="w" value="2" timestamp="1"/><attvalue for="w" value="{later}" timestamp="2"/>'
    declared = (
        '<attributes class="edge" mode="dynamic"><attribute id="w" title="Weight" type="float"/></attributes>'
    )
    network = read(
        gexf(f'<edge source="a" target="b"><attvalues>{values}</attvalues></edge>', attributes=declared)
    )
    assert edges_of(network) == {"ab": weight}
    assert ("'Weight' changes over time" in "".join(network.notes)) == (weight is None)


@pytest.mark.parametrize(
    ("others", "names"),
    [
        ('<node id="b"/>', ["A", "b"]),
        ('<node id="b" label=""/>', ["A", "b"]),
        ('<node id="b"/><node id="c"/>', list("abc")),
    ],
)
def test_a_node_with_no_label_goes_by_its_id(others, names):
    assert read(gexf(nodes=f'<node id="a" label="A"/>{others}')).names == names


PAJEK = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n'


@pytest.mark.parametrize("others", ["2 3", "2 3 c Red", "*Arcslist\n2 3"])
def test_a_pajek_link_with_no_weight_weighs_one(others):
    assert edges_of(read(f"{PAJEK}*Arcs\n1 2 4\n{others}\n")) == {"ab": 4, "bc": 1}


def test_one_relation_may_have_arcs_and_edges():
    assert set(edges_of(read(f'{PAJEK}*Arcs\n*Arcs :1 "likes"\n1 2\n*Edges :1\n2 3\n'))) == {"ab", "bc", "cb"}


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (f"*Network x\n{PAJEK}*Arcs\n1 2\n*Network y\n{PAJEK}*Arcs\n2 3\n", "2 networks"),
        (f"{PAJEK}*Arcs\n1 2\n{PAJEK}*Arcs\n2 3\n", "2 networks"),
        (f"{PAJEK}*Arcs :1 likes\n1 2\n*Edges :2 hates\n2 3\n", "2 relations"),
        (f"{PAJEK}*Arcs\n1 2\n*Arcs : 2\n2 3\n", "2 relations"),
        ("*Vertices 99999999999\n", "99,999,999,999 vertices"),
        ("0 1 2 3\n1 2\n2 3\n3\n", "adjacency list"),
        ("1,2,3\n2,3\n3\n", "adjacency list"),
        ("a b c\nb a\nc a\n", "adjacency list"),
        ("#make.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n0 1 2\n1 2 0\n2 0 1\n", "adjacency list"),
    ],
)
def test_what_is_no_one_network_is_refused(file, message):
    with pytest.raises(InputError, match=message):
        read(file)


@pytest.mark.parametrize("start", [1600000000, 1600000000123, 20210301, 1600000000.5])
def test_times_in_the_place_of_weights_are_refused(start):
    rows = f"1 3 {start}\n2 3 {start + 1}\n3 1 {start + 2}\n"
    with pytest.raises(InputError, match=r"set `columns: \[1, 2\]`"):
        read(rows, directed=True)
    assert read(rows, directed=True, columns=["1", "2", "3"]).weights.min() == start
    assert read(f"source target weight\n{rows}", directed=True).weights.min() == start


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("1,2.0\n2,3.0\n3,1.0", ["1", "2", "3"]),
        ("1.00,2\n2,3\n3.0,1", ["1", "2", "3"]),
        ('1,"2,0"\n2,"3,0"\n3,"1,0"', ["1", "2", "3"]),
        ("1,2.0\n2,x\nx,1.0", ["1", "2", "x"]),
        ("1.0,2.0\n2.0,3.0", ["1.0", "2.0", "3.0"]),
        ("007,7\n7,8", ["007", "7", "8"]),
        ("2,2.0\n2.0,2.1", ["2", "2.0", "2.1"]),
    ],
)
def test_whole_numbers_are_one_node_however_they_are_written(rows, names):
    assert read(f"source,target\n{rows}\n").names == names


@pytest.mark.parametrize(
    ("name", "edges"),
    [
        ("exponent.gml", {"01": 2e-5, "21": 0.5}),
        ("both-directions.graphml", {"ab": 3, "ba": 3}),
        ("default-for-all.graphml", {"ab": 3, "bc": 1}),
        ("empty-default.graphml", {"ab": None}),
        ("doctype.graphml", {"ab": None}),
        ("dates.gexf", {"IdaBo": None, "BoCy": None}),
        ("time-stamps.gexf", {"IdaBo": 2, "BoCy": 3}),
        ("unused-attribute.gexf", {"AB": None}),
        ("one-label-missing.gexf", {"AB": None, "Ac": None}),
        ("weight-left-out.net", {"AnaBo": 4, "BoAna": 4, "BoCy": 1, "CyBo": 1}),
        ("float-ids.csv", dict.fromkeys(["12", "21", "23", "32", "13", "31"])),
        ("two-networks.paj", "2 networks"),
        ("two-relations.net", "2 relations"),
        ("neighbours.adjlist", "adjacency list"),
        ("times.txt", "`columns"),
    ],
)
def test_the_known_failing_files(name, edges):
    path = outside_file(f"inputs/networks/{name}")
    if isinstance(edges, dict):
        assert edges_of(read_network(path)) == edges
    else:
        with pytest.raises(InputError, match=edges):
            read_network(path)


def samples():
    graph = nx.DiGraph([("a", "b", {"weight": 2.5}), ("b", "c", {"weight": 1.0})])
    nx.set_node_attributes(graph, 1, "block")
    for lines in (
        nx.generate_graphml,
        nx.generate_gexf,
        nx.generate_gml,
        nx.generate_pajek,
        nx.generate_edgelist,
    ):
        yield "\n".join(lines(graph))
    yield ",a,b\na,0,1\nb,2,0\n"
    yield ",a\na,0\n"
    yield "source,target,weight\n1,2,0.5\n2,3,1\n"
    yield "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3 1\n"


@pytest.mark.parametrize("sample", range(9))
def test_changed_bytes_give_a_network_or_our_own_error(sample):
    original = list(samples())[sample].encode()
    rng = random.Random(sample)
    outcomes = []
    for changes in [0, *[1, 2, 3] * 100]:
        data = bytearray(original)
        for _ in range(changes):
            start = rng.randrange(len(data) or 1)
            data[start : start + rng.choice([0, 1, 1, 9])] = rng.choice(
                [b"", rng.randbytes(1), bytes([rng.choice(original)])]
            )
        with suppress(InputError):
            outcomes.append(read(bytes(data)))
    assert all(len(network.names) > max(network.targets, default=0) for network in outcomes)
