"""Simulates a batch of an experiment's realizations."""

from collections.abc import Iterator
from typing import Any

from quoterlib.experiments.arranging import Member, arrange
from quoterlib.experiments.config.studies import Experiment
from quoterlib.experiments.design import Design, Stretch
from quoterlib.experiments.layout import Layout
from quoterlib.experiments.population import Population
from quoterlib.experiments.sharing import separate_texts, shared_texts
from quoterlib.experiments.text_batches import Realization
from quoterlib.model.schedule import Schedule
from quoterlib.model.simulator import Quoter, run_quoters
from quoterlib.seeds import derive_seed


def simulate_batch(design: Design, stretches: list[Stretch]) -> Iterator[Realization]:
    for family, first, end in stretches:
        settings: Experiment = design.family_settings(family)
        schedule, family_seed = Schedule(**settings.schedule.model_dump()), design.family_seed(family)
        built: dict[tuple[int, float], Any] = {}
        cast, varies = None, settings.topology.varies or settings.draws_its_q
        for number in range(first, end):
            seed = derive_seed(family_seed, number)
            if cast is None or varies:
                cast = _cast(design, family, seed, built)
            quoters, layout = cast
            transcript = run_quoters(quoters, schedule, seed).narrowed()
            yield Realization(number, seed, layout, transcript, schedule.initial_words)


def _cast(
    design: Design, family: int, seed: int, built: dict[tuple[int, float], Any]
) -> tuple[list[Quoter], Layout]:
    """The family's writers, and what to measure. `built` keeps distributions for reuse."""
    settings: Experiment = design.family_settings(family)
    topology, points = settings.topology, design.families[family]
    network = (
        topology.build(derive_seed(seed, "network") % 2**32)
        if topology.varies
        else design.example_network(topology)
    )
    populations = [Population.of(design.points[point].settings, network, seed) for point in points]
    writers, texts = shared_texts(populations) if settings.share_texts else separate_texts(populations[0])

    def distribution(source: Any, *place: float) -> Any:
        key = (id(source), sum(place))
        if key not in built:
            built[key] = source.build(*place)
        return built[key]

    quoters = []
    for label, member, node in writers:
        population, edges = populations[member], network.edges_into(node)
        quoters.append(
            Quoter(
                label,
                texts[member][network.sources[edges]].tolist(),
                population.q[edges].tolist(),
                distribution(population.lengths[node]),
                distribution(population.vocabularies[node], population.place(node)),
                population.quoting[node].span,
            )
        )
    members = [
        Member(point, design.points[point].settings, network, population.q, own_texts)
        for point, population, own_texts in zip(points, populations, texts, strict=True)
    ]
    return quoters, arrange([network.names[writer.node] for writer in writers], members)
