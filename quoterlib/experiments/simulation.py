"""Simulates a batch of an experiment's realizations."""

from collections.abc import Iterator
from typing import Any

from quoterlib.config.distributions import LengthSettings, VocabularySettings
from quoterlib.config.studies import Experiment
from quoterlib.experiments.pair_tables import PairTable
from quoterlib.experiments.populations import Population
from quoterlib.experiments.realizations import Realization
from quoterlib.experiments.shared_texts import distinct_texts
from quoterlib.experiments.study import Batch, Family, Study
from quoterlib.model.lengths import Length
from quoterlib.model.nodes import Node
from quoterlib.model.schedule import Schedule
from quoterlib.model.simulator import simulate_nodes
from quoterlib.seeds import derive_seed


class _Distributions:
    """Builds each length and vocabulary once, for all the nodes and realizations that have its settings."""

    def __init__(self) -> None:
        self._lengths: dict[int, Length] = {}  # by the identity of their settings
        self._vocabularies: dict[tuple[int, float], Any] = {}  # by that and the node's place

    def length(self, settings: LengthSettings) -> Length:
        key = id(settings)
        if key not in self._lengths:
            self._lengths[key] = settings.build()
        return self._lengths[key]

    def vocabulary(self, settings: VocabularySettings, place: float) -> Any:
        key = (id(settings), place)
        if key not in self._vocabularies:
            self._vocabularies[key] = settings.build(place)
        return self._vocabularies[key]


def simulate_batch(study: Study, batch: Batch) -> Iterator[Realization]:
    """Each realization in turn. Its seed comes from its family's settings and its own number."""
    for family, first, end in batch:
        settings: Experiment = study.family_settings(family)
        schedule = Schedule(**settings.schedule.model_dump())
        family_seed = study.family_seed(settings)
        distributions = _Distributions()
        for number in range(first, end):
            seed = derive_seed(family_seed, number)
            # Realizations have the same nodes, unless each draws its own network, groups, q or activity.
            if number == first or settings.topology.varies or settings.draws_its_nodes:
                nodes, pairs = _nodes_and_pairs(study, family, seed, distributions)
            texts = simulate_nodes(nodes, schedule, seed).narrowed()
            yield Realization(settings, pairs, number=number, seed=seed, texts=texts)


def _nodes_and_pairs(
    study: Study, family: Family, seed: int, distributions: _Distributions
) -> tuple[list[Node], PairTable]:
    """A node of the simulator for each distinct text of the family, and the pairs of texts to measure."""
    network = study.network(study.family_settings(family).topology, seed)
    populations = [Population.of(study.points[point].settings, network, seed) for point in family]
    texts = distinct_texts(populations)

    nodes = []
    for label, (point, node) in texts.owners.items():
        population = populations[point]
        quoting = population.quoting[node]
        edges = network.edges_into(node)
        source_texts = texts.of_points[point][network.sources[edges]]
        nodes.append(
            Node(
                label=label,
                sources=source_texts.tolist(),
                q=population.q[edges].tolist(),
                length=distributions.length(population.lengths[node]),
                vocabulary=distributions.vocabulary(population.vocabularies[node], population.place(node)),
                span=quoting.attention,
                activity=population.activity[node],
                change=quoting.change,
                inside=quoting.inside,
                rule=quoting.bound_rule(),
                name=network.names[node],
            )
        )

    pairs = PairTable.of(
        study,
        networks=[population.labelled_network() for population in populations],
        names=[network.names[owner.node] for owner in texts.owners.values()],
        texts_of=dict(zip(family, texts.of_points, strict=True)),
    )
    return nodes, pairs
