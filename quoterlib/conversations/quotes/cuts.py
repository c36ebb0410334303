"""Sums over all the ways to cut a post into fresh words and copied pieces.

Weights are relative to writing every word fresh, so a fresh word weighs 1. A post falls into segments that
no offer crosses, and each is summed by itself.

Forward: `totals[i]` is the logarithm of the summed weight of the cuts of the first i words. That also gives
the chance of each way to arrive at i. Backward: the end is surely a boundary between pieces, and each
boundary passes its probability back along the ways to arrive at it. What passes along an offer is its share.
"""

import math
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats
from quoterlib.conversations.quotes.model import Counts, Rates
from quoterlib.conversations.quotes.offers import NO_ECHO, Offers
from quoterlib.conversations.quotes.pairs import OTHER, STOCK, Pairs
from quoterlib.conversations.quotes.repeats import SHORT
from quoterlib.conversations.quotes.timeline import Timeline

NOBODY = -1
_LARGEST_EXPONENT = 500.0


class Lattice(NamedTuple):
    fresh: Floats  # the summed log chances of the words before each place
    offers: Offers
    first_pairs: Array  # by target
    first_segments: Array  # by target, and the total
    segment_starts: Array
    segment_ends: Array
    paste_chance: float = 0.0  # is added to the stock's chance of each long passage


class Scratch(NamedTuple):
    """For one segment."""

    # By boundary
    totals: Floats
    arriving: Floats  # the summed weight of the ways to arrive, on a scale of its own
    by_fresh_word: Floats  # on that scale
    boundaries: Floats  # their probabilities
    # By offer
    weights: Floats
    arrivals: Floats  # on the scale of the boundary at which it ends
    shares: Floats
    # By the number of a source. It is all zeros between segments.
    pieces: Floats


class Evidence(NamedTuple):
    certainty: Array  # by word: the probability of the other author that it more likely than not comes from
    owners: Array  # by word: the number of that source, or NOBODY
    shares: Array  # by offer: its probability
    is_owned: Array  # by offer: whether its source owns all its words


def lattice_of(timeline: Timeline, fresh_log_chances: Floats, offers: Offers, pairs: Pairs) -> Lattice:
    lasts = np.flatnonzero(np.diff(offers.firsts))
    longest = offers.lengths[offers.firsts[lasts + 1] - 1]
    earliest_start_from_here = np.minimum.accumulate((lasts + 1 - longest)[::-1])[::-1]
    is_first = earliest_start_from_here > np.concatenate(([-1], lasts))[:-1]
    starts = earliest_start_from_here[is_first]
    return Lattice(
        fresh=np.concatenate(([0], np.cumsum(fresh_log_chances))),
        offers=offers,
        first_pairs=pairs.firsts,
        first_segments=np.searchsorted(starts, timeline.starts[timeline.first_posts]),
        segment_starts=starts.astype(np.int32),
        segment_ends=(lasts[np.roll(is_first, -1)] + 1).astype(np.int32),
    )


def scratch_for(lattice: Lattice, first_target: int, end_target: int) -> Scratch:
    segments = slice(lattice.first_segments[first_target], lattice.first_segments[end_target])
    starts = lattice.segment_starts[segments]
    ends = lattice.segment_ends[segments]
    words = (ends - starts).max(initial=0)
    offers = (lattice.offers.firsts[ends] - lattice.offers.firsts[starts]).max(initial=0)
    sources = np.diff(lattice.first_pairs[first_target : end_target + 1]).max()
    buffers = [*np.empty((4, words + 1)), *np.empty((3, offers)), np.zeros(sources)]
    return Scratch(*buffers)


@kernel
def expect(lattice: Lattice, rates: Rates, first: int, end: int, scratch: Scratch, counts: Counts) -> None:
    """Add the share of each offer of these targets to `counts`."""
    offers = lattice.offers
    for target in range(first, end):
        first_pair = lattice.first_pairs[target]
        for segment in range(lattice.first_segments[target], lattice.first_segments[target + 1]):
            first_offer, end_offer = offers_of(lattice, segment)
            share_out(lattice, rates, first_pair, segment, scratch)
            for at in range(first_offer, end_offer):
                share = scratch.shares[at - first_offer]
                pair = first_pair + offers.sources[at]
                whose = min(offers.sources[at], OTHER)
                is_echo = offers.slots[at] != NO_ECHO
                if is_echo:
                    counts.echoes[pair] += share
                    counts.slots[whose, offers.slots[at]] += share
                else:
                    counts.old_quotes[pair] += share
                counts.lengths[int(is_echo), whose, min(offers.lengths[at] - 1, SHORT)] += share


@kernel
def gather_evidence(
    lattice: Lattice, rates: Rates, first: int, end: int, scratch: Scratch, out: Evidence
) -> None:
    offers = lattice.offers
    for target in range(first, end):
        first_pair = lattice.first_pairs[target]
        for segment in range(lattice.first_segments[target], lattice.first_segments[target + 1]):
            first_offer, end_offer = offers_of(lattice, segment)
            share_out(lattice, rates, first_pair, segment, scratch)
            for at in range(first_offer, end_offer):
                out.shares[at] = scratch.shares[at - first_offer]
                scratch.pieces[offers.sources[at]] += scratch.shares[at - first_offer]
            for at in range(first_offer, end_offer):
                source = offers.sources[at]
                pieces = scratch.pieces[source]
                scratch.pieces[source] = 0  # so that each source is dealt with once
                if pieces > 0.5 and source >= OTHER:
                    _mark_words(lattice, segment, source, scratch, out)
            _mark_offers(lattice, segment, out)


@inner
def offers_of(lattice: Lattice, segment: int) -> tuple[int, int]:
    firsts = lattice.offers.firsts
    return firsts[lattice.segment_starts[segment]], firsts[lattice.segment_ends[segment]]


@inner
def share_out(lattice: Lattice, rates: Rates, first_pair: int, segment: int, scratch: Scratch) -> float:
    """Write each offer's share, and return the logarithm of the total weight."""
    _weigh(lattice, rates, first_pair, segment, scratch)
    total = forward(lattice, segment, NOBODY, scratch)
    _backward(lattice, segment, scratch)
    return total


@inner
def _weigh(lattice: Lattice, rates: Rates, first_pair: int, segment: int, scratch: Scratch) -> None:
    offers = lattice.offers
    first_offer, end_offer = offers_of(lattice, segment)
    for at in range(first_offer, end_offer):
        pair = first_pair + offers.sources[at]
        whose = min(offers.sources[at], OTHER)
        length = offers.lengths[at]
        is_echo = offers.slots[at] != NO_ECHO
        rate = rates.affinity[pair] * rates.slots[whose, offers.slots[at]] if is_echo else rates.old[pair]
        length_share = rates.lengths[int(is_echo), whose, min(length - 1, SHORT)]
        chance = float(offers.chances[at])
        if length > SHORT:
            length_share *= SHORT / (length * (length - 1.0))  # which sums to 1 over the long lengths
            if whose == STOCK:
                chance += lattice.paste_chance
        scratch.weights[at - first_offer] = rate * length_share * chance


@inner
def forward(lattice: Lattice, segment: int, without: int, scratch: Scratch) -> float:
    """The logarithm of the total weight of the cuts that have no piece from this source."""
    offers = lattice.offers
    start = lattice.segment_starts[segment]
    first_offer = offers.firsts[start]
    size = lattice.segment_ends[segment] - start
    scratch.totals[0] = 0
    for boundary in range(1, size + 1):
        ending_here = range(offers.firsts[start + boundary - 1], offers.firsts[start + boundary])
        scale = 0.0  # a long passage outweighs a fresh word by more than a float can hold
        for at in ending_here:
            if offers.sources[at] != without:
                scale = max(
                    scale, _gain(lattice, start, boundary, offers.lengths[at], scratch) - _LARGEST_EXPONENT
                )
        arriving = math.exp(-scale) if scale else 1.0
        scratch.by_fresh_word[boundary] = arriving
        length = 0
        factor = 0.0
        for at in ending_here:
            if offers.sources[at] != without:
                if offers.lengths[at] != length:
                    length = offers.lengths[at]
                    factor = math.exp(_gain(lattice, start, boundary, length, scratch) - scale)
                scratch.arrivals[at - first_offer] = factor * scratch.weights[at - first_offer]
                arriving += scratch.arrivals[at - first_offer]
        scratch.arriving[boundary] = arriving
        scratch.totals[boundary] = scratch.totals[boundary - 1] + (
            scale + math.log(arriving) if length else 0
        )
    return float(scratch.totals[size])


@inner
def _gain(lattice: Lattice, start: int, boundary: int, length: int, scratch: Scratch) -> float:
    """Of arriving by a piece rather than a fresh word, as a logarithm and before the piece's own weight."""
    spared = lattice.fresh[start + boundary - length] - lattice.fresh[start + boundary]
    return float(spared + scratch.totals[boundary - length] - scratch.totals[boundary - 1])


@inner
def _backward(lattice: Lattice, segment: int, scratch: Scratch) -> None:
    offers = lattice.offers
    start = lattice.segment_starts[segment]
    first_offer = offers.firsts[start]
    size = lattice.segment_ends[segment] - start
    for boundary in range(size):
        scratch.boundaries[boundary] = 0
    scratch.boundaries[size] = 1
    for boundary in range(size, 0, -1):
        per_weight = scratch.boundaries[boundary] / scratch.arriving[boundary]
        scratch.boundaries[boundary - 1] += per_weight * scratch.by_fresh_word[boundary]
        for at in range(offers.firsts[start + boundary - 1], offers.firsts[start + boundary]):
            share = per_weight * scratch.arrivals[at - first_offer]
            scratch.shares[at - first_offer] = share
            scratch.boundaries[boundary - offers.lengths[at]] += share


@inner
def _mark_words(lattice: Lattice, segment: int, source: int, scratch: Scratch, out: Evidence) -> None:
    """Give the source each word that its pieces more likely cover than not."""
    offers = lattice.offers
    start = lattice.segment_starts[segment]
    first_offer = offers.firsts[start]
    size = lattice.segment_ends[segment] - start
    beginning = scratch.boundaries  # the shares of the pieces that begin at each word
    for word in range(size):
        beginning[word] = 0
    covered = 0.0
    for word in range(size - 1, -1, -1):
        for at in range(offers.firsts[start + word], offers.firsts[start + word + 1]):
            if offers.sources[at] == source:
                covered += scratch.shares[at - first_offer]
                beginning[word + 1 - offers.lengths[at]] += scratch.shares[at - first_offer]
        if covered > 0.5:
            out.owners[start + word] = source
            out.certainty[start + word] = min(covered, 1)
        covered -= beginning[word]


@inner
def _mark_offers(lattice: Lattice, segment: int, out: Evidence) -> None:
    offers = lattice.offers
    owner = NOBODY
    owned_in_a_row = 0
    for word in range(lattice.segment_starts[segment], lattice.segment_ends[segment]):
        owned_in_a_row = owned_in_a_row + 1 if out.owners[word] == owner else 1
        owner = out.owners[word]
        for at in range(offers.firsts[word], offers.firsts[word + 1]):
            out.is_owned[at] = offers.sources[at] == owner and offers.lengths[at] <= owned_in_a_row
