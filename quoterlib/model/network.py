"""A directed network with named nodes, and the cleaning that every source of edges goes through.

scipy and networkx are imported where they are used, so that planning does not load them.
"""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.errors import InputError, list_names, suggest

if TYPE_CHECKING:
    import networkx as nx

Edge = tuple[str, str, float | None]  # source, target and weight
_Weights = dict[tuple[str, str], float | None]  # by source and target

COMMUNITY_ATTRIBUTES = ("community", "block", "club")  # the first that a node has names its community
_NAMES_IN_A_NOTE = 5
_NAMES_TO_SUGGEST_FROM = 5000  # comparing with more would be slow


@dataclass(frozen=True)
class Network:
    """Edge k means that targets[k] quotes sources[k]. Edges are sorted by target, then source."""

    names: list[str]
    sources: Array
    targets: Array
    weights: Floats | None
    communities: list[str] | None = None  # of each node
    notes: list[str] = field(default_factory=list)  # what was odd, and what was done about it
    q: Floats | None = None  # on each edge, once a sweep point has set it
    groups: list[str] | None = None  # of each node, likewise

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        edges: Iterable[Edge],
        directed: bool,
        communities: Mapping[str, str] | None = None,
    ) -> "Network":
        """A network from edges between named nodes. Loops are dropped and repeats merged, with a note.

        Weights are kept only if every edge has one, and communities only if every node has one.
        """
        index_of = {name: index for index, name in enumerate(names)}
        if len(index_of) < len(names):
            raise InputError("Two nodes have the same name. Give each its own.")

        weight_of, notes = _merged(edges, directed)
        ordered = sorted(
            (index_of[target], index_of[source], weight) for (source, target), weight in weight_of.items()
        )
        targets = np.array([target for target, _, _ in ordered], dtype=np.int64)
        sources = np.array([source for _, source, _ in ordered], dtype=np.int64)
        weights = [weight for _, _, weight in ordered]
        is_weighted = bool(weights) and None not in weights
        return cls(
            names=list(names),
            sources=sources,
            targets=targets,
            weights=np.array(weights, dtype=float) if is_weighted else None,
            communities=_community_of_each(names, communities),
            notes=notes + _notes_on_nodes_without_sources(names, sources, targets),
        )

    @classmethod
    def mixed(
        cls, names: Sequence[str], arcs: list[Edge], edges: list[Edge], directed: bool | None
    ) -> "Network":
        """From arcs, which go one way unless `directed` is false, and edges, which go both."""
        if directed is False or not arcs:
            return cls.of(names, arcs + edges, directed=False)
        weight_of, notes = _merged(edges, directed=False)
        both_ways = [(source, target, weight) for (source, target), weight in weight_of.items()]
        network = cls.of(names, arcs + both_ways, directed=True)
        return replace(network, notes=notes + network.notes)

    @classmethod
    def from_numbered(cls, nodes: Sequence[int], edges: list[tuple[int, int]], directed: bool) -> "Network":
        """A faster `of` for the nodes 0, 1, … in any order, with no loops, repeats or weights."""
        names = list(map(str, nodes))
        ends = np.fromiter(chain.from_iterable(edges), dtype=np.int64).reshape(-1, 2)
        if not directed:
            ends = np.concatenate([ends, ends[:, ::-1]])
        sources, targets = np.argsort(nodes)[ends].T
        order = np.lexsort((sources, targets))
        return cls(
            names=names,
            sources=sources[order],
            targets=targets[order],
            weights=None,
            notes=_notes_on_nodes_without_sources(names, sources, targets),
        )

    @classmethod
    def from_graph(cls, graph: "nx.Graph", directed: bool | None = None, sort: bool = False) -> "Network":
        """From a NetworkX graph, with its weights and communities.

        It is directed if the graph is, unless `directed` is false. `sort` puts the nodes in natural order.
        """
        if directed is None:
            directed = graph.is_directed()
        elif directed and not graph.is_directed():
            raise InputError("The network says that it is undirected. Remove `directed: true`.")
        names = [str(node) for node in graph]
        if sort:
            names.sort(key=natural_order)
        edges = [(str(source), str(target), weight) for source, target, weight in graph.edges(data="weight")]
        return cls.of(names, edges, directed, communities=_communities_in(graph))

    def index(self, name: str) -> int:
        """The index of the node with this name. Raises with a suggestion if there is none."""
        if name not in self._indices:
            suggestion = suggest(name, self.names[:_NAMES_TO_SUGGEST_FROM])
            raise InputError(f"The network has no node '{name}'. {suggestion}")
        return self._indices[name]

    def edges_into(self, node: int) -> slice:
        """Where the edges whose target is this node lie, in `sources`, `targets`, `weights` and `q`."""
        return slice(self._first_edges[node], self._first_edges[node + 1])

    def on_pairs(self, values: Floats, targets: Array, sources: Array) -> Floats:
        """Given a value for each edge, return the value of each pair of nodes, or 0 if it is no edge."""
        # Each pair becomes one number, in the order of the edges. A last one above all ends every search.
        node_count = len(self.names)
        edge_keys = np.append(self.targets * node_count + self.sources, node_count**2)
        edge_values = np.append(values, 0)
        pair_keys = targets * node_count + sources
        found = np.searchsorted(edge_keys, pair_keys)
        is_edge = edge_keys[found] == pair_keys
        return np.where(is_edge, edge_values[found], 0)

    @cached_property
    def neighbours(self) -> Any:
        """A sparse matrix with a 1 for each two nodes that an edge joins, in either direction."""
        from scipy.sparse import coo_array

        node_count = len(self.names)
        ones = np.ones(len(self.sources))
        arcs = coo_array((ones, (self.sources, self.targets)), shape=(node_count, node_count))
        return (arcs + arcs.T).tocsr().sign()

    def graph(self) -> "nx.DiGraph":
        """A NetworkX graph with the same edges, whose nodes are the indices."""
        import networkx as nx

        graph = nx.empty_graph(len(self.names), nx.DiGraph)
        graph.add_edges_from(zip(self.sources.tolist(), self.targets.tolist(), strict=True))
        return graph

    @cached_property
    def digest(self) -> str:
        """A digest of the nodes and edges. Weights, communities and q do not count."""
        text = repr((self.names, self.sources.tolist(), self.targets.tolist()))
        return hashlib.sha256(text.encode()).hexdigest()

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def _first_edges(self) -> list[int]:
        """The first edge into each node, and then the number of edges."""
        nodes_and_end = np.arange(len(self.names) + 1)
        return list(np.searchsorted(self.targets, nodes_and_end).tolist())


def natural_order(name: str) -> tuple[float, str]:
    """A sort key: numbers by value, then other names."""
    try:
        number = float(name)
    except ValueError:
        return math.inf, name
    if math.isnan(number):
        return math.inf, name
    return number, name


def _communities_in(graph: "nx.Graph") -> dict[str, str]:
    """The community of each node that has one, by the node's name."""
    communities = {}
    for attribute in reversed(COMMUNITY_ATTRIBUTES):  # so that the first overwrites the others
        for node, community in graph.nodes(data=attribute):
            if isinstance(community, set | frozenset):
                communities[str(node)] = str(sorted(community))
            elif community is not None:
                communities[str(node)] = str(community)
    return communities


def _community_of_each(names: Sequence[str], communities: Mapping[str, str] | None) -> list[str] | None:
    """The communities in the order of the nodes, or None unless every node has one."""
    if not communities or len(communities) != len(names):
        return None
    return [communities[name] for name in names]


def _notes_on_nodes_without_sources(names: Sequence[str], sources: Array, targets: Array) -> list[str]:
    """A note on the nodes that have no edge, and one on those that are quoted but quote nobody."""
    without_sources = set(range(len(names))) - set(targets.tolist())
    isolated = without_sources - set(sources.tolist())
    only_quoted = without_sources - isolated

    def note(nodes: set[int], kind: str, treatment: str) -> str:
        listed = list_names([names[node] for node in sorted(nodes)], _NAMES_IN_A_NOTE)
        return f"{len(nodes):,} node(s) {kind} ({listed}): kept; {treatment}."

    notes = []
    if isolated:
        notes.append(note(isolated, "isolated", "they write fresh words, and nobody quotes them"))
    if only_quoted:
        notes.append(note(only_quoted, "with no source", "they write only fresh words"))
    return notes


def _merged(edges: Iterable[Edge], directed: bool) -> tuple[_Weights, list[str]]:
    """Return the weight of each distinct edge, and notes on what was dropped or merged.

    Loops are dropped. The weights of a repeated edge are added. An undirected edge is listed both ways.
    """
    weights: _Weights = {}
    loops = []
    repeats = []
    for source, target, given in edges:
        weight = _as_weight(given, source, target)
        if source == target:
            loops.append(source)
        elif (source, target) in weights:
            repeats.append(f"{source} – {target}")
            earlier = weights[source, target]
            weights[source, target] = None if weight is None or earlier is None else earlier + weight
        else:
            weights[source, target] = weight

    notes = []
    if loops:
        listed = list_names(loops, _NAMES_IN_A_NOTE)
        notes.append(f"{len(loops):,} self-loop(s) ({listed}): dropped; no node quotes itself.")
    if repeats:
        listed = list_names(repeats, _NAMES_IN_A_NOTE)
        notes.append(f"{len(repeats):,} repeated edge(s) ({listed}): merged, with any weights added.")
    if not directed:
        given_both_ways = sum((target, source) in weights for source, target in weights) // 2
        if given_both_ways:
            notes.append(f"{given_both_ways:,} edge(s) repeated in the other direction: each counted once.")
        _add_reverses(weights)
    return weights, notes


def _add_reverses(weights: _Weights) -> None:
    """Give each edge a reverse of the same weight. Raises if it has one of another weight."""
    for (source, target), weight in list(weights.items()):
        reverse_weight = weights.setdefault((target, source), weight)
        if reverse_weight != weight:
            raise InputError(
                f"The edge {source} – {target} has a different weight in each direction, but the network is "
                "read as undirected. Make the weights agree, or in an edge list set `directed: true`."
            )


def _as_weight(given: Any, source: str, target: str) -> float | None:
    try:
        return None if given is None else float(given)
    except (TypeError, ValueError):
        raise InputError(
            f"The edge {source} – {target} has the weight {given!r}, which is not a number."
        ) from None
