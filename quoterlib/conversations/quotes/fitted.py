"""What a fit keeps so that its conversation can be written again."""

from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.conversations.quotes.model import Counts
from quoterlib.conversations.quotes.offers import NO_ECHO, Offers
from quoterlib.conversations.quotes.pairs import OWN, STOCK, Pairs
from quoterlib.conversations.quotes.repeats import SHORT
from quoterlib.conversations.quotes.timeline import Timeline

LEAST_SHARE = 0.003  # less likely offers are most of all, and add up to little


class Stretches(NamedTuple):
    """Stretches of the real text that may have been copied."""

    starts: Array
    lengths: Array
    origins: Array
    pairs: Array
    is_echo: Array
    shares: Array  # their probabilities


class Fitted(NamedTuple):
    prior: float  # of a word's count after the word before, as in `fresh`
    discount: float
    topic_weights: Floats  # by the topic's size. Empty with echoes.
    counts: Counts
    slots: Floats
    stock: Stretches  # of up to SHORT words
    long: Stretches  # of more, from the author's own past or another's


def stock_and_long(
    timeline: Timeline, pairs: Pairs, offers: Offers, shares: Array
) -> tuple[Stretches, Stretches]:
    """A long stock phrase that its author has used before counts as a repeat of their own."""
    likely = np.flatnonzero(shares >= LEAST_SHARE)
    is_long = offers.lengths[likely] > SHORT
    is_stock = offers.sources[likely] == STOCK
    long_stock = likely[is_long & is_stock]
    # The author's own old quote, if there is one, is the offer after the stock's.
    following = np.minimum(long_stock + 1, len(shares) - 1)
    ends = offers.firsts.searchsorted([long_stock, following], "right")
    is_same_stretch = (ends[0] == ends[1]) & (offers.lengths[following] == offers.lengths[long_stock])
    is_own = is_same_stretch & (offers.sources[following] == OWN)
    long = likely[is_long & ~is_stock]

    def stretches(chosen: Array, with_shares_of: Array) -> Stretches:
        starts = offers.firsts.searchsorted(chosen, "right") - offers.lengths[chosen]
        targets = timeline.authors[timeline.post_of[starts]]
        return Stretches(
            starts=starts.astype(np.int32),
            lengths=offers.lengths[chosen],
            origins=offers.origins[chosen],
            pairs=(pairs.firsts[targets] + offers.sources[chosen]).astype(np.int32),
            is_echo=offers.slots[chosen] != NO_ECHO,
            shares=shares[with_shares_of],
        )

    stock = likely[is_stock & ~is_long]
    with_repeats = stretches(np.append(long, following[is_own]), np.append(long, long_stock[is_own]))
    return stretches(stock, stock), with_repeats
