"""`simulate`: the model on a NetworkX graph, with its arguments checked."""

import math
import secrets
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from quoterlib.model.lengths import Length, OwnLength, Poisson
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
    schedule = Schedule(order, turns, words, initial_words)
    seed = secrets.randbits(128) if seed is None else whole_number("The seed", seed, least=0)
    if not hasattr(graph, "is_multigraph") or graph.is_multigraph() or not len(graph):
        raise TypeError("The graph must be a networkx DiGraph or Graph with at least one node.")
    index = {node: position for position, node in enumerate(graph)}
    lengths = _per_node("length", Poisson(3) if length is None else length, index, Length | Callable)
    kinds: Any = Vocabulary | Topics | Messages | Callable
    vocabularies = _per_node(
        "vocabulary", Zipf(1000, 1.5) if vocabulary is None else vocabulary, index, kinds
    )
    totals = _per_node("q", q, index, Real | None, lambda each: 0 <= each <= 1, "from 0 to 1")
    rates = _per_node("activity", activity, index, Real, lambda each: 0 < each < math.inf, "above 0")
    spans = _per_node(
        "span", span, index, Real | None, lambda each: each > 0, "above 0, or None for no limit"
    )
    changes = _per_node("change", change, index, Real, lambda each: 0 <= each <= 1, "from 0 to 1")
    insides = _per_node("inside", inside, index, Integral | None, lambda each: each > 0, "at least 1")
    rules, is_latest = (
        _per_node("rule", rule, index, Callable | None),
        _per_node("latest", latest, index, bool),
    )
    incoming = dict((graph.reverse(copy=False) if graph.is_directed() else graph).adjacency())
    nodes = []
    for node, at in index.items():
        if (is_latest[at] and spans[at]) or (
            rules[at] and (is_latest[at] or spans[at] or changes[at] or insides[at])
        ):
            raise ValueError(
                "Give only one of `latest` and `span`, and no other way of quoting beside a `rule`."
            )
        if totals[at] is None:
            by_index = {
                index[source]: _checked_q(source, node, edge) for source, edge in incoming[node].items()
            }
        else:
            others = [index[source] for source in incoming[node] if source != node]
            by_index = dict.fromkeys(others, totals[at] / max(len(others), 1))
        sources = sorted(by_index)
        chances = [by_index[source] for source in sources]
        if math.fsum(chances) > 1 + SUM_TOLERANCE:
            raise ValueError(
                f"The q of the edges into node {node!r} sum to {sum(chances):.10g}. The most is 1."
            )
        own_length = lengths[at] if isinstance(lengths[at], Length) else OwnLength(lengths[at])
        ways = LATEST if is_latest[at] else spans[at], rates[at], changes[at], insides[at], rules[at]
        nodes.append(Node(str(at), sources, chances, own_length, vocabularies[at], *ways, node))
    texts = simulate_nodes(nodes, schedule, seed)
    texts = replace(texts, words=texts.words.astype(np.int32, copy=False))
    return dict(zip(index, texts.streams(), strict=True))


def _checked_q(source: Hashable, target: Hashable, edge: Mapping[str, Any]) -> float:
    q = edge.get("q")
    if not isinstance(q, (float, Real)) or not 0 <= float(q) <= 1:
        raise ValueError(
            f"The edge {source!r} → {target!r} needs an attribute q from 0 to 1, but has {q!r}. Or pass q=."
        )
    return float(q)


def _per_node(
    name: str,
    value: Any,
    nodes: Mapping[Any, int],
    kind: Any,
    is_allowed: Callable[[Any], bool] | None = None,
    allowed: str = "",
) -> list[Any]:
    values = [value] * len(nodes)
    if isinstance(value, Mapping):
        for node in [*nodes, *value]:
            if node not in value or node not in nodes:
                problem = (
                    "has no entry for the node" if node in nodes else "names a node that is not in the graph:"
                )
                raise ValueError(f"`{name}` {problem} {node!r}.")
        values = [value[node] for node in nodes]
    for each in values if isinstance(value, Mapping) else [value]:
        if not isinstance(each, kind) or isinstance(each, type):
            raise TypeError(f"{each!r} is not a valid {name}. See help(quoterlib.simulate).")
        if is_allowed and each is not None and not is_allowed(each):
            raise ValueError(f"The {name} must be {allowed}, not {each!r}.")
    return values
