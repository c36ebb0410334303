"""Double edge swaps: a → b and c → d become a → d and c → b, so every node keeps its degrees.

NetworkX keeps a graph connected only if it is undirected, and counts failed swaps among those asked for.
"""

from dataclasses import replace

import numpy as np

from quoterlib.errors import warn
from quoterlib.model.network import Network

TRIES_FOR_EACH = 30


def rewired(network: Network, swaps_for_each_edge: float, rng: np.random.Generator) -> Network:
    """If every edge has its reverse, the two stay together.

    In a directed network, a weight stays with its edge's source. If every edge has a reverse of the same
    weight, the two keep it as they move. If the weights differ, each stays with its target.
    """
    arcs = list(zip(network.sources.tolist(), network.targets.tolist(), strict=True))
    present = set(arcs)
    is_mutual = all((b, a) in present for a, b in arcs)
    kept = [at for at, (a, b) in enumerate(arcs) if a < b or not is_mutual]
    edges, nodes = [arcs[at] for at in kept], len(network.names)
    wanted, done, tries, window = round(swaps_for_each_edge * len(edges)), 0, 0, 1
    place_of = {arc: at for at, arc in enumerate(arcs)}
    # For each edge a → b, the original arcs whose weights go with b → a and with a → b.
    carried = [(place_of.get(arcs[at][::-1], at), at) for at in kept]
    must_stay_connected = _is_connected(edges, nodes)

    def place(at: int, edge: tuple[int, int], weight_arcs: tuple[int, int]) -> None:
        present.difference_update({edges[at], edges[at][::-1]} if is_mutual else {edges[at]})
        present.update({edge, edge[::-1]} if is_mutual else {edge})
        edges[at] = edge
        carried[at] = weight_arcs

    # Testing connection after every swap would be quadratic, so a window of swaps is tested and perhaps
    # undone.
    while done < wanted and tries < TRIES_FOR_EACH * wanted:
        undo, size = [], min(window, wanted - done)
        for first, second, turned in rng.integers(0, [len(edges), len(edges), 2], (size, 3)).tolist():
            direction = -1 if turned and is_mutual else 1
            a, b = edges[first]
            c, d = edges[second][::direction]
            if a != d and c != b and (a, d) not in present and (c, b) not in present:
                undo += [(at, edges[at], carried[at]) for at in (first, second)]
                into_a, into_b = carried[first]
                into_c, into_d = carried[second][::direction]
                place(first, (a, d), (into_a, into_d))
                place(second, (c, b), (into_c, into_b))
        tries += size
        if undo and must_stay_connected and not _is_connected(edges, nodes):
            for step in reversed(undo):
                place(*step)
            window = max(window // 2, 1)
        else:
            done, window = done + len(undo) // 2, window + 1 + window // 4
    if done < wanted:
        warn("The network allows few swaps, so it is rewired less than `rewire` asks.")
    sources, targets = (
        np.array(edges + [edge[::-1] for edge in edges] * is_mutual, dtype=np.int64).reshape(-1, 2).T
    )
    order = np.lexsort((sources, targets))
    if is_mutual and not _has_symmetric_weights(network):
        origins = [forward for _, forward in carried] + [backward for backward, _ in carried]
    else:
        origins = kept * (1 + is_mutual)
    weights = None if network.weights is None else network.weights[origins][order]
    return replace(network, sources=sources[order], targets=targets[order], weights=weights)


def highest_total_weight(network: Network) -> float:
    """A bound on the sum of the weights into any node, however the network is rewired."""
    assert network.weights is not None
    highest_degree = np.bincount(network.targets, minlength=1).max()
    heaviest_first = np.sort(network.weights)[::-1]
    return float(heaviest_first[:highest_degree].sum())


def _has_symmetric_weights(network: Network) -> bool:
    if network.weights is None:
        return False
    arcs = zip(network.sources.tolist(), network.targets.tolist(), strict=True)
    weights = dict(zip(arcs, network.weights.tolist(), strict=True))
    return all(weights.get((b, a)) == weight for (a, b), weight in weights.items())


def _is_connected(edges: list[tuple[int, int]], nodes: int) -> bool:
    """Ignoring directions, and nodes with no edge."""
    from scipy.sparse import coo_array, csgraph

    ends = np.array(edges, dtype=np.int32).reshape(-1, 2).T
    parts = csgraph.connected_components(
        coo_array((np.ones(len(edges)), tuple(ends)), (nodes, nodes)), False
    )[1]
    return len(set(parts[ends[0]].tolist())) == 1
