"""Checks a study against its network and the limits, and finds its size, before any job starts."""

import math
import multiprocessing
import os
import re
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from quoterlib.config.distributions import MessagesVocabulary
from quoterlib.config.problems import ConfigError
from quoterlib.config.quoting import PerEdge
from quoterlib.config.reading_keys import Reading
from quoterlib.config.settings import canonical
from quoterlib.config.studies import Dataset, Experiment, StudySettings
from quoterlib.config.top_level import Limits
from quoterlib.config.topologies import Generated, NetworkFile, Topology
from quoterlib.errors import InputError
from quoterlib.experiments.pair_tables import choose_pairs, count_pairs
from quoterlib.experiments.populations import Population
from quoterlib.experiments.shared_texts import check_sharing
from quoterlib.experiments.study import Family, Study
from quoterlib.measures.catalogue import column_name, find_measure
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.model.network import Network
from quoterlib.model.own_rules import Turn, own_post
from quoterlib.pipeline.costs import Size, dataset_size, family_size
from quoterlib.pipeline.word_counts import WordCounts, word_counts
from quoterlib.seeds import generator


def check_study(study: Study, limits: Limits) -> list[Size]:
    """The size of each family."""
    _check_columns(study)
    if isinstance(study.settings, Experiment):
        _check_before_building(study, limits)
    check = _check_dataset if isinstance(study.settings, Dataset) else _check_family
    sizes = [check(study, family, limits) for family in study.families]
    counts = list(map(study.realizations, study.families))
    with _blamed(study.path):
        _within(
            limits, "total_words", sum(size.words * count for size, count in zip(sizes, counts, strict=True))
        )
        if isinstance(study.settings, Experiment):
            _within(limits, "rows", sum(size.rows * count for size, count in zip(sizes, counts, strict=True)))
    return sizes


def _check_columns(study: Study) -> None:
    """All sweep points share their tables."""
    for key, off in (("shuffles", "0"), ("cumulative", "null")):
        if len({bool(getattr(point.settings, key)) for point in study.swept}) > 1:
            cause = f"{off} gives other tables or columns than the rest. Leave it out."
            raise ConfigError(f"{study.path}.sweep.{key}", cause)
    for name in map(column_name, study.settings.measures):
        if name in study.keys:
            cause = f"the tables already have a column '{name}', for the swept key. Rename the function."
            raise ConfigError(f"{study.path}.measures", cause)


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
    if not Path(path).exists():
        raise InputError(f"there is no file {path}. Paths start from the folder that the workflow runs in.")
    if set(path) & set("{}"):
        raise InputError(f"Snakemake cannot track {path}, since its name holds braces. Rename it.")
    size = Path(path).stat().st_size
    if size > megabytes * 1e6:
        raise InputError(
            f"{path} is past the limit of {megabytes:g} MB. To raise it, set limits.file_megabytes."
        )
    return size


def _check_before_building(study: Study, limits: Limits) -> None:
    """The limits that need no network, at every point, so that a refusal never waits on the earlier ones."""
    least_total = 0.0
    checked, nodes = None, 1
    for point in study.swept:
        settings: Experiment = point.settings
        if settings.own_functions():
            with _blamed(study.path, point.where):
                try_own_functions(settings)
        if settings.topology is not checked:
            with _blamed(f"{study.path}.topology", point.where):
                checked, nodes = settings.topology, _check_topology(settings.topology, limits)
        with _blamed(f"{study.path}.schedule", point.where):
            _within(limits, "words", nodes * (settings.schedule.turns or 0), "turns in a realization")
        if not (settings.share_texts or settings.skip_impossible or settings.groups or settings.nodes):
            words = (
                settings.schedule.words or (settings.schedule.turns or 0) * settings.length.mean_range()[0]
            )
            least_total += nodes * words * settings.realizations
    with _blamed(study.path):
        _within(limits, "total_words", least_total)


def _check_topology(topology: Topology, limits: Limits) -> int:
    """Returns the number of nodes if it is known, and otherwise 1."""
    nodes, edges = topology.expected_size() or (1, 0)
    _within(limits, "nodes", nodes)
    _within(limits, "edges", edges)
    if isinstance(topology, NetworkFile):
        _file_size(topology.path, limits.file_megabytes / 10)
    if isinstance(topology, Generated):
        for name, value in topology.arguments().arguments.items():
            if isinstance(value, int) and name != "seed":
                _within(limits, "nodes" if name.startswith("n") else "edges", value, f"(the argument {name})")
        try_generator(canonical(topology.plain()), limits.generator_seconds)
    return nodes


def _word_counts(settings: Reading, limits: Limits, key: str) -> WordCounts:
    with _blamed(key):
        for path in settings.paths:
            _file_size(path, limits.file_megabytes)
        try:
            return word_counts(settings, limits.file_megabytes)
        except InputError as error:  # its advice names flags, which are keys here
            advice = str(error).replace("--max-megabytes", "limits.file_megabytes")
            raise InputError(
                re.sub(r"--([a-z][a-z-]+)", lambda flag: f"`{flag[1].replace('-', '_')}`", advice)
            ) from None


def _check_dataset(study: Study, family: Family, limits: Limits) -> Size:
    settings: Dataset = study.family_settings(family)
    with _blamed(study.path):
        counts = _word_counts(settings, limits, "path")
        check_cumulative(settings, Network.of(list(counts.by_author), [], directed=True))
    with _blamed(f"{study.path}.pairs"):
        return dataset_size(settings, counts)


def _check_family(study: Study, family: Family, limits: Limits) -> Size:
    points = [study.points[point] for point in family]
    topology, where = points[0].settings.topology, points[0].where
    with _blamed(f"{study.path}.topology", where):
        # Drawing a large random graph for each sweep point would make every dry run slow.
        network = topology.without_edges() or study.example_network(topology)
        nodes, edges = topology.expected_size() or (len(network.names), len(network.sources))
        _within(limits, "nodes", nodes)
        _within(limits, "edges", edges)
    populations, checked = [], None
    for point in points:
        with _blamed(study.path, point.where):
            populations.append(Population.of(point.settings, network, 0))
            study.check_each_draw(point.settings)
            # Of what these look at, nothing else can differ within a family.
            if checked != (varied := (point.settings.pairs, point.settings.groups, point.settings.nodes)):
                _check_measures(
                    point.settings, nodes, count_pairs(point.settings.pairs, nodes, edges), limits
                )
                check_nodes(point.settings, populations[-1])
                check_cumulative(point.settings, network)
                _check_pairs(point.settings, network)
                checked = varied
    with _blamed(study.path, where):
        real = message_lengths(populations[0], partial(_word_counts, limits=limits, key="vocabulary.path"))
    with _blamed(f"{study.path}.share_texts"):
        if points[0].settings.share_texts:
            check_sharing(populations)
        size = family_size(populations, edges, real)
    with _blamed(f"{study.path}.schedule", where):
        _within(limits, "words", size.words, "words in a realization")
        _within(limits, "words", size.turns, "turns in a realization")
    return size


def _check_measures(settings: Experiment, nodes: int, pairs: float, limits: Limits) -> None:
    _within(limits, "pairs", pairs)
    for measure in settings.all_measures + settings.recovery:
        if find_measure(measure).needs in ("all pairs", "all texts"):
            _within(limits, "pairs", nodes * (nodes - 1), f"pairs, which {measure} needs,")


def _check_pairs(settings: Experiment, network: Network) -> None:
    has_no_edges = settings.pairs == "edges" and not settings.topology.varies and not len(network.sources)
    if len(network.names) < 2 or has_no_edges:
        raise ConfigError("pairs", "the network has no pairs of this kind to measure.")
    if not isinstance(settings.pairs, str):
        with _blamed("pairs"):
            choose_pairs(settings.pairs, network)
    if not network.communities and any(GROUPINGS[each].needs == "communities" for each in settings.group_by):
        raise ConfigError(
            "group_by",
            "The network has no communities. Use a block_model, or a file whose nodes all have the "
            "attribute `community`.",
        )


SPARE_DEVIATIONS = 6  # in random order, a node's turns vary


def try_own_functions(settings: Experiment) -> None:
    for length in settings.choices("length"):
        with _trying("length"):
            length.mean_range()
    for vocabulary in settings.choices("vocabulary"):
        with _trying("vocabulary"):
            vocabulary.names_its_words  # noqa: B018


def check_nodes(settings: Experiment, population: Population) -> None:
    schedule, network = settings.schedule, population.network
    if schedule.words and any(length.mean_range()[1] == 0 for length in population.lengths):
        raise ConfigError(
            "schedule.words", "a node with a length of 0 never gets there. Stop by `turns` instead."
        )
    if len({each.names_its_words for each in population.vocabularies}) > 1:
        raise ConfigError(
            "vocabulary", "a table names its words and other kinds number them. Use tables for all or none."
        )
    if len(set(population.activity)) > 1 and schedule.order == "sweep":
        raise ConfigError("activity", "different rates need `schedule: {order: random}`.")
    if schedule.words and settings.draws_its_activity:
        raise ConfigError(
            "schedule.words", "with a heavy tail of activity, that has no bound. Stop by `turns`."
        )
    if settings.topology.rewire and any(isinstance(each, PerEdge) for each in settings.choices("quoting")):
        raise ConfigError(
            "topology.rewire", "`per_edge` quoting names edges that rewiring moves. Use `weights`."
        )
    rules = {id(quoting): (node, quoting) for node, quoting in enumerate(population.quoting)}
    for node, rule in ((node, rule) for node, quoting in rules.values() if (rule := quoting.bound_rule())):
        edges = network.edges_into(node)
        q = dict(
            zip((network.names[each] for each in network.sources[edges]), population.q[edges], strict=True)
        )
        turn = Turn(
            generator("a trial"), network.names[node], np.arange(1, 4), dict.fromkeys(q, np.arange(1, 101)), q
        )
        with _trying("quoting.rule"):
            own_post(rule, turn)


def message_lengths(
    population: Population, counts_of: Callable[[MessagesVocabulary], WordCounts]
) -> dict[int, float]:
    """For each node that has a real author, the mean length of a post. Raises if one could run out."""
    settings, lengths, authors = population.settings, {}, dict[int, list[tuple[int, int]]]()
    for node, vocabulary in enumerate(population.vocabularies):
        if not isinstance(vocabulary, MessagesVocabulary):
            continue
        if id(vocabulary) not in authors:
            counts = counts_of(vocabulary)
            listed = zip(counts.by_author.values(), counts.posts.values(), strict=True)
            authors[id(vocabulary)] = sorted(listed, key=lambda each: -each[0])
        if not settings.schedule.turns or settings.schedule.initial_words:
            raise ConfigError("schedule", "real messages need `turns`, and no initial words.")
        if (
            population.lengths[node] is settings.length
            and settings.vocabulary is vocabulary
            and "length" in settings.plain()
        ):
            raise ConfigError("length", "real messages have their own lengths. Remove this key.")
        if node >= len(authors[id(vocabulary)]):
            raise ConfigError(
                "vocabulary",
                f"there are {len(authors[id(vocabulary)])} authors for {len(population.lengths)} "
                "nodes. Use fewer nodes.",
            )
        words, posts = authors[id(vocabulary)][node]
        turns = settings.schedule.turns * population.activity[node] / np.mean(population.activity)
        if (
            needed := turns + SPARE_DEVIATIONS * math.sqrt(turns) * (settings.schedule.order == "random")
        ) > posts:
            cause = f"a node may take {needed:,.0f} turns, but its author has {posts:,} messages. Lower this."
            raise ConfigError("schedule.turns", cause)
        lengths[node] = words / posts
    return lengths


def check_cumulative(settings: StudySettings, network: Network) -> None:
    if not (keys := settings.cumulative):
        return
    if len(network.names) <= 2 * keys.top:
        cause = (
            f"the controls need {2 * keys.top + 1} nodes or authors, and there are "
            f"{len(network.names)}. Lower this."
        )
        raise ConfigError("cumulative.top", cause)
    with _trying("cumulative.sources"):
        for target, sources in keys.sources.items():
            list(map(network.index, [target, *sources]))
    is_drawn = not isinstance(settings, Experiment) or settings.topology.varies
    if (
        not keys.sources
        and not is_drawn
        and (most := np.bincount(network.targets, minlength=1).max()) < keys.top
    ):
        raise ConfigError("cumulative.top", f"no node has more than {most} source(s). Lower this.")


@contextmanager
def _trying(key: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a user's function can fail in any way
        cause = (
            error
            if isinstance(error, InputError)
            else f"it failed when tried ({type(error).__name__}: {error})."
        )
        raise ConfigError(key, cause) from None


BYTES_A_SECOND = 400_000_000  # far more than building a graph can use, so only a runaway list reaches it
START_SECONDS = 10


@cache
def try_generator(settings: str, seconds: float) -> None:
    topology = Generated.model_validate_json(settings)
    can_fork = sys.platform != "win32"
    context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
    child = context.Process(target=_build_within, args=(topology, seconds))
    child.start()
    child.join(None if can_fork else seconds + START_SECONDS)  # Windows has no timer of processor time
    child.kill()
    child.join()
    if child.exitcode:
        raise InputError(
            f"the generator needs more time or memory than the limit of {seconds:g} seconds allows. Ask for "
            "a smaller network, or raise limits.generator_seconds in the config."
        )


def _build_within(topology: Generated, seconds: float) -> None:
    with suppress(OSError, ValueError, ImportError):  # only Linux has this file
        import resource

        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + int(BYTES_A_SECOND * seconds),) * 2)
    if sys.platform != "win32":
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)  # its signal ends the process, even inside a C loop
    try:
        topology.build(0)
    except MemoryError:
        os._exit(1)
    except InputError:
        pass  # the parent meets this one itself, and reports it
