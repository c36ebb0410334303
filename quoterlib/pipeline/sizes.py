"""How large one realization is, from its settings or its file, and without simulating it.

A family is the sweep points that are simulated together. Without `share_texts`, it is a single point.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quoterlib.config.studies import Dataset, Experiment
from quoterlib.experiments.histories import History, rounds_of
from quoterlib.experiments.pair_tables import choose_pairs, count_pairs
from quoterlib.experiments.populations import Population
from quoterlib.experiments.shared_texts import DistinctTexts, distinct_texts
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.measures.periods import periods_of
from quoterlib.model.network import Network
from quoterlib.pipeline.word_counts import WordCounts


class TextRange(NamedTuple):
    """The expected words of a sweep point's shortest and longest texts."""

    shortest: float
    longest: float


@dataclass(frozen=True)
class Size:
    """The size of one realization of one family."""

    nodes: int  # one for each distinct text
    edges: float
    turns: float  # of all nodes together
    words: float  # of all texts together
    target_words: float  # at most, as a mean over the pairs
    pairs: float  # of all its sweep points together
    rows: float  # that it adds to realizations.csv
    periods: int = 1
    word_bytes: int = 4  # of a stored word
    vocabulary: int = 0  # the entries of its largest table of words
    text_ranges: Sequence[TextRange] = ()  # for each point of an experiment's family


def dataset_size(settings: Dataset, counts: WordCounts) -> Size:
    """The size of a real conversation, in which each author is a node and each post is a turn."""
    authors = Network.of(list(counts.by_author), [], directed=True)
    words = np.array(list(counts.by_author.values()))
    targets, _ = choose_pairs(settings.pairs, authors)
    most_rows = len(words) ** len(settings.group_by)
    return Size(
        nodes=len(words),
        edges=0,
        turns=sum(counts.posts.values()),
        words=int(words.sum()),
        target_words=float(words[targets].mean()),
        pairs=len(targets),
        rows=min(len(targets), most_rows),
    )


class _Writer(NamedTuple):
    """The node that writes one of a family's distinct texts."""

    population: Population
    node: int
    lowest_mean: float  # of the length of its posts, over time
    highest_mean: float
    rate: float  # its posts in a round


def family_size(histories: Sequence[History], edges: float, message_lengths: dict[int, float]) -> Size:
    """The expected size of a simulation.

    `histories` has one entry for each of the family's points, and `edges` counts those of one network.
    `message_lengths` has the mean length of a post for each node that posts real messages.
    """
    populations = [history[0] for history in histories]
    settings = populations[0].settings
    names = populations[0].network.names
    texts = distinct_texts(populations)
    pairs_of_points = [count_pairs(each.settings.pairs, len(names), edges) for each in populations]
    periods = len(periods_of(settings)) if "period" in settings.group_by else 1

    # A family of several points has no events.
    phases = [populations, *([each] for each in histories[0][1:])]
    writers_of_phases = [_writers(phase, texts, message_lengths) for phase in phases]
    turns_each = _turns_each(settings, writers_of_phases[0])
    most_words = np.zeros(len(texts.owners))
    mean_words = np.zeros(len(texts.owners))  # a mean length that changes counts as the middle of its range
    for writers, rounds in zip(writers_of_phases, rounds_of(histories[0], turns_each), strict=True):
        lowest, highest, rates = np.transpose([writer[2:] for writer in writers])
        most_words += rounds * highest * rates
        mean_words += rounds * (lowest + highest) / 2 * rates
    schedule = settings.schedule
    most_words += schedule.initial_words
    if schedule.words:
        mean_words *= max(schedule.words - schedule.initial_words, 0) / mean_words.min()
    mean_words += schedule.initial_words

    writers = [writer for writers in writers_of_phases for writer in writers]
    table_sizes = [writer.population.vocabularies[writer.node].table_size or 0 for writer in writers]
    return Size(
        nodes=len(most_words),
        edges=edges * len(populations),
        turns=turns_each * len(most_words),
        words=float(most_words.sum()),
        target_words=float(most_words.max()),
        pairs=sum(pairs_of_points),
        rows=periods * _rows(settings, len(names), pairs_of_points),
        periods=periods,
        word_bytes=np.min_scalar_type(max(table_sizes)).itemsize if all(table_sizes) else 4,
        vocabulary=max(table_sizes),
        text_ranges=[TextRange(mean_words[own].min(), mean_words[own].max()) for own in texts.of_points],
    )


def _writers(
    populations: Sequence[Population], texts: DistinctTexts, message_lengths: dict[int, float]
) -> list[_Writer]:
    rates = relative_rates(populations[0])
    writers = []
    for point, node in texts.owners.values():
        if node in message_lengths:
            lowest = highest = message_lengths[node]
        else:
            lowest, highest = populations[point].lengths[node].mean_range()
        writers.append(_Writer(populations[point], node, lowest, highest, rates[node]))
    return writers


def relative_rates(population: Population) -> list[float]:
    """Each node's posts in a round. In sweep order, a silent node passes its turn."""
    if population.settings.schedule.order == "sweep":
        return [float(rate > 0) for rate in population.activity]
    total = sum(population.activity)
    return [rate * len(population.activity) / total for rate in population.activity]


def _turns_each(settings: Experiment, writers: Sequence[_Writer]) -> float:
    """The turns of a node of mean activity. A schedule of words runs until the slowest node has them."""
    schedule = settings.schedule
    if schedule.turns:
        return float(schedule.turns)
    # A mean that is 0 at some time is taken at half its peak.
    shortest_post = min(writer.lowest_mean or writer.highest_mean / 2 for writer in writers)
    return (schedule.words or 0) / shortest_post / min(writer.rate for writer in writers)


def _rows(settings: Experiment, nodes: int, pairs_of_points: Sequence[float]) -> float:
    """Each point has a row for each group of pairs: at least one row, and no more than it has pairs."""
    groupings = [GROUPINGS[name] for name in settings.group_by]
    most_groups = math.prod(len(each.values) or min(nodes, each.most_values or nodes) for each in groupings)
    return sum(min(most_groups, max(pairs, 1)) for pairs in pairs_of_points)
