"""What a fit keeps so that its conversation can be written again."""

from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats, ranges
from quoterlib.conversations.quotes.model import Counts
from quoterlib.conversations.quotes.offers import NO_ECHO, Offers
from quoterlib.conversations.quotes.pairs import STOCK, Pairs
from quoterlib.conversations.quotes.passages import Passages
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

    def take(self, rows: Array) -> "Stretches":
        return Stretches(*(column[rows] for column in self))


class Fitted(NamedTuple):
    prior: float  # of a word's count after the word before, as in `fresh`
    discount: float
    topic_weights: Floats  # by the topic's size. Empty with echoes.
    counts: Counts
    slots: Floats
    stock: Stretches  # of up to SHORT words
    long: Stretches  # of more, from the author's own past or another's


def stock_and_long(
    timeline: Timeline, pairs: Pairs, offers: Offers, shares: Array, passages: Passages
) -> tuple[Stretches, Stretches]:
    """The fit takes the original of a quote for stock, since it recurs. Here it is none."""
    likely = np.flatnonzero(shares >= LEAST_SHARE)
    lengths = offers.lengths[likely]
    starts = offers.firsts.searchsorted(likely, "right") - lengths
    targets = timeline.authors[timeline.post_of[starts]]
    stretches = Stretches(
        starts=starts.astype(np.int32),
        lengths=lengths,
        origins=offers.origins[likely],
        pairs=(pairs.firsts[targets] + offers.sources[likely]).astype(np.int32),
        is_echo=offers.slots[likely] != NO_ECHO,
        shares=shares[likely],
    )
    is_original = np.zeros(len(timeline.words), dtype=bool)
    is_original[ranges(passages.origins, passages.origin_lengths)] = True
    is_long = lengths > SHORT
    is_stock = offers.sources[likely] == STOCK
    is_phrase = is_stock & ~is_long & ~is_original[starts + lengths // 2]
    return stretches.take(is_phrase), stretches.take(is_long & ~is_stock)
