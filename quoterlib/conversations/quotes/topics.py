"""Lets fresh words and stock phrases depend on what is being talked about.

The topic is the words of the posts on both sides, by anyone. It looks the same backwards in time, and word
order is no part of it. So it explains a shared subject, and does not explain a passage.
"""

import math
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats
from quoterlib.conversations.quotes.fresh import FITTED_ON, surroundings
from quoterlib.conversations.quotes.offers import THE_STOCK, Offers
from quoterlib.conversations.quotes.repeats import SHORT
from quoterlib.conversations.quotes.timeline import Timeline

TOPIC_SIZES = (4, 16, 64)  # posts on each side
ROUNDS = 50

CAUTION = 2.0  # standard deviations that are taken off a word's count, before it is called topical


class Topics(NamedTuple):
    """By word of the timeline."""

    frequencies: Array  # for each of TOPIC_SIZES: its share of the words in the posts around its own
    boosts: Array  # how many times more often it is used there than overall. At least 1.


def topics_of(timeline: Timeline) -> Topics:
    overall = np.bincount(timeline.words) / len(timeline.words)
    frequencies = np.empty((len(TOPIC_SIZES), len(timeline.words)), np.float32)
    boosts = np.ones(len(timeline.words), np.float32)
    for size, of_size in zip(TOPIC_SIZES, frequencies, strict=True):
        counts = np.zeros(len(overall), np.int32)
        _slide(timeline, *surroundings(timeline, size), overall, counts, Topics(of_size, boosts))
    return Topics(frequencies, boosts)


def with_topics(log_chances: Floats, topics: Topics) -> tuple[Floats, Floats]:
    """Mix each fresh word's chance with its frequencies nearby. Returns logarithms, and the weights."""
    chances = np.exp(log_chances)
    step = -(-len(chances) // FITTED_ON)
    own_weight, *weights = _fitted_weights(np.vstack([chances[::step], topics.frequencies[:, ::step]]))
    chances *= own_weight
    for weight, frequencies in zip(weights, topics.frequencies, strict=True):
        chances += weight * frequencies
    return np.asarray(np.log(chances, out=chances)), np.array(weights)


@kernel
def boost_stock(boosts: Array, offers: Offers) -> None:
    """Make each short stock phrase as much likelier as its most topical word is."""
    for last in range(len(boosts)):
        for at in range(offers.firsts[last], offers.firsts[last + 1]):
            if offers.sources[at] == THE_STOCK and offers.lengths[at] <= SHORT:
                boost = 1.0
                for word in range(last + 1 - offers.lengths[at], last + 1):
                    boost = max(boost, boosts[word])
                offers.chances[at] *= boost


def _fitted_weights(chances: Floats) -> Floats:
    """Fit the weights of a mixture by EM. `chances` has a row for each part, and a column for each word."""
    weights = np.full(len(chances), 1 / len(chances))
    for _ in range(ROUNDS):
        weighted = weights[:, None] * chances
        explained = (weighted / weighted.sum(axis=0)).sum(axis=1) + 1  # so that no weight reaches 0
        weights = explained / explained.sum()
    return weights


@kernel
def _slide(
    timeline: Timeline, posts: Array, lows: Array, highs: Array, overall: Floats, counts: Array, out: Topics
) -> None:
    """Invariant: `counts` and `total` count the words of the posts from `low` to `high`."""
    total = 0
    low = 0
    high = 0
    for place in range(len(posts)):
        while high < highs[place]:
            total += _tally(timeline, posts[high], 1, counts)
            high += 1
        while low < lows[place]:
            total += _tally(timeline, posts[low], -1, counts)
            low += 1
        post = posts[place]
        total += _tally(timeline, post, -1, counts)
        for at in range(timeline.starts[post], timeline.starts[post + 1]):
            word = timeline.words[at]
            out.frequencies[at] = counts[word] / max(total, 1)
            sure_count = counts[word] - 1 - CAUTION * math.sqrt(counts[word])  # one use may be the origin
            out.boosts[at] = max(out.boosts[at], sure_count / (overall[word] * max(total, 1)))
        total += _tally(timeline, post, 1, counts)


@inner
def _tally(timeline: Timeline, post: int, change: int, counts: Array) -> int:
    """Add a post, or with a `change` of −1 take it out. Returns the change in words."""
    start = timeline.starts[post]
    end = timeline.starts[post + 1]
    for at in range(start, end):
        counts[timeline.words[at]] += change
    return int(change * (end - start))
