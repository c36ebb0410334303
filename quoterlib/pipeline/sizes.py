"""How large one realization is, from its settings or its file, and without simulating it.

A family is the sweep points that are simulated together. Without `share_texts`, it is a single point.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quoterlib.config.distributions import TabledVocabulary, TopicsVocabulary, VocabularySettings
from quoterlib.config.studies import Dataset, Experiment
from quoterlib.experiments.pair_tables import choose_pairs, count_pairs
from quoterlib.experiments.populations import Population
from quoterlib.experiments.shared_texts import DistinctTexts, distinct_texts
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.model.network import Network
from quoterlib.pipeline.word_counts import WordCounts

UNTABLED_WORDS = 2**32  # stands for the size of a vocabulary that has no table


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
    longest_text: float
    target_words: float  # at most, as a mean over the pairs
    pairs: float  # distinct ones
    pair_rows: float  # the pairs, counted again for each sweep point
    sources: float  # the texts that are the source of some pair
    rows: float  # that it adds to realizations.csv
    word_bytes: int = 4  # of a stored word
    table_entries: float = 0  # over the distinct vocabularies
    is_plain: bool = True  # small integer words, and nothing that changes over time
    is_stepwise: bool = False  # simulated a turn at a time, in Python
    name_length: int = 8  # of the longest name of a node
    file_bytes: int = 0  # of a dataset, unpacked
    text_ranges: Sequence[TextRange] = ()  # for each point of an experiment's family


def dataset_size(settings: Dataset, counts: WordCounts) -> Size:
    """The size of a real conversation, in which each author is a node and each post is a turn."""
    authors = Network.of(list(counts.by_author), [], directed=True)
    words = np.array(list(counts.by_author.values()))
    targets, sources = choose_pairs(settings.pairs, authors)
    most_rows = len(words) ** len(settings.group_by)
    return Size(
        nodes=len(words),
        edges=0,
        turns=sum(counts.posts.values()),
        words=int(words.sum()),
        longest_text=int(words.max()),
        target_words=float(words[targets].mean()),
        pairs=len(targets),
        pair_rows=len(targets),
        sources=len(set(sources.tolist())),
        rows=min(len(targets), most_rows),
        is_plain=False,
        name_length=max(map(len, authors.names)),
        file_bytes=counts.file_bytes,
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
    pairs, sources = _distinct_pairs_and_sources(populations, texts, pairs_of_points[0])

    writers = [_writer(populations[point], node, message_lengths) for point, node in texts.owners.values()]
    relative_rates = _relative_rates(populations[0].activity)
    turns_each = _turns_each(settings, writers, relative_rates)
    text_lengths = [
        settings.schedule.initial_words + turns_each * writer.highest_mean * relative_rates[writer.node]
        for writer in writers
    ]

    vocabularies = _distinct_vocabularies(writers)
    largest_vocabulary = max(each.table_size or UNTABLED_WORDS for each in vocabularies)
    return Size(
        nodes=len(writers),
        edges=edges * len(populations),
        turns=turns_each * len(writers),
        words=sum(text_lengths),
        # If the rates of activity are drawn, one node may write nearly everything.
        longest_text=sum(text_lengths) if settings.draws_its_activity else max(text_lengths),
        target_words=max(text_lengths),
        pairs=pairs,
        pair_rows=sum(pairs_of_points),
        sources=sources,
        rows=_rows(settings, len(names), pairs_of_points),
        word_bytes=_word_bytes(largest_vocabulary),
        table_entries=sum(each.table_size or 0 for each in vocabularies),
        is_plain=largest_vocabulary < UNTABLED_WORDS and _is_steady(settings, writers, vocabularies),
        is_stepwise=not all(each.is_plain for each in settings.choices("quoting")),
        name_length=max(map(len, names)),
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


def _distinct_pairs_and_sources(
    populations: Sequence[Population], texts: DistinctTexts, pairs_of_first_point: float
) -> tuple[float, float]:
    """How many distinct pairs of texts are measured, and how many texts are their sources."""
    settings = populations[0].settings
    network = populations[0].network
    if not settings.share_texts:
        has_one_source = getattr(settings.pairs, "source", None)
        return pairs_of_first_point, 1 if has_one_source else min(len(network.names), pairs_of_first_point)

    target_texts: list[int] = []
    source_texts: list[int] = []
    for population, text_of_node in zip(populations, texts.of_points, strict=True):
        targets, sources = choose_pairs(population.settings.pairs, network)
        target_texts += text_of_node[targets].tolist()
        source_texts += text_of_node[sources].tolist()
    pairs = set(zip(target_texts, source_texts, strict=True))
    return float(len(pairs)), float(len(set(source_texts)))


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


def _distinct_vocabularies(writers: Sequence[_Writer]) -> list[VocabularySettings]:
    """One for each table that is built. Nodes share a table if they have the same settings and place."""
    distinct = {}
    for writer in writers:
        vocabulary = writer.population.vocabularies[writer.node]
        distinct[id(vocabulary), writer.population.place(writer.node)] = vocabulary
    return list(distinct.values())


def _is_steady(
    settings: Experiment, writers: Sequence[_Writer], vocabularies: Sequence[VocabularySettings]
) -> bool:
    """Whether the turns are known in advance, no mean length changes, and no words are topical or named."""
    has_fixed_means = all(writer.lowest_mean == writer.highest_mean for writer in writers)
    is_tabled = any(isinstance(each, TopicsVocabulary | TabledVocabulary) for each in vocabularies)
    return not settings.schedule.words and has_fixed_means and not is_tabled


def _rows(settings: Experiment, nodes: int, pairs_of_points: Sequence[float]) -> float:
    """Each point has a row for each group of pairs: at least one row, and no more than it has pairs."""
    groupings = [GROUPINGS[name] for name in settings.group_by]
    most_groups = math.prod(len(each.values) or min(nodes, each.most_values or nodes) for each in groupings)
    return sum(min(most_groups, max(pairs, 1)) for pairs in pairs_of_points)


def _word_bytes(vocabulary_size: float) -> int:
    if vocabulary_size < 2**8:
        return 1
    if vocabulary_size < 2**16:
        return 2
    return 4
