"""Fits the quoter model to texts, with no knowledge of the network.

Each post is taken to be wholly fresh or wholly copied. That is true of the model, and not of real
messages, in which the fit finds only whole-message repeats.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.errors import InputError, list_names, warn
from quoterlib.estimators.matrices import labelled_matrix
from quoterlib.inference.copies import Posts, copy_probabilities
from quoterlib.inference.mixture import NodeFit, fit_node, weight_variances
from quoterlib.matching.corpus import Corpus
from quoterlib.model.lengths import LengthTable
from quoterlib.model.parameters import whole_number
from quoterlib.model.vocabularies import WordTable
from quoterlib.streams import Name, Stream, check_two_authors

if TYPE_CHECKING:
    import networkx as nx


MOST_CELLS = 1_000_000_000  # posts × nodes, at 4 bytes each


def fit_quoting(streams: Mapping[Name, Stream], *, initial_words: int | None = None) -> pd.DataFrame:
    """The maximum-likelihood quote probabilities of all pairs. This is `fit_model(streams).q`.

    Args:
        streams: At least two streams, by name. Words that share a time are one post.
        initial_words: The opening words of each text that can be quoted, but are not posts. By default,
            those that all nodes write in step, as in a simulation.

    Returns:
        The chance that a post of the row's node is a copy from the column's.

    >>> import networkx as nx
    >>> from quoterlib import simulate
    >>> streams = simulate(nx.DiGraph([("alter", "ego", {"q": 0.5})]), turns=5000, seed=1)
    >>> fit_quoting(streams).round(1).to_numpy().tolist()
    [[0.0, 0.0], [0.5, 0.0]]
    """
    return fit_model(streams, initial_words=initial_words).q


def fit_model(
    streams: Mapping[Name, Stream], *, initial_words: int | None = None, span: float | None = None
) -> "ModelFit":
    """Fit the quoter model: the quote probabilities, and each node's lengths and vocabulary.

    Each post is taken as wholly fresh or wholly copied, so use `find_quotes` on real messages.
    docs/extensions.md gives the method. Posts × nodes may be at most 10⁹.

    Args:
        streams: At least two streams, by name. Words that share a time are one post.
        initial_words: The opening words of each text that can be quoted, but are not posts. By default,
            those that all nodes write in step, as in a simulation.
        span: An attention span to assume, in words. By default, no limit.

    Returns:
        A `ModelFit`.

    >>> import networkx as nx, quoterlib as ql
    >>> streams = ql.simulate(nx.DiGraph([("alter", "ego")]), q=0.5, turns=5000, seed=1)
    >>> round(float(fit_model(streams).q.loc["ego", "alter"]), 1)
    0.5
    """
    check_two_authors(streams)
    if span is not None and not span > 0:
        raise ValueError(f"The span must be above 0, or None for no limit, not {span!r}.")
    fit = ModelFit(dict(streams.items()), initial_words, span)
    silent = [name for name, node in zip(streams, fit._nodes, strict=True) if node is None]
    unsettled = [name for name, node in zip(streams, fit._nodes, strict=True) if node and not node.converged]
    if silent:
        warn(f"No posts, so no q, for {list_names(silent)}.")
    if unsettled:
        warn(f"EM did not converge for {list_names(unsettled)}: their q are approximate.")
    return fit


class ModelFit:
    """What `fit_model` returns.

    Args:
        streams: As for `fit_model`.
        initial_words: Likewise.
        span: Likewise.

    Attributes:
        q: The chance that a post of the row's node is a copy from the column's.
        initial_words: The opening words of each text that were not taken as posts.

    >>> import networkx as nx, quoterlib as ql
    >>> fit = fit_model(ql.simulate(nx.DiGraph([("alter", "ego")]), q=0.5, turns=1000, seed=1))
    >>> low, high = fit.intervals(0.95)
    >>> again = ql.simulate(fit.graph(), turns=1000, length=fit.lengths, vocabulary=fit.vocabularies)
    """

    def __init__(self, streams: dict[Any, Stream], initial_words: int | None, span: float | None) -> None:
        self._streams, self._corpus = streams, Corpus.of(list(streams.values()))
        corpus = self._corpus
        initial_words = _words_in_step(corpus) if initial_words is None else initial_words
        self.initial_words = whole_number("initial_words", initial_words, 0)
        self._posts = posts = Posts.of(corpus, self.initial_words)
        if not 0 < len(posts.starts) * len(streams) <= MOST_CELLS:
            raise InputError(
                f"There are {len(posts.starts):,} posts by {len(streams):,} authors. A fit needs some "
                f"posts, and posts × authors may be at most {MOST_CELLS:,}. Leave out the quietest authors."
            )
        self._table = copy_probabilities(corpus, posts, span)
        self._pooled_counts = np.bincount(corpus.words[: corpus.starts[-1]], minlength=corpus.alphabet)[
            : corpus.alphabet
        ]
        self._nodes: list[NodeFit | None] = [
            fit_node(self._table[own], node, self._words(node), posts.lengths[own], self._pooled_counts)
            if own.stop > own.start
            else None
            for node, own in enumerate(map(self._posts_of, range(len(streams))))
        ]
        q = np.array([fit.weights if fit else np.full(len(streams), np.nan) for fit in self._nodes])
        np.fill_diagonal(q, 0)
        # Rounding down keeps a row's sum within 1, and hides digits that 32-bit sums cannot support.
        self.q: pd.DataFrame = labelled_matrix(np.floor(q * 1e6) / 1e6, list(streams))

    def intervals(self, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Confidence limits for q: Wilson's interval, with the variance of the fit.

        Args:
            level: The confidence level.

        Returns:
            The lower and the upper limits, each laid out like `q`.
        """
        if not 0 < level < 1:
            raise ValueError(f"The level must lie between 0 and 1, not {level}.")
        z, limits = NormalDist().inv_cdf((1 + level) / 2), np.full((2, *self.q.shape), np.nan)
        for node, fit in enumerate(self._nodes):
            if fit:
                table, q = self._table[self._posts_of(node)], fit.weights
                variances, spread = weight_variances(table, q), q * (1 - q)
                # The posts that would say as much if each one's origin were known.
                ratio = spread.sum() / variances.sum() if spread.any() and variances.any() else math.inf
                informative = np.clip(ratio, 1e-3, len(table))
                skew = z**2 / informative
                centre, half = q + skew / 2, np.sqrt(z**2 * variances + skew**2 / 4)
                limits[:, node] = (centre - half) / (1 + skew), (centre + half) / (1 + skew)
            limits[:, node, node] = 0
        estimate = self.q.to_numpy()
        low, high = np.clip(limits[0].round(6), 0, estimate), np.clip(limits[1].round(6), estimate, 1)
        return labelled_matrix(low, list(self._streams)), labelled_matrix(high, list(self._streams))

    @cached_property
    def lengths(self) -> dict[Any, LengthTable]:
        """Each node's observed post lengths. Empty posts leave no trace, so they are not among them."""
        tables = {}
        for node, name in enumerate(self._streams):
            lengths, counts = np.unique(self._posts.lengths[self._posts_of(node)], return_counts=True)
            tables[name] = LengthTable(dict(zip(lengths.tolist(), counts.tolist(), strict=True)) or {0: 1})
        return tables

    @cached_property
    def vocabularies(self) -> dict[Any, WordTable]:
        """Each node's distribution of fresh words."""
        spelling: dict[int, Any] = {}
        for node, stream in enumerate(self._streams.values()):
            codes, firsts = np.unique(self._corpus.text(node).words, return_index=True)
            spelling.update(zip(codes.tolist(), stream.words[firsts].tolist(), strict=True))
        pooled, tables = self._pooled_counts / self._pooled_counts.sum(), {}
        for node, (name, fit) in enumerate(zip(self._streams, self._nodes, strict=True)):
            shares = pooled
            if fit:
                counted = np.repeat(fit.freshness, self._posts.lengths[self._posts_of(node)])
                own = np.bincount(self._words(node), counted, minlength=len(pooled)) / counted.sum()
                shares = fit.pooled_share * pooled + (1 - fit.pooled_share) * own
            tables[name] = WordTable({word: shares[code] for code, word in sorted(spelling.items())})
        return tables

    def graph(self, min_q: float = 0) -> "nx.DiGraph":
        """The fitted network, for `simulate`.

        Args:
            min_q: Keep only the edges whose q is above this.

        Returns:
            A graph whose edge u → v has the attribute `q`, the chance that v quotes u.
        """
        import networkx as nx

        names, q = list(self._streams), self.q.to_numpy()
        graph = nx.empty_graph(names, nx.DiGraph)
        graph.add_edges_from((names[s], names[t], {"q": float(q[t, s])}) for t, s in np.argwhere(q > min_q))
        return graph

    def estimate_span(self) -> float:
        """The attention span of highest likelihood, in words, the same for all nodes. It takes about 15 fits.

        The search ends at ten times the longest text: a result near that means that no limit shows.
        """
        from scipy.optimize import minimize_scalar

        def cost(log_span: float) -> float:
            fit = ModelFit(self._streams, self.initial_words, math.exp(log_span))
            return -sum(node.log_likelihood for node in fit._nodes if node)

        grid = np.linspace(0, math.log(10 * self._corpus.sizes.max()), 8)
        best = int(np.argmin([cost(point) for point in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        return float(f"{math.exp(minimize_scalar(cost, bounds=bounds, options={'xatol': 0.01}).x):.3g}")

    def _posts_of(self, node: int) -> slice:
        return slice(self._posts.first_of_text[node], self._posts.first_of_text[node + 1])

    def _words(self, node: int) -> Array:
        return self._corpus.text(node).words[self.initial_words :]


def _words_in_step(corpus: Corpus) -> int:
    """The opening words that all texts write one at a time, at the same times. If that is all, none."""
    shortest = int(corpus.sizes.min())
    clocks = np.array([corpus.clock[start : start + shortest + 1] for start in corpus.starts[:-1]])
    in_step = ((clocks[:, :-1] == clocks[0, :-1]) & (clocks[:, :-1] < clocks[:, 1:])).all(axis=0)
    if in_step.all() and corpus.sizes.max() == shortest:
        return 0
    return int(np.append(in_step, False).argmin())
