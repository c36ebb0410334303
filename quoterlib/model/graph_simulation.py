"""`simulate`: the model on a NetworkX graph, with its arguments checked."""

import math
import secrets
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from quoterlib.model.lengths import Length, OwnLength, Poisson
from quoterlib.model.node_names import NodeNumber
from quoterlib.model.nodes import AnyVocabulary, Node
from quoterlib.model.own_rules import Draw, Rule
from quoterlib.model.parameters import LATEST, SUM_TOLERANCE, whole_number
from quoterlib.model.real_messages import Messages
from quoterlib.model.schedule import Schedule
from quoterlib.model.simulator import simulate_nodes
from quoterlib.model.vocabularies import Topics, Vocabulary, Zipf
from quoterlib.streams import Stream

if TYPE_CHECKING:
    import networkx as nx


class _Range(NamedTuple):
    """The numbers that an argument may take."""

    allows: Callable[[Any], bool]
    description: str  # completes "The argument must be …"


_PROBABILITY = _Range(lambda value: 0 <= value <= 1, "from 0 to 1")
_RATE = _Range(lambda value: 0 < value < math.inf, "above 0")
_SPAN = _Range(lambda value: value > 0, "above 0, or None for no limit")
_COUNT = _Range(lambda value: value > 0, "at least 1")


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
) -> dict[Any, Stream]:
    """Run the quoter model on a graph.

    Each argument from `q` on is one value, or a mapping from every node to its own.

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
        activity: A node's turns are drawn in proportion to this. Needs the order "random".
        span: A passage's chance of being quoted falls by a factor e for each so many newer words.
        latest: Always quote the source's latest words.
        change: The chance that each word of a quote is replaced by a fresh one.
        inside: A quote has at most this many words, at a random place in a post that is otherwise fresh.
        rule: A function from a `Turn` to the words to post, in place of the usual way of quoting.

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
    nodes = nodes_of_graph(
        graph,
        q=q,
        length=length,
        vocabulary=vocabulary,
        activity=activity,
        span=span,
        latest=latest,
        change=change,
        inside=inside,
        rule=rule,
    )
    texts = simulate_nodes(nodes, schedule, seed)
    texts = replace(texts, words=texts.words.astype(np.int32, copy=False))
    return dict(zip(graph, texts.streams(), strict=True))


def nodes_of_graph(
    graph: "nx.Graph",
    *,
    q: float | Mapping[Any, float] | None = None,
    length: Length | Draw | Mapping[Any, Length | Draw] | None = None,
    vocabulary: AnyVocabulary | Mapping[Any, AnyVocabulary] | None = None,
    activity: float | Mapping[Any, float] = 1,
    span: float | Mapping[Any, float | None] | None = None,
    latest: bool | Mapping[Any, bool] = False,
    change: float | Mapping[Any, float] = 0,
    inside: int | Mapping[Any, int | None] | None = None,
    rule: Rule | Mapping[Any, Rule | None] | None = None,
) -> list[Node]:
    """Each node's checked settings, from the arguments of `simulate`."""
    edges_into = _edges_into_each_node(graph)
    index_of = {name: index for index, name in enumerate(graph)}
    if length is None:
        length = Poisson(3)
    if vocabulary is None:
        vocabulary = Zipf(1000, 1.5)

    lengths = _per_node("length", length, index_of, Length | Callable)
    vocabulary_kinds: Any = Vocabulary | Topics | Messages | Callable
    vocabularies = _per_node("vocabulary", vocabulary, index_of, vocabulary_kinds)
    total_qs = _per_node("q", q, index_of, Real | None, _PROBABILITY)
    activities = _per_node("activity", activity, index_of, Real, _RATE)
    spans = _per_node("span", span, index_of, Real | None, _SPAN)
    changes = _per_node("change", change, index_of, Real, _PROBABILITY)
    insides = _per_node("inside", inside, index_of, Integral | None, _COUNT)
    rules = _per_node("rule", rule, index_of, Callable | None)
    quotes_latest = _per_node("latest", latest, index_of, bool)

    nodes = []
    for name, index in index_of.items():
        _check_ways_of_quoting(
            latest=quotes_latest[index],
            span=spans[index],
            change=changes[index],
            inside=insides[index],
            rule=rules[index],
        )
        sources, chances = _sources_and_chances(name, edges_into[name], total_qs[index], index_of)
        node = Node(
            label=str(index),
            sources=sources,
            q=chances,
            length=_as_length(lengths[index]),
            vocabulary=vocabularies[index],
            span=LATEST if quotes_latest[index] else spans[index],
            activity=activities[index],
            change=changes[index],
            inside=insides[index],
            rule=rules[index],
            name=NodeNumber(name) if type(name) is int else name,
        )
        nodes.append(node)
    return nodes


def _edges_into_each_node(graph: "nx.Graph") -> dict[Any, Mapping[Any, Any]]:
    """For each node, a mapping from its sources to their edges' attributes. Raises for an unusable graph."""
    if not hasattr(graph, "is_multigraph") or graph.is_multigraph() or not len(graph):
        raise TypeError("The graph must be a networkx DiGraph or Graph with at least one node.")
    reversed_graph = graph.reverse(copy=False) if graph.is_directed() else graph
    return dict(reversed_graph.adjacency())


def _per_node(
    argument: str, given: Any, nodes: Mapping[Any, int], kind: Any, allowed: _Range | None = None
) -> list[Any]:
    """Each node's checked value of an argument, which is `given` as one value or as a mapping from nodes."""
    if not isinstance(given, Mapping):
        _check_value(argument, given, kind, allowed)
        return [given] * len(nodes)

    for node in nodes:
        if node not in given:
            raise ValueError(f"`{argument}` has no entry for the node {node!r}.")
    for node in given:
        if node not in nodes:
            raise ValueError(f"`{argument}` names a node that is not in the graph: {node!r}.")
    values = [given[node] for node in nodes]
    for value in values:
        _check_value(argument, value, kind, allowed)
    return values


def _check_value(argument: str, value: Any, kind: Any, allowed: _Range | None) -> None:
    # A class, such as Poisson without its brackets, would pass for a function.
    if not isinstance(value, kind) or isinstance(value, type):
        raise TypeError(f"{value!r} is not a valid {argument}. See help(quoterlib.simulate).")
    if allowed and value is not None and not allowed.allows(value):
        raise ValueError(f"The {argument} must be {allowed.description}, not {value!r}.")


def _check_ways_of_quoting(
    *, latest: bool, span: float | None, change: float, inside: int | None, rule: Rule | None
) -> None:
    """Raise if one node is given ways of quoting that exclude each other."""
    has_another_way = latest or span or change or inside
    if (latest and span) or (rule and has_another_way):
        raise ValueError("Give only one of `latest` and `span`, and no other way of quoting beside a `rule`.")


def _sources_and_chances(
    target: Hashable, edges: Mapping[Any, Any], total_q: float | None, index_of: Mapping[Any, int]
) -> tuple[list[int], list[float]]:
    """The indices of a node's sources, in order, and its chance of quoting each: the paper's q_ij.

    `total_q` is split evenly over the sources, and a self-loop takes no share. Without it, each edge has its
    own q.
    """
    if total_q is None:
        q_of = {index_of[source]: _checked_q(source, target, edge) for source, edge in edges.items()}
    else:
        others = [index_of[source] for source in edges if source != target]
        q_of = dict.fromkeys(others, total_q / max(len(others), 1))
    sources = sorted(q_of)
    chances = [q_of[source] for source in sources]
    if math.fsum(chances) > 1 + SUM_TOLERANCE:
        raise ValueError(
            f"The q of the edges into node {target!r} sum to {sum(chances):.10g}. The most is 1."
        )
    return sources, chances


def _checked_q(source: Hashable, target: Hashable, edge: Mapping[str, Any]) -> float:
    q = edge.get("q")
    if not isinstance(q, (float, Real)) or not 0 <= float(q) <= 1:
        raise ValueError(
            f"The edge {source!r} → {target!r} needs an attribute q from 0 to 1, but has {q!r}. Or pass q=."
        )
    return float(q)


def _as_length(length: Length | Draw) -> Length:
    return length if isinstance(length, Length) else OwnLength(length)
