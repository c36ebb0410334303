"""The log-likelihood that is lost without each source, on which the test of a pair rests."""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats, stable_order
from quoterlib.conversations.quotes.cuts import Lattice, Scratch, forward, offers_of, scratch_for, share_out
from quoterlib.conversations.quotes.model import Rates
from quoterlib.conversations.quotes.pairs import OTHER, Pairs
from quoterlib.conversations.quotes.timeline import Timeline, shares_of_work
from quoterlib.conversations.quotes.workers import each

NOTABLE = 0.02  # expected pieces. Below it, the loss without a source is that number, to first order.
LONGEST_STEP = 3  # posts, from one line of a paste to the next that is found


class NotableLosses(NamedTuple):
    """A row for each segment and source with a notable loss. Each pair's rows are in the order of time."""

    pairs: Array
    starts: Array  # of the segment
    origins: Array  # the last word of the likeliest piece, where the source has it
    losses: Floats


def losses_of(timeline: Timeline, lattice: Lattice, rates: Rates, cores: int) -> tuple[Floats, NotableLosses]:
    """Return each pair's whole loss, and its notable parts."""
    totals = np.zeros_like(rates.old)

    def sum_share(share: tuple[int, int]) -> NotableLosses:
        first_offer, end_offer = lattice.offers.firsts[timeline.starts[timeline.first_posts[list(share)]]]
        most = end_offer - first_offer
        room = NotableLosses(*(np.empty(most, kind) for kind in (np.int64, np.int32, np.int32, float)))
        rows = _sum_losses(lattice, rates, *share, scratch_for(lattice, *share), totals, room)
        return NotableLosses(*(column[:rows].copy() for column in room))

    by_share = each(sum_share, shares_of_work(timeline), cores)
    return totals, NotableLosses(*map(np.concatenate, zip(*by_share, strict=True)))


def lead_of_strongest(timeline: Timeline, pairs: Pairs, notable: NotableLosses) -> Floats:
    """By pair: how far the loss in its strongest message exceeds that in its second strongest."""
    order = stable_order(notable.pairs)
    notable = NotableLosses(*(column[order] for column in notable))
    firsts = np.flatnonzero(_begins_message(timeline, pairs, notable))
    losses = np.add.reduceat(notable.losses, firsts)
    ranked = np.lexsort((-losses, notable.pairs[firsts]))
    losses = losses[ranked]
    ranked_pairs = notable.pairs[firsts][ranked]

    has_next = np.diff(ranked_pairs, append=-1) == 0
    next_losses = np.where(has_next, np.roll(losses, -1), 0)
    is_strongest = np.diff(ranked_pairs, prepend=-1) != 0
    leads = np.zeros(len(pairs.targets))
    leads[ranked_pairs[is_strongest]] = (losses - next_losses)[is_strongest]
    return leads


def _begins_message(timeline: Timeline, pairs: Pairs, notable: NotableLosses) -> Array:
    """Whether each row is of another message than the row before.

    A text that is pasted line by line is one message. Its lines follow one another in both authors' posts,
    and the source writes nothing meanwhile.
    """
    posts = timeline.post_of[notable.starts]
    steps = np.diff(posts, prepend=0)
    origin_steps = np.diff(timeline.post_of[notable.origins], prepend=0)
    ticks = int(timeline.ticks.max()) + 1
    post_keys = timeline.authors.astype(np.int64) * ticks + timeline.ticks
    keys = pairs.sources[notable.pairs].astype(np.int64) * ticks + timeline.ticks[posts]
    is_source_silent = np.diff(np.searchsorted(post_keys, keys), prepend=0) == 0
    is_next_line = (steps <= LONGEST_STEP) & (origin_steps >= 0) & (origin_steps <= LONGEST_STEP)
    is_same_pair = np.diff(notable.pairs, prepend=-1) == 0
    return np.asarray(~(is_same_pair & ((steps == 0) | (is_next_line & is_source_silent))))


@kernel
def _sum_losses(
    lattice: Lattice, rates: Rates, first: int, end: int, scratch: Scratch, totals: Floats, out: NotableLosses
) -> int:
    """Add the losses of these targets to `totals`, and list the notable ones. Returns their number."""
    offers = lattice.offers
    rows = 0
    for target in range(first, end):
        first_pair = lattice.first_pairs[target]
        for segment in range(lattice.first_segments[target], lattice.first_segments[target + 1]):
            first_offer, end_offer = offers_of(lattice, segment)
            total = share_out(lattice, rates, first_pair, segment, scratch)
            for at in range(first_offer, end_offer):
                scratch.pieces[offers.sources[at]] += scratch.shares[at - first_offer]
            for at in range(first_offer, end_offer):
                source = offers.sources[at]
                loss = scratch.pieces[source]
                scratch.pieces[source] = 0  # so that each source is dealt with once
                if loss >= NOTABLE and source >= OTHER:
                    loss = total - forward(lattice, segment, source, scratch)
                    out.pairs[rows] = first_pair + source
                    out.starts[rows] = lattice.segment_starts[segment]
                    out.origins[rows] = _likeliest_origin(lattice, segment, source, scratch)
                    out.losses[rows] = loss
                    rows += 1
                totals[first_pair + source] += loss
    return rows


@inner
def _likeliest_origin(lattice: Lattice, segment: int, source: int, scratch: Scratch) -> int:
    offers = lattice.offers
    first_offer, end_offer = offers_of(lattice, segment)
    largest = -1.0
    origin = 0
    for at in range(first_offer, end_offer):
        if offers.sources[at] == source and scratch.shares[at - first_offer] > largest:
            largest = scratch.shares[at - first_offer]
            origin = offers.origins[at] + offers.lengths[at] - 1
    return origin
