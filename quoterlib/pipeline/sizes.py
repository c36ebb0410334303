"""How large one realization is, from its settings or its file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quoterlib.config.distributions import TabledVocabulary, TopicsVocabulary
from quoterlib.config.studies import Dataset
from quoterlib.experiments.pairs import choose_pairs, count_pairs
from quoterlib.experiments.population import Population
from quoterlib.experiments.sharing import distinct_texts
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.model.network import Network
from quoterlib.pipeline.word_counts import WordCounts


@dataclass(frozen=True)
class Size:
    """Of one realization of one family."""

    nodes: int
    edges: float
    turns: float
    words: float
    longest_text: float
    target_words: float  # at most, as a mean over the pairs
    pairs: float  # distinct ones
    pair_rows: float  # counted again for each sweep point
    sources: float
    rows: float
    word_bytes: int = 4
    table_entries: float = 0  # over the distinct vocabularies
    is_plain: bool = True  # small integer words, and nothing that changes over time
    is_stepwise: bool = False  # simulated a turn at a time, in Python
    name_length: int = 8  # of the longest name of a node
    file_bytes: int = 0  # of a dataset, unpacked


def dataset_size(settings: Dataset, counts: WordCounts) -> Size:
    authors = Network.of(list(counts.by_author), [], directed=True)
    words = np.array(list(counts.by_author.values()))
    targets, sources = choose_pairs(settings.pairs, authors)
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
        rows=min(len(targets), len(words) ** len(settings.group_by)),
        is_plain=False,
        name_length=max(map(len, authors.names)),
        file_bytes=counts.file_bytes,
    )


def family_size(populations: Sequence[Population], edges: float, message_lengths: dict[int, float]) -> Size:
    settings, network = populations[0].settings, populations[0].network
    nodes, schedule, texts = len(network.names), settings.schedule, distinct_texts(populations)
    pairs = [count_pairs(each.settings.pairs, nodes, edges) for each in populations]
    if settings.share_texts:
        chosen = [np.array(choose_pairs(each.settings.pairs, network)) for each in populations]
        ends = np.hstack([own[each] for own, each in zip(texts.of_points, chosen, strict=True)]).tolist()
        distinct_pairs, sources = float(len(set(zip(*ends, strict=True)))), float(len(set(ends[1])))
    else:
        distinct_pairs = pairs[0]
        sources = 1 if getattr(settings.pairs, "source", None) else min(nodes, pairs[0])
    owners = [(populations[point], node) for point, node in texts.owners.values()]
    means = [
        (message_lengths[node],) * 2 if node in message_lengths else population.lengths[node].mean_range()
        for population, node in owners
    ]
    rates = populations[0].activity
    shares = [rate * len(rates) / total for total in [sum(rates)] for rate in rates]
    # A mean that is 0 at some time is taken at half its peak.
    turns = schedule.turns or (schedule.words or 0) / min(low or high / 2 for low, high in means)
    turns /= 1 if schedule.turns else min(shares)
    lengths = [
        schedule.initial_words + turns * high * shares[node]
        for (_, high), (_, node) in zip(means, owners, strict=True)
    ]
    vocabularies = {
        (id(each := population.vocabularies[node]), population.place(node)): each
        for population, node in owners
    }.values()
    largest = max(each.table_size or 2**32 for each in vocabularies)
    is_steady = not schedule.words and all(low == high for low, high in means)
    is_tabled = any(isinstance(each, TopicsVocabulary | TabledVocabulary) for each in vocabularies)
    groupings = [GROUPINGS[name] for name in settings.group_by]
    most_rows = math.prod(len(each.values) or min(nodes, each.most_values or nodes) for each in groupings)
    return Size(
        nodes=len(owners),
        edges=edges * len(populations),
        turns=turns * len(owners),
        words=sum(lengths),
        longest_text=sum(lengths) if settings.draws_its_activity else max(lengths),
        target_words=max(lengths),
        pairs=distinct_pairs,
        pair_rows=sum(pairs),
        sources=sources,
        rows=sum(min(most_rows, max(count, 1)) for count in pairs),
        word_bytes=1 if largest < 2**8 else 2 if largest < 2**16 else 4,
        is_stepwise=not all(each.is_plain for each in settings.choices("quoting")),
        name_length=max(map(len, network.names)),
        table_entries=sum(each.table_size or 0 for each in vocabularies),
        is_plain=largest < 2**32 and is_steady and not is_tabled,
    )
