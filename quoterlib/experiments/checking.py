"""Checks a study against its network and the limits, and finds its size, before any job starts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quoterlib.errors import InputError
from quoterlib.experiments.config.distributions import TabledVocabulary, TopicsVocabulary
from quoterlib.experiments.config.problems import ConfigError
from quoterlib.experiments.config.root import Limits
from quoterlib.experiments.config.studies import Dataset, Experiment
from quoterlib.experiments.design import Design
from quoterlib.experiments.generator_trial import try_generator
from quoterlib.experiments.measure_names import PAIRWISE_MEASURES, WHOLE_NETWORK_MEASURES
from quoterlib.experiments.pair_choice import choose_pairs, count_pairs, group_labels
from quoterlib.experiments.population import Population
from quoterlib.experiments.sharing import separate_texts, shared_texts
from quoterlib.model.network import Network
from quoterlib.model.topologies import Generated, NetworkFile, Topology
from quoterlib.settings import canonical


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


def check_study(design: Design, limits: Limits) -> list[Size]:
    """The size of each family."""
    sizes = []
    for family, members in enumerate(design.families):
        if isinstance(design.settings, Dataset):
            sizes.append(_check_dataset(design, design.family_settings(family), limits))
        else:
            sizes.append(_check_family(design, members, limits))
    counts = [design.realizations(family) for family in range(len(sizes))]
    with _blamed(design.path):
        _within(
            limits, "total_words", sum(size.words * count for size, count in zip(sizes, counts, strict=True))
        )
        if isinstance(design.settings, Experiment):
            _within(limits, "rows", sum(size.rows * count for size, count in zip(sizes, counts, strict=True)))
    return sizes


@contextmanager
def _blamed(path: str, where: str = "") -> Iterator[None]:
    try:
        yield
    except ConfigError as error:
        raise ConfigError(f"{path}.{error.problems[0][0]}", error.problems[0][1] + where) from None
    except InputError as error:
        raise ConfigError(path, f"{error}{where}") from None


def _within(limits: Limits, name: str, amount: float, what: str = "") -> None:
    if amount > getattr(limits, name):
        raise InputError(
            f"{amount:,.0f} {what or name.replace('total_words', 'words in total')} are past the limit of "
            f"{getattr(limits, name):,}. To raise it, set limits.{name} in the config."
        )


def _file_size(path: str, megabytes: float) -> int:
    if not Path(path).is_file():
        raise InputError(f"there is no file {path}. Paths start from the folder that the workflow runs in.")
    if set(path) & set("{}"):
        raise InputError(f"Snakemake cannot track {path}, since its name holds braces. Rename it.")
    size = Path(path).stat().st_size
    if size > megabytes * 1e6:
        raise InputError(
            f"{path} is past the limit of {megabytes:g} MB. To raise it, set limits.file_megabytes."
        )
    return size


def _check_dataset(design: Design, settings: Dataset, limits: Limits) -> Size:
    """The file is read by a job, so this takes a generous guess from its size."""
    with _blamed(f"{design.path}.path"):
        size = _file_size(settings.path, limits.file_megabytes) * (
            5 if settings.path.endswith(".xlsx") else 1
        )
    authors = int(min(1000, 2 + size**0.5 / 8))
    words, pairs = size / 4, float(authors**2)
    return Size(authors, 0, words / 4, words, words / 2, pairs, pairs, authors, pairs, is_plain=False)


def _check_family(design: Design, members: list[int], limits: Limits) -> Size:
    first = design.points[members[0]]
    settings: Experiment = first.settings
    with _blamed(f"{design.path}.topology", first.where):
        network, edges = _network(design, settings.topology, limits)
    nodes = len(network.names)
    populations, pair_rows, rows = [], 0.0, 0.0
    for point in (design.points[member] for member in members):
        with _blamed(design.path, point.where):
            populations.append(Population.of(point.settings, network, 0))
            pairs = count_pairs(point.settings.pairs, nodes, edges)
            _check_measures(point.settings, nodes, pairs, limits)
            _check_writers(point.settings, populations[-1])
        with _blamed(f"{design.path}.pairs", point.where):
            _check_pairs(point.settings, network)
        with _blamed(f"{design.path}.group_by", point.where):
            rows += min(_count_groups(point.settings, network), max(pairs, 1))
        pair_rows += pairs

    distinct_pairs, sources = pair_rows, min(nodes, pair_rows) if settings.pairs in ("edges", "all") else 1.0
    if settings.share_texts:
        with _blamed(f"{design.path}.share_texts"):
            _check_sharing(settings)
            writers, texts = shared_texts(populations)
        chosen = [choose_pairs(design.points[member].settings.pairs, network) for member in members]
        ends = np.hstack([own[np.array(pairs)] for own, pairs in zip(texts, chosen, strict=True)])
        distinct_pairs, sources = np.unique(ends, axis=1).shape[1], len(np.unique(ends[1]))
    else:
        writers, _ = separate_texts(populations[0])

    schedule = settings.schedule
    means = [populations[member].lengths[node].mean_range() for _, member, node in writers]
    # A mean that starts at 0 is taken at half its peak.
    turns = schedule.turns or (schedule.words or 0) / min(low or high / 2 for low, high in means)
    lengths = [schedule.initial_words + turns * high for _, high in means]
    with _blamed(f"{design.path}.schedule", first.where):
        _within(limits, "words", sum(lengths), "words in a realization")
        _within(limits, "words", turns * len(writers), "turns in a realization")
    vocabularies = {
        (id(each := populations[member].vocabularies[node]), populations[member].place(node)): each
        for _, member, node in writers
    }.values()
    largest = max(each.table_size or 2**32 for each in vocabularies)
    is_plain = largest < 2**32 and not schedule.words and all(low == high for low, high in means)
    return Size(
        nodes=len(writers),
        edges=edges * len(members),
        turns=turns * len(writers),
        words=sum(lengths),
        longest_text=max(lengths),
        pairs=distinct_pairs,
        pair_rows=pair_rows,
        sources=sources,
        rows=rows,
        word_bytes=1 if largest < 2**8 else 2 if largest < 2**16 else 4,
        table_entries=sum(each.table_size or 0 for each in vocabularies),
        is_plain=is_plain
        and not any(isinstance(each, TopicsVocabulary | TabledVocabulary) for each in vocabularies),
    )


def _network(design: Design, topology: Topology, limits: Limits) -> tuple[Network, float]:
    """A network to check names against, and the expected number of edges."""
    size = topology.expected_size()
    if size:
        _within(limits, "nodes", size[0])
        _within(limits, "edges", size[1])
    if isinstance(topology, NetworkFile):
        _file_size(topology.path, limits.file_megabytes / 10)
    if isinstance(topology, Generated):
        for name, value in topology.arguments().arguments.items():
            if isinstance(value, int) and name != "seed":
                _within(limits, "nodes" if name.startswith("n") else "edges", value, f"(the argument {name})")
        try_generator(canonical(topology.plain()), limits.generator_seconds)
    # Drawing a large random graph for each sweep point would make every dry run slow.
    network = topology.without_edges() or design.example_network(topology)
    edges = size[1] if size else len(network.sources)
    _within(limits, "nodes", len(network.names))
    _within(limits, "edges", edges)
    return network, edges


def _check_measures(settings: Experiment, nodes: int, pairs: float, limits: Limits) -> None:
    _within(limits, "pairs", pairs)
    for measure in settings.all_measures + settings.recovery:
        if ":" in measure or (measure in WHOLE_NETWORK_MEASURES and measure != "hx_set"):
            _within(limits, "pairs", nodes * (nodes - 1), f"pairs, which {measure} needs,")


def _check_writers(settings: Experiment, population: Population) -> None:
    if settings.schedule.words and any(length.mean_range()[1] == 0 for length in population.lengths):
        raise ConfigError(
            "schedule.words", "a node with a length of 0 never gets there. Stop by `turns` instead."
        )
    plain = (each.base if isinstance(each, TopicsVocabulary) else each for each in population.vocabularies)
    if len({isinstance(each, TabledVocabulary) for each in plain}) > 1:
        raise ConfigError(
            "vocabulary", "a table names its words and other kinds number them. Use tables for all or none."
        )


def _check_pairs(settings: Experiment, network: Network) -> None:
    if not isinstance(settings.pairs, str):
        choose_pairs(settings.pairs, network)
    elif len(network.names) < 2 or (
        settings.pairs == "edges" and not settings.topology.varies and not len(network.sources)
    ):
        raise InputError("the network has no pairs of this kind to measure.")


def _count_groups(settings: Experiment, network: Network) -> int:
    """At most this many, or about this many for distances."""
    if "community" in settings.group_by:
        group_labels("community", network, network.targets[:0], network.sources[:0])
    nodes = len(network.names)
    counts = {"target": nodes, "source": nodes, "distance": min(nodes, 30)}
    return int(np.prod([counts.get(grouping, 2) for grouping in settings.group_by]))


def _check_sharing(settings: Experiment) -> None:
    if (
        settings.topology.varies
        or settings.draws_its_q
        or settings.schedule.order != "sweep"
        or settings.schedule.words
    ):
        raise InputError("Sharing needs a fixed network and q, `order: sweep`, and `turns`. Remove this key.")
    if settings.recovery or set(settings.all_measures) - set(PAIRWISE_MEASURES):
        raise InputError(
            f"Sharing works only with the measures {', '.join(PAIRWISE_MEASURES)}. Remove this key."
        )
