"""`simulate`: the model on a NetworkX graph."""

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from quoterlib.errors import suggest
from quoterlib.model.graph_settings import ARGUMENTS, GraphSettings
from quoterlib.model.lengths import Length
from quoterlib.model.nodes import AnyVocabulary
from quoterlib.model.own_rules import Draw, Rule
from quoterlib.model.parameters import whole_number
from quoterlib.model.schedule import Schedule
from quoterlib.model.simulator import simulate_phases
from quoterlib.streams import Stream

if TYPE_CHECKING:
    import networkx as nx


Event = Mapping[str, Any]


def simulate(
    graph: "nx.Graph",
    *,
    turns: int | None = None,
    words: int | None = None,
    seed: int | None = None,
    order: str = "sweep",
    initial_words: int = 0,
    q: float | Mapping[Any, float] | None = None,
    length: Length | Draw | Mapping[Any, Length | Draw] | None = None,
    vocabulary: AnyVocabulary | Mapping[Any, AnyVocabulary] | None = None,
    activity: float | Mapping[Any, float] = 1,
    span: float | Mapping[Any, float | None] | None = None,
    latest: bool | Mapping[Any, bool] = False,
    change: float | Mapping[Any, float] = 0,
    inside: int | Mapping[Any, int | None] | None = None,
    rule: Rule | Mapping[Any, Rule | None] | None = None,
    events: Iterable[Event] | Mapping[str, Event] | None = None,
) -> dict[Any, Stream]:
    """Run the quoter model on a graph.

    Each argument from `q` to `rule` is one value, or a mapping from every node to its own.

    Args:
        graph: The edge u → v means that v quotes u. An undirected edge works both ways.
        turns: The turns of each node. Give this or `words`.
        words: Stop when every text has this many words.
        seed: The same seed gives the same texts. By default, a new one.
        order: "sweep" takes the nodes in turn, and "random" draws one at each turn.
        initial_words: Fresh words that every node writes before the first turn.
        q: The chance that a post is a quote, split evenly over the node's sources. Without it, each edge
            needs an attribute `q`.
        length: The words in a post: `Poisson(3)` by default. Or a function from `(rng, count)` to lengths.
        vocabulary: Fresh words: `Zipf(1000, 1.5)` by default. Or a function from `(rng, count)` to words.
        activity: A node's turns are drawn in proportion to this. With 0, it is silent. Other unequal
            rates need the order "random".
        span: A passage's chance of being quoted falls by a factor e for each so many newer words.
        latest: Always quote the source's latest words.
        change: The chance that each word of a quote is replaced by a fresh one.
        inside: A quote has at most this many words, at a random place in a post that is otherwise fresh.
        rule: A function from a `Turn` to the words to post, in place of the usual way of quoting.
            Its `groups` are the nodes' attributes `group`.
        events: A list of changes, such as `[{"round": 500, "activity": {"bot": 0}}]`. Each has a `round`,
            and new values for `graph` or for any argument from `q` to `rule`. A mapping there names only the
            nodes that change. Runs with one seed agree until their events differ.

    Returns:
        Each node's `Stream`.

    >>> import networkx as nx
    >>> from quoterlib import Constant
    >>> simulate(nx.DiGraph([("alter", "ego")]), q=0.5, turns=100, seed=1, length=Constant(3))
    {'alter': <Stream of 300 words>, 'ego': <Stream of 300 words>}

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section II.
    """
    schedule = Schedule(order=order, turns=turns, words=words, initial_words=initial_words)
    seed = secrets.randbits(128) if seed is None else whole_number("The seed", seed, least=0)
    arguments = {
        "q": q,
        "length": length,
        "vocabulary": vocabulary,
        "activity": activity,
        "span": span,
        "latest": latest,
        "change": change,
        "inside": inside,
        "rule": rule,
    }
    settings = GraphSettings(graph, arguments)
    phases = [settings.phase(0)]
    for round_number, of_round in groupby(_in_order(events or (), schedule), key=lambda each: each[0]):
        try:
            for _, changes in of_round:
                settings.change(changes)
            phases.append(settings.phase(round_number))
        except (TypeError, ValueError) as error:
            raise type(error)(f"In the event of round {round_number}: {error}") from None
    texts = simulate_phases(settings.cast, phases, schedule, seed)
    texts = replace(texts, words=texts.words.astype(np.int32, copy=False))
    return dict(zip(graph, texts.streams(), strict=True))


def _in_order(
    events: Iterable[Event] | Mapping[str, Event], schedule: Schedule
) -> list[tuple[int, dict[str, Any]]]:
    """Return each event's round and its changes, by round."""
    timed = []
    for event in events.values() if isinstance(events, Mapping) else events:
        if not isinstance(event, Mapping) or "round" not in event:
            raise TypeError(
                "`events` is a list of mappings, each with a `round`, as in [{'round': 9, 'q': 0}]."
            )
        if schedule.turns is None:
            raise ValueError("Events need a run that stops by `turns`.")
        changes = dict(event)
        round_number = whole_number("An event's round", changes.pop("round"), least=0)
        if round_number >= schedule.turns:
            raise ValueError(f"An event's round is {round_number}, but the last is {schedule.turns - 1}.")
        for key in changes.keys() - {"graph", *ARGUMENTS}:
            raise ValueError(f"An event cannot set '{key}'. {suggest(key, ['graph', *ARGUMENTS])}")
        timed.append((round_number, changes))
    return sorted(timed, key=lambda each: each[0])
