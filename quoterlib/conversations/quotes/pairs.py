"""The pairs of a target and a source that have an offer. No other has any evidence, or is stored."""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import Array
from quoterlib.conversations.quotes.offers import THE_STOCK, Offers
from quoterlib.conversations.quotes.timeline import Timeline, shares_of_work

# Whose words are copied. Each target's sources are numbered in this order, with the others from OTHER up.
OWN = 0
STOCK = 1
OTHER = 2


class Pairs(NamedTuple):
    """Target after target. A pair's index is the first of its target, plus the number of its source."""

    firsts: Array  # by target, and the total
    targets: Array
    sources: Array
    whose: Array  # OWN, STOCK or OTHER


def number_pairs(timeline: Timeline, offers: Offers) -> Pairs:
    """This also replaces each offer's source with its number among those of its target."""
    authors = len(timeline.first_posts) - 1
    first_offers = offers.firsts[timeline.starts[timeline.first_posts]]
    numbers = np.full(authors + 1, -1, np.int32)
    counts = np.zeros(authors, np.int64)
    sources = []
    for first, end in shares_of_work(timeline):
        room = np.empty(first_offers[end] - first_offers[first] + OTHER * (end - first), np.int32)
        _number_sources(offers.sources, first_offers, first, end, numbers, counts, room)
        sources.append(room[: counts[first:end].sum()].copy())
    firsts = np.concatenate(([0], np.cumsum(counts)))
    whose = np.full(firsts[-1], OTHER, np.uint8)
    whose[firsts[:-1] + OWN] = OWN
    whose[firsts[:-1] + STOCK] = STOCK
    targets = np.repeat(np.arange(authors, dtype=np.int32), counts)
    return Pairs(firsts=firsts, targets=targets, sources=np.concatenate(sources), whose=whose)


@kernel
def _number_sources(
    sources: Array, first_offers: Array, first: int, end: int, numbers: Array, counts: Array, listed: Array
) -> None:
    """`numbers` is by source, with the stock's last. It is −1 throughout between targets."""
    made = 0
    for target in range(first, end):
        own_list = listed[made:]
        own_list[OWN] = target
        own_list[STOCK] = THE_STOCK
        numbers[target] = OWN
        numbers[THE_STOCK] = STOCK
        count = OTHER
        for at in range(first_offers[target], first_offers[target + 1]):
            source = sources[at]
            if numbers[source] < 0:
                numbers[source] = count
                own_list[count] = source
                count += 1
            sources[at] = numbers[source]
        for source in own_list[:count]:
            numbers[source] = -1
        counts[target] = count
        made += count
