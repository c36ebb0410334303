"""How large one realization is, from its settings or its file, and without simulating it.

A family is the sweep points that are simulated together. Without `share_texts`, it is a single point.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quoterlib.config.studies import Dataset, Experiment
from quoterlib.experiments.pair_tables import choose_pairs, count_pairs
from quoterlib.experiments.populations import Population
from quoterlib.experiments.shared_texts import DistinctTexts, distinct_texts
from quoterlib.measures.groupings import GROUPINGS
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


def family_size(populations: Sequence[Population], edges: float, message_lengths: dict[int, float]) -> Size:
    """The expected size of a simulation.

    `populations` has one entry for each of the family's points, and `edges` counts those of one network.
    `message_lengths` has the mean length of a post for each node that posts real messages.
    """
    settings = populations[0].settings
    names = populations[0].network.names
    texts = distinct_texts(populations)
    pairs_of_points = [count_pairs(each.settings.pairs, len(names), edges) for each in populations]

    writers = [_writer(populations[point], node, message_lengths) for point, node in texts.owners.values()]
    relative_rates = _relative_rates(populations[0].activity)
    turns_each = _turns_each(settings, writers, relative_rates)
    text_lengths = [
        settings.schedule.initial_words + turns_each * writer.highest_mean * relative_rates[writer.node]
        for writer in writers
    ]

    table_sizes = [writer.population.vocabularies[writer.node].table_size or 0 for writer in writers]
    return Size(
        nodes=len(writers),
        edges=edges * len(populations),
        turns=turns_each * len(writers),
        words=sum(text_lengths),
        target_words=max(text_lengths),
        pairs=sum(pairs_of_points),
        rows=_rows(settings, len(names), pairs_of_points),
        word_bytes=np.min_scalar_type(max(table_sizes)).itemsize if all(table_sizes) else 4,
        vocabulary=max(table_sizes),
        text_ranges=_text_ranges(settings, writers, relative_rates, texts),
    )


def _text_ranges(
    settings: Experiment, writers: Sequence[_Writer], relative_rates: Sequence[float], texts: DistinctTexts
) -> list[TextRange]:
    """A mean length that changes counts as the middle of its range."""
    schedule = settings.schedule
    words_a_round = np.array(
        [(each.lowest_mean + each.highest_mean) / 2 * relative_rates[each.node] for each in writers]
    )
    if schedule.words:
        rounds = max(schedule.words - schedule.initial_words, 0) / words_a_round.min()
    else:
        rounds = schedule.turns or 0
    words = schedule.initial_words + rounds * words_a_round
    return [TextRange(float(words[own].min()), float(words[own].max())) for own in texts.of_points]


def _writer(population: Population, node: int, message_lengths: dict[int, float]) -> _Writer:
    if node in message_lengths:
        lowest = highest = message_lengths[node]
    else:
        lowest, highest = population.lengths[node].mean_range()
    return _Writer(population, node, lowest_mean=lowest, highest_mean=highest)


def _relative_rates(activity: Sequence[float]) -> list[float]:
    """Each node's rate of posting, as a multiple of the mean rate."""
    total = sum(activity)
    return [rate * len(activity) / total for rate in activity]


def _turns_each(settings: Experiment, writers: Sequence[_Writer], relative_rates: Sequence[float]) -> float:
    """The turns of a node of mean activity. A schedule of words runs until the slowest node has them."""
    schedule = settings.schedule
    if schedule.turns:
        return float(schedule.turns)
    # A mean that is 0 at some time is taken at half its peak.
    shortest_post = min(writer.lowest_mean or writer.highest_mean / 2 for writer in writers)
    return (schedule.words or 0) / shortest_post / min(relative_rates)


def _rows(settings: Experiment, nodes: int, pairs_of_points: Sequence[float]) -> float:
    """Each point has a row for each group of pairs: at least one row, and no more than it has pairs."""
    groupings = [GROUPINGS[name] for name in settings.group_by]
    most_groups = math.prod(len(each.values) or min(nodes, each.most_values or nodes) for each in groupings)
    return sum(min(most_groups, max(pairs, 1)) for pairs in pairs_of_points)
