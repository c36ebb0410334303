"""Simulates an experiment's realizations, and their twins."""

from collections.abc import Iterator
from typing import Any

from quoterlib.config.distributions import LengthSettings
from quoterlib.config.studies import Experiment
from quoterlib.experiments.pair_tables import pair_table
from quoterlib.experiments.populations import Population
from quoterlib.experiments.realizations import Realization
from quoterlib.experiments.shared_texts import distinct_texts
from quoterlib.experiments.study import Batch, Family, Study
from quoterlib.measures.pair_table import PairTable
from quoterlib.model.lengths import Length
from quoterlib.model.node_names import names_in_config
from quoterlib.model.nodes import Node
from quoterlib.model.schedule import Schedule
from quoterlib.model.simulator import simulate_nodes
from quoterlib.seeds import derive_seed
from quoterlib.streams import Stream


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

    def vocabulary(self, population: Population, node: int) -> Any:
        settings = population.vocabularies[node]
        key = (id(settings), population.place(node))
        if key not in self._vocabularies:
            self._vocabularies[key] = settings.build_for(node, population.network.names)
        return self._vocabularies[key]


class Simulator:
    """The realizations of one study. It keeps the nodes that it built last, for the next run."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._distributions = _Distributions()
        self._built_for: tuple[Family, int | None] = ([], None)
        self._built: tuple[list[Node], PairTable]

    def realizations(self, batch: Batch) -> Iterator[Realization]:
        """Yield each realization in turn. Its seed comes from its family's settings and its own number."""
        for family, first, end in batch:
            settings: Experiment = self._study.family_settings(family)
            schedule = Schedule(**settings.schedule.model_dump())
            family_seed = self._study.family_seed(settings)
            for number in range(first, end):
                seed = derive_seed(family_seed, number)
                nodes, pairs = self._build(family, seed)
                texts = simulate_nodes(nodes, schedule, seed).narrowed()
                yield Realization(settings, pairs, number=number, seed=seed, texts=texts)

    def twin(self, realization: Realization, number: int) -> list[Stream]:
        """Return the texts of one of the realization's twins, which are counted from 1."""
        family = list(realization.pairs.texts_of)
        schedule = Schedule(**self._study.family_settings(family).schedule.model_dump())
        nodes, _ = self._build(family, realization.seed)
        return simulate_nodes(nodes, schedule, realization.seed, twin=number).streams()

    def _build(self, family: Family, seed: int) -> tuple[list[Node], PairTable]:
        """Realizations have the same nodes, unless each draws its own network, groups, q or activity."""
        settings: Experiment = self._study.family_settings(family)
        key = (family, seed if settings.topology.varies or settings.draws_its_nodes else None)
        if family != self._built_for[0]:
            self._distributions = _Distributions()  # a sweep of large vocabularies would fill the memory
        if key != self._built_for:
            self._built = _nodes_and_pairs(self._study, family, seed, self._distributions)
            self._built_for = key
        return self._built


def _nodes_and_pairs(
    study: Study, family: Family, seed: int, distributions: _Distributions
) -> tuple[list[Node], PairTable]:
    """A node of the simulator for each distinct text of the family, and the pairs of texts to measure."""
    network = study.network(study.family_settings(family).topology, seed)
    populations = [Population.of(study.points[point].settings, network, seed) for point in family]
    texts = distinct_texts(populations)

    names = names_in_config(network.names)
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
                vocabulary=distributions.vocabulary(population, node),
                span=quoting.attention,
                activity=population.activity[node],
                change=quoting.change,
                inside=quoting.inside,
                rule=quoting.bound_rule(),
                name=names[node],
            )
        )

    pairs = pair_table(
        study,
        networks=[population.labelled_network() for population in populations],
        names=[network.names[owner.node] for owner in texts.owners.values()],
        texts_of=dict(zip(family, texts.of_points, strict=True)),
    )
    return nodes, pairs
