"""Checks a study against its network and the limits, and finds its size, before any job starts.

A check names a key from where it stands, such as `schedule.words`. `_blamed` puts the rest of the path
before it, and the sweep point after the cause.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quoterlib.config.distributions import MessagesVocabulary, authors_of_nodes
from quoterlib.config.problems import ConfigError
from quoterlib.config.quoting import PerEdge
from quoterlib.config.reading_keys import READING_KEYS, Reading
from quoterlib.config.settings import canonical
from quoterlib.config.studies import Dataset, Experiment, StudySettings
from quoterlib.config.sweeps import Point, section_of
from quoterlib.config.top_level import Limits
from quoterlib.config.topologies import Generated, NetworkFile, Topology
from quoterlib.errors import InputError
from quoterlib.experiments.histories import History, blaming_event, history_of, rounds_of
from quoterlib.experiments.pair_tables import choose_pairs, count_pairs
from quoterlib.experiments.populations import Population
from quoterlib.experiments.shared_texts import check_sharing
from quoterlib.experiments.study import Family, Study
from quoterlib.measures.catalogue import WHY_A_WINDOW, column_name, find_measure
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.measures.periods import periods_of
from quoterlib.model.network import Network
from quoterlib.pipeline.sizes import Size, dataset_size, family_size, relative_rates
from quoterlib.pipeline.trials import check_arguments, try_generator, try_own_functions, try_own_rules, trying
from quoterlib.pipeline.word_counts import WordCounts, word_counts

SPARE_DEVIATIONS = 6  # in random order, a node's turns vary, and its author needs messages to spare
NETWORK_FILE_DIVISOR = 10  # a network's file may have only a tenth of limits.file_megabytes


def check_study(study: Study, limits: Limits) -> list[Size]:
    """Raise ConfigError for the first mistake in a study, or return the size of each of its families."""
    _check_columns(study)
    for point in study.swept:
        if point.settings.args:
            with _blamed(study.path, point.where):
                check_arguments(point.settings)
    if isinstance(study.settings, Dataset):
        sizes = [_check_dataset(study, family, limits) for family in study.families]
    else:
        _check_before_building(study, limits)
        sizes = [_check_family(study, family, limits) for family in study.families]
    with _blamed(study.path):
        _check_totals(study, sizes, limits)
    return sizes


@contextmanager
def _blamed(path: str, where: str = "") -> Iterator[None]:
    """Report a mistake inside under this path of the config. `where` names the sweep point."""
    try:
        yield
    except ConfigError as error:
        key, cause = error.problems[0]
        raise ConfigError(f"{path}.{key}", cause + where) from None
    except InputError as error:
        raise ConfigError(path, f"{error}{where}") from None


def _check_limit(limits: Limits, name: str, amount: float, what: str = "") -> None:
    """Raise if the amount is past the limit of this name. `what` is its unit, if the name is not."""
    limit = getattr(limits, name)
    if amount > limit:
        raise InputError(
            f"{amount:,.0f} {what or name} are past the limit of {limit:,}. "
            f"To raise it, set limits.{name} in the config."
        )


# The whole study


def _check_columns(study: Study) -> None:
    """All sweep points share their tables, so they must have the same columns, and no column twice."""
    for key in study.keys if study.is_anonymous else ():
        if section_of(key) in {"path", "anonymous", *READING_KEYS} - {"min_words", "tokenizer"}:
            cause = "in an anonymous dataset, each point would number the authors anew. Use several datasets."
            raise ConfigError(f"{study.path}.sweep.{key}", cause)
    for key, when_off in (("shuffles", "0"), ("cumulative", "null")):
        on_or_off = {bool(getattr(point.settings, key)) for point in study.swept}
        if len(on_or_off) > 1:
            cause = f"{when_off} gives other tables or columns than the rest. Leave it out."
            raise ConfigError(f"{study.path}.sweep.{key}", cause)
    for name in map(column_name, study.settings.measures):
        if name in study.keys:
            cause = f"the tables already have a column '{name}', for the swept key. Rename the function."
            raise ConfigError(f"{study.path}.measures", cause)


def _check_before_building(study: Study, limits: Limits) -> None:
    """Check the limits that need no network at every point, so that a refusal never waits for a build."""
    least_total_words = 0.0
    checked_topology = None
    nodes = 1
    for point in study.swept:
        settings: Experiment = point.settings
        if settings.own_functions():
            with _blamed(study.path, point.where):
                try_own_functions(settings)
        if settings.topology is not checked_topology:
            with _blamed(f"{study.path}.topology", point.where):
                nodes = _check_topology(settings.topology, limits)
            checked_topology = settings.topology
        for stage in settings.stages:
            with _blamed(f"{study.path}.events.{stage.event}.topology", point.where):
                _check_topology(stage.settings.topology, limits)
        with _blamed(f"{study.path}.schedule", point.where):
            _check_limit(limits, "words", nodes * (settings.schedule.turns or 0), "turns in a realization")
        least_total_words += _least_words(settings, nodes)
    with _blamed(study.path):
        _check_limit(limits, "total_words", least_total_words, "words in total")


def _least_words(settings: Experiment, nodes: int) -> float:
    """A lower bound on the words of all of a point's realizations. It is 0 unless all nodes are alike."""
    if (
        settings.share_texts
        or settings.skip_impossible
        or settings.groups
        or settings.nodes
        or settings.events
    ):
        return 0
    words_each: float | None = settings.schedule.words
    if not words_each:
        lowest_mean, _ = settings.length.mean_range()
        words_each = (settings.schedule.turns or 0) * lowest_mean
    return nodes * words_each * settings.realizations


def _check_topology(topology: Topology, limits: Limits) -> int:
    """Return the number of nodes if it is known without building the network, and otherwise 1."""
    nodes, edges = topology.expected_size() or (1, 0)
    _check_limit(limits, "nodes", nodes)
    _check_limit(limits, "edges", edges)
    if isinstance(topology, NetworkFile):
        _check_file(topology.path, limits.file_megabytes / NETWORK_FILE_DIVISOR)
    if isinstance(topology, Generated):
        for name, value in topology.arguments().arguments.items():
            if isinstance(value, int) and name != "seed":
                limit = "nodes" if name.startswith("n") else "edges"
                _check_limit(limits, limit, value, f"(the argument {name})")
        try_generator(canonical(topology.plain()), limits.generator_seconds)
    return nodes


def _check_totals(study: Study, sizes: Sequence[Size], limits: Limits) -> None:
    realizations = [study.realizations(family) for family in study.families]
    words = sum(size.words * count for size, count in zip(sizes, realizations, strict=True))
    _check_limit(limits, "total_words", words, "words in total")
    if isinstance(study.settings, Experiment):
        rows = sum(size.rows * count for size, count in zip(sizes, realizations, strict=True))
        _check_limit(limits, "rows", rows)


# Datasets and other files


def _check_dataset(study: Study, family: Family, limits: Limits) -> Size:
    settings: Dataset = study.family_settings(family)
    if settings.shuffles and settings.window is None:
        raise ConfigError(f"{study.path}.shuffles", f"this needs a `window`, such as 50: {WHY_A_WINDOW}.")
    with _blamed(study.path):
        counts = _checked_word_counts(settings, limits)
        authors = Network.of(list(counts.by_author), [], directed=True)
        _check_cumulative(settings, authors)
    with _blamed(f"{study.path}.pairs"):
        return dataset_size(settings, counts)


def _checked_word_counts(settings: Reading, limits: Limits) -> WordCounts:
    for path in settings.files:
        with _blamed("people" if path == settings.people else "path"):
            _check_file(path, limits.file_megabytes)
    try:
        return word_counts(settings, limits.file_megabytes)
    except InputError as error:
        raise InputError(_flags_as_keys(str(error))) from None


def _flags_as_keys(advice: str) -> str:
    """A reader's advice names flags, such as --date-order. A config has keys, such as `date_order`."""

    def as_key(flag: re.Match[str]) -> str:
        return "`" + flag["name"].replace("-", "_") + "`"

    advice = advice.replace("--max-megabytes", "limits.file_megabytes")
    return re.sub(r"--(?P<name>[a-z][a-z-]+)", as_key, advice)


def _check_file(path: str, megabytes: float) -> None:
    if not Path(path).exists():
        raise InputError(f"there is no file {path}. Paths start from the folder that the workflow runs in.")
    if "{" in path or "}" in path:
        raise InputError(f"Snakemake cannot track {path}, since its name holds braces. Rename it.")
    if Path(path).stat().st_size > megabytes * 1e6:
        raise InputError(
            f"{path} is past the limit of {megabytes:g} MB. To raise it, set limits.file_megabytes."
        )


# One family of an experiment


class _Outline(NamedTuple):
    """A network to check against, and the size to expect of the real ones. It may lack their edges."""

    network: Network
    nodes: int
    edges: float


def _check_family(study: Study, family: Family, limits: Limits) -> Size:
    points = [study.points[index] for index in family]
    first = points[0]
    with _blamed(f"{study.path}.topology", first.where):
        outline = _checked_outline(study, first.settings.topology, limits)
    for stage, (before, topology) in zip(
        first.settings.stages, pairwise(first.settings.topologies), strict=True
    ):
        if topology != before:  # its edges are measured beside the earlier ones
            with _blamed(f"{study.path}.events.{stage.event}.topology", first.where):
                outline = outline._replace(
                    edges=outline.edges + _checked_outline(study, topology, limits).edges
                )
    histories = _checked_histories(study, points, outline, limits)
    with _blamed(study.path, first.where):
        message_lengths = _checked_message_lengths(histories[0], limits)
        if first.settings.draws_its_groups and first.settings.conversations():
            for history in study.each_history(first.settings):  # each has other authors post
                _checked_message_lengths(history, limits)
    with _blamed(f"{study.path}.share_texts"):
        if first.settings.share_texts:
            check_sharing([history[0] for history in histories])
        size = family_size(histories, outline.edges, message_lengths)
    with _blamed(f"{study.path}.schedule", first.where):
        _check_limit(limits, "words", size.words, "words in a realization")
        _check_limit(limits, "words", size.turns, "turns in a realization")
    return size


def _checked_outline(study: Study, topology: Topology, limits: Limits) -> _Outline:
    # Drawing a large random graph for each sweep point would make every dry run slow.
    network = topology.without_edges() or study.example_network(topology)
    nodes, edges = topology.expected_size() or (len(network.names), len(network.sources))
    _check_limit(limits, "nodes", nodes)
    _check_limit(limits, "edges", edges)
    return _Outline(network, nodes=nodes, edges=edges)


def _checked_histories(
    study: Study, points: Sequence[Point[Any]], outline: _Outline, limits: Limits
) -> list[History]:
    """Check each of a family's points, and return its nodes' settings."""

    def network_of(topology: Topology) -> Network:
        is_first = topology is settings.topology
        return outline.network if is_first else _checked_outline(study, topology, limits).network

    histories = []
    last_checked = None
    for point in points:
        settings: Experiment = point.settings
        with _blamed(study.path, point.where):
            history = history_of(settings, network_of, seed=0)
            study.check_each_draw(settings)
            # Of what the checks below look at, nothing else can differ within a family.
            varied = (settings.pairs, settings.groups, settings.nodes)
            if varied != last_checked:
                _check_pair_limit(settings, outline, limits)
                events = [None, *(stage.event for stage in settings.stages)]
                for event, population in zip(events, history, strict=True):
                    with blaming_event(event):
                        _check_nodes(population.settings, population)
                        _check_change(history[0], population)
                        try_own_rules(population)
                history[0].labelled_network()  # raises if a node is in two groups, and needs one name
                _check_cumulative(settings, outline.network)
                _check_pairs(settings, outline)
                last_checked = varied
        histories.append(history)
    return histories


def _check_pair_limit(settings: Experiment, outline: _Outline, limits: Limits) -> None:
    pairs = count_pairs(settings.pairs, outline.nodes, outline.edges)
    _check_limit(limits, "pairs", pairs)
    if "period" in settings.group_by:
        _check_limit(limits, "pairs", pairs * len(periods_of(settings)), "pairs, counted for each period,")
    all_pairs = outline.nodes * (outline.nodes - 1)
    for measure in settings.all_measures + settings.recovery:
        if find_measure(measure).needs in ("all pairs", "all texts"):
            _check_limit(limits, "pairs", all_pairs, f"pairs, which {measure} needs,")


def _check_nodes(settings: Experiment, population: Population) -> None:
    """The nodes' settings must suit one another, the schedule and the topology."""
    schedule = settings.schedule
    if schedule.words and _has_silent_node(population):
        cause = "a node with a length of 0 never gets there. Stop by `turns` instead."
        raise ConfigError("schedule.words", cause)
    if len({vocabulary.names_its_words for vocabulary in population.vocabularies}) > 1:
        cause = "a table names its words and other kinds number them. Use tables for all or none."
        raise ConfigError("vocabulary", cause)
    if not any(population.activity):
        raise ConfigError("activity", "every node has 0. Somebody must write.")
    if schedule.words and not all(population.activity):
        raise ConfigError(
            "schedule.words", "a node with activity 0 never gets there. Stop by `turns` instead."
        )
    if "copies" in settings.keep and any(quoting.rule for quoting in population.quoting):
        raise ConfigError("quoting.rule", "a rule does not say what it copies. Remove `copies` from `keep`.")
    if len(set(population.activity) - {0}) > 1 and schedule.order == "sweep":
        raise ConfigError("activity", "different rates need `schedule: {order: random}`.")
    if schedule.words and settings.draws_its_activity:
        cause = "with a heavy tail of activity, that has no bound. Stop by `turns`."
        raise ConfigError("schedule.words", cause)
    if settings.topology.rewire and any(isinstance(each, PerEdge) for each in settings.choices("quoting")):
        cause = "`per_edge` quoting names edges that rewiring moves. Use `weights`."
        raise ConfigError("topology.rewire", cause)


def _check_change(first: Population, later: Population) -> None:
    """The nodes' settings after an event must suit those at the start."""
    for before, after in zip(first.vocabularies, later.vocabularies, strict=True):
        if before is after or before == after:
            continue
        if isinstance(before, MessagesVocabulary) or isinstance(after, MessagesVocabulary):
            raise ConfigError("vocabulary", "an event cannot change it to real messages, or from them.")
        if before.names_its_words != after.names_its_words:
            raise ConfigError(
                "vocabulary", "a table names its words and other kinds number them. Keep to one."
            )
    for name in first.settings.measures:
        if find_measure(name).needs == "the network" and later.network.digest != first.network.digest:
            key = "quotable" if later.settings.topology == first.settings.topology else "topology"
            raise ConfigError(key, f"the measure {name} needs one network for the whole run.")


def _has_silent_node(population: Population) -> bool:
    mean_ranges = (length.mean_range() for length in population.lengths)
    return any(highest == 0 for _, highest in mean_ranges)


def _check_cumulative(settings: StudySettings, network: Network) -> None:
    """There must be enough nodes for the top sources and their controls, and named nodes must exist."""
    cumulative = settings.cumulative
    if not cumulative:
        return
    nodes = len(network.names)
    needed = 2 * cumulative.top + 1
    if nodes < needed:
        cause = f"the controls need {needed} nodes or authors, and there are {nodes}. Lower this."
        raise ConfigError("cumulative.top", cause)
    with trying("cumulative.sources"):
        for target, sources in cumulative.sources.items():
            for name in (target, *sources):
                network.index(name)  # raises for an unknown name
    has_fixed_edges = isinstance(settings, Experiment) and not settings.topology.varies
    if has_fixed_edges and not cumulative.sources:
        most_sources = np.bincount(network.targets, minlength=1).max()
        if most_sources < cumulative.top:
            cause = f"no node has more than {most_sources} source(s). Lower this."
            raise ConfigError("cumulative.top", cause)


def _check_pairs(settings: Experiment, outline: _Outline) -> None:
    """There must be pairs to measure, and the network must have what they are grouped by."""
    network = outline.network
    has_no_edges = settings.pairs == "edges" and not settings.draws_its_network and not outline.edges
    if len(network.names) < 2 or has_no_edges:
        raise ConfigError("pairs", "the network has no pairs of this kind to measure.")
    if not isinstance(settings.pairs, str):
        with _blamed("pairs"):
            choose_pairs(settings.pairs, network)  # raises for an unknown name
    if not network.communities and any(GROUPINGS[each].needs == "communities" for each in settings.group_by):
        raise ConfigError(
            "group_by",
            "The network has no communities. Use a block_model, or a file whose nodes all have the "
            "attribute `community`.",
        )


# Nodes that post real messages


def _checked_message_lengths(history: History, limits: Limits) -> dict[int, float]:
    """For each node that posts a real author's messages, their mean length. Raises if one could run out."""
    population = history[0]
    lengths = {}
    known: dict[int, tuple[WordCounts, dict[int, str]]] = {}  # by the id of the vocabulary
    for node, vocabulary in enumerate(population.vocabularies):
        if not isinstance(vocabulary, MessagesVocabulary):
            continue
        if id(vocabulary) not in known:
            with _blamed("vocabulary"):
                counts = _checked_word_counts(vocabulary, limits)
            known[id(vocabulary)] = counts, authors_of_nodes(population.network.names, counts.by_author)
        counts, authors = known[id(vocabulary)]
        _check_message_keys(population, node)
        if node not in authors:
            cause = f"there are {len(authors)} authors for {len(population.lengths)} nodes. Use fewer nodes."
            raise ConfigError("vocabulary", cause)
        posts = counts.posts[authors[node]]
        needed = _most_turns(history, node)
        if needed > posts:
            cause = f"a node may take {needed:,.0f} turns, but its author has {posts:,} messages. Lower this."
            raise ConfigError("schedule.turns", cause)
        lengths[node] = counts.by_author[authors[node]] / posts
    return lengths


def _check_message_keys(population: Population, node: int) -> None:
    """Refuse the keys that a node with real messages could not follow."""
    settings = population.settings
    if not settings.schedule.turns or settings.schedule.initial_words:
        raise ConfigError("schedule", "real messages need `turns`, and no initial words.")
    has_common_length = population.lengths[node] is settings.length
    has_common_vocabulary = population.vocabularies[node] is settings.vocabulary
    if has_common_length and has_common_vocabulary and "length" in settings.plain():
        raise ConfigError("length", "real messages have their own lengths. Remove this key.")


def _most_turns(history: History, node: int) -> float:
    """The turns that a node is expected to take, with a margin if the order is random."""
    schedule = history[0].settings.schedule
    rates = [relative_rates(population)[node] for population in history]
    turns = float(np.dot(rates, rounds_of(history, schedule.turns or 0)))
    if schedule.order == "random":
        turns += SPARE_DEVIATIONS * math.sqrt(turns)
    return turns
