"""What each post owes to each source. Every count that users see is a sum of these."""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import Array, Floats, ranges
from quoterlib.conversations.quotes.cuts import Lattice
from quoterlib.conversations.quotes.passages import Passages
from quoterlib.conversations.quotes.timeline import Timeline, shares_of_work


class Credits(NamedTuple):
    """A row for each post of a target, and each earlier post that it may have copied from."""

    posts: Array
    origins: Array  # the earlier post
    quotes: Floats  # expected pieces
    words: Floats  # expected copied words


class Totals(NamedTuple):
    """By pair."""

    quotes: Floats
    words: Floats


def credits_of(
    timeline: Timeline, lattice: Lattice, shares: Array, passages: Passages, is_wanted: Array
) -> tuple[Credits, Totals]:
    """Return the credits of the pairs that are wanted, and the totals of all pairs.

    An edited quote counts once, so its pieces' `shares` are set to zero.
    """
    offers = lattice.offers
    edited = passages.take(np.flatnonzero(passages.edits))
    first_offers = offers.firsts[edited.starts]
    shares[ranges(first_offers, offers.firsts[edited.starts + edited.lengths] - first_offers)] = 0
    of_edited = Credits(
        posts=timeline.post_of[edited.starts],
        origins=timeline.post_of[edited.origins + edited.origin_lengths - 1],
        quotes=edited.probabilities,
        words=edited.probabilities * edited.unchanged,
    )
    totals = Totals(*np.zeros((2, len(is_wanted))))
    np.add.at(totals.quotes, edited.pairs, of_edited.quotes)
    np.add.at(totals.words, edited.pairs, of_edited.words)

    found = [of_edited]
    row_of = np.full(len(timeline.authors), -1)
    for first_target, end_target in shares_of_work(timeline):
        first, end = timeline.first_posts[[first_target, end_target]].tolist()
        most = offers.firsts[timeline.starts[end]] - offers.firsts[timeline.starts[first]]
        room = Credits(np.empty(most, np.int32), np.empty(most, np.int32), np.zeros(most), np.zeros(most))
        rows = _sum_by_post(timeline, lattice, shares, is_wanted, first, end, row_of, totals, room)
        found.append(Credits(*(column[:rows].copy() for column in room)))
    return Credits(*map(np.concatenate, zip(*found, strict=True))), totals


@kernel
def _sum_by_post(
    timeline: Timeline,
    lattice: Lattice,
    shares: Array,
    is_wanted: Array,
    first: int,
    end: int,
    row_of: Array,
    totals: Totals,
    out: Credits,
) -> int:
    """Returns the number of rows. `row_of` is by the earlier post, and is −1 between posts."""
    offers = lattice.offers
    rows = 0
    for post in range(first, end):
        first_pair = lattice.first_pairs[timeline.authors[post]]
        first_row = rows
        for at in range(offers.firsts[timeline.starts[post]], offers.firsts[timeline.starts[post + 1]]):
            pair = first_pair + offers.sources[at]
            words = float(shares[at]) * offers.lengths[at]
            totals.quotes[pair] += shares[at]
            totals.words[pair] += words
            if not is_wanted[pair]:
                continue
            origin = timeline.post_of[offers.origins[at] + offers.lengths[at] - 1]
            if row_of[origin] < 0:
                row_of[origin] = rows
                out.posts[rows] = post
                out.origins[rows] = origin
                rows += 1
            out.quotes[row_of[origin]] += shares[at]
            out.words[row_of[origin]] += words
        for row in range(first_row, rows):
            row_of[out.origins[row]] = -1
    return rows
