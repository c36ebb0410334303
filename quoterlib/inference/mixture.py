"""Fits one node: each of its posts is fresh, or a copy from one of the other nodes.

EM finds the mixture weights. Between its runs, the node's vocabulary is re-estimated from the posts
that look fresh. A word's probability leaves out the word itself, or every rare word would look fresh.
It is blended with the frequencies over all nodes, in the proportion that predicts best.
"""

from dataclasses import dataclass

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.compiled import summing_kernel

TOLERANCES = (2e-3, 2e-4, 2e-6)  # of the largest step in q, for each estimate of the vocabulary
MOST_CYCLES = 2000
SMALLEST_WEIGHT, SMALLEST_FRESH = 1e-12, 1e-22  # keep 32-bit products above 0


@dataclass(frozen=True)
class NodeFit:
    weights: Floats  # q for each other node, and at the node's own index the chance of fresh words
    freshness: Floats  # of each post: the probability that it is fresh
    pooled_share: float  # of the vocabulary, which comes from all nodes' frequencies
    log_likelihood: float
    converged: bool


def fit_node(table: Array, node: int, words: Array, lengths: Array, pooled_counts: Array) -> NodeFit:
    """`table` has a row of copy probabilities for each post. The node's own column is filled in here."""
    starts, post_of = np.cumsum(lengths) - lengths, np.repeat(np.arange(len(lengths)), lengths)
    pooled = (pooled_counts[words] - 0.5) / pooled_counts.sum()
    codes = (
        np.unique(words, return_inverse=True)[1]
        if len(pooled_counts) > 4 * len(words)
        else words.astype(np.intp)
    )
    has_copy = (table @ np.ones(table.shape[1], dtype=np.float32)) > SMALLEST_FRESH
    weights, freshness, share = np.full(table.shape[1], 0.5 / table.shape[1]), np.ones(len(lengths)), 0.5
    weights[node] += 0.5
    for tolerance in TOLERANCES:
        counted = freshness[post_of]
        own = np.maximum(np.bincount(codes, counted)[codes] - counted, 0) / np.maximum(
            counted.sum() - counted, 1e-9
        )
        share = _best_share(own, pooled, counted, share)
        log_fresh = np.add.reduceat(np.log(share * pooled + (1 - share) * own), starts)
        # Only ratios within a row matter, so a post with no copy can have any fresh probability.
        table[:, node] = np.where(has_copy, np.maximum(np.exp(log_fresh), SMALLEST_FRESH), 1)
        weights, likelihoods, converged = _run_em(table, weights, tolerance)
        freshness = np.minimum(weights[node] * table[:, node] / likelihoods, 1)
    log_likelihood = float(np.log(likelihoods).sum() + log_fresh[~has_copy].sum())
    return NodeFit(weights, freshness, share, log_likelihood, converged)


def weight_variances(table: Array, weights: Floats) -> Floats:
    """From the observed information. A weight that the fit puts at 0 gets none."""
    active = np.flatnonzero(weights * len(table) > 0.05)
    scores = table[:, active].astype(float) / (table @ weights)[:, None]
    information = scores.T @ scores
    # The ridge turns a direction that the data cannot see into a huge variance, as it should be.
    inverse = np.linalg.inv(information + 1e-6 * np.eye(len(active)))
    variances = np.zeros(len(weights))
    variances[active] = np.maximum(np.diag(inverse) - weights[active] ** 2 / len(table), 0)
    return variances


def _best_share(own: Floats, pooled: Floats, counted: Floats, share: float) -> float:
    """Newton's method on the concave log-likelihood of the blend."""
    for _ in range(3):
        slope = (pooled - own) / (own + share * (pooled - own))
        step = (counted * slope).sum() / max((counted * slope * slope).sum(), 1e-300)
        share = min(max(share + step, share / 4), 1.0)
    return share


def _run_em(table: Array, weights: Floats, tolerance: float) -> tuple[Floats, Floats, bool]:
    """EM, extrapolated along every two steps (SQUAREM) unless that lowers the likelihood."""
    likelihoods, gradient = np.empty(len(table), dtype=np.float32), np.empty(table.shape[1], dtype=np.float32)

    def step(current: Floats) -> Floats:
        total = np.zeros(len(current))
        _sum_scores(table, current.astype(np.float32), likelihoods, gradient, total)
        updated = current * total
        return np.asarray(np.maximum(updated / updated.sum(), SMALLEST_WEIGHT))

    for _ in range(MOST_CYCLES):
        once = step(weights)
        if np.abs(once - weights).max() < tolerance:
            return weights, likelihoods.astype(float), True
        twice = step(once)
        to_beat, change, bend = (
            np.log(likelihoods).sum(dtype=float),
            once - weights,
            twice - 2 * once + weights,
        )
        stride = min(max((float(change @ change) / max(float(bend @ bend), 1e-300)) ** 0.5, 1), 100)
        leap = np.maximum(weights + 2 * stride * change + stride**2 * bend, twice / 10)
        landed = step(leap / leap.sum())
        weights = landed if np.log(likelihoods).sum(dtype=float) >= to_beat - 1e-3 else twice
    step(weights)
    return weights, likelihoods.astype(float), False


@summing_kernel
def _sum_scores(table: Array, weights: Array, likelihoods: Array, partial: Array, total: Floats) -> None:
    """total[j] = Σ over posts of table[post, j] / the post's likelihood. Blocks keep 32-bit sums accurate."""
    for first in range(0, len(table), 256):
        for source in range(len(weights)):
            partial[source] = 0
        for post in range(first, min(first + 256, len(table))):
            row, likelihood = table[post], np.float32(0)
            for source in range(len(weights)):
                likelihood += row[source] * weights[source]
            likelihoods[post], inverse = likelihood, np.float32(1) / likelihood
            for source in range(len(weights)):
                partial[source] += row[source] * inverse
        for source in range(len(weights)):
            total[source] += partial[source]
