"""Reads GraphML and GEXF. Only nodes, edges and their attributes are taken.

NetworkX's readers refuse a whole file for one attribute or time that they cannot convert, and they lose the
direction in which an undirected edge was listed.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from quoterlib.errors import InputError
from quoterlib.model.network import Network
from quoterlib.networks.attributed_graphs import AttributedGraph, Attributes, Link, network_of
from quoterlib.networks.options import NetworkOptions

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}  # of GEXF


class _Declared(NamedTuple):
    """An attribute that nodes or edges may have."""

    name: str
    kind: str = "string"
    default: str | None = None


def parse_graphml(text: str, options: NetworkOptions) -> Network:
    """Nested graphs are flattened into one, and directed and undirected edges may be mixed."""
    root, graph = _parse_xml(text)
    if graph.find(".//hyperedge") is not None:
        raise InputError("it has hyperedges. Save it with an edge for each pair.")

    def declared_for(owner: str) -> dict[str, _Declared]:
        return {
            key.get("id", ""): _Declared(
                name=key.get("attr.name") or key.get("id", ""),
                kind=key.get("attr.type", "string"),
                default=key.findtext("default") if key.get("for", "all") in (owner, "all") else None,
            )
            for key in root.findall("key")
        }

    def values_of(element: Element) -> Iterator[tuple[str, str | None]]:
        return ((data.get("key", ""), data.text) for data in element.findall("data"))

    of_edges = declared_for("edge")
    links = []
    for subgraph in graph.iter("graph"):
        default = "true" if subgraph.get("edgedefault") == "directed" else "false"
        for edge in subgraph.findall("edge"):
            is_directed = edge.get("directed", default).lower() in ("true", "1")
            links.append(_link(edge, is_directed, _attributes(values_of(edge), of_edges)))

    # A group of nodes counts as a node only if it has an edge.
    linked = {end for link in links for end in (link.source, link.target)}
    of_nodes = declared_for("node")
    nodes = {
        _required(node, "id"): _drawn_label(node) | _attributes(values_of(node), of_nodes)
        for node in graph.iter("node")
        if node.find("graph") is None or node.get("id") in linked
    }
    described = AttributedGraph(nodes, links, graph.get("edgedefault") == "directed")
    return network_of(described, options, usual_naming="label" if graph.findall(".//NodeLabel") else None)


def _drawn_label(node: Element) -> Attributes:
    """yEd numbers its nodes, and keeps their names among their graphics."""
    labels = [each.text.strip() for each in node.findall("data//NodeLabel") if each.text]
    return {"label": label} if (label := next(filter(None, labels), "")) else {}


def parse_gexf(text: str, options: NetworkOptions) -> Network:
    """Directed and undirected edges may be mixed. If some edges have a weight, the others weigh 1."""
    _, graph = _parse_xml(text)
    changing: set[str] = set()  # the attributes that have several values over time

    def attributes_of(element: Element, declared: dict[str, _Declared]) -> Attributes:
        values = defaultdict(set)
        for each in element.findall("attvalues/attvalue"):
            values[each.get("for") or each.get("id", "")].add(each.get("value"))
        changing.update(declared.get(key, _Declared(key)).name for key in values if len(values[key]) > 1)
        return _attributes(((key, value) for key, (value, *_) in values.items()), declared)

    of_nodes = _declared_in_gexf(graph, "node")
    nodes = {}
    for node in graph.iter("node"):
        label = {"label": node.get("label")} if node.get("label") else {}
        nodes[_required(node, "id")] = attributes_of(node, of_nodes) | label

    of_edges = _declared_in_gexf(graph, "edge")
    default_type = graph.get("defaultedgetype", "undirected")
    links = []
    for edge in graph.iter("edge"):
        weight = {"weight": edge.get("weight")} if edge.get("weight") else {}
        is_directed = edge.get("type", default_type) == "directed"
        links.append(_link(edge, is_directed, attributes_of(edge, of_edges) | weight))

    for attributes in [*nodes.values(), *(link.attributes for link in links)]:
        for name in changing:
            attributes.pop(name, None)
    notes = [f"'{name}' changes over time: ignored." for name in sorted(changing)]
    if any(_TIMES & element.attrib.keys() for element in graph.iter()):
        notes.append("Times: ignored; every node and edge is there throughout.")
    notes += _label_the_unlabelled(nodes, options)
    described = AttributedGraph(nodes, links, is_directed=default_type == "directed", notes=notes)
    return network_of(described, options, usual_naming="label", usual_weight=1)


def _declared_in_gexf(graph: Element, owner: str) -> dict[str, _Declared]:
    declared = {}
    for each in graph.findall(f"attributes[@class='{owner}']/attribute"):
        key = each.get("id", "")
        declared[key] = _Declared(
            each.get("title") or key, each.get("type", "string"), each.findtext("default")
        )
    return declared


def _label_the_unlabelled(nodes: dict[str, Attributes], options: NetworkOptions) -> list[str]:
    """A lone node with no label goes by its id. If several lack one, all go by their ids, with a note."""
    unlabelled = [node for node, attributes in nodes.items() if "label" not in attributes]
    if len(unlabelled) == 1:
        nodes[unlabelled[0]]["label"] = unlabelled[0]
    elif 0 < len(unlabelled) < len(nodes) and not options.names:
        return [f"{len(unlabelled):,} nodes have no label, so all nodes go by their ids."]
    return []


def _parse_xml(text: str) -> tuple[Element, Element]:
    """The root and its one graph, with plain tags."""
    without_declaration = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
    root = ElementTree.fromstring(without_declaration)
    for element in root.iter():
        _, _, element.tag = element.tag.rpartition("}")  # a tag is "{namespace}name"
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} graphs. Save one in a file of its own.")
    return root, graphs[0]


def _link(edge: Element, is_directed: bool, attributes: Attributes) -> Link:
    return Link(_required(edge, "source"), _required(edge, "target"), is_directed, attributes)


def _required(element: Element, name: str) -> str:
    if name not in element.attrib:
        raise InputError(f"a <{element.tag}> has no {name}. Give it one, or remove it.")
    return element.attrib[name]


def _attributes(values: Iterable[tuple[str, str | None]], declared: dict[str, _Declared]) -> Attributes:
    """By name, with the defaults filled in. An empty value is no value."""
    defaults = [(key, each.default) for key, each in declared.items()]
    attributes = {}
    for key, text in [*defaults, *values]:
        if text and text.strip():
            attribute = declared.get(key, _Declared(key))
            attributes[attribute.name] = _typed(text, attribute.kind)
    return attributes


def _typed(text: str, kind: str) -> Any:
    """So that 1 and 1.0 are one community. A value that is not of its kind stays text."""
    with suppress(ValueError):
        if kind in ("int", "integer", "long"):
            return int(text)
        if kind in ("float", "double"):
            return float(text)
    if kind == "boolean":
        return text.strip().lower() in ("true", "1")
    return text
