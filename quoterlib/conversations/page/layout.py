"""Where the page draws each author and each arrowhead.

Authors who quote one another form a cluster. Each cluster is laid out by itself, and then they are packed.
Places are in the drawing's own units, which are about pixels when it is seen close up.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from quoterlib.arrays import Floats

FEW_AUTHORS = 20  # so many are laid out as one cluster
SPACING = 62  # between neighbours in a large cluster
LEAST_RADIUS = 55
GAP = 35  # between clusters
BEND = 0.1  # of an arrow's length, so that the two directions of a pair do not overlap
HEAD_ROOM = 20
HEAD_PLACES = (0.62, 0.52, 0.72, 0.42, 0.8, 0.32, 0.24, 0.86, 0.16)  # along the arrow, in order of preference


class Layout(NamedTuple):
    places: dict[int, Floats]  # by author
    clusters: dict[int, int]  # by author, from the largest


def lay_out(graph: nx.Graph) -> Layout:
    if len(graph) <= FEW_AUTHORS:
        clusters = [set(graph)] if graph else []
    else:
        clusters = nx.community.louvain_communities(graph, weight=None, seed=0)
        clusters.sort(key=lambda members: (-len(members), min(members)))
    radii = [max(LEAST_RADIUS, SPACING * math.sqrt(len(members)) * 0.75) for members in clusters]
    layout = Layout({}, {})
    for number, (members, radius, centre) in enumerate(zip(clusters, radii, _packed(radii), strict=True)):
        for author, place in _within_disc(graph, sorted(members)).items():
            layout.places[author] = centre + radius * place
            layout.clusters[author] = number
    return layout


def _within_disc(graph: nx.Graph, members: list[int]) -> dict[int, Floats]:
    """Springs give each author's direction. Their distances are then evened out, so that none crowd."""
    cluster = nx.Graph()
    cluster.add_nodes_from(members)
    cluster.add_edges_from(graph.subgraph(members).edges)
    sprung = nx.spring_layout(cluster, seed=0, k=2 / math.sqrt(len(members)))
    if len(members) <= 6:
        by_angle = sorted(members, key=lambda author: math.atan2(*sprung[author]))
        return dict(nx.circular_layout(by_angle))
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    steps = np.arange(len(members))
    angles = steps * math.pi * (3 - math.sqrt(5))  # a sunflower's seeds fill a disc evenly
    seats = np.sqrt((steps + 0.5) / len(members))[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    _, seat_of = linear_sum_assignment(cdist([sprung[author] for author in members], seats, "sqeuclidean"))
    return dict(zip(members, seats[seat_of], strict=True))


def _packed(radii: list[float]) -> Iterator[Floats]:
    """A centre for each disc, the largest first: the first free place on a spiral."""
    centres = np.empty((0, 2))
    turned = 0.0
    for number, radius in enumerate(radii):
        if number and radius < 0.7 * radii[number - 1]:
            turned = 0  # it may fit between the larger ones
        while True:
            centre = GAP * turned / math.pi * np.array([1.3 * math.cos(turned), math.sin(turned)])
            if (np.linalg.norm(centres - centre, axis=1) >= np.array(radii[:number]) + radius + GAP).all():
                break
            turned += min(0.5, 3 / (turned + 1))
        centres = np.vstack([centres, centre])
        yield centre


def arrows(ends: list[tuple[Floats, Floats]], authors: list[Floats]) -> Iterator[list[float]]:
    """For each arrow, the strongest first: its bend's x and y, and its head's x, y and heading in degrees.

    A head is moved along its arrow until it covers no other head and no author.
    """
    if not ends:
        return
    near_author = KDTree(authors)
    heads = np.full((len(ends), 2), np.inf)
    along = np.array(HEAD_PLACES)[:, None]
    for number, (start, end) in enumerate(ends):
        across = np.array([end[1] - start[1], start[0] - end[0]])
        bend = (start + end) / 2 + BEND * across * (1 + 100 / max(math.hypot(*across), 50))
        places = (1 - along) ** 2 * start + 2 * along * (1 - along) * bend + along**2 * end
        room, _ = near_author.query(places)
        if number:
            room = np.minimum(room, np.linalg.norm(places[:, None] - heads[:number], axis=2).min(axis=1))
        best = int(np.argmax(np.minimum(room, HEAD_ROOM)))
        heads[number] = places[best]
        slope = (1 - along[best]) * (bend - start) + along[best] * (end - bend)
        yield [*bend, *places[best], math.degrees(math.atan2(slope[1], slope[0]))]
