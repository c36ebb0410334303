"""Double edge swaps: a → b and c → d become a → d and c → b, so every node keeps its degrees.

This is the rewiring of Pond et al. (2020). NetworkX's would not do: it keeps a graph connected only if it is
undirected, and counts failed swaps among those asked for.

An arc is one direction of an edge, as a Network stores it. A network is mutual if every arc has its reverse,
and then the two count as one edge.
"""

from dataclasses import replace

import numpy as np

from quoterlib.errors import warn
from quoterlib.model.network import Network

TRIES_FOR_EACH = 30  # of the swaps that are wanted, before giving up

_Ends = tuple[int, int]  # a source and a target
_WeightArcs = tuple[int, int]  # the original arcs whose weights go into an edge's source and into its target
_Placement = tuple[int, _Ends, _WeightArcs]  # the arguments of _Edges.place


def rewired(network: Network, swaps_for_each_edge: float, rng: np.random.Generator) -> Network:
    """The network after so many random swaps for each edge. A connected network stays connected.

    In a directed network, a weight stays with its edge's source. In a mutual one, each arc stays with its
    reverse. If the two always have the same weight, they keep it as they move. If the weights differ, each
    stays with its target.
    """
    edges = _Edges(network)
    wanted = round(swaps_for_each_edge * len(edges.ends))
    done = _swap_at_random(edges, wanted, rng)
    if done < wanted:
        warn("The network allows few swaps, so it is rewired less than `rewire` asks.")

    arcs = edges.ends
    weight_origins = edges.original_arcs
    if edges.is_mutual:
        arcs = arcs + [(target, source) for source, target in arcs]
        if _has_symmetric_weights(network):
            weight_origins = edges.original_arcs + edges.original_arcs
        else:
            forward = [into_target for _, into_target in edges.weight_arcs]
            backward = [into_source for into_source, _ in edges.weight_arcs]
            weight_origins = forward + backward

    sources, targets = np.array(arcs, dtype=np.int64).reshape(-1, 2).T
    order = np.lexsort((sources, targets))
    weights = None if network.weights is None else network.weights[weight_origins][order]
    return replace(network, sources=sources[order], targets=targets[order], weights=weights)


def highest_total_weight(network: Network) -> float:
    """A bound on the sum of the weights into any node, however the network is rewired."""
    assert network.weights is not None
    highest_degree = np.bincount(network.targets, minlength=1).max()
    heaviest_first = np.sort(network.weights)[::-1]
    return float(heaviest_first[:highest_degree].sum())


class _Edges:
    """A network's edges while they are being swapped. Each list has an entry for each edge."""

    def __init__(self, network: Network) -> None:
        arcs = _arcs_of(network)
        self._node_count = len(network.names)
        self._present = set(arcs)
        self.is_mutual = all((target, source) in self._present for source, target in arcs)

        # The index in the network of the arc that each edge began as.
        self.original_arcs = [
            arc for arc, (source, target) in enumerate(arcs) if source < target or not self.is_mutual
        ]
        self.ends = [arcs[arc] for arc in self.original_arcs]

        index_of = {ends: arc for arc, ends in enumerate(arcs)}
        self.weight_arcs: list[_WeightArcs] = []
        for arc, (source, target) in zip(self.original_arcs, self.ends, strict=True):
            reverse = index_of.get((target, source), arc)
            self.weight_arcs.append((reverse, arc))

    def try_swap(self, first: int, second: int, turn_second: bool) -> list[_Placement]:
        """Swap two edges, unless that makes a loop or repeats an edge. Return the placements that undo it.

        With `turn_second`, an edge of a mutual network is taken from its other end.
        """
        direction = -1 if turn_second and self.is_mutual else 1
        a, b = self.ends[first]
        c, d = self.ends[second][::direction]
        if a == d or c == b or (a, d) in self._present or (c, b) in self._present:
            return []

        undo = [
            (first, self.ends[first], self.weight_arcs[first]),
            (second, self.ends[second], self.weight_arcs[second]),
        ]
        into_a, into_b = self.weight_arcs[first]
        into_c, into_d = self.weight_arcs[second][::direction]
        self.place(first, (a, d), (into_a, into_d))
        self.place(second, (c, b), (into_c, into_b))
        return undo

    def place(self, edge: int, ends: _Ends, weight_arcs: _WeightArcs) -> None:
        """Move an edge to new ends."""
        old_ends = self.ends[edge]
        self._present.discard(old_ends)
        if self.is_mutual:
            self._present.discard(old_ends[::-1])
            self._present.add(ends[::-1])
        self._present.add(ends)
        self.ends[edge] = ends
        self.weight_arcs[edge] = weight_arcs

    def is_connected(self) -> bool:
        """Whether the network is in one piece, ignoring directions and the nodes that have no edge."""
        from scipy.sparse import coo_array, csgraph  # here, so that planning does not load scipy

        sources, targets = np.array(self.ends, dtype=np.int32).reshape(-1, 2).T
        shape = (self._node_count, self._node_count)
        matrix = coo_array((np.ones(len(sources)), (sources, targets)), shape=shape)
        _, piece_of = csgraph.connected_components(matrix, directed=False)
        return len(set(piece_of[sources].tolist())) == 1


def _swap_at_random(edges: _Edges, wanted: int, rng: np.random.Generator) -> int:
    """Swap random pairs of edges until `wanted` swaps are made or the tries run out. Return how many were.

    Testing connection after every swap would take quadratic time. So it is tested after a window of tries,
    and the whole window is undone if the network fell apart. The window halves then, and grows otherwise.
    """
    must_stay_connected = edges.is_connected()
    edge_count = len(edges.ends)
    done = 0
    tries = 0
    window = 1
    while done < wanted and tries < TRIES_FOR_EACH * wanted:
        size = min(window, wanted - done)
        proposals = rng.integers(0, [edge_count, edge_count, 2], (size, 3))
        undo: list[_Placement] = []
        for first, second, turn_second in proposals.tolist():
            undo += edges.try_swap(first, second, turn_second)
        tries += size

        if undo and must_stay_connected and not edges.is_connected():
            for placement in reversed(undo):
                edges.place(*placement)
            window = max(window // 2, 1)
        else:
            done += len(undo) // 2  # a swap moves two edges
            window += 1 + window // 4
    return done


def _arcs_of(network: Network) -> list[_Ends]:
    return list(zip(network.sources.tolist(), network.targets.tolist(), strict=True))


def _has_symmetric_weights(network: Network) -> bool:
    """Whether every arc has a reverse of the same weight."""
    if network.weights is None:
        return False
    weights = dict(zip(_arcs_of(network), network.weights.tolist(), strict=True))
    return all(weights.get((target, source)) == weight for (source, target), weight in weights.items())
