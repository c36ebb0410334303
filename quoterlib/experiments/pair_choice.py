"""Which pairs of a network are measured, and the group that each is averaged in."""

from collections.abc import Sequence

import numpy as np

from quoterlib.arrays import Array, Floats, all_pairs
from quoterlib.errors import InputError
from quoterlib.experiments.config.studies import Pairs, Star
from quoterlib.model.network import Network


def choose_pairs(pairs: Pairs, network: Network) -> tuple[Array, Array]:
    """Targets and sources."""
    nodes = np.arange(len(network.names))
    if isinstance(pairs, Star):
        centre = network.index(pairs.target or "" if pairs.source is None else pairs.source)
        fixed, others = np.full(len(nodes) - 1, centre), np.delete(nodes, centre)
        return (fixed, others) if pairs.source is None else (others, fixed)
    if isinstance(pairs, list):
        listed = [(network.index(pair.target), network.index(pair.source)) for pair in pairs]
        if any(target == source for target, source in listed):
            raise InputError(
                "A pair needs two different nodes. For a node's own past, add the measure entropy_rate."
            )
        if len(set(listed)) < len(listed):
            raise InputError("A pair is listed twice. List each once.")
        targets, sources = np.transpose(listed)
    elif pairs == "all":
        targets, sources = all_pairs(len(nodes))
    else:
        targets, sources = network.targets, network.sources
    return targets, sources


def count_pairs(pairs: Pairs, nodes: int, edges: float) -> float:
    if isinstance(pairs, str):
        return edges if pairs == "edges" else nodes * (nodes - 1)
    return len(pairs) if isinstance(pairs, list) else nodes - 1


def on_pairs(values: Floats, network: Network, targets: Array, sources: Array) -> Floats:
    """Each pair's entry of a value on the edges, and 0 for a pair that is no edge."""
    count = len(network.names)
    keys, wanted = np.append(network.targets * count + network.sources, count**2), targets * count + sources
    at = np.searchsorted(keys, wanted)
    return np.where(keys[at] == wanted, np.append(values, 0)[at], 0)


def group_labels(grouping: str, network: Network, targets: Array, sources: Array) -> Array:
    if grouping in ("target", "source"):
        return np.asarray(np.array(network.names)[targets if grouping == "target" else sources])
    if grouping == "edge":
        return np.where(
            on_pairs(np.ones(len(network.sources)), network, targets, sources), "edge", "non-edge"
        )
    if grouping == "community":
        if network.communities is None:
            raise InputError(
                "The network has no communities. Use a block_model, or a file whose nodes all have the "
                "attribute `community`."
            )
        communities = np.array(network.communities)
        return np.where(communities[targets] == communities[sources], "within", "between")
    return np.array(_distances(network, targets.tolist(), sources.tolist()), dtype=str)


def _distances(network: Network, targets: Sequence[int], sources: Sequence[int]) -> list[str]:
    """The number of edges from source to target, or inf where no path leads there."""
    import networkx as nx

    graph, labels = network.graph(), ["1"] * len(targets)
    searched, reached = -1, {}
    for pair in sorted(range(len(sources)), key=sources.__getitem__):
        if not graph.has_edge(sources[pair], targets[pair]):
            if searched != sources[pair]:
                searched, reached = sources[pair], nx.single_source_shortest_path_length(graph, sources[pair])
            labels[pair] = str(reached.get(targets[pair], "inf"))
    return labels
