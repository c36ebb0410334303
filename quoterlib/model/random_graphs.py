"""Draws the edges of our random topologies, for nodes 0, 1, …

NetworkX changes its draws between versions, and a published run must be repeatable. So the order of the draws
here is fixed for good. For the same seed, each function gives the network that NetworkX 3.6 gives.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, combinations_with_replacement, pairwise
from random import Random

Edges = list[tuple[int, int]]


def erdos_renyi(nodes: int, chance: float, directed: bool, rng: Random) -> Edges:
    """Give each pair an edge with this chance, by skipping ahead (Batagelj & Brandes 2005)."""

    def falling_edges() -> Iterator[tuple[int, int]]:
        for pair in _successes(nodes * (nodes - 1) // 2, chance, rng, flipped=True):
            # The pairs are counted in the order (1, 0), (2, 0), (2, 1), (3, 0), …
            higher = (1 + math.isqrt(1 + 8 * pair)) // 2
            yield higher, pair - higher * (higher - 1) // 2

    rising = [(lower, higher) for higher, lower in falling_edges()] if directed else []
    return [*rising, *falling_edges()]


def barabasi_albert(nodes: int, edges_each: int, rng: Random) -> Edges:
    """Start from a star, and join each new node to earlier ones in proportion to their degrees."""
    leaves = range(1, edges_each + 1)
    edges = [(0, leaf) for leaf in leaves]
    ends = [0] * edges_each + list(leaves)  # each node, once for each of its edges
    for newcomer in range(edges_each + 1, nodes):
        chosen: set[int] = set()
        while len(chosen) < edges_each:
            chosen.add(rng.choice(ends))
        edges += [(newcomer, node) for node in chosen]
        ends += [*chosen, *[newcomer] * edges_each]
    return edges


def watts_strogatz(nodes: int, degree: int, chance: float, rng: Random) -> Edges:
    """Start from a ring, and with this chance move the far end of each edge to a random node."""
    ring = [(node, (node + step) % nodes) for step in range(1, degree // 2 + 1) for node in range(nodes)]
    neighbours: list[set[int]] = [set() for _ in range(nodes)]
    for near, far in ring:
        neighbours[near].add(far)
        neighbours[far].add(near)

    for near, far in ring:
        if rng.random() >= chance:
            continue
        new = rng.randrange(nodes)
        if len(neighbours[near]) == nodes - 1:  # it has nowhere to go
            rng.randrange(nodes)
            continue
        while new == near or new in neighbours[near]:
            new = rng.randrange(nodes)
        neighbours[near] ^= {far, new}
        neighbours[far].remove(near)
        neighbours[new].add(near)
    return [(node, other) for node, others in enumerate(neighbours) for other in others if node < other]


def blocks_of(sizes: Sequence[int]) -> list[list[int]]:
    """Return the nodes of each block, in the order that the draws take them, which is that of a set."""
    return [list(set(range(start, end))) for start, end in pairwise([0, *accumulate(sizes)])]


def block_model(sizes: Sequence[int], within: float, between: float, rng: Random) -> Edges:
    """Give each pair an edge with one chance within a block, and with another between two."""
    edges = []
    for block, other in combinations_with_replacement(blocks_of(sizes), 2):
        if block is other:
            edges += [pair for pair in combinations(block, 2) if rng.random() < within]
            if 0 < within < 1:
                rng.random()
        else:
            pairs = _successes(len(block) * len(other), between, rng)
            edges += [(block[pair // len(other)], other[pair % len(other)]) for pair in pairs]
    return edges


def _successes(trials: int, chance: float, rng: Random, flipped: bool = False) -> Iterator[int]:
    """Yield the trials that succeed. Each gap takes one uniform number u, or 1 − u if `flipped`."""
    if chance >= 1:
        yield from range(trials)
        return
    log_of_failure = math.log(1 - chance)
    trial = -1
    while log_of_failure:  # which is 0 if no trial can succeed
        uniform = 1 - rng.random() if flipped else rng.random()
        trial += 1 + int(math.log(uniform) / log_of_failure)
        if trial >= trials:
            return
        yield trial
