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


class Owner(NamedTuple):
    """A node that writes a text, at one of the family's points."""

    point: int
    node: int


class DistinctTexts(NamedTuple):
    """The texts that a family needs, in turn order."""

    owners: dict[str, Owner]  # by the label that seeds the text
    of_points: list[Array]  # for each point, the index of each node's text


def check_sharing(populations: Sequence[Population]) -> None:
    """Raise unless sharing would keep the effect of every setting, at every point of a family."""
    for population in populations:
        _check_simulation(population.settings)
        _check_measures(population.settings)
        _check_keys(population.settings)
    names_its_words: set[bool] = set()
    for population in populations:
        names_its_words.update(vocabulary.names_its_words for vocabulary in population.vocabularies)
    if len(names_its_words) > 1:
        raise InputError("Sharing needs all vocabularies to name their words, or none. Remove this key.")


def _check_simulation(settings: Experiment) -> None:
    is_drawn = settings.topology.varies or settings.draws_its_nodes
    if is_drawn or settings.schedule.order != "sweep" or settings.schedule.words:
        raise InputError(
            "Sharing needs a fixed network and q, `order: sweep`, `turns` and no `fraction`. Remove this key."
        )
    if settings.follows_time or "copies" in settings.keep:
        raise InputError("Sharing does not work with events, periods or `keep: [copies]`. Remove this key.")
    if not settings.is_the_papers_model or settings.cumulative:
        raise InputError(
            "Sharing needs whole and exact quotes, no function or text of your own, and no `cumulative`."
        )


def _check_measures(settings: Experiment) -> None:
    """Raise if a measure looks beyond its pair of texts, where it would find those of other points."""
    pairwise = [name for name, measure in MEASURES.items() if measure.needs == "the pair"]
    if settings.recovery or set(settings.all_measures) - set(pairwise):
        raise InputError(f"Sharing works only with the measures {', '.join(pairwise)}. Remove this key.")


def _check_keys(settings: Experiment) -> None:
    """Raise if a group, a node or a quoting gives a key that is not listed as shareable."""
    unshareable = set()
    for entry in [*settings.groups.values(), *settings.nodes.values()]:
        unshareable |= entry.plain().keys() - SHAREABLE_OF_NODES
    for quoting in settings.choices("quoting"):
        unshareable |= quoting.plain().keys() - SHAREABLE_QUOTING
    if unshareable:
        raise InputError(f"Sharing would lose the effect of `{min(unshareable)}`. Remove this key.")


def distinct_texts(populations: Sequence[Population]) -> DistinctTexts:
    """The texts to simulate for a family, from the population of each of its points.

    The points are counted from 0 here. Without `share_texts` there is one, and a text for each node.
    """
    first = populations[0]
    network = first.network
    nodes = range(len(network.names))
    if not first.settings.share_texts:
        owners = {str(node): Owner(point=0, node=node) for node in nodes}
        return DistinctTexts(owners, of_points=[np.array(nodes)])

    sources = {node: network.sources[network.edges_into(node)].tolist() for node in nodes}
    order = _sources_first(sources)
    known_labels: dict[tuple[object, ...], str] = {}
    labels_of_points = []
    owners = {}
    for point, population in enumerate(populations):
        labels = _text_labels(population, sources, order, known_labels)
        labels_of_points.append(labels)
        for node, label in enumerate(labels):
            if label not in owners:
                owners[label] = Owner(point=point, node=node)

    in_turn_order = sorted(owners, key=lambda label: owners[label].node)
    text_of_label = {label: text for text, label in enumerate(in_turn_order)}
    of_points = []
    for labels in labels_of_points:
        of_points.append(np.array([text_of_label[label] for label in labels]))
    return DistinctTexts({label: owners[label] for label in in_turn_order}, of_points)


def _sources_first(sources: dict[int, list[int]]) -> list[int]:
    """The nodes, in an order that puts each after all of its sources."""
    try:
        return list(TopologicalSorter(sources).static_order())
    except CycleError:
        raise InputError("Texts can be shared only on a network without cycles. Remove this key.") from None


def _text_labels(
    population: Population,
    sources: dict[int, list[int]],
    order: list[int],
    known_labels: dict[tuple[object, ...], str],
) -> list[str]:
    """The label of each node's text at one point. Two texts with the same label can be one.

    A label is a digest of all that shapes the text: the node, its length, vocabulary and attention span, and
    the label and q of each source. So `order` must put sources first. `known_labels` keeps the digests from
    one point to the next.
    """
    labels = [""] * len(order)
    for node in order:
        length = population.lengths[node]
        vocabulary = population.vocabularies[node]
        q = population.q[population.network.edges_into(node)].tolist()
        source_labels = [labels[source] for source in sources[node]]
        quoted = list(zip(source_labels, q, strict=True))
        span = population.quoting[node].attention if quoted else None
        # The points of a sweep share most of their settings objects, so identity is a fast key.
        key = (node, id(length), id(vocabulary), span, *quoted)
        if key not in known_labels:
            description = canonical([[length.plain(), vocabulary.plain()], quoted, span])
            known_labels[key] = str(derive_seed(node, description))
        labels[node] = known_labels[key]
    return labels
