"""Checks of an experiment's nodes. A user's function is tried once, so that a mistake stops the run early."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from quoterlib.config.distributions import MessagesVocabulary
from quoterlib.config.problems import ConfigError
from quoterlib.config.quoting import PerEdge
from quoterlib.config.studies import Experiment, StudySettings
from quoterlib.errors import InputError
from quoterlib.experiments.population import Population
from quoterlib.model.network import Network
from quoterlib.model.own_rules import Turn, own_post
from quoterlib.pipeline.word_counts import WordCounts
from quoterlib.seeds import generator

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
