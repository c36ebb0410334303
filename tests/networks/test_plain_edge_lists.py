"""What is not plainly an edge list is refused, with what was seen and what would settle it."""

import re

import pytest
from network_files import read

from quoterlib.errors import InputError


def pairs(text, **options):
    network = read(text, directed=True, **options)
    ends = zip(network.sources, network.targets, strict=True)
    return {f"{network.names[source]} {network.names[target]}" for source, target in ends}


@pytest.mark.parametrize(
    ("text", "seen"),
    [
        ("a Ana\nb Bo\n#\na b\n", "TGF"),
        ("dl n=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("digraph G {\na -> b\n}\n", "DOT"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("c a graph\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("*node data\nID x\n", "VNA"),
        ("a pp b\nb pp c\n", "`columns: [1, 3]`"),
        ("1 likes 2\n2 likes 3\n3 hates 1\n4 likes 1\n", "`columns: [1, 3]`"),
        ("4 3\n1 2\n2 3\n3 4\n", "`header: true`"),
        ("#clay ana\nana bo\n", "could be a comment or an edge"),
        ("source target\na b\n#second wave\nb c\n", "could be a comment or an edge"),
        ("source,target,weight\n#clay,ana,\nana,bo,1\n", "line 2 needs a source, a target and a weight"),
        ("/" * 80 + "\ndigraph {\n}", "DOT"),
        ("/" * 80 + "\na b\n", "line 1 needs a source and a target"),
    ],
)
def test_the_refusal_says_what_was_seen(text, seen):
    with pytest.raises(InputError, match=re.escape(seen)):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("a pp b\nb pp c\n", {"columns": ["1", "3"]}, {"a b", "b c"}),
        ("3 2\n1 2\n2 3\n", {"header": True}, {"1 2", "2 3"}),
        ("3 2\n1 2\n2 3\n", {"header": False}, {"3 2", "1 2", "2 3"}),
        ("1 2\n#\n2 3\n", {}, {"1 2", "2 3"}),
        ("1 2\n2 1\n#\n1 2\n", {"format": "edge_list"}, {"1 2", "2 1"}),
        ("ana tea 3\nbo tea 2\n", {}, {"ana tea", "bo tea"}),
        ("source;target\n%off;ana\nana;bo\n", {}, {"%off ana", "ana bo"}),
        ("My ties\nsource,target\n #x,ana\nana,bo\n", {}, {"#x ana", "ana bo"}),
        ("#a #b\nc #a\n", {}, {"#a #b", "c #a"}),
        ("#my network\n#from to\na b\n#a c\nb c\n", {}, {"a b", "b c"}),
        (",#a,#b\n#a,0,1\n#b,0,0\n", {}, {"#a #b"}),
        ("1.2e+07 1\n2 12000000\n", {}, {"12000000 1", "2 12000000"}),
    ],
)
def test_what_is_plain_or_settled_is_read(text, options, edges):
    assert pairs(text, **options) == edges


def test_yeds_labels_name_its_nodes_unless_two_are_alike():
    def drawn(*labels):
        node = '<node id="n{}"><data key="d"><y:Shape><y:NodeLabel>{}</y:NodeLabel></y:Shape></data></node>'
        nodes = "".join(node.format(*each) for each in enumerate(labels))
        edge = '<edge source="n0" target="n1"/>'
        return f'<graphml xmlns:y="y"><graph edgedefault="directed">{nodes}{edge}</graph></graphml>'

    assert pairs(drawn("Ana", "Bo")) == {"Ana Bo"}
    assert pairs(drawn("Ana", "Ana")) == pairs(drawn("Ana", "Bo"), names="id") == {"n0 n1"}
