"""Simulates an experiment's realizations, and their twins."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from quoterlib.config.distributions import LengthSettings
from quoterlib.config.studies import Experiment
from quoterlib.experiments.node_groups import groups_for_rules
from quoterlib.experiments.pair_tables import pair_table
from quoterlib.experiments.populations import Population
from quoterlib.experiments.realizations import Realization
from quoterlib.experiments.shared_texts import DistinctTexts, distinct_texts
from quoterlib.experiments.study import Batch, Family, Study
from quoterlib.measures.pair_table import PairTable
from quoterlib.model.lengths import Length
from quoterlib.model.node_names import names_in_config
from quoterlib.model.phases import Cast, Phase, Quoting
from quoterlib.model.schedule import Schedule
from quoterlib.model.simulator import simulate_phases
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

    def vocabularies(self, population: Population) -> list[Any]:
        """Return each node's."""
        last_nodes = {id(settings): node for node, settings in enumerate(population.vocabularies)}
        if any(map(population.place, last_nodes.values())):
            return [self._vocabulary(population, node) for node in range(len(population.vocabularies))]
        built = {key: self._vocabulary(population, node) for key, node in last_nodes.items()}
        return [built[id(settings)] for settings in population.vocabularies]

    def _vocabulary(self, population: Population, node: int) -> Any:
        settings = population.vocabularies[node]
        key = (id(settings), population.place(node))
        if key not in self._vocabularies:
            self._vocabularies[key] = settings.build_for(node, population.network.names)
        return self._vocabularies[key]


class _Built(NamedTuple):
    cast: Cast
    phases: list[Phase]
    pairs: PairTable


class Simulator:
    """The realizations of one study. It keeps the nodes that it built last, for the next run."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._distributions = _Distributions()
        self._built_for: tuple[Family, int | None] = ([], None)
        self._built: _Built

    def realizations(self, batch: Batch) -> Iterator[Realization]:
        """Yield each realization in turn. Its seed comes from its family's settings and its own number."""
        for family, first, end in batch:
            settings: Experiment = self._study.family_settings(family)
            schedule = Schedule(**settings.schedule.model_dump())
            family_seed = self._study.family_seed(settings)
            for number in range(first, end):
                seed = derive_seed(family_seed, number)
                cast, phases, pairs = self._build(family, seed)
                texts = simulate_phases(cast, phases, schedule, seed, with_copies="copies" in settings.keep)
                yield Realization(settings, pairs, number=number, seed=seed, texts=texts.narrowed())

    def twin(self, realization: Realization, number: int) -> list[Stream]:
        """Return the texts of one of the realization's twins, which are counted from 1."""
        family = list(realization.pairs.texts_of)
        schedule = Schedule(**self._study.family_settings(family).schedule.model_dump())
        cast, phases, _ = self._build(family, realization.seed)
        return simulate_phases(cast, phases, schedule, realization.seed, twin=number).streams()

    def _build(self, family: Family, seed: int) -> _Built:
        """Realizations have the same nodes, unless each draws its own network, groups, q or activity."""
        settings: Experiment = self._study.family_settings(family)
        key = (family, seed if settings.draws_its_network or settings.draws_its_nodes else None)
        if family != self._built_for[0]:
            self._distributions = _Distributions()  # a sweep of large vocabularies would fill the memory
        if key != self._built_for:
            self._built = _built(self._study, family, seed, self._distributions)
            self._built_for = key
        return self._built


def _built(study: Study, family: Family, seed: int, distributions: _Distributions) -> _Built:
    """A node of the simulator for each distinct text of the family, and the pairs of texts to measure."""
    histories = [study.history(study.points[point].settings, seed) for point in family]
    populations = [history[0] for history in histories]
    texts = distinct_texts(populations)
    network = populations[0].network
    nodes = [owner.node for owner in texts.owners.values()]

    if len(family) == 1:
        phases = [_phase(populations[0], distributions)]
        for before, population in pairwise(histories[0]):
            phases.append(_phase(population, distributions, (before, phases[-1])))
    else:
        phases = [_shared_phase([_phase(each, distributions) for each in populations], texts)]
    names = names_in_config(network.names)
    has_rules = any(any(phase.rules) for phase in phases)
    groups = groups_for_rules(populations[0].members, names) if has_rules else {}
    pairs = pair_table(
        study,
        networks=[[(each.round, each.labelled_network()) for each in history] for history in histories],
        names=[network.names[node] for node in nodes],
        texts_of=dict(zip(family, texts.of_points, strict=True)),
    )
    return _Built(Cast(list(texts.owners), [names[node] for node in nodes], groups), phases, pairs)


def _phase(
    population: Population, distributions: _Distributions, last: tuple[Population, Phase] | None = None
) -> Phase:
    """`last` is the phase before, with its population. Its lengths and vocabularies may still serve."""
    network = population.network
    distinct = {id(each): each for each in population.quoting}
    place_of = {key: place for place, key in enumerate(distinct)}
    places = np.array([place_of[id(each)] for each in population.quoting])
    ways = distinct.values()
    quoting = Quoting(
        first_edges=np.searchsorted(network.targets, np.arange(len(network.names) + 1)),
        sources=network.sources,
        q=population.q,
        spans=np.array([way.attention or math.inf for way in ways], dtype=float)[places],
        changes=np.array([way.change for way in ways], dtype=float)[places],
        insides=np.array([way.inside or 0 for way in ways], dtype=np.int64)[places],
    )
    rules = [way.bound_rule() for way in ways]
    if last and last[0].lengths == population.lengths:
        lengths = last[1].lengths
    else:
        lengths = list(map(distributions.length, population.lengths))
    if last and last[0].vocabularies == population.vocabularies:
        vocabularies = last[1].vocabularies
    else:
        vocabularies = distributions.vocabularies(population)
    activity = np.array(population.activity, dtype=float)
    return Phase(
        population.round,
        quoting,
        lengths,
        vocabularies,
        activity,
        [rules[place] for place in places.tolist()],
    )


def _shared_phase(of_points: list[Phase], texts: DistinctTexts) -> Phase:
    """Return a phase with a node for each distinct text, which has its settings from one of the points."""
    owners = [(of_points[point], node, texts.of_points[point]) for point, node in texts.owners.values()]
    sources = []
    q = []
    for phase, node, own_texts in owners:
        edges = slice(*phase.quoting.first_edges[node : node + 2])
        sources.append(own_texts[phase.quoting.sources[edges]])
        q.append(phase.quoting.q[edges])
    quoting = Quoting(
        first_edges=np.cumsum([0, *map(len, q)]),
        sources=np.concatenate(sources),
        q=np.concatenate(q),
        spans=np.array([phase.quoting.spans[node] for phase, node, _ in owners]),
        changes=np.zeros(len(owners)),
        insides=np.zeros(len(owners), dtype=np.int64),
    )
    lengths = [phase.lengths[node] for phase, node, _ in owners]
    vocabularies = [phase.vocabularies[node] for phase, node, _ in owners]
    return Phase(0, quoting, lengths, vocabularies, activity=np.ones(len(owners)), rules=[None] * len(owners))
