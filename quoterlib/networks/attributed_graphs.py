"""What GraphML, GEXF and GML share: nodes and edges whose attributes give names, weights and communities."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx

from quoterlib.errors import InputError, suggest
from quoterlib.model.network import Edge, Network
from quoterlib.networks.options import NetworkOptions

Attributes = dict[str, Any]  # by name


class Link(NamedTuple):
    source: str  # a node's id
    target: str
    is_directed: bool
    attributes: Attributes


class AttributedGraph(NamedTuple):
    nodes: dict[str, Attributes]  # by id
    links: list[Link]
    is_directed: bool  # by default, which decides only if there are no links
    notes: Sequence[str] = ()


def network_of(
    graph: AttributedGraph,
    options: NetworkOptions,
    usual_naming: str | None = None,
    usual_weight: float | None = None,
) -> Network:
    """Nodes are named by the attribute `options.names`, or else by `usual_naming`, or else by their ids.

    If only some edges have a weight, the others have the `usual_weight`.
    """
    links = graph.links
    is_directed = any(link.is_directed for link in links) if links else graph.is_directed
    if options.directed and not is_directed:
        raise InputError("The network says that it is undirected. Remove `directed: true`.")
    ends = [end for link in links for end in (link.source, link.target)]
    undeclared: dict[str, Attributes] = {end: {} for end in ends if end not in graph.nodes}
    nodes = graph.nodes | undeclared
    names, naming_notes = _names(nodes, options, usual_naming)
    weights, weight_notes = _weights(links, usual_weight)

    arcs: list[Edge] = []
    edges: list[Edge] = []
    for link, weight in zip(links, weights, strict=True):
        (arcs if link.is_directed else edges).append((names[link.source], names[link.target], weight))
    without_edges = nx.Graph()
    without_edges.add_nodes_from((names[node], attributes) for node, attributes in nodes.items())
    population = Network.from_graph(without_edges, sort=True)
    network = Network.mixed(population.names, arcs, edges, options.directed)
    notes = [*graph.notes, *weight_notes, *naming_notes, *network.notes]
    return replace(network, communities=population.communities, notes=notes)


def _names(
    nodes: dict[str, Attributes], options: NetworkOptions, usual_naming: str | None
) -> tuple[dict[str, str], list[str]]:
    """Each node's name by its id, and notes."""
    namings = _namings(nodes)
    if options.names not in (None, "id", *namings):
        raise InputError(
            f"no attribute '{options.names}' gives each node a name of its own. "
            f"{suggest(options.names, ['id', *namings])}"
        )
    chosen = options.names or usual_naming
    if chosen in namings:
        return namings[chosen], []
    notes = [] if options.names else _notes_on_unused_names(namings)
    return {node: node for node in nodes}, notes


def _weights(links: list[Link], usual_weight: float | None) -> tuple[list[Any], list[str]]:
    """Each link's weight, whatever the file calls it, and a note if some have none."""
    key = _weight_key({name for link in links for name in link.attributes})
    if key is None:
        return [None] * len(links), []
    weights = [link.attributes.get(key, usual_weight) for link in links]
    lacking = weights.count(None)
    return weights, [f"{lacking:,} edge(s) have no weight, so no weights are read."] if lacking else []


def _weight_key(keys: set[str]) -> str | None:
    """The key that is "weight", or else "value", in any case of letters."""
    for usual in ("weight", "value"):
        for key in sorted(keys, reverse=True):  # lower case first
            if key.lower() == usual:
                return key
    return None


def _namings(nodes: dict[str, Attributes]) -> dict[str, dict[str, str]]:
    """The attributes that give each node a name of its own, in order, each with its names by id."""
    namings = {}
    for key in sorted({key for attributes in nodes.values() for key in attributes}):
        names = {node: str(attributes[key]) for node, attributes in nodes.items() if key in attributes}
        if len(set(names.values())) == len(nodes):
            namings[key] = names
    return namings


def _notes_on_unused_names(namings: dict[str, dict[str, str]]) -> list[str]:
    for key, names in namings.items():
        if key.lower() in ("name", "label"):
            example = next(iter(names.values()))
            return [f"Nodes go by their ids. Set `names: {key}` for names such as {example}."]
    return []
