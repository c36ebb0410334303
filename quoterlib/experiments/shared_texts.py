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
from quoterlib.config.settings import canonical
from quoterlib.config.studies import Experiment
from quoterlib.errors import InputError
from quoterlib.experiments.populations import Population
from quoterlib.measures.catalogue import MEASURES
from quoterlib.seeds import derive_seed

# The keys that may differ within a family, and whose effect `distinct_texts` keeps. Any other is refused,
# so a new key must be added both here and there before it can be shared.
SHAREABLE_QUOTING = {"kind", "q", "span", "latest"}
SHAREABLE_OF_NODES = {"members", "community", "quoting", "length", "vocabulary", "activity"}  # activity is 1


class DistinctTexts(NamedTuple):
    """The texts that a family needs, in turn order."""

    owners: dict[str, tuple[int, int]]  # by the label that seeds it: a point and a node that write this text
    of_points: list[Array]  # for each point, the index of each node's text


def check_sharing(populations: Sequence[Population]) -> None:
    """Raise unless sharing would keep the effect of every setting, at every point of a family."""
    for population in populations:
        _check_point(population.settings)
    if len({each.names_its_words for population in populations for each in population.vocabularies}) > 1:
        raise InputError("Sharing needs all vocabularies to name their words, or none. Remove this key.")


def _check_point(settings: Experiment) -> None:
    is_drawn = settings.topology.varies or settings.draws_its_nodes
    if is_drawn or settings.schedule.order != "sweep" or settings.schedule.words:
        raise InputError("Sharing needs a fixed network and q, `order: sweep`, and `turns`. Remove this key.")
    if not settings.is_the_papers_model or settings.cumulative:
        raise InputError(
            "Sharing needs whole and exact quotes, no function or text of your own, and no `cumulative`."
        )
    pairwise = [name for name, each in MEASURES.items() if each.needs == "the pair"]
    if settings.recovery or set(settings.all_measures) - set(pairwise):
        raise InputError(f"Sharing works only with the measures {', '.join(pairwise)}. Remove this key.")
    holders = [*settings.groups.values(), *settings.nodes.values()]
    unshareable = {key for each in holders for key in each.plain()} - SHAREABLE_OF_NODES
    unshareable |= {key for each in settings.choices("quoting") for key in each.plain()} - SHAREABLE_QUOTING
    if unshareable:
        raise InputError(f"Sharing would lose the effect of `{min(unshareable)}`. Remove this key.")


def distinct_texts(populations: Sequence[Population]) -> DistinctTexts:
    """`populations` are those of a family's points, which are counted from 0 here."""
    network, nodes = populations[0].network, range(len(populations[0].lengths))
    if not populations[0].settings.share_texts:
        return DistinctTexts({str(node): (0, node) for node in nodes}, [np.array(nodes)])
    sources = {node: network.sources[network.edges_into(node)].tolist() for node in nodes}
    try:
        order = list(TopologicalSorter(sources).static_order())
    except CycleError:
        raise InputError("Texts can be shared only on a network without cycles. Remove this key.") from None
    owners: dict[str, tuple[int, int]] = {}
    known: dict[tuple[object, ...], str] = {}  # the points of a sweep share most of their settings objects
    labels_of_points = [[""] * len(order) for _ in populations]
    for point, (population, labels) in enumerate(zip(populations, labels_of_points, strict=True)):
        for node in order:
            q = population.q[network.edges_into(node)].tolist()
            quoted = list(zip([labels[source] for source in sources[node]], q, strict=True))
            own = population.lengths[node], population.vocabularies[node]
            span = population.quoting[node].attention if quoted else None
            key = (node, *map(id, own), span, *quoted)
            if key not in known:
                known[key] = str(derive_seed(node, canonical([[each.plain() for each in own], quoted, span])))
            labels[node] = known[key]
            owners.setdefault(labels[node], (point, node))
    owners = dict(sorted(owners.items(), key=lambda item: item[1][1]))
    index = {label: position for position, label in enumerate(owners)}
    return DistinctTexts(owners, [np.array([index[each] for each in labels]) for labels in labels_of_points])
