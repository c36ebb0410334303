"""How well a score for each pair recovers a known network."""

import math
from typing import TYPE_CHECKING

import numpy as np

from quoterlib.arrays import Floats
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
    import networkx as nx

    nodes = list(graph)
    with_gaps = graph.__class__()
    with_gaps.add_nodes_from(nodes)
    with_gaps.add_weighted_edges_from(
        (a, b, math.nan if q is None else q) for a, b, q in graph.edges(data="q")
    )
    different = ~np.eye(len(nodes), dtype=bool)
    true_q = nx.to_numpy_array(with_gaps, nodes).T[different]
    if unknown := np.isnan(true_q).sum():
        warn(f"{unknown:,} linked pair(s) have no `q`. They are links, but not in the correlation.")
    return recovery_metrics(scores.loc[nodes, nodes].to_numpy(dtype=float)[different], true_q)


def recovery_metrics(scores: Floats, true_q: Floats) -> dict[str, float]:
    """A `true_q` of NaN is a link whose q is not known."""
    from scipy.stats import mannwhitneyu

    linked = (true_q > 0) | np.isnan(true_q)
    metrics = dict.fromkeys(("auc", "average_precision", "correlation"), math.nan)
    if np.isfinite(scores).any() and linked.any() and not linked.all():
        ranked = np.where(np.isnan(scores), -np.inf, scores)
        wins = mannwhitneyu(ranked[linked], ranked[~linked], method="asymptotic").statistic
        metrics["auc"] = float(wins / (linked.sum() * (~linked).sum()))
        level = np.unique(-ranked, return_inverse=True)[1]  # equal scores enter together, best first
        hits, misses = np.bincount(level, linked), np.bincount(level, ~linked)
        metrics["average_precision"] = float(
            (hits * np.cumsum(hits) / np.cumsum(hits + misses)).sum() / hits.sum()
        )
    known = np.isfinite(scores) & ~np.isnan(true_q)
    if known.any() and np.ptp(scores[known]) > 0 and np.ptp(true_q[known]) > 0:
        metrics["correlation"] = float(np.corrcoef(scores[known], true_q[known])[0, 1])
    return metrics
