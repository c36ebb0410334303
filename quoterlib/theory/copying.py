"""How often words are copied from node to node, and how much of a source's text is then repeated."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.model.lengths import Length
from quoterlib.theory.lineages import QUANTILES, SOURCE
from quoterlib.theory.refined import length_chances

AGES = 150  # steps of age, up to 15
AGE_STEP = 0.1


class Posts(NamedTuple):
    """What the theory needs of one distribution of lengths."""

    mean: float  # λ
    mean_filled: float  # of the posts that are not empty
    first_lengths: Array  # quantiles
    later_lengths: Array
    inside: Floats  # by m − 1: the share of the m-grams that lie inside one post

    @classmethod
    def of(cls, length: Length) -> "Posts":
        chances = length_chances(length)
        at_least = np.cumsum(chances.first[::-1])[::-1]
        return cls(
            mean=mean_length(length),
            mean_filled=float(np.arange(len(chances.later)) @ chances.later),
            first_lengths=quantiles(chances.first).astype(np.int16),
            later_lengths=quantiles(chances.later).astype(np.int16),
            inside=np.append(at_least[1:], 0),
        )


def quantiles(chances: Floats) -> Array:
    """The index at each of QUANTILES evenly spaced quantiles."""
    return np.searchsorted(np.cumsum(chances), (np.arange(QUANTILES) + 0.5) / QUANTILES)


class Flow(NamedTuple):
    """The nodes behind one pair."""

    q: Floats  # [i, j] is the chance that i quotes j
    posts: Sequence[Posts]
    order: Sequence[int]  # which puts each node after all that it quotes


def mean_length(length: Length) -> float:
    """λ, which counts the empty posts too."""
    chances = length._probabilities()
    return float(np.arange(len(chances)) @ chances)


def copy_rates(flow: Flow) -> Floats:
    """[j, i] is how many of i's quotes start at one word of j's, while j's text grows by a factor e.

    It is 0 unless i's words can reach the source.
    """
    q, posts, order = flow
    reaches_source = np.arange(len(q)) == SOURCE
    for node in reversed(order):
        if reaches_source[node]:
            reaches_source |= q[node] > 0
    words_a_turn = np.array([each.mean for each in posts])
    filled_posts_a_turn = np.array([each.mean / each.mean_filled for each in posts])
    return np.ascontiguousarray(q.T * filled_posts_a_turn * reaches_source / words_a_turn[:, None])


def distinct_grams(flow: Flow) -> Floats:
    """By node and m − 1: the m-grams that first stood in that node's text and are in the source's at all.

    They are counted for each word of the source. A place of age a is copied by node i at a steady rate, so
    its chance of reaching the source is u(a) = 1 − exp(−Σ_i rate_i ∫ u_i), with the integral from 0 to a.
    For the source itself u is 1. Ages are exponential with mean 1.
    """
    q, posts, order = flow
    longest = max(len(each.inside) for each in posts)
    inside = np.array([np.pad(each.inside, (0, longest - len(each.inside))) for each in posts])
    ages = (np.arange(AGES) + 0.5) * AGE_STEP
    age_chances = np.exp(-ages) / np.exp(-ages).sum()

    distinct = np.zeros((len(q), longest))
    expected_lines = np.zeros((len(q), longest, AGES))  # of copies that lead from a place to the source
    for node in reversed(order):
        reaches = np.ones((longest, AGES)) if node == SOURCE else -np.expm1(-expected_lines[node])
        is_new = 1 - q[node].sum() * inside[node]
        distinct[node] = is_new * (reaches @ age_chances) * posts[node].mean / posts[SOURCE].mean
        integral = (reaches.cumsum(axis=1) - reaches / 2) * AGE_STEP
        for quoted in np.flatnonzero(q[node]).tolist():
            rate = q[node, quoted] * inside[node] * posts[node].mean / posts[quoted].mean
            expected_lines[quoted] += rate[:, None] * integral
    return np.maximum(distinct, 0)
