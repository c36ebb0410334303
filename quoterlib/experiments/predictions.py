"""The theory table of an experiment: the h× that is predicted for each row of its summary.

`hx_refined` is the closer theory that docs/theory.md derives. `hx_paper` is the paper's closed form, which is
only for a link. There the ego is the node that quotes, and the alter is the one that it quotes.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quoterlib import theory
from quoterlib.config.distributions import PlainVocabulary
from quoterlib.config.settings import Settings, canonical
from quoterlib.config.studies import Experiment, ScheduleSettings
from quoterlib.config.topologies import Link
from quoterlib.errors import warn
from quoterlib.experiments.pair_tables import pair_table
from quoterlib.experiments.populations import Population
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import MOST_PREDICTED_PAIRS
from quoterlib.model.lengths import Length
from quoterlib.model.network import natural_order
from quoterlib.model.nodes import Node
from quoterlib.model.vocabularies import Vocabulary
from quoterlib.theory.limits import check_accuracy
from quoterlib.theory.networks import NetworkTheory

# The indices of a link's two nodes.
ALTER = 0
EGO = 1

UNKNOWN = {"hx_paper": math.nan, "hx_refined": math.nan}
LEFT_EMPTY = "Some of the theory is left empty."


class LinkParameters(NamedTuple):
    """What the theories need to know of a link."""

    q: float  # the chance that a post of the ego is a quote
    length: Length  # of the ego's posts
    mean_length: float  # the paper's λ: the mean of `length`
    alter_vocabulary: Vocabulary
    ego_vocabulary: Vocabulary
    words: float  # the paper's T: the expected length of the alter's text

    @property
    def diversity(self) -> float:
        """The paper's d: the chance that a fresh word of the alter and one of the ego are the same."""
        return theory.diversity(self.alter_vocabulary, self.ego_vocabulary)


def link_parameters(settings: Experiment) -> LinkParameters:
    """The parameters at one sweep point. Raises ValueError, with the reason, if no theory covers it."""
    nodes = _link_population(settings)
    mean_ranges = [length.mean_range() for length in nodes.lengths]
    alter, ego = nodes.vocabularies
    if (
        any(lowest != highest for lowest, highest in mean_ranges)
        or not isinstance(alter, PlainVocabulary)
        or not isinstance(ego, PlainVocabulary)
    ):
        raise ValueError("The theories assume lengths and vocabularies that do not change over time.")
    mean_lengths = [lowest for lowest, _ in mean_ranges]
    words = _words_of(ALTER, settings.schedule, mean_lengths)
    return LinkParameters(
        q=float(nodes.q[0]),  # on the only edge
        alter_vocabulary=alter.build(nodes.place(ALTER)),
        ego_vocabulary=ego.build(nodes.place(EGO)),
        length=nodes.lengths[EGO].build(),
        mean_length=mean_lengths[EGO],
        words=words,
    )


def _link_population(settings: Experiment) -> Population:
    """The alter and the ego. Raises ValueError unless this is a link with the paper's way of quoting."""
    if not isinstance(settings.topology, Link) or settings.pairs != "edges":
        raise ValueError("The theories are for the one edge of a link.")
    nodes = Population.of(settings, settings.topology.build(seed=0), seed=0)
    _check_assumptions(nodes)
    return nodes


def _check_assumptions(nodes: Population) -> None:
    settings = nodes.settings
    if not settings.is_the_papers_model:
        raise ValueError(
            "The theories assume equal activity, whole and exact quotes, and a known vocabulary and length. "
            "Every node must be quotable."
        )
    if settings.draws_its_groups:
        raise ValueError("The theories assume that each node has the same settings in every realization.")
    in_use = [nodes.quoting[node] for node in set(nodes.network.targets.tolist())]
    if settings.window or any(quoting.is_random or quoting.attention for quoting in in_use):
        raise ValueError("The theories assume a fixed q, and no attention span or window.")


def _words_of(node: int, schedule: ScheduleSettings, mean_lengths: list[float]) -> float:
    """The expected length of a node's text, from each node's mean words per post."""
    turns: float
    if schedule.turns:
        turns = schedule.turns
    else:
        # All go on writing until the slowest has enough words.
        words_to_write = (schedule.words or 0) - schedule.initial_words
        turns = max(words_to_write / min(mean_lengths), 0)
    return schedule.initial_words + turns * mean_lengths[node]


def theory_table(study: Study) -> pd.DataFrame:
    """A row for each sweep point and group, with its keys and both predictions."""
    predictor = _Predictor()
    # Points with the same words and lengths share their samples, if they come one after another.
    texts = [canonical(point.settings.plain("length", "vocabulary")) for point in study.points]
    in_turn = sorted(range(len(texts)), key=texts.__getitem__)
    rows_of = {point: list(_rows_of_point(study, point, predictor)) for point in in_turn}
    rows = [row for point in sorted(rows_of) for row in rows_of[point]]
    columns = [*study.keys, *study.settings.group_by, *UNKNOWN]
    return pd.DataFrame(rows, columns=columns, dtype=object)


def _rows_of_point(study: Study, point: int, predictor: "_Predictor") -> Iterator[dict[str, Any]]:
    """Where a theory does not apply, it warns and leaves NaN."""
    swept = study.points[point].values
    settings: Experiment = study.points[point].settings
    if settings.topology.varies and not isinstance(settings.topology, Link):  # no swap can move a lone edge
        warn(f"{LEFT_EMPTY} The theories assume one network, and here each realization has its own.")
        yield swept | UNKNOWN
        return
    nodes = Population.of(settings, study.example_network(settings.topology), seed=0)
    network = nodes.labelled_network()
    pairs = pair_table(
        study, [[(0, network)]], network.names, texts_of={point: np.arange(len(network.names))}
    )
    groups = [
        {name: str(each[row]) for name, each in pairs.row_groups.items()}
        for row in range(len(pairs.row_points))
    ]
    for row in sorted(range(len(groups)), key=lambda row: list(map(natural_order, groups[row].values()))):
        in_row = pairs.row_of == row
        predictions = dict(UNKNOWN)
        try:
            _check_assumptions(nodes)
            if len(pairs.targets) > MOST_PREDICTED_PAIRS:
                raise ValueError(
                    f"It is worked out for at most {MOST_PREDICTED_PAIRS:,} pairs at a sweep point."
                )
            own_pairs = list(zip(pairs.targets[in_row].tolist(), pairs.sources[in_row].tolist(), strict=True))
            predictor.fill(predictions, nodes, own_pairs)
        except ValueError as error:
            warn(f"{LEFT_EMPTY} {error}")
        yield swept | groups[row] | predictions


class _Predictor:
    """Keeps what the points of a sweep share."""

    def __init__(self) -> None:
        self._theory = NetworkTheory()
        self._built: dict[tuple[str, float], Any] = {}

    def fill(self, predictions: dict[str, float], nodes: Population, pairs: list[tuple[int, int]]) -> None:
        """Put in each theory's mean over these pairs of a target and a source, until one of them raises."""
        if not pairs:
            raise ValueError("There are no pairs to predict.")
        if not isinstance(nodes.settings.topology, Link) or pairs != [(EGO, ALTER)]:
            predictions["hx_refined"] = self._mean_over(pairs, nodes)
            return
        link = link_parameters(nodes.settings.model_copy(update={"pairs": "edges"}))
        paper = theory.paper_cross_entropy(
            q=link.q, length=link.mean_length, d=link.diversity, words=link.words
        )
        predictions["hx_paper"] = float(paper)
        refined = theory.refined_cross_entropy(
            q=link.q,
            length=self._length(nodes, EGO),
            vocabulary=self._vocabulary(nodes, ALTER),
            words=link.words,
            ego_vocabulary=self._vocabulary(nodes, EGO),
        )
        longest_post = max(length.mean_range()[0] for length in nodes.lengths)
        are_alike = nodes.vocabularies[ALTER] == nodes.vocabularies[EGO] and not nodes.place(EGO)
        check_accuracy(refined, link.words, longest_post, distinct=1, are_alike=are_alike)
        predictions["hx_refined"] = refined

    def _mean_over(self, pairs: list[tuple[int, int]], population: Population) -> float:
        nodes = [self._node(population, node) for node in range(len(population.lengths))]
        mean_lengths = [length.mean_range()[0] for length in population.lengths]
        if not min(mean_lengths):
            raise ValueError("The theories assume that every node always writes.")
        values = []
        for target, source in reversed(pairs):  # the last are the deepest, and the likeliest to be refused
            words = _words_of(source, population.settings.schedule, mean_lengths)
            values.append(self._theory.cross_entropy(nodes, target, source, words))
        return math.fsum(values) / len(values)

    def _node(self, population: Population, node: int) -> Node:
        edges = population.network.edges_into(node)
        return Node(
            sources=population.network.sources[edges].tolist(),
            q=population.q[edges].tolist(),
            length=self._length(population, node),
            vocabulary=self._vocabulary(population, node),
        )

    def _length(self, population: Population, node: int) -> Any:
        length = population.lengths[node]
        return self._once(length, place=0, build=length.build)

    def _vocabulary(self, population: Population, node: int) -> Any:
        vocabulary = population.vocabularies[node]
        place = population.place(node)
        return self._once(vocabulary, place, build=partial(vocabulary.build, place))

    def _once(self, settings: Settings, place: float, build: Callable[[], Any]) -> Any:
        """Equal settings give one object, so that the theory can tell that it has met them before."""
        key = (canonical(settings.plain()), place)
        if key not in self._built:
            self._built[key] = build()
        return self._built[key]
