"""How large one realization is, from its settings or its file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quoterlib.config.distributions import TabledVocabulary, TopicsVocabulary
from quoterlib.config.studies import Dataset, Experiment, StudySettings
from quoterlib.experiments.pair_tables import choose_pairs, count_pairs
from quoterlib.experiments.populations import Population
from quoterlib.experiments.shared_texts import distinct_texts
from quoterlib.experiments.study import Study
from quoterlib.measures.catalogue import find_measure
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.model.network import Network
from quoterlib.pipeline.agenda import JobCost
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


@dataclass(frozen=True)
class UnitCost:
    """Of one realization of one family."""

    simulate: JobCost
    measure: JobCost
    text_megabytes: float
    rows: float
    kept_rows: float
    row_bytes: float
    kept_bytes: float
    words: float

    def table(self, kept: bool = True) -> JobCost:
        return table_cost(
            self.rows + kept * self.kept_rows, self.rows * self.row_bytes + kept * self.kept_bytes
        )


def unit_cost(size: Size, settings: StudySettings) -> UnitCost:
    measures = [find_measure(name) for name in dict.fromkeys(settings.all_measures + settings.scores)]
    needs_all_texts = any(each.needs == "all texts" for each in measures)
    walks = size.pairs * size.words / size.nodes
    if any(each.needs == "all pairs" for each in measures):
        walks = size.nodes * size.words
    apart = 45e-9 * walks + 60e-9 * min(size.sources * size.longest_text, size.words)
    if size.longest_text > 200_000:
        apart *= 2  # no longer in the cache
    together = (
        size.words * (150e-9 + 0.8e-9 * size.sources) if size.sources * size.nodes < 2**20 else math.inf
    )
    matching = apart if settings.window else min(apart, together)
    matching *= 2 if any(each.detailed for each in measures) else 1
    passes, fits = sum(each.passes for each in measures), sum(each.fits for each in measures)
    matching += apart * (settings.shuffles + passes + ("match_lengths" in settings.keep))
    matching += fits * size.words * (0.6e-6 + 8e-9 * size.nodes)
    matching += sum(each.word_seconds for each in measures) * size.words

    whole_matrices = (
        size.nodes**2 if walks >= size.nodes * size.words or needs_all_texts else min(size.nodes**2, 2**20)
    )
    row_bytes = 16 * (3 + len(measures)) + 250 * len(settings.group_by)
    kept_pairs = size.pair_rows * ("pairs" in settings.keep)
    kept_pairs += (size.edges + size.nodes) * ("networks" in settings.keep)
    curve_rows = 0
    if keys := settings.cumulative:
        curve_rows, targets = 6 * keys.top, min(size.nodes, len(keys.sources) or keys.targets)
        matching += targets * (keys.top * size.words / size.nodes * 1e-6 + size.words * 150e-9)
    swaps = size.edges * settings.topology.rewire if isinstance(settings, Experiment) else 0
    in_python = swaps * 2e-5 + size.is_stepwise * (
        size.turns * 2e-5 + size.edges * size.turns / size.nodes * 2e-6
    )
    kept_lengths = size.pair_rows * size.target_words * ("match_lengths" in settings.keep)
    word_bytes = 16 if size.is_plain else 90
    writing = (
        size.words * word_bytes
        + size.file_bytes * 20
        + size.turns * (40 if size.is_plain else 70)
        + size.nodes * 5000
        + size.is_stepwise * (size.words * 30 + size.turns * 80)
        + size.edges * 1000
        + size.pair_rows * (row_bytes + 100)
        + size.table_entries * (50 if size.is_plain else 400)
    )
    measuring = (
        size.words * (50 if size.is_plain else 90)
        + min(size.longest_text, size.words) * 170  # the automaton of one source
        + size.nodes * 2000
        + size.pair_rows * (row_bytes + 150)
        + whole_matrices * 100
        + max(each.word_bytes for each in measures) * size.words
        + bool(fits) * (size.words * 40 + size.turns * (150 + 14 * size.nodes))
    )
    seconds_a_word = 1.5e-6 if isinstance(settings, Dataset) else 35e-9 if size.is_plain else 200e-9
    return UnitCost(
        JobCost(
            size.words * seconds_a_word + size.nodes * 2e-4 + size.edges * 1e-5 + in_python, writing / 1e6
        ),
        JobCost(matching + size.words * 15e-9 + size.nodes * 1e-4 + 1e-3, measuring / 1e6),
        (size.words * size.word_bytes + size.turns * 2.5 + size.pair_rows * 40) / 1e6,
        size.rows + curve_rows,
        kept_pairs + kept_lengths,
        row_bytes,
        kept_pairs * (row_bytes + 8 * size.name_length) + kept_lengths * (32 + 8 * size.name_length),
        size.words,
    )


def table_cost(rows: float, total_bytes: float) -> JobCost:
    """Of a job that holds a table of so many rows."""
    return JobCost(rows * 8e-6, (4 * total_bytes + 100 * rows) / 1e6)


def theory_cost(study: Study, sizes: Sequence[Size]) -> JobCost:
    exact = sum(point.settings.vocabulary.kind == "uniform" for point in study.points)
    return JobCost(
        0.005 * exact + len(study.points) - exact, 100 + max(s.table_entries for s in sizes) * 1e-4
    )
