"""Reads GraphML, GEXF and GML through NetworkX, after mending what it would refuse or lose."""

import copy
import io
import re
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import networkx as nx

from quoterlib.errors import InputError, suggest
from quoterlib.model.network import Network
from quoterlib.readers.networks.network_options import NetworkOptions


def parse_graphml(text: str, options: NetworkOptions) -> Network:
    root, graph = _xml(text, "http://graphml.graphdrawing.org/xmlns")
    if graph.find(".//hyperedge") is not None:
        raise InputError("it has hyperedges. Save it with an edge for each pair.")
    edges = [
        (
            edge,
            edge.attrib.pop("directed", str(inner.get("edgedefault") == "directed")).lower() in ("true", "1"),
        )
        for inner in graph.iter("graph")
        for edge in inner.findall("edge")
    ]
    linked = {edge.get(end) for edge, _ in edges for end in ("source", "target")}
    nodes = [node for node in graph.iter("node") if node.find("graph") is None or node.get("id") in linked]
    for node in nodes:  # NetworkX does not look inside a group of nodes
        node[:] = node.findall("data")
        node.attrib.pop("yfiles.foldertype", None)
    is_directed = any(each for _, each in edges) or (not edges and graph.get("edgedefault") == "directed")
    graph[:] = [*nodes, *_as_one_kind(edges, is_directed)]
    graph.set("edgedefault", "directed" if is_directed else "undirected")
    return _network(nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True), options)


def parse_gexf(text: str, options: NetworkOptions) -> Network:
    root, graph = _xml(text, "http://www.gexf.net/1.2draft")
    usual = graph.get("defaultedgetype", "undirected")
    edges = [(edge, edge.attrib.pop("type", usual) == "directed") for edge in graph.iter("edge")]
    is_directed = any(each for _, each in edges)
    for listed in graph.findall("edges"):
        graph.remove(listed)
    ElementTree.SubElement(graph, "edges").extend(_as_one_kind(edges, is_directed))
    graph.set("defaultedgetype", "directed" if is_directed else "undirected")
    for node in graph.iter("node"):
        node[:] = [each for each in node if each.tag in ("attvalues", "nodes")]  # not how it is drawn
    read = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    if nx.get_edge_attributes(read, "weight"):
        read.graph.setdefault("edge_default", {}).setdefault("weight", 1)  # as the format has it
    return _network(read, options, "label")


def parse_gml(text: str, options: NetworkOptions) -> Network:
    # NetworkX reads only ASCII, refuses a key such as _pos, and refuses repeated edges unless in a
    # multigraph.
    escaped = re.sub(r"\bmultigraph\s+\d", "", text.encode("ascii", "xmlcharrefreplace").decode())
    escaped = re.sub(
        r'"[^"]*"|(?<!\w)(_\w+)', lambda found: f"x{found[1]}" if found[1] else found[0], escaped
    )
    graph = nx.parse_gml(re.sub(r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", escaped, count=1), label="id")
    return _network(graph, options, "label")


def _xml(text: str, namespace: str) -> tuple[Element, Element]:
    """With plain tags, under the one namespace that NetworkX knows in every version."""
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    root.attrib = {"xmlns": namespace, "version": "1.2"}
    if len(graphs := root.findall("graph")) != 1:
        raise InputError(f"it holds {len(graphs)} graphs. Save one in a file of its own.")
    return root, graphs[0]


def _as_one_kind(edges: list[tuple[Element, bool]], is_directed: bool) -> list[Element]:
    """Among directed edges, an undirected one is two."""
    listed = [edge for edge, _ in edges]
    for edge in (copy.deepcopy(edge) for edge, has_direction in edges if is_directed and not has_direction):
        edge.attrib |= {"source": edge.attrib["target"], "target": edge.attrib["source"]}
        listed.append(edge)
    for number, edge in enumerate(listed):
        edge.set("id", str(number))
    return listed


def _network(graph: nx.Graph, options: NetworkOptions, usual_name: str | None = None) -> Network:
    notes, defaults = [], graph.graph.get("edge_default", {})
    keys = {key for *_, data in graph.edges(data=True) for key in data} | set(defaults)
    weight = next(
        (key for usual in ("weight", "value") for key in sorted(keys, reverse=True) if key.lower() == usual),
        None,
    )
    if weight:
        for *_, data in graph.edges(data=True):
            data["weight"] = data.get(weight, defaults.get(weight))
        if lacking := sum(each is None for *_, each in graph.edges(data="weight")):
            notes.append(f"{lacking:,} edge(s) have no weight, so no weights are read.")
    for _, data in graph.nodes(data=True):
        data |= graph.graph.get("node_default", {}) | data
    attributes = {
        key: {node: str(value) for node, value in nx.get_node_attributes(graph, key).items()}
        for key in {key for _, data in graph.nodes(data=True) for key in data}
    }
    naming = sorted(key for key, names in attributes.items() if len(set(names.values())) == len(graph))
    if options.names not in (None, "id", *naming):
        raise InputError(
            f"no attribute '{options.names}' gives each node a name of its own. "
            f"{suggest(options.names, ['id', *naming])}"
        )
    if (chosen := options.names or usual_name) in naming:
        graph = nx.relabel_nodes(graph, attributes[chosen])
    elif offered := [key for key in naming if key.lower() in ("name", "label") and not options.names]:
        example = next(iter(attributes[offered[0]].values()))
        notes.append(f"Nodes go by their ids. Set `names: {offered[0]}` for names such as {example}.")
    network = Network.from_graph(graph, options.directed, sort=True)
    return replace(network, notes=notes + network.notes)
