"""Fits the quoter model to texts, with no knowledge of the network.

Each post is taken to be wholly fresh or wholly copied. That is true of the model, and not of real
messages, in which the fit finds only whole-message repeats. The likelihood of a post x by node i is

    (1 − Σ_j q_ij) · P(x as fresh words of i)  +  Σ_j q_ij · P(x as a quote of j).

`copies` computes the last factor, for every post and every j. `mixture` then finds the q_ij of highest
likelihood, one node at a time. This goes beyond the paper: see docs/extensions.md.

networkx and scipy are imported by the methods that use them, since a plain fit needs neither.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from quoterlib.arrays import Array, Floats
from quoterlib.errors import InputError, list_names, warn
from quoterlib.estimators.matrices import labelled_matrix
from quoterlib.inference.copies import Posts, copy_probabilities
from quoterlib.inference.mixture import NodeFit, fit_node
from quoterlib.inference.profile import profile_limits
from quoterlib.inference.word_order import has_word_order
from quoterlib.matching.corpus import Corpus
from quoterlib.model.lengths import LengthTable
from quoterlib.model.parameters import whole_number
from quoterlib.model.vocabularies import WordTable
from quoterlib.streams import Name, Stream, check_two_authors

if TYPE_CHECKING:
    import networkx as nx


MOST_CELLS = 1_000_000_000  # posts × nodes, at 4 bytes each
SPANS_TRIED = 8  # on a coarse grid, before the search for the best one
NOT_THE_MODELS_TEXT = (
    "These texts have a word order, as a language has, and the model's fresh words have none. The fit would "
    "take every common phrase for a quote, so there is no q. For who quotes whom: quoter quotes."
)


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

    Each post is taken as wholly fresh or wholly copied, with fresh words drawn one by one. Text that has the
    word order of a language gets a warning and no q: use `find_quotes` on it.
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
    fit = fit_to_any_text(streams, initial_words, span)
    if fit._has_word_order():
        warn(NOT_THE_MODELS_TEXT)
        fit.q = fit.q * np.nan
    return fit


def fit_to_any_text(
    streams: Mapping[Name, Stream], initial_words: int | None, span: float | None = None
) -> "ModelFit":
    """Return a fit with q, whatever the text. An experiment may study how the fit fails."""
    check_two_authors(streams)
    if span is not None and not span > 0:
        raise ValueError(f"The span must be above 0, or None for no limit, not {span!r}.")
    fit = ModelFit(dict(streams.items()), initial_words, span)
    node_fits = dict(zip(streams, fit._node_fits, strict=True))
    silent = [name for name, node_fit in node_fits.items() if node_fit is None]
    unsettled = [name for name, node_fit in node_fits.items() if node_fit and not node_fit.converged]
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
        self._streams = streams
        self._corpus = Corpus.of(list(streams.values()))
        if initial_words is None:
            initial_words = _words_in_step(self._corpus)
        self.initial_words = whole_number("initial_words", initial_words, 0)
        self._posts = Posts.of(self._corpus, self.initial_words)
        _check_size(posts=len(self._posts.starts), authors=len(streams))
        # Posts × nodes. Fitting a node puts its posts' probabilities as fresh words in its own column.
        self._table = copy_probabilities(self._corpus, self._posts, span)
        self._pooled_counts = _word_counts(self._corpus)
        self._node_fits = [self._fit_node(node) for node in range(len(streams))]
        self.q: pd.DataFrame = labelled_matrix(_quote_probabilities(self._node_fits), list(streams))

    def intervals(self, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Confidence limits for q, from the profile of the likelihood.

        Args:
            level: The confidence level.

        Returns:
            The lower and the upper limits, each laid out like `q`.
        """
        if not 0 < level < 1:
            raise ValueError(f"The level must lie between 0 and 1, not {level}.")
        loss = NormalDist().inv_cdf((1 + level) / 2) ** 2 / 2
        low = np.full(self.q.shape, np.nan)
        high = np.full(self.q.shape, np.nan)
        for node, fit in enumerate(self._node_fits):
            if fit:
                table = self._table[self._posts_of(node)]
                low[node], high[node] = profile_limits(table, node, fit.weights, loss)
        np.fill_diagonal(low, 0)
        np.fill_diagonal(high, 0)
        estimate = self.q.to_numpy()  # where it is NaN, so are its limits
        low = np.clip(low.round(6), 0, estimate)
        high = np.clip(high.round(6), estimate, 1)
        names = list(self._streams)
        return labelled_matrix(low, names), labelled_matrix(high, names)

    @cached_property
    def lengths(self) -> dict[Any, LengthTable]:
        """Each node's observed post lengths. Empty posts leave no trace, so they are not among them."""
        tables = {}
        for node, name in enumerate(self._streams):
            lengths, counts = np.unique(self._post_lengths(node), return_counts=True)
            observed = dict(zip(lengths.tolist(), counts.tolist(), strict=True))
            tables[name] = LengthTable(observed or {0: 1})  # a silent node writes only empty posts
        return tables

    @cached_property
    def vocabularies(self) -> dict[Any, WordTable]:
        """Each node's distribution of fresh words."""
        spellings = sorted(self._spellings().items())
        tables = {}
        for node, name in enumerate(self._streams):
            chances = self._fresh_word_chances(node)
            tables[name] = WordTable({word: chances[code] for code, word in spellings})
        return tables

    def graph(self, min_q: float = 0) -> "nx.DiGraph":
        """The fitted network, for `simulate`, or for a topology with `kind: weights`.

        Args:
            min_q: Keep only the edges whose q is above this.

        Returns:
            A graph whose edge u → v has the chance that v quotes u, as `q` and again as `weight`.
        """
        import networkx as nx

        names = list(self._streams)
        q = self.q.to_numpy()
        graph = nx.empty_graph(names, nx.DiGraph)
        for target, source in np.argwhere(q > min_q):
            chance = float(q[target, source])
            graph.add_edge(names[source], names[target], q=chance, weight=chance)
        return graph

    def estimate_span(self) -> float:
        """The attention span of highest likelihood, in words, the same for all nodes. It takes about 15 fits.

        The search ends at ten times the longest text: a result near that means that no limit shows.
        """
        from scipy.optimize import minimize_scalar

        if self.q.isna().all(axis=None):
            return math.nan

        def negative_log_likelihood(log_span: float) -> float:
            refit = ModelFit(self._streams, self.initial_words, span=math.exp(log_span))
            return -sum(fit.log_likelihood for fit in refit._node_fits if fit)

        log_spans = np.linspace(0, math.log(10 * self._corpus.sizes.max()), SPANS_TRIED)
        best = int(np.argmin([negative_log_likelihood(log_span) for log_span in log_spans]))
        below = log_spans[max(best - 1, 0)]
        above = log_spans[min(best + 1, SPANS_TRIED - 1)]
        search = minimize_scalar(negative_log_likelihood, bounds=(below, above), options={"xatol": 0.01})
        span = math.exp(search.x)
        return float(f"{span:.3g}")

    def _fit_node(self, node: int) -> NodeFit | None:
        """The fit of one node, or None if it has no posts."""
        lengths = self._post_lengths(node)
        if len(lengths) == 0:
            return None
        return fit_node(
            table=self._table[self._posts_of(node)],
            node=node,
            words=self._posted_words(node),
            lengths=lengths,
            pooled_counts=self._pooled_counts,
        )

    def _has_word_order(self) -> bool:
        """Only the posts that look fresh count, since a copy repeats its original's order."""
        firsts = []
        seconds = []
        for node, fit in enumerate(self._node_fits):
            if fit:
                lengths = self._post_lengths(node)
                has_next = np.repeat(fit.freshness > 0.5, lengths)
                has_next[np.cumsum(lengths) - 1] = False
                places = np.flatnonzero(has_next)
                firsts.append(self._posted_words(node)[places])
                seconds.append(self._posted_words(node)[places + 1])
        return has_word_order(np.concatenate(firsts), np.concatenate(seconds))

    def _fresh_word_chances(self, node: int) -> Floats:
        """By word code: the node's frequencies in its fresh posts, blended with those over all nodes."""
        pooled: Floats = self._pooled_counts / self._pooled_counts.sum()
        fit = self._node_fits[node]
        if fit is None:
            return pooled
        word_freshness = np.repeat(fit.freshness, self._post_lengths(node))
        fresh_counts = np.bincount(self._posted_words(node), weights=word_freshness, minlength=len(pooled))
        own: Floats = fresh_counts / word_freshness.sum()
        return fit.pooled_share * pooled + (1 - fit.pooled_share) * own

    def _spellings(self) -> dict[int, Any]:
        """The word that each of the corpus's codes stands for."""
        spellings: dict[int, Any] = {}
        for node, stream in enumerate(self._streams.values()):
            codes, first_uses = np.unique(self._corpus.text(node).words, return_index=True)
            spellings.update(zip(codes.tolist(), stream.words[first_uses].tolist(), strict=True))
        return spellings

    def _posts_of(self, node: int) -> slice:
        """Where the node's posts are among all posts."""
        return slice(self._posts.first_of_text[node], self._posts.first_of_text[node + 1])

    def _post_lengths(self, node: int) -> Array:
        return self._posts.lengths[self._posts_of(node)]

    def _posted_words(self, node: int) -> Array:
        return self._corpus.text(node).words[self.initial_words :]


def _words_in_step(corpus: Corpus) -> int:
    """How many opening words all texts write one at a time, and at the same times.

    If that is every word of every text, the answer is 0, since no post would be left to fit.
    """
    shortest = int(corpus.sizes.min())
    clocks = np.array([corpus.clock[start : start + shortest + 1] for start in corpus.starts[:-1]])
    times = clocks[:, :-1]
    next_times = clocks[:, 1:]
    simultaneous = times == times[0]
    ends_a_post = times < next_times
    in_step = (simultaneous & ends_a_post).all(axis=0)
    if not in_step.all():
        return int(in_step.argmin())  # the first word that is not
    return 0 if corpus.sizes.max() == shortest else shortest


def _check_size(posts: int, authors: int) -> None:
    if not 0 < posts * authors <= MOST_CELLS:
        raise InputError(
            f"There are {posts:,} posts by {authors:,} authors. A fit needs some "
            f"posts, and posts × authors may be at most {MOST_CELLS:,}. Leave out the quietest authors."
        )


def _word_counts(corpus: Corpus) -> Array:
    """By word code: how often the word occurs in all texts together."""
    without_padding = corpus.words[: corpus.starts[-1]]
    counts = np.bincount(without_padding, minlength=corpus.alphabet)
    return counts[: corpus.alphabet]  # the higher codes separate the texts


def _quote_probabilities(node_fits: list[NodeFit | None]) -> Floats:
    """The matrix of q, with a row for each target. A node that has no fit gets NaN."""
    unknown = np.full(len(node_fits), np.nan)
    q = np.array([fit.weights if fit else unknown for fit in node_fits])
    np.fill_diagonal(q, 0)  # a node's own weight is the chance of fresh words
    # Rounding down keeps a row's sum within 1, and hides digits that 32-bit sums cannot support.
    return np.asarray(np.floor(q * 1e6) / 1e6)
