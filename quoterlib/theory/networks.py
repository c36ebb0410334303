"""The closer theory for any two nodes of a network without cycles. See docs/theory.md.

This module turns the nodes' settings into the tables that the kernel in `lineages` reads.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.model.graph_settings import GraphSettings
from quoterlib.model.lengths import Length
from quoterlib.model.nodes import Node
from quoterlib.model.vocabularies import Vocabulary
from quoterlib.seeds import generator
from quoterlib.theory.copying import (
    Flow,
    Posts,
    copy_rates,
    distinct_grams,
    mean_length,
    quantiles,
)
from quoterlib.theory.limits import REPETITIVE, check_accuracy
from quoterlib.theory.lineages import (
    COUNTERS,
    QUANTILES,
    ROOM,
    SOURCE,
    Lineage,
    Scratch,
    Stretch,
    Words,
    mean_match,
)
from quoterlib.theory.refined import LONGEST_POST, check_diversity
from quoterlib.theory.vocabulary_statistics import probability_of

if TYPE_CHECKING:
    import networkx as nx

STRINGS = 2**15
STEPS = 2**12  # draws of one string, after which their pattern repeats
MOST_NODES = 50  # whose words can reach the pair
MOST_VOCABULARIES = 16  # among those
# The share of the source's words that must be no repeated copies, if all posts were as long as its own.
# Copies of copies do more harm than a source that merely writes more than the node that it quotes.
LEAST_DISTINCT_WITH_LIKE_POSTS = 1 / 3
NO_SHARE = 1e-9  # what rounding leaves of a vocabulary that the source never uses
INFINITE_DRAWS = 64  # for each quantile of an infinite vocabulary


class _Writer(NamedTuple):
    """A node as the theory sees it."""

    q: tuple[tuple[int, float], ...]  # each node that it quotes, with the chance
    length: Length
    vocabulary: Vocabulary


def network_cross_entropy(
    graph: "nx.DiGraph",
    target: Any,
    source: Any,
    *,
    turns: float,
    q: float | Mapping[Any, float] | None = None,
    length: Length | Mapping[Any, Length] | None = None,
    vocabulary: Vocabulary | Mapping[Any, Vocabulary] | None = None,
) -> float:
    """The cross-entropy h× of any two nodes of a network without cycles, by the theory in docs/theory.md.

    The arguments are those of `simulate`. Each from `q` on is one value, or a mapping from every node.

    Args:
        graph: The edge u → v means that v quotes u.
        target: The node whose words are predicted.
        source: The node whose past is searched. It need not be a neighbour.
        turns: The turns of each node.
        q: The chance that a post is a quote, split evenly over the node's sources. Without it, each edge
            needs an attribute `q`.
        length: The words in a post: `Poisson(3)` by default.
        vocabulary: Fresh words: `Zipf(1000, 1.5)` by default.

    Returns:
        Bits a word. An expectation is sampled, with an error of about 0.002 bits.

    Raises:
        ValueError: With the reason, if the theory does not cover these settings, or can be off by 0.05 bits.

    >>> import networkx as nx
    >>> fork = nx.DiGraph(["AB", "AC"])
    >>> round(network_cross_entropy(fork, target="C", source="B", turns=10_000, q=0.5), 2)
    3.49
    """
    nodes = GraphSettings(graph, {"q": q, "length": length, "vocabulary": vocabulary}).phase(0).nodes()
    index_of = {name: index for index, name in enumerate(graph)}
    if target not in index_of or source not in index_of or target == source:
        raise ValueError(f"Give two different nodes of the graph, not {target!r} and {source!r}.")
    words = turns * mean_length(nodes[index_of[source]].length)
    return NetworkTheory().cross_entropy(nodes, index_of[target], index_of[source], words)


class NetworkTheory:
    """Predicts many pairs. It keeps its tables and its results, since the points of a sweep share most."""

    def __init__(self) -> None:
        self._posts = cache(Posts.of)
        self._word_chances = cache(_word_chances)
        self._predicted = cache(self._predict)

    def cross_entropy(self, nodes: Sequence[Node], target: int, source: int, words: float) -> float:
        """`words` is the length of the source's text. Raises ValueError if the theory does not apply."""
        if not words > 1:
            raise ValueError(f"The theory needs a source of more than one word, not {words:g}.")
        return self._predicted(_writers_behind(nodes, target, source), words)

    def _predict(self, writers: tuple[_Writer, ...], words: float) -> float:
        vocabularies = list(dict.fromkeys(writer.vocabulary for writer in writers))
        if len(vocabularies) > MOST_VOCABULARIES:
            raise ValueError(f"The theory takes at most {MOST_VOCABULARIES} vocabularies behind a pair.")
        q = np.zeros((len(writers), len(writers)))
        for node, writer in enumerate(writers):
            for quoted, chance in writer.q:
                q[node, quoted] = chance
        flow = Flow(q, posts=[self._posts(each.length) for each in writers], order=_sources_first(writers))
        lineage = Lineage(
            q=q.cumsum(axis=1),
            copy_rates=copy_rates(flow),
            first_lengths=np.array([each.first_lengths for each in flow.posts]),
            later_lengths=np.array([each.later_lengths for each in flow.posts]),
            mean_lengths=np.array([each.mean_filled for each in flow.posts]),
            vocabularies=np.array([vocabularies.index(writer.vocabulary) for writer in writers]),
        )
        with_like_posts = flow._replace(posts=[flow.posts[SOURCE]] * len(flow.posts))
        if distinct_grams(with_like_posts)[:, 0].sum() < LEAST_DISTINCT_WITH_LIKE_POSTS:
            raise ValueError(REPETITIVE)
        distinct = distinct_grams(flow)
        used = [
            writer.vocabulary
            for writer, share in zip(writers, distinct[:, 0], strict=True)
            if share > NO_SHARE
        ]
        if not self._are_alike(used):
            raise ValueError("The theory does not hold for a source whose text mixes vocabularies.")

        chances = np.array([self._word_chances(drawn, used[0]) for drawn in vocabularies])
        match = mean_match(lineage, Words(chances, places=words * distinct.sum(axis=0)), STRINGS, _scratch())
        if math.isnan(match):
            raise ValueError(REPETITIVE)
        hx = math.log2(words) / (1 + match)
        longest_post = max(mean_length(writer.length) for writer in writers)
        check_accuracy(hx, words, longest_post, distinct[:, 0].sum(), self._are_alike(vocabularies))
        return hx

    def _are_alike(self, vocabularies: list[Vocabulary]) -> bool:
        """Whether they give each word the same probability, though they may be different objects."""
        first = vocabularies[0]
        own = self._word_chances(first, first)
        return all(np.array_equal(own, self._word_chances(first, other)) for other in vocabularies)


def _writers_behind(nodes: Sequence[Node], target: int, source: int) -> tuple[_Writer, ...]:
    """The target, the source and the nodes that matter to them, renumbered in that order.

    A quote is as good as fresh words if it is from the same vocabulary, and cannot have reached the source.
    Leaving those out lets more pairs share one result.
    """
    behind_source = _ancestry(nodes, source)

    def matters(node: int, quoted: int) -> bool:
        ancestry = _ancestry(nodes, quoted)
        is_alike = all(nodes[each].vocabulary is nodes[node].vocabulary for each in ancestry)
        return not is_alike or not ancestry.isdisjoint(behind_source)

    kept = [target, source]
    writers = []
    for node in kept:  # it grows meanwhile
        own = nodes[node]
        if not isinstance(own.vocabulary, Vocabulary) or own.length.changes_over_time:
            raise ValueError("The theories assume lengths and vocabularies that do not change over time.")
        q = {quoted: chance for quoted, chance in zip(own.sources, own.q, strict=True) if chance}
        q = {quoted: chance for quoted, chance in q.items() if matters(node, quoted)}
        kept += [quoted for quoted in q if quoted not in kept]
        renumbered = tuple((kept.index(quoted), chance) for quoted, chance in q.items())
        writers.append(_Writer(renumbered, own.length, own.vocabulary))
    return tuple(writers)


def _ancestry(nodes: Sequence[Node], node: int) -> set[int]:
    """The node, and all those whose words can reach it."""
    found = {node}
    pending = [node]
    while pending:
        own = nodes[pending.pop()]
        quoted = {each for each, chance in zip(own.sources, own.q, strict=True) if chance} - found
        found |= quoted
        pending += quoted
        if len(found) > MOST_NODES:
            raise ValueError(f"The theory takes at most {MOST_NODES} nodes behind one.")
    return found


def _sources_first(writers: Sequence[_Writer]) -> list[int]:
    quoted_by = {node: [quoted for quoted, _ in writer.q] for node, writer in enumerate(writers)}
    try:
        return list(TopologicalSorter(quoted_by).static_order())
    except CycleError:
        raise ValueError("The theory needs a network without cycles.") from None


def _word_chances(drawn: Vocabulary, scored: Vocabulary) -> Floats:
    """The probability in one vocabulary of the word at each quantile of another."""
    check_diversity(scored)
    if drawn.size is None:
        draws = np.sort(drawn._draw(generator("closer theory"), QUANTILES * INFINITE_DRAWS))
        return probability_of(draws[INFINITE_DRAWS // 2 :: INFINITE_DRAWS], scored)
    chances = drawn._probabilities()
    commonest_first = np.argsort(-chances, kind="stable")
    return probability_of(drawn._words()[commonest_first[quantiles(chances[commonest_first])]], scored)


def _scratch() -> Scratch:
    return Scratch(
        steps=_steps(),
        counters=np.zeros(COUNTERS, dtype=np.int64),
        pending=np.empty((ROOM + LONGEST_POST, len(Stretch._fields))),
        held=np.empty((ROOM, 3), dtype=np.int64),
        outside=np.empty(ROOM),
        origins=np.empty(LONGEST_POST, dtype=np.int64),
    )


@cache
def _steps() -> Array:
    """The fractional parts of the square roots of the first primes, times 2⁶⁴ (Richtmyer's sequence)."""
    is_prime = np.ones(10 * STEPS, dtype=bool)  # the last of so many primes is below this
    is_prime[:2] = False
    for number in range(2, math.isqrt(len(is_prime)) + 1):
        is_prime[number * number :: number] = False
    primes = np.flatnonzero(is_prime)[:STEPS].tolist()
    return np.array([math.isqrt(prime << 128) % 2**64 for prime in primes], dtype=np.uint64)
