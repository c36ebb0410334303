"""How well a score for each pair recovers a known network.

A pair's true q is the chance that a post of its target is a quote of its source.

networkx and scipy are imported where they are used, so that a job loads only the one that it needs.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.errors import warn

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


def link_recovery(scores: "pd.DataFrame", graph: "nx.Graph") -> dict[str, float]:
    """How well a score for each ordered pair finds the edges of a known network.

    Args:
        scores: Targets as rows and sources as columns. Higher must mean linked, so negate h×. A missing
            score ranks last.
        graph: The true network. Each edge is a link, unless its attribute `q` is 0. An edge with no `q` is
            left out of the correlation, with a warning.

    Returns:
        `auc`, the chance that a link scores above a pair that is not one; `average_precision`, the mean
        share of links among the pairs that score at least as high as a link; and `correlation`, Pearson's,
        between the score and the true q.

    >>> import networkx as nx, pandas as pd
    >>> scores = pd.DataFrame([[0, 0.1], [0.7, 0]], index=["a", "b"], columns=["a", "b"])
    >>> link_recovery(scores, nx.DiGraph([("a", "b", {"q": 0.5})]))["auc"]
    1.0
    """
    nodes = list(graph)
    off_diagonal = ~np.eye(len(nodes), dtype=bool)
    true_q = _true_q(graph)[off_diagonal]
    unknown = np.isnan(true_q).sum()
    if unknown:
        warn(f"{unknown:,} linked pair(s) have no `q`. They are links, but not in the correlation.")
    pair_scores = scores.loc[nodes, nodes].to_numpy(dtype=float)[off_diagonal]
    return recovery_metrics(pair_scores, true_q)


def recovery_metrics(scores: Floats, true_q: Floats) -> dict[str, float]:
    """What `link_recovery` returns, from a score and the true q for each pair. An undefined metric is NaN.

    A `true_q` of NaN is a link whose q is not known.
    """
    linked = (true_q > 0) | np.isnan(true_q)
    metrics = dict.fromkeys(("auc", "average_precision", "correlation"), math.nan)
    if np.isfinite(scores).any() and linked.any() and not linked.all():
        missing_last = np.where(np.isnan(scores), -np.inf, scores)
        metrics["auc"] = _auc(missing_last, linked)
        metrics["average_precision"] = _average_precision(missing_last, linked)
    known = np.isfinite(scores) & ~np.isnan(true_q)
    if known.any() and np.ptp(scores[known]) > 0 and np.ptp(true_q[known]) > 0:
        metrics["correlation"] = float(np.corrcoef(scores[known], true_q[known])[0, 1])
    return metrics


def _true_q(graph: "nx.Graph") -> Floats:
    """Targets as rows and sources as columns: 0 where there is no edge, and NaN for an edge with no `q`."""
    import networkx as nx

    nodes = list(graph)
    weighted = graph.__class__()
    weighted.add_nodes_from(nodes)
    for source, target, q in graph.edges(data="q"):
        weighted.add_edge(source, target, weight=math.nan if q is None else q)
    return np.asarray(nx.to_numpy_array(weighted, nodes).T)


def _auc(scores: Floats, linked: Array) -> float:
    """The chance that a link scores above a pair that is not one. A tie counts as a half."""
    from scipy.stats import mannwhitneyu

    wins = mannwhitneyu(scores[linked], scores[~linked], method="asymptotic").statistic
    comparisons = linked.sum() * (~linked).sum()
    return float(wins / comparisons)


def _average_precision(scores: Floats, linked: Array) -> float:
    """The mean over links of the share of links among the pairs that score at least as high."""
    _, ranks = np.unique(-scores, return_inverse=True)  # the best is 0, and equal scores share a rank
    links_at_rank = np.bincount(ranks, weights=linked)
    others_at_rank = np.bincount(ranks, weights=~linked)
    links_so_far = np.cumsum(links_at_rank)
    pairs_so_far = np.cumsum(links_at_rank + others_at_rank)
    return float((links_at_rank * links_so_far / pairs_so_far).sum() / links_at_rank.sum())
