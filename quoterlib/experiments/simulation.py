"""Simulates a batch of an experiment's realizations."""

from collections.abc import Iterator
from typing import Any

from quoterlib.config.studies import Experiment
from quoterlib.experiments.pair_tables import PairTable
from quoterlib.experiments.populations import Population
from quoterlib.experiments.realizations import Realization
from quoterlib.experiments.shared_texts import distinct_texts
from quoterlib.experiments.study import Batch, Family, Study
from quoterlib.model.nodes import Node
from quoterlib.model.schedule import Schedule
from quoterlib.model.simulator import simulate_nodes
from quoterlib.seeds import derive_seed


def simulate_batch(study: Study, batch: Batch) -> Iterator[Realization]:
    for family, first, end in batch:
        settings: Experiment = study.family_settings(family)
        schedule, family_seed = Schedule(**settings.schedule.model_dump()), study.family_seed(settings)
        built: dict[tuple[int, float], Any] = {}
        for number in range(first, end):
            seed = derive_seed(family_seed, number)
            if number == first or settings.topology.varies or settings.draws_its_nodes:
                nodes, pairs = _nodes_and_pairs(study, family, seed, built)
            yield Realization(settings, pairs, number, seed, simulate_nodes(nodes, schedule, seed).narrowed())


def _nodes_and_pairs(
    study: Study, family: Family, seed: int, built: dict[tuple[int, float], Any]
) -> tuple[list[Node], PairTable]:
    """A node for each distinct text of the family, and what to measure. `built` keeps distributions."""
    network = study.network(study.family_settings(family).topology, seed)
    populations = [Population.of(study.points[point].settings, network, seed) for point in family]
    texts = distinct_texts(populations)

    def distribution(settings: Any, *place: float) -> Any:
        if (key := (id(settings), sum(place))) not in built:
            built[key] = settings.build(*place)
        return built[key]

    nodes = []
    for label, (point, node) in texts.owners.items():
        population, edges = populations[point], network.edges_into(node)
        sources, q = texts.of_points[point][network.sources[edges]].tolist(), population.q[edges].tolist()
        length = distribution(population.lengths[node])
        vocabulary = distribution(population.vocabularies[node], population.place(node))
        quoting = population.quoting[node]
        ways = (
            quoting.attention,
            population.activity[node],
            quoting.change,
            quoting.inside,
            quoting.bound_rule(),
        )
        nodes.append(Node(label, sources, q, length, vocabulary, *ways, network.names[node]))
    names = [network.names[node] for _, node in texts.owners.values()]
    texts_of = dict(zip(family, texts.of_points, strict=True))
    return nodes, PairTable.of(study, network, names, texts_of, [each.q for each in populations])
