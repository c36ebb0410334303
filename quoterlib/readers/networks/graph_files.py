"""Reads GraphML, GEXF and GML through NetworkX, after mending what it would refuse or lose."""

import copy
import io
import re
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import networkx as nx

from quoterlib.errors import InputError, suggest
from quoterlib.model.network import Network
from quoterlib.readers.networks.network_options import NetworkOptions

_GML_UNDERSCORED_KEY = re.compile(
    r"""
      "[^"]*"                  # a string, which is matched only to pass over it
    | (?<!\w) (?P<key> _\w+ )  # a key such as _pos
    """,
    re.VERBOSE,
)


class XmlEdge(NamedTuple):
    element: Element
    is_directed: bool


def parse_graphml(text: str, options: NetworkOptions) -> Network:
    """Nested graphs are flattened into one, and directed and undirected edges may be mixed."""
    root, graph = _parse_xml(text, namespace="http://graphml.graphdrawing.org/xmlns")
    if graph.find(".//hyperedge") is not None:
        raise InputError("it has hyperedges. Save it with an edge for each pair.")
    edges = _graphml_edges(graph)
    nodes = _graphml_nodes(graph, edges)
    is_directed = any(edge.is_directed for edge in edges) if edges else graph.get("edgedefault") == "directed"
    graph[:] = [*nodes, *_as_one_kind(edges, is_directed)]
    graph.set("edgedefault", "directed" if is_directed else "undirected")
    mended = ElementTree.tostring(root, encoding="unicode")
    return _network(nx.parse_graphml(mended, force_multigraph=True), options)


def _graphml_edges(graph: Element) -> list[XmlEdge]:
    """The edges of a graph and of the graphs inside it. Each element loses its own mark of direction."""
    edges = []
    for subgraph in graph.iter("graph"):
        default = "true" if subgraph.get("edgedefault") == "directed" else "false"
        for element in subgraph.findall("edge"):
            directed = element.attrib.pop("directed", default)
            edges.append(XmlEdge(element, is_directed=directed.lower() in ("true", "1")))
    return edges


def _graphml_nodes(graph: Element, edges: list[XmlEdge]) -> list[Element]:
    """The nodes at every depth, since NetworkX does not look inside a group of nodes.

    A group itself counts as a node only if it has an edge.
    """
    linked = {edge.element.get(end) for edge in edges for end in ("source", "target")}
    nodes = [node for node in graph.iter("node") if node.find("graph") is None or node.get("id") in linked]
    for node in nodes:
        node[:] = node.findall("data")
        node.attrib.pop("yfiles.foldertype", None)  # yEd's mark of a group
    return nodes


def parse_gexf(text: str, options: NetworkOptions) -> Network:
    """Directed and undirected edges may be mixed. If some edges have a weight, the others weigh 1."""
    root, graph = _parse_xml(text, namespace="http://www.gexf.net/1.2draft")
    default_type = graph.get("defaultedgetype", "undirected")
    edges = []
    for element in graph.iter("edge"):
        edge_type = element.attrib.pop("type", default_type)
        edges.append(XmlEdge(element, is_directed=edge_type == "directed"))
    is_directed = any(edge.is_directed for edge in edges)

    for section in graph.findall("edges"):
        graph.remove(section)
    ElementTree.SubElement(graph, "edges").extend(_as_one_kind(edges, is_directed))
    graph.set("defaultedgetype", "directed" if is_directed else "undirected")
    for node in graph.iter("node"):
        node[:] = [child for child in node if child.tag in ("attvalues", "nodes")]  # not how it is drawn

    parsed = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    if nx.get_edge_attributes(parsed, "weight"):
        edge_defaults = parsed.graph.setdefault("edge_default", {})
        edge_defaults.setdefault("weight", 1)
    return _network(parsed, options, usual_naming="label")


def parse_gml(text: str, options: NetworkOptions) -> Network:
    """Any letters are allowed, and so are repeated edges and keys that start with an underscore."""
    text = text.encode("ascii", "xmlcharrefreplace").decode()  # NetworkX reads only ASCII
    # It allows repeated edges only in a multigraph, so the file's own word on that is replaced.
    text = re.sub(r"\bmultigraph\s+\d", "", text)
    text = _GML_UNDERSCORED_KEY.sub(_with_letter_first, text)
    text = re.sub(r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", text, count=1)
    return _network(nx.parse_gml(text, label="id"), options, usual_naming="label")


def _with_letter_first(found: re.Match[str]) -> str:
    return f"x{found['key']}" if found["key"] else found.group()


def _parse_xml(text: str, namespace: str) -> tuple[Element, Element]:
    """The root and its one graph, with plain tags, under a namespace that every NetworkX knows."""
    without_declaration = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
    root = ElementTree.fromstring(without_declaration)
    for element in root.iter():
        _, _, element.tag = element.tag.rpartition("}")  # a tag is "{namespace}name"
    root.attrib = {"xmlns": namespace, "version": "1.2"}
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} graphs. Save one in a file of its own.")
    return root, graphs[0]


def _as_one_kind(edges: list[XmlEdge], is_directed: bool) -> list[Element]:
    """The edges' elements, each with a new id. In a directed graph, an undirected edge becomes two."""
    elements = [edge.element for edge in edges]
    if is_directed:
        elements += [_reversed(edge.element) for edge in edges if not edge.is_directed]
    for number, element in enumerate(elements):
        element.set("id", str(number))
    return elements


def _reversed(edge: Element) -> Element:
    reverse = copy.deepcopy(edge)
    reverse.set("source", edge.attrib["target"])
    reverse.set("target", edge.attrib["source"])
    return reverse


def _network(graph: nx.Graph, options: NetworkOptions, usual_naming: str | None = None) -> Network:
    """Nodes are named by the attribute `options.names`, or else by `usual_naming`, or else by their ids."""
    notes = _set_weights(graph)
    node_defaults = graph.graph.get("node_default", {})
    for _, attributes in graph.nodes(data=True):
        for key, default in node_defaults.items():
            attributes.setdefault(key, default)

    namings = _namings(graph)
    if options.names not in (None, "id", *namings):
        raise InputError(
            f"no attribute '{options.names}' gives each node a name of its own. "
            f"{suggest(options.names, ['id', *namings])}"
        )
    chosen = options.names or usual_naming
    if chosen in namings:
        graph = nx.relabel_nodes(graph, namings[chosen])
    elif not options.names:
        notes += _notes_on_unused_names(namings)
    network = Network.from_graph(graph, options.directed, sort=True)
    return replace(network, notes=notes + network.notes)


def _set_weights(graph: nx.Graph) -> list[str]:
    """Copy each edge's weight to "weight", whatever the file calls it. Return a note if some have none."""
    defaults = graph.graph.get("edge_default", {})
    edge_attributes = [attributes for _, _, attributes in graph.edges(data=True)]
    weight_key = _weight_key(set(defaults).union(*edge_attributes))
    if weight_key is None:
        return []
    for attributes in edge_attributes:
        attributes["weight"] = attributes.get(weight_key, defaults.get(weight_key))
    lacking = sum(attributes["weight"] is None for attributes in edge_attributes)
    return [f"{lacking:,} edge(s) have no weight, so no weights are read."] if lacking else []


def _weight_key(keys: set[str]) -> str | None:
    """The key that is "weight", or else "value", in any case of letters."""
    for usual in ("weight", "value"):
        for key in sorted(keys, reverse=True):  # lower case first
            if key.lower() == usual:
                return key
    return None


def _namings(graph: nx.Graph) -> dict[str, dict[Any, str]]:
    """The attributes that give each node a name of its own, in order, each with its names by node."""
    keys = {key for _, attributes in graph.nodes(data=True) for key in attributes}
    namings = {}
    for key in keys:
        names = {node: str(value) for node, value in nx.get_node_attributes(graph, key).items()}
        if len(set(names.values())) == len(graph):
            namings[key] = names
    return {key: namings[key] for key in sorted(namings)}


def _notes_on_unused_names(namings: dict[str, dict[Any, str]]) -> list[str]:
    for key, names in namings.items():
        if key.lower() in ("name", "label"):
            example = next(iter(names.values()))
            return [f"Nodes go by their ids. Set `names: {key}` for names such as {example}."]
    return []
