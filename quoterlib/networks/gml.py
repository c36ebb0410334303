"""Reads GML through NetworkX, after mending what it would refuse or misread."""

import re

import networkx as nx

from quoterlib.errors import InputError
from quoterlib.model.network import Network
from quoterlib.networks.attributed_graphs import AttributedGraph, Link, network_of
from quoterlib.networks.options import NetworkOptions

_TO_MEND = re.compile(
    r"""
      "[^"]*"                                            # a string, which is matched only to pass over it
    | ^[ \t]* \# .*                                      # and so is a comment
    | (?<!\w) (?P<key> _\w+ | directed | multigraph ) \b   # a key such as _pos, or one that we set ourselves
    | (?<![\w.]) (?P<whole> \d+ ) (?= [eE] [+-]? \d )    # the 2 of 2e-05, which NetworkX would take alone
    | (?<!\w) (?P<special> Inf | NaN ) \b                # as igraph spells them
    """,
    re.VERBOSE | re.MULTILINE,
)


def parse_gml(text: str, options: NetworkOptions) -> Network:
    """Any letters are allowed, and so are repeated edges and keys that start with an underscore."""
    text = text.encode("ascii", "xmlcharrefreplace").decode()  # NetworkX reads only ASCII
    text = _TO_MEND.sub(_mended, text)
    # As a directed multigraph, it keeps every edge just as it was listed.
    text = re.sub(r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 directed 1 ", text, count=1)
    try:
        graph = nx.parse_gml(text, label="id")
    except (AttributeError, TypeError, IndexError, RecursionError):  # NetworkX assumes the usual shape
        raise InputError(
            "its nodes and edges are not laid out as GML has them. Check its brackets."
        ) from None
    is_directed = bool(graph.graph.get("xdirected"))
    nodes = {str(node): attributes for node, attributes in graph.nodes(data=True)}
    if len(nodes) < len(graph):
        raise InputError("Two nodes have the same name. Give each its own.")
    links = [
        Link(str(source), str(target), is_directed, attributes)
        for source, target, attributes in graph.edges(data=True)
    ]
    return network_of(AttributedGraph(nodes, links, is_directed), options, usual_naming="label")


def _mended(found: re.Match[str]) -> str:
    if found["key"]:
        return f"x{found['key']}"
    if found["whole"]:
        return f"{found['whole']}.0"
    if found["special"]:
        return found["special"].upper()
    return found.group()
