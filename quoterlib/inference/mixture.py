"""Fits one node: each of its posts is fresh, or a copy from one of the other nodes.

EM finds the mixture weights. Between its runs, the node's vocabulary is re-estimated from the posts
that look fresh. A word's probability leaves out the word itself, or every rare word would look fresh.
It is blended with the frequencies over all nodes, in the proportion that predicts best.
"""

from dataclasses import dataclass

import numpy as np

from quoterlib._kernels.compiler import inner, kernel, summing_kernel
from quoterlib.arrays import Array, Floats

TOLERANCES = (2e-3, 2e-4, 2e-6)  # of the largest step in q, for each estimate of the vocabulary
MOST_CYCLES = 2000
SMALLEST_WEIGHT, SMALLEST_FRESH = 1e-12, 1e-22  # keep 32-bit products above 0
FADING = 0.9  # a weight is fading if a step of EM multiplies it by less than this
BLOCK = 512  # posts at a time: few enough to stay in the cache, and to keep 32-bit sums accurate


@dataclass(frozen=True)
class NodeFit:
    weights: Floats  # q for each other node, and at the node's own index the chance of fresh words
    freshness: Floats  # of each post: the probability that it is fresh
    pooled_share: float  # of the vocabulary, which comes from all nodes' frequencies
    log_likelihood: float
    converged: bool


def fit_node(table: Array, node: int, words: Array, lengths: Array, pooled_counts: Array) -> NodeFit:
    """`table` has a row of copy probabilities for each post. The node's own column is filled in here."""
    pooled = (pooled_counts[words] - 0.5) / pooled_counts.sum()
    codes = np.unique(words, return_inverse=True)[1] if len(pooled_counts) > 4 * len(words) else words
    codes, post_of = codes.astype(np.uint32), np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)
    columns = _transposed(table)
    has_copy = columns.sum(axis=0) > SMALLEST_FRESH
    weights, freshness, share = np.full(len(columns), 0.5 / len(columns)), np.ones(len(lengths)), 0.5
    weights[node] += 0.5
    counted, own = np.empty((2, len(words)))
    for tolerance in TOLERANCES:
        _own_frequencies(codes, post_of, freshness, np.zeros(codes.max() + 1), counted, own)
        share, fresh = _best_share(own, pooled, counted, share), np.ones(len(lengths))
        _multiply_words(own, pooled, share, post_of, fresh)
        # Only ratios within a row matter, so a post with no copy can have any fresh probability.
        columns[node] = np.where(has_copy, np.maximum(fresh, SMALLEST_FRESH), 1)
        weights, likelihoods, converged = _run_em(columns, node, weights, tolerance)
        freshness = np.minimum(weights[node] * columns[node] / likelihoods, 1)
    table[:, node] = columns[node]
    uncopied = np.flatnonzero(np.repeat(~has_copy, lengths))
    blend = share * pooled[uncopied] + (1 - share) * own[uncopied]
    log_likelihood = float(np.log(likelihoods).sum() + np.log(blend).sum())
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


def _transposed(table: Array) -> Array:
    columns = np.empty(table.shape[::-1], dtype=table.dtype)
    for first in range(0, len(table), BLOCK):
        columns[:, first : first + BLOCK] = table[first : first + BLOCK].T
    return columns


@summing_kernel
def _own_frequencies(
    codes: Array, post_of: Array, freshness: Floats, counts: Floats, counted: Floats, own: Floats
) -> None:
    """For each word: how much it counts as fresh, and its frequency among the node's other fresh words."""
    total = 0.0
    for word in range(len(codes)):
        counted[word] = freshness[post_of[word]]
        counts[codes[word]] += counted[word]
        total += counted[word]
    for word in range(len(codes)):
        own[word] = max(counts[codes[word]] - counted[word], 0) / max(total - counted[word], 1e-9)


@summing_kernel
def _best_share(own: Floats, pooled: Floats, counted: Floats, share: float) -> float:
    """Newton's method on the concave log-likelihood of the blend."""
    for _ in range(3):
        rise, curvature = 0.0, 0.0
        for word in range(len(own)):
            slope = (pooled[word] - own[word]) / (own[word] + share * (pooled[word] - own[word]))
            rise += counted[word] * slope
            curvature += counted[word] * slope * slope
        share = min(max(share + rise / max(curvature, 1e-300), share / 4), 1.0)
    return share


@kernel
def _multiply_words(own: Floats, pooled: Floats, share: float, post_of: Array, fresh: Floats) -> None:
    for word in range(len(own)):
        fresh[post_of[word]] *= share * pooled[word] + (1 - share) * own[word]


def _run_em(columns: Array, node: int, weights: Floats, tolerance: float) -> tuple[Floats, Floats, bool]:
    """EM, extrapolated along every two steps (SQUAREM) unless that lowers the likelihood.

    Most sources are never quoted, so a fading weight that is worth less than one post is set to 0, and
    costs nothing more. The result stands only if none of those would grow. One that would returns for good.
    """
    posts, every = columns.shape[1], np.arange(len(weights))
    (likelihoods, to_beat), inverses = np.empty((2, posts), dtype=np.float32), np.empty(BLOCK, np.float32)
    growth, droppable = np.empty(len(weights)), every != node

    def step(current: Floats, sources: Array, into: Array) -> Floats:
        updated = np.zeros(len(current))
        _step(columns, current, sources, into, inverses, growth, updated)
        return updated

    for _ in range(MOST_CYCLES):
        live = weights.nonzero()[0]
        once = step(weights, live, likelihoods)
        change = once - weights
        if np.abs(change).max() < tolerance:
            step(weights, every, likelihoods)
            missed = (weights == 0) & (growth > 1)
            if not missed.any():
                return weights, likelihoods.astype(float), True
            weights, droppable = np.where(missed, 0.5 / posts, weights), droppable & ~missed
        else:
            twice = step(once, live, to_beat)
            bend = twice - once - change
            stride = min(max((float(change @ change) / max(float(bend @ bend), 1e-300)) ** 0.5, 1), 100)
            leap = np.maximum(weights + 2 * stride * change + stride**2 * bend, twice / 10)
            landed = step(leap / leap.sum(), live, likelihoods)
            weights = landed if np.log(likelihoods / to_beat).sum() >= -1e-3 else twice
            weights[droppable & (twice < FADING * once) & (weights < 1 / posts)] = 0
        weights /= weights.sum()
    step(weights, every, likelihoods)
    return weights, likelihoods.astype(float), False


@summing_kernel
def _step(
    columns: Array,
    weights: Floats,
    sources: Array,
    likelihoods: Array,
    inverses: Array,
    growth: Floats,
    updated: Floats,
) -> None:
    """One step of EM over `sources`. growth[j] is the mean over posts of columns[j] / the likelihood.

    Taking four sources at a time halves the loads and stores.
    """
    growth[:] = 0
    for first in range(0, len(likelihoods), BLOCK):
        block = likelihoods[first : first + BLOCK]
        block[:] = 0
        for at in range(0, len(sources), 4):
            a, b, c, d = _four_columns(columns, sources, at, first)
            for_a, for_b = _weight(weights, sources, at), _weight(weights, sources, at + 1)
            for_c, for_d = _weight(weights, sources, at + 2), _weight(weights, sources, at + 3)
            for post in range(len(block)):
                block[post] += a[post] * for_a + b[post] * for_b + c[post] * for_c + d[post] * for_d
        for post in range(len(block)):
            inverses[post] = np.float32(1) / block[post]
        for at in range(0, len(sources), 4):
            a, b, c, d = _four_columns(columns, sources, at, first)
            of_a = of_b = of_c = of_d = np.float32(0)
            for post in range(len(block)):
                of_a, of_b = of_a + a[post] * inverses[post], of_b + b[post] * inverses[post]
                of_c, of_d = of_c + c[post] * inverses[post], of_d + d[post] * inverses[post]
            for offset in range(min(4, len(sources) - at)):
                growth[sources[at + offset]] += (of_a, of_b, of_c, of_d)[offset]
    posts = 0.0  # as the rounded sums count them, so that the new weights add up to 1
    for source in sources:
        posts += weights[source] * growth[source]
    for source in sources:
        growth[source] /= posts
        updated[source] = max(weights[source] * growth[source], SMALLEST_WEIGHT)


@inner
def _four_columns(columns: Array, sources: Array, at: int, first: int) -> tuple[Array, Array, Array, Array]:
    """From the post `first` on. Past the end of `sources` the last one is repeated, with no weight."""
    last = len(sources) - 1
    return (
        columns[sources[at], first:],
        columns[sources[min(at + 1, last)], first:],
        columns[sources[min(at + 2, last)], first:],
        columns[sources[min(at + 3, last)], first:],
    )


@inner
def _weight(weights: Floats, sources: Array, at: int) -> np.float32:
    return np.float32(weights[sources[at]] if at < len(sources) else 0)
