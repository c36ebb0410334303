"""What each post owes to each source. Every count that users see is a sum of these."""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import Array, Floats, ranges
from quoterlib.inference.quotes.cuts import Lattice
from quoterlib.inference.quotes.passages import Passages
from quoterlib.inference.quotes.timeline import Timeline, shares_of_work


class Credits(NamedTuple):
    posts: Array
    pairs: Array
    quotes: Floats  # expected pieces
    words: Floats  # expected copied words


def credits_of(
    timeline: Timeline, lattice: Lattice, shares: Array, passages: Passages, is_wanted: Array
) -> Credits:
    """For the pairs that are wanted. An edited quote counts once, so its pieces' `shares` are set to zero."""
    offers = lattice.offers
    edited = passages.take(np.flatnonzero(passages.edits))
    first_offers = offers.firsts[edited.starts]
    shares[ranges(first_offers, offers.firsts[edited.starts + edited.lengths] - first_offers)] = 0
    edited = edited.take(np.flatnonzero(is_wanted[edited.pairs]))
    found = [
        Credits(
            posts=timeline.post_of[edited.starts],
            pairs=edited.pairs,
            quotes=edited.probabilities,
            words=edited.probabilities * edited.unchanged,
        )
    ]
    row_of = np.full(np.diff(lattice.first_pairs).max(), -1)
    for first_target, end_target in shares_of_work(timeline):
        first, end = timeline.first_posts[[first_target, end_target]].tolist()
        most = offers.firsts[timeline.starts[end]] - offers.firsts[timeline.starts[first]]
        room = Credits(np.empty(most, np.int32), np.empty(most, np.int64), np.zeros(most), np.zeros(most))
        rows = _sum_by_post(timeline, lattice, shares, is_wanted, first, end, row_of, room)
        found.append(Credits(*(column[:rows].copy() for column in room)))
    return Credits(*map(np.concatenate, zip(*found, strict=True)))


@kernel
def _sum_by_post(
    timeline: Timeline,
    lattice: Lattice,
    shares: Array,
    is_wanted: Array,
    first: int,
    end: int,
    row_of: Array,
    out: Credits,
) -> int:
    """Returns the number of rows. `row_of` is by the number of a source, and is −1 between posts."""
    offers = lattice.offers
    rows = 0
    for post in range(first, end):
        first_pair = lattice.first_pairs[timeline.authors[post]]
        first_row = rows
        for at in range(offers.firsts[timeline.starts[post]], offers.firsts[timeline.starts[post + 1]]):
            source = offers.sources[at]
            if not is_wanted[first_pair + source]:
                continue
            if row_of[source] < 0:
                row_of[source] = rows
                out.posts[rows] = post
                out.pairs[rows] = first_pair + source
                rows += 1
            out.quotes[row_of[source]] += shares[at]
            out.words[row_of[source]] += float(shares[at]) * offers.lengths[at]
        for row in range(first_row, rows):
            row_of[out.pairs[row] - first_pair] = -1
    return rows
