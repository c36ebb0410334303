"""Fits one node: each of its posts is fresh, or a copy from one of the other nodes.

A post has one possible origin for each node. Origin j is a quote of node j, and the node's own index stands
for fresh words. With columns[j, post] the probability of the post if its origin is j,

    the likelihood of a post = Σ_j weights[j] · columns[j, post],

and expectation–maximization (EM) finds the weights of highest likelihood. Another node's weight is its q.

The column of fresh words needs the node's vocabulary. That is estimated before each run of EM, from the posts
that look fresh so far. A word's frequency leaves out the word itself, or every rare word would look fresh.
It is blended with the word's frequency over all nodes, in the proportion that predicts best.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel, summing_kernel
from quoterlib.arrays import Array, Floats

TOLERANCES = (2e-3, 2e-4, 2e-6)  # of the largest step in q, for each estimate of the vocabulary
MOST_CYCLES = 2000
NEWTON_STEPS = 3
LONGEST_STRIDE = 100  # of an extrapolation, in steps of EM
ALLOWED_LOSS = 1e-3  # of log-likelihood, in an extrapolation
FADING = 0.9  # a weight is fading if a step of EM multiplies it by less than this
BLOCK = 512  # posts at a time: few enough to stay in the cache, and to keep 32-bit sums accurate
# These two keep 32-bit products above 0.
SMALLEST_WEIGHT = 1e-12
SMALLEST_FRESH = 1e-22


@dataclass(frozen=True)
class NodeFit:
    weights: Floats  # q for each other node, and at the node's own index the chance of fresh words
    freshness: Floats  # of each post: the probability that it is fresh
    pooled_share: float  # the share of the vocabulary that comes from all nodes' frequencies
    log_likelihood: float
    converged: bool


class EmResult(NamedTuple):
    weights: Floats
    likelihoods: Floats  # of each post, under those weights
    converged: bool


def fit_node(table: Array, node: int, words: Array, lengths: Array, pooled_counts: Array) -> NodeFit:
    """Fit one node's weights and its vocabulary in turn.

    Args:
        table: For each of the node's posts, a row of its probabilities as a copy from each node. The node's
            own column is filled in here, with the post's probability as fresh words.
        node: The node's index.
        words: The codes of the words in its posts, in order.
        lengths: The lengths of its posts.
        pooled_counts: By code, how often a word occurs over all nodes.
    """
    columns = _transposed(table)
    has_copy = columns.sum(axis=0) > SMALLEST_FRESH

    # These have an entry for each word in the node's posts.
    codes = _compact_codes(words, alphabet=len(pooled_counts))
    post_of = np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)
    pooled = (pooled_counts[words] - 0.5) / pooled_counts.sum()  # its frequency over all nodes
    own = np.empty(len(words))  # its frequency among this node's fresh words
    word_freshness = np.empty(len(words))

    # The first guess gives half of the weight to fresh words, and spreads the other half over all origins.
    weights = np.full(len(columns), 0.5 / len(columns))
    weights[node] += 0.5
    freshness = np.ones(len(lengths))
    pooled_share = 0.5
    for tolerance in TOLERANCES:
        fresh_counts = np.zeros(codes.max() + 1)
        _own_frequencies(codes, post_of, freshness, fresh_counts, word_freshness, own)
        pooled_share = _best_pooled_share(own, pooled, word_freshness, pooled_share)
        as_fresh = np.ones(len(lengths))
        _multiply_words(own, pooled, pooled_share, post_of, as_fresh)
        # Only ratios among a post's origins matter, so one with no copy can have any fresh probability.
        columns[node] = np.where(has_copy, np.maximum(as_fresh, SMALLEST_FRESH), 1)
        weights, likelihoods, converged = _run_em(columns, node, weights, tolerance)
        freshness = np.minimum(weights[node] * columns[node] / likelihoods, 1)
    table[:, node] = columns[node]

    # EM saw 1 as the fresh probability of a post with no copy, so its words are added here.
    uncopied = np.flatnonzero(np.repeat(~has_copy, lengths))
    uncopied_chances = pooled_share * pooled[uncopied] + (1 - pooled_share) * own[uncopied]
    log_likelihood = float(np.log(likelihoods).sum() + np.log(uncopied_chances).sum())
    return NodeFit(
        weights=weights,
        freshness=freshness,
        pooled_share=pooled_share,
        log_likelihood=log_likelihood,
        converged=converged,
    )


def best_log_likelihood(table: Array, node: int, weights: Floats, without: int) -> float:
    """Return the highest log-likelihood if one source is never quoted. `table` is as `fit_node` leaves it."""
    columns = _transposed(table)
    columns[without] = 0
    start = weights.copy()
    start[node] += start[without]
    start[without] = 0
    _, likelihoods, _ = _run_em(columns, node, start, TOLERANCES[-1])
    return float(np.log(likelihoods).sum())


def _transposed(table: Array) -> Array:
    """A copy of `table.T`, made in blocks that stay in the cache."""
    columns = np.empty(table.shape[::-1], dtype=table.dtype)
    for first in range(0, len(table), BLOCK):
        columns[:, first : first + BLOCK] = table[first : first + BLOCK].T
    return columns


def _compact_codes(words: Array, alphabet: int) -> Array:
    """The words' codes. If the alphabet is far larger than the text, they are renumbered to save room."""
    if alphabet > 4 * len(words):
        _, words = np.unique(words, return_inverse=True)
    return words.astype(np.uint32)


@summing_kernel
def _own_frequencies(
    codes: Array, post_of: Array, freshness: Floats, fresh_counts: Floats, word_freshness: Floats, own: Floats
) -> None:
    """Fill `own` with each word's frequency among the node's other fresh words.

    A word counts as much as its post is fresh, and `word_freshness` is filled with that. `fresh_counts` is
    scratch space by code, and starts at 0.
    """
    total = 0.0
    for word in range(len(codes)):
        word_freshness[word] = freshness[post_of[word]]
        fresh_counts[codes[word]] += word_freshness[word]
        total += word_freshness[word]
    for word in range(len(codes)):
        other_uses = max(fresh_counts[codes[word]] - word_freshness[word], 0)
        other_words = max(total - word_freshness[word], 1e-9)
        own[word] = other_uses / other_words


@summing_kernel
def _best_pooled_share(own: Floats, pooled: Floats, word_freshness: Floats, share: float) -> float:
    """The share that maximizes Σ word_freshness · ln(share · pooled + (1 − share) · own).

    The sum is concave, so a few steps of Newton's method from the given `share` come close.
    """
    for _ in range(NEWTON_STEPS):
        gradient = 0.0
        curvature = 0.0
        for word in range(len(own)):
            gap = pooled[word] - own[word]
            slope = gap / (own[word] + share * gap)
            gradient += word_freshness[word] * slope
            curvature += word_freshness[word] * slope * slope
        proposed = share + gradient / max(curvature, 1e-300)
        share = min(max(proposed, share / 4), 1.0)  # at 0, a word that is used once would be impossible
    return share


@kernel
def _multiply_words(
    own: Floats, pooled: Floats, pooled_share: float, post_of: Array, as_fresh: Floats
) -> None:
    """Multiply each post's entry in `as_fresh` by the blended probabilities of its words."""
    for word in range(len(own)):
        as_fresh[post_of[word]] *= pooled_share * pooled[word] + (1 - pooled_share) * own[word]


def _run_em(columns: Array, node: int, weights: Floats, tolerance: float) -> EmResult:
    """Improve `weights` by EM, until a step changes none of them by as much as `tolerance`.

    Each cycle takes two steps and extrapolates along them, unless that lowers the likelihood.

    Most nodes are never quoted. So a fading weight that is worth less than one post is set to 0, and costs
    no more work. At the end, any such weight that would grow is put back, and is never dropped again.
    """
    posts = columns.shape[1]
    all_origins = np.arange(len(weights))
    droppable = all_origins != node
    likelihoods = np.empty(posts, dtype=np.float32)
    likelihoods_to_beat = np.empty(posts, dtype=np.float32)
    inverses = np.empty(BLOCK, dtype=np.float32)
    growth = np.empty(len(weights))

    def step(current: Floats, origins: Array, likelihoods_out: Array) -> Floats:
        """The next weights. It also fills `growth` and `likelihoods_out`, both for the current ones."""
        updated = np.zeros(len(current))
        _step(columns, current, origins, likelihoods_out, inverses, growth, updated)
        return updated

    for _ in range(MOST_CYCLES):
        live = np.flatnonzero(weights)
        once = step(weights, live, likelihoods)
        if np.abs(once - weights).max() < tolerance:
            step(weights, all_origins, likelihoods)
            wrongly_dropped = (weights == 0) & (growth > 1)
            if not wrongly_dropped.any():
                return EmResult(weights, likelihoods.astype(float), converged=True)
            weights = np.where(wrongly_dropped, 0.5 / posts, weights)
            droppable &= ~wrongly_dropped
        else:
            twice = step(once, live, likelihoods_to_beat)
            after_leap = step(_extrapolate(weights, once, twice), live, likelihoods)
            gain = np.log(likelihoods / likelihoods_to_beat).sum()
            weights = after_leap if gain >= -ALLOWED_LOSS else twice
            fading = twice < FADING * once
            weights[droppable & fading & (weights < 1 / posts)] = 0
        weights /= weights.sum()
    step(weights, all_origins, likelihoods)
    return EmResult(weights, likelihoods.astype(float), converged=False)


def _extrapolate(weights: Floats, once: Floats, twice: Floats) -> Floats:
    """Weights further along the path that two steps of EM took, by the method SQUAREM."""
    change = once - weights
    bend = twice - once - change
    stride = (float(change @ change) / max(float(bend @ bend), 1e-300)) ** 0.5
    stride = min(max(stride, 1), LONGEST_STRIDE)
    leap = weights + 2 * stride * change + stride**2 * bend
    leap = np.maximum(leap, twice / 10)  # no weight may overshoot to 0 or below
    return np.asarray(leap / leap.sum())


@summing_kernel
def _step(
    columns: Array,
    weights: Floats,
    origins: Array,
    likelihoods: Array,
    inverses: Array,
    growth: Floats,
    updated: Floats,
) -> None:
    """One step of EM over the given origins. It fills `likelihoods`, `growth` and `updated`.

        likelihoods[post] = Σ_j weights[j] · columns[j, post]
        growth[j]         = the mean over posts of columns[j, post] / likelihoods[post]
        updated[j]        = weights[j] · growth[j]

    Posts are taken a block at a time, and `inverses` is scratch space for one block. Origins are taken four
    at a time, as a to d, which halves the loads and stores.
    """
    growth[:] = 0
    for first in range(0, len(likelihoods), BLOCK):
        block = likelihoods[first : first + BLOCK]
        block[:] = 0
        for at in range(0, len(origins), 4):
            column_a, column_b, column_c, column_d = _four_columns(columns, origins, at, first)
            weight_a = _weight(weights, origins, at)
            weight_b = _weight(weights, origins, at + 1)
            weight_c = _weight(weights, origins, at + 2)
            weight_d = _weight(weights, origins, at + 3)
            for post in range(len(block)):
                block[post] += (
                    column_a[post] * weight_a
                    + column_b[post] * weight_b
                    + column_c[post] * weight_c
                    + column_d[post] * weight_d
                )

        for post in range(len(block)):
            inverses[post] = np.float32(1) / block[post]

        for at in range(0, len(origins), 4):
            column_a, column_b, column_c, column_d = _four_columns(columns, origins, at, first)
            sum_a = np.float32(0)
            sum_b = np.float32(0)
            sum_c = np.float32(0)
            sum_d = np.float32(0)
            for post in range(len(block)):
                sum_a += column_a[post] * inverses[post]
                sum_b += column_b[post] * inverses[post]
                sum_c += column_c[post] * inverses[post]
                sum_d += column_d[post] * inverses[post]
            sums = (sum_a, sum_b, sum_c, sum_d)
            for offset in range(min(4, len(origins) - at)):
                growth[origins[at + offset]] += sums[offset]

    posts = 0.0  # as the rounded sums count them, so that the new weights add up to 1
    for origin in origins:
        posts += weights[origin] * growth[origin]
    for origin in origins:
        growth[origin] /= posts
        updated[origin] = max(weights[origin] * growth[origin], SMALLEST_WEIGHT)


@inner
def _four_columns(columns: Array, origins: Array, at: int, first: int) -> tuple[Array, Array, Array, Array]:
    """The columns of origins[at : at + 4], from the post `first` on. Past the end, the last one repeats."""
    last = len(origins) - 1
    return (
        columns[origins[at], first:],
        columns[origins[min(at + 1, last)], first:],
        columns[origins[min(at + 2, last)], first:],
        columns[origins[min(at + 3, last)], first:],
    )


@inner
def _weight(weights: Floats, origins: Array, at: int) -> np.float32:
    """The weight of origins[at]. Past the end it is 0, so that a repeated column adds nothing."""
    return np.float32(weights[origins[at]] if at < len(origins) else 0)
