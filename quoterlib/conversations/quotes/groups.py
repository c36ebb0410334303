"""Flows between groups of authors, and whether they are more than those between any other groups.

Chance matches need a past. So a flow is measured against the pasts that the source group had at each of the
target group's posts. A past counts as its author's words, times the square root of the share of them written
by then, since the first part of a text already has its common phrases.

People who write more both take and give more. So the groups are dealt only among authors who wrote about as
much as each other.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import Array, Floats, stable_order
from quoterlib.conversations.quotes.fit import QuoteFit
from quoterlib.conversations.quotes.pairs import OTHER
from quoterlib.conversations.quotes.timeline import Timeline, words_by_author
from quoterlib.estimators.adjustment import adjusted

DEALS = 999
LEAST_ALIKE = 6  # authors among whom the groups are dealt
MOST_LAYERS = 20  # of such authors
NO_GROUP = -1


class _Posts(NamedTuple):
    """Those of the authors who have a group, in the order of time."""

    authors: Array
    ticks: Array
    words: Floats
    own_past: Floats  # what its author's past counts as
    gains: Floats  # what it adds to that


def flows_between_groups(fit: QuoteFit, group_of: Array, groups: pd.Index) -> pd.DataFrame:
    """`group_of` has each author's place among the `groups`, or NO_GROUP."""
    from scipy.special import gammainc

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
    shares = _chance_shares(posts, group_of, count)
    # The deals would find the least error in those shares, so the excess must be unlikely for a count too.
    as_a_count = gammainc(np.maximum(summed(quotes, group_of), 1e-9), quotes.sum() * shares)
    p = np.maximum((as_large + 1) / (DEALS + 1), as_a_count)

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
            "expected": words.sum() * shares,
        }
    )


def _posts_of(timeline: Timeline, is_member: Array) -> _Posts:
    in_time = stable_order(timeline.ticks)
    in_time = in_time[is_member[timeline.authors[in_time]]]
    authors = timeline.authors[in_time]
    ticks = timeline.ticks[in_time]
    words = np.diff(timeline.starts)[in_time].astype(float)
    sizes = words_by_author(timeline)[authors]
    written = pd.Series(words).groupby(authors).cumsum().to_numpy()
    before = np.sqrt(sizes * (written - words))
    own_past = pd.Series(before).groupby([authors, ticks]).transform("first").to_numpy()
    return _Posts(authors, ticks, words, own_past, gains=np.sqrt(sizes * written) - before)


def _chance_shares(posts: _Posts, group_of: Array, count: int) -> Floats:
    """Each pair of groups' part of all the copying, if that is chance."""
    chances = np.zeros((count, count))
    _sum_chances(posts, group_of, np.zeros(count), chances)
    return np.asarray(chances.ravel() / max(chances.sum(), 1))


@kernel
def _sum_chances(posts: _Posts, group_of: Array, written: Floats, chances: Floats) -> None:
    """Invariant: `written` has each group's gains from the posts before `past`, the earlier ones."""
    past = 0
    for post in range(len(posts.authors)):
        while posts.ticks[past] < posts.ticks[post]:
            written[group_of[posts.authors[past]]] += posts.gains[past]
            past += 1
        target = group_of[posts.authors[post]]
        for source in range(len(written)):
            quotable = written[source] - (posts.own_past[post] if source == target else 0)
            chances[target, source] += posts.words[post] * quotable


def _layers(sizes: Floats) -> Array:
    """A number for each author, which is shared by those who wrote about as much."""
    count = int(np.clip(len(sizes) // LEAST_ALIKE, 1, MOST_LAYERS))
    ranks = np.argsort(np.argsort(sizes, kind="stable"))
    return np.asarray(ranks * count // len(sizes))
