"""Finds the texts that the sweep points of a family have in common.

In sweep order on a network without cycles, a text depends only on its node's settings and on the texts
that it quotes. Two points that agree on all of those can use one text. So a 21 × 21 fork needs one A,
21 B's and 21 C's, and not 1,323 texts. Each point keeps its exact distribution.
"""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array
from quoterlib.errors import InputError
from quoterlib.experiments.population import Population
from quoterlib.seeds import derive_seed
from quoterlib.settings import canonical


class Writer(NamedTuple):
    """The author of one distinct text."""

    label: str
    member: int  # one of the populations that it belongs to
    node: int


def separate_texts(population: Population) -> tuple[list[Writer], list[Array]]:
    nodes = range(len(population.network.names))
    return [Writer(str(node), 0, node) for node in nodes], [np.array(nodes)]


def shared_texts(populations: Sequence[Population]) -> tuple[list[Writer], list[Array]]:
    """The distinct writers in turn order, and for each population the text of each of its nodes."""
    network = populations[0].network
    sources = {node: network.sources[network.edges_into(node)].tolist() for node in range(len(network.names))}
    try:
        order = list(TopologicalSorter(sources).static_order())
    except CycleError:
        raise InputError("Texts can be shared only on a network without cycles. Remove this key.") from None
    writers: dict[str, Writer] = {}
    lineages = []
    known: dict[tuple[object, ...], str] = {}  # the points of a sweep share most of their settings objects
    for member, population in enumerate(populations):
        labels = [""] * len(order)
        for node in order:
            quoted = list(
                zip(
                    [labels[s] for s in sources[node]],
                    population.q[network.edges_into(node)].tolist(),
                    strict=True,
                )
            )
            own = population.lengths[node], population.vocabularies[node]
            span = population.quoting[node].span if quoted else None
            key = (node, *map(id, own), span, *quoted)
            if key not in known:
                known[key] = str(derive_seed(node, canonical([[each.plain() for each in own], quoted, span])))
            labels[node] = known[key]
            writers.setdefault(labels[node], Writer(labels[node], member, node))
        lineages.append(labels)
    in_turn_order = sorted(writers.values(), key=lambda writer: writer.node)
    index = {writer.label: position for position, writer in enumerate(in_turn_order)}
    return in_turn_order, [np.array([index[label] for label in labels]) for labels in lineages]
