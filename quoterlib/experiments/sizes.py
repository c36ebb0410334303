"""How large one realization is, from its settings alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quoterlib.experiments.config.distributions import TabledVocabulary, TopicsVocabulary
from quoterlib.experiments.config.studies import Experiment
from quoterlib.experiments.pair_choice import choose_pairs, count_pairs
from quoterlib.experiments.population import Population
from quoterlib.experiments.sharing import separate_texts, shared_texts


@dataclass(frozen=True)
class Size:
    """Of one realization of one family."""

    nodes: int
    edges: float
    turns: float
    words: float
    longest_text: float
    pairs: float  # distinct ones
    pair_rows: float  # counted again for each sweep point
    sources: float
    rows: float
    word_bytes: int = 4
    table_entries: float = 0  # over the distinct vocabularies
    is_plain: bool = True  # small integer words, and nothing that changes over time


def dataset_size(file_bytes: int) -> Size:
    """The file is read by a job, so this is a generous guess from its size."""
    authors = int(min(1000, 2 + file_bytes**0.5 / 8))
    words, pairs = file_bytes / 4, float(authors**2)
    return Size(authors, 0, words / 4, words, words / 2, pairs, pairs, authors, pairs, is_plain=False)


def family_size(points: Sequence[Experiment], populations: Sequence[Population], edges: float) -> Size:
    settings, network = points[0], populations[0].network
    nodes, schedule = len(network.names), settings.schedule
    pairs = [count_pairs(point.pairs, nodes, edges) for point in points]
    if settings.share_texts:
        writers, texts = shared_texts(populations)
        chosen = [np.array(choose_pairs(point.pairs, network)) for point in points]
        ends = np.hstack([own[each] for own, each in zip(texts, chosen, strict=True)]).tolist()
        distinct_pairs, sources = float(len(set(zip(*ends, strict=True)))), float(len(set(ends[1])))
    else:
        writers, distinct_pairs = separate_texts(populations[0])[0], pairs[0]
        sources = 1 if getattr(settings.pairs, "source", None) else min(nodes, pairs[0])

    means = [populations[member].lengths[node].mean_range() for _, member, node in writers]
    # A mean that is 0 at some time is taken at half its peak.
    turns = schedule.turns or (schedule.words or 0) / min(low or high / 2 for low, high in means)
    lengths = [schedule.initial_words + turns * high for _, high in means]
    vocabularies = {
        (id(each := populations[member].vocabularies[node]), populations[member].place(node)): each
        for _, member, node in writers
    }.values()
    largest = max(each.table_size or 2**32 for each in vocabularies)
    is_steady = not schedule.words and all(low == high for low, high in means)
    is_tabled = any(isinstance(each, TopicsVocabulary | TabledVocabulary) for each in vocabularies)
    groups = {"target": nodes, "source": nodes, "distance": min(nodes, 30)}  # about so many distances
    most_rows = float(np.prod([groups.get(grouping, 2) for grouping in settings.group_by], dtype=float))
    return Size(
        nodes=len(writers),
        edges=edges * len(points),
        turns=turns * len(writers),
        words=sum(lengths),
        longest_text=max(lengths),
        pairs=distinct_pairs,
        pair_rows=sum(pairs),
        sources=sources,
        rows=sum(min(most_rows, max(count, 1)) for count in pairs),
        word_bytes=1 if largest < 2**8 else 2 if largest < 2**16 else 4,
        table_entries=sum(each.table_size or 0 for each in vocabularies),
        is_plain=largest < 2**32 and is_steady and not is_tabled,
    )
