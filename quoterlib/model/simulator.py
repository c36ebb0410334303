"""The simulator.

It runs in three passes: who writes when and how much; fresh words for every post; and then, turn by
turn, quotes copied over the posts that are quotes. Each node draws from a random stream of its own,
so a text depends only on its node's settings and on the texts that it quotes.
"""

import math
import secrets
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from quoterlib.arrays import MAX_WORDS, Array, Floats
from quoterlib.compiled import kernel
from quoterlib.intrinsics import LANES, copy_up_to, prefetch
from quoterlib.model.alias import AliasSampler
from quoterlib.model.checks import SUM_TOLERANCE, whole_number
from quoterlib.model.fresh_words import FreshWords
from quoterlib.model.lengths import Length, Poisson
from quoterlib.model.schedule import Posts, Schedule, draw_posts
from quoterlib.model.transcript import Transcript
from quoterlib.model.vocabularies import Topics, Vocabulary, Zipf
from quoterlib.seeds import generator
from quoterlib.streams import Stream

if TYPE_CHECKING:
    import networkx as nx

FRESH = -1


@dataclass(frozen=True)
class Quoter:
    """One node. It quotes the node at index sources[k] with probability q[k]."""

    label: str  # names the node's random stream
    sources: Sequence[int]
    q: Sequence[float]
    length: Length
    vocabulary: Vocabulary | Topics
    span: float | None = None


def simulate(
    graph: "nx.Graph",
    *,
    turns: int | None = None,
    words: int | None = None,
    seed: int | None = None,
    order: str = "sweep",
    initial_words: int = 0,
    length: Length | Mapping[Any, Length] | None = None,
    vocabulary: Vocabulary | Topics | Mapping[Any, Vocabulary | Topics] | None = None,
    span: float | Mapping[Any, float | None] | None = None,
) -> dict[Any, Stream]:
    """Run the quoter model, and return each node's stream.

    The edge u → v, with the attribute `q`, means that v quotes u. An undirected edge works both ways.
    Give `turns` for each node, or the number of `words` that every text must reach. The order is
    "sweep" or "random". `length`, `vocabulary` and `span` are one value, or a mapping from every node
    to its own; they default to Poisson(3), Zipf(1000, 1.5) and no limit. With a `span`, the chance of
    quoting a passage falls by a factor e for every `span` words that its source has written since.

    >>> import networkx as nx
    >>> from quoterlib import Constant
    >>> graph = nx.DiGraph([("alter", "ego", {"q": 0.5})])
    >>> simulate(graph, turns=100, seed=1, length=Constant(3))
    {'alter': <Stream of 300 words>, 'ego': <Stream of 300 words>}

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section II.
    """
    schedule = Schedule(order, turns, words, initial_words)
    seed = secrets.randbits(128) if seed is None else whole_number("The seed", seed, least=0)
    if not hasattr(graph, "is_multigraph") or graph.is_multigraph() or not len(graph):
        raise TypeError("The graph must be a networkx DiGraph or Graph with at least one node.")
    index = {node: position for position, node in enumerate(graph)}
    lengths = _per_node("length", Poisson(3) if length is None else length, index, Length)
    vocabularies = _per_node(
        "vocabulary", Zipf(1000, 1.5) if vocabulary is None else vocabulary, index, Vocabulary | Topics
    )
    spans = _per_node("span", span, index, Real | None)
    incoming = graph.pred if graph.is_directed() else graph.adj
    quoters = []
    for node, position in index.items():
        sources = sorted(index[source] for source in incoming[node])
        by_index = {index[source]: _checked_q(source, node, edge) for source, edge in incoming[node].items()}
        q = [by_index[source] for source in sources]
        if math.fsum(q) > 1 + SUM_TOLERANCE:
            raise ValueError(f"The q of the edges into node {node!r} sum to {sum(q):.10g}. The most is 1.")
        if spans[position] is not None and not spans[position] > 0:
            raise ValueError(f"The span must be above 0, or None for no limit, not {spans[position]!r}.")
        quoters.append(
            Quoter(str(position), sources, q, lengths[position], vocabularies[position], spans[position])
        )
    return dict(zip(index, run_quoters(quoters, schedule, seed).streams(), strict=True))


def run_quoters(quoters: Sequence[Quoter], schedule: Schedule, seed: int) -> Transcript:
    rngs = [generator(seed, "node", quoter.label) for quoter in quoters]
    posts = draw_posts(schedule, [quoter.length for quoter in quoters], rngs, generator(seed, "order"))
    word_starts = np.cumsum(
        [0, *(schedule.initial_words + int(each.sum(dtype=np.int64)) for each in posts.lengths)]
    )
    if word_starts[-1] > MAX_WORDS:
        raise ValueError(f"This run would write {word_starts[-1]:,} words. The limit is {MAX_WORDS:,}.")
    fresh = FreshWords(posts, schedule.initial_words, seed)
    words, lexicon = fresh.join(
        [
            fresh.draw(node, quoter.label, quoter.vocabulary, rngs[node], int(size))
            for node, (quoter, size) in enumerate(zip(quoters, np.diff(word_starts), strict=True))
        ],
        padding=LANES,
    )
    post_starts = np.cumsum([0, *map(len, posts.lengths)])
    lengths = np.concatenate(posts.lengths)
    sources, places = _draw_quotes(quoters, posts, rngs, post_starts)
    _copy_quotes(
        posts.authors,
        lengths,
        sources,
        places,
        np.array([math.inf if quoter.span is None else float(quoter.span) for quoter in quoters]),
        word_starts,
        word_starts[:-1] + schedule.initial_words,
        post_starts.copy(),
        words,
        np.empty((64, 3), dtype=np.int64),
    )
    return Transcript(
        words[:-LANES], word_starts, lengths, post_starts, posts.authors, schedule.initial_words, lexicon
    )


def _draw_quotes(
    quoters: Sequence[Quoter], posts: Posts, rngs: Sequence[np.random.Generator], post_starts: Array
) -> tuple[Array, Floats]:
    """For each post, the node that it quotes, and a uniform number that will place the quote."""
    sources, places = np.full(len(posts.authors), FRESH, dtype=np.int32), np.zeros(len(posts.authors))
    for node, (quoter, rng) in enumerate(zip(quoters, rngs, strict=True)):
        own = slice(post_starts[node], post_starts[node + 1])
        if any(quoter.q):
            chances = np.array([max(1 - math.fsum(quoter.q), 0), *quoter.q])
            sampler = AliasSampler(chances, np.array([FRESH, *quoter.sources]))
            sources[own] = sampler.draw(rng, len(posts.lengths[node]))
            rng.random(out=places[own])
    return sources, places


@kernel
def _copy_quotes(
    authors: Array,
    lengths: Array,
    sources: Array,
    places: Floats,
    spans: Floats,
    word_starts: Array,
    next_word: Array,
    next_post: Array,
    words: Array,
    block: Array,
) -> None:
    """Invariant: a node's words before next_word[node] are placed, and are all that others can quote.

    Placing a quote needs only lengths. So a block of quotes is placed first, and their words are on
    their way into the cache by the time that they are copied, in the same order.
    """
    for first in range(0, len(authors), len(block)):
        quotes = 0
        for author in authors[first : first + len(block)]:
            post, at = np.uint32(next_post[np.uint32(author)]), next_word[np.uint32(author)]
            length, source = lengths[post], np.uint32(max(sources[post], 0))
            newest, span = next_word[source] - length, spans[np.uint32(author)]
            choices = max(newest - word_starts[source] + 1, 1)
            age = places[post] * choices
            if span < math.inf:  # inverts the distribution of a truncated exponential
                age = -span * math.log1p(places[post] * math.expm1(-choices / span))
            start = newest - min(np.int64(age), choices - 1)
            block[quotes, 0], block[quotes, 1], block[quotes, 2] = at, start, length
            quotes += (sources[post] != FRESH) & (newest >= word_starts[source])
            next_post[np.uint32(author)], next_word[np.uint32(author)] = post + 1, at + length
            prefetch(words, start)
            prefetch(words, at + 2 * LANES)
            prefetch(lengths, post + LANES)
            prefetch(sources, post + LANES)
            prefetch(places, post + LANES)
        for quote in range(quotes):
            at, start, length = block[quote, 0], block[quote, 1], block[quote, 2]
            copy_up_to(words, at, start, length)
            for offset in range(LANES, length, LANES):
                copy_up_to(words, at + offset, start + offset, length - offset)


def _checked_q(source: Hashable, target: Hashable, edge: Mapping[str, Any]) -> float:
    q = edge.get("q")
    if not isinstance(q, float | Real) or not 0 <= float(q) <= 1:
        raise ValueError(f"The edge {source!r} → {target!r} needs an attribute q from 0 to 1, but has {q!r}.")
    return float(q)


def _per_node(name: str, value: Any, nodes: Mapping[Any, int], kind: Any) -> list[Any]:
    values = [value] * len(nodes)
    if isinstance(value, Mapping):
        for node in [*nodes, *value]:
            if node not in value or node not in nodes:
                problem = (
                    "has no entry for the node" if node in nodes else "names a node that is not in the graph:"
                )
                raise ValueError(f"`{name}` {problem} {node!r}.")
        values = [value[node] for node in nodes]
    for each in values:
        if not isinstance(each, kind):
            raise TypeError(f"{each!r} is not a valid {name}. See help(quoterlib.simulate).")
    return values
