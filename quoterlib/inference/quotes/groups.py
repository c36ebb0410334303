"""Flows between groups of authors, and whether they are more than those between any other groups.

A word can be copied only from what is already written, and people who write more both take and give more.
So a flow is measured against what the source group had written by each of the target group's posts. And the
groups are dealt only among authors who wrote about as much as each other.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import Array, Floats, stable_order
from quoterlib.inference.intervals import adjusted
from quoterlib.inference.quotes.fit import QuoteFit
from quoterlib.inference.quotes.pairs import OTHER
from quoterlib.inference.quotes.timeline import Timeline, words_by_author

DEALS = 999
LEAST_ALIKE = 6  # authors among whom the groups are dealt
MOST_LAYERS = 20  # of such authors
NO_GROUP = -1


class _Posts(NamedTuple):
    """Those of the authors who have a group, in the order of time."""

    authors: Array
    ticks: Array
    words: Floats
    own_past: Floats  # the words that its author had written before it
    weights: Floats  # what it is expected to take for each word of another's past


def flows_between_groups(fit: QuoteFit, group_of: Array, groups: pd.Index) -> pd.DataFrame:
    """`group_of` has each author's place among the `groups`, or NO_GROUP."""
    count = len(groups)
    is_member = group_of != NO_GROUP
    members = np.flatnonzero(is_member)
    sizes = words_by_author(fit.timeline)[members]
    posts = _posts_of(fit.timeline, is_member)
    pairs = fit.pairs
    counted = np.flatnonzero((pairs.whose == OTHER) & is_member[pairs.targets] & is_member[pairs.sources])
    targets = pairs.targets[counted]
    sources = pairs.sources[counted]
    quotes = fit.totals.quotes[counted]

    def summed(values: Floats, dealt: Array) -> Floats:
        return np.bincount(dealt[targets] * count + dealt[sources], values, count * count).astype(float)

    def excess(dealt: Array) -> Floats:
        """Over what is expected, in standard deviations of a count."""
        expected = quotes.sum() * _chance_shares(posts, dealt, count)
        return np.asarray((summed(quotes, dealt) - expected) / np.sqrt(np.maximum(expected, 1e-9)))

    observed = excess(group_of)
    as_large = np.zeros(count * count)
    rng = np.random.default_rng(0)
    layers = _layers(sizes)
    by_layer = members[np.argsort(layers, kind="stable")]
    dealt = group_of.copy()
    for _ in range(DEALS):
        dealt[by_layer] = group_of[members[np.lexsort((rng.random(len(layers)), layers))]]
        as_large += excess(dealt) >= observed - 1e-9
    p = (as_large + 1) / (DEALS + 1)

    words = summed(fit.totals.words[counted], group_of)
    written = np.bincount(group_of[members], sizes, count)
    return pd.DataFrame(
        {
            "target_group": np.repeat(groups, count),
            "source_group": np.tile(groups, count),
            "quotes": summed(quotes, group_of),
            "words": words,
            "share": words / np.repeat(np.where(written, written, np.nan), count),
            "p": p,
            "p_adjusted": adjusted(p),
            "expected": words.sum() * _chance_shares(posts, group_of, count),
        }
    )


def _posts_of(timeline: Timeline, is_member: Array) -> _Posts:
    in_time = stable_order(timeline.ticks)
    in_time = in_time[is_member[timeline.authors[in_time]]]
    authors = timeline.authors[in_time]
    ticks = timeline.ticks[in_time]
    words = np.diff(timeline.starts)[in_time].astype(float)

    def written_before(keys: Array) -> Floats:
        """The words of the earlier times, among the posts with the same key."""
        so_far = pd.Series(words).groupby(keys).cumsum() - words
        return np.asarray(so_far.groupby([keys, ticks]).transform("first"))

    own_past = written_before(authors)
    others_past = written_before(np.zeros_like(authors)) - own_past
    return _Posts(authors, ticks, words, own_past, weights=words / np.maximum(others_past, 1))


def _chance_shares(posts: _Posts, group_of: Array, count: int) -> Floats:
    """Each pair of groups' part of all the copying, if every word of the others' past is as good as any."""
    chances = np.zeros((count, count))
    _sum_chances(posts, group_of, np.zeros(count), chances)
    return np.asarray(chances.ravel() / max(chances.sum(), 1))


@kernel
def _sum_chances(posts: _Posts, group_of: Array, written: Floats, chances: Floats) -> None:
    """Invariant: `written` has each group's words in the posts before `past`, which are the earlier ones."""
    past = 0
    for post in range(len(posts.authors)):
        while posts.ticks[past] < posts.ticks[post]:
            written[group_of[posts.authors[past]]] += posts.words[past]
            past += 1
        target = group_of[posts.authors[post]]
        for source in range(len(written)):
            quotable = written[source] - (posts.own_past[post] if source == target else 0)
            chances[target, source] += posts.weights[post] * quotable


def _layers(sizes: Floats) -> Array:
    """A number for each author, which is shared by those who wrote about as much."""
    count = int(np.clip(len(sizes) // LEAST_ALIKE, 1, MOST_LAYERS))
    ranks = np.argsort(np.argsort(sizes, kind="stable"))
    return np.asarray(ranks * count // len(sizes))
