"""How likely it is that two people who share a long passage both pasted it from elsewhere.

No single passage tells a paste from a quote. But pastes fall on pairs of authors at random, and so most pairs
that have one have only one. The number of those pairs sets a limit on the number of pastes.
"""

import math

import numpy as np

from quoterlib.conversations.quotes.pairs import Pairs
from quoterlib.conversations.quotes.passages import Passages
from quoterlib.conversations.quotes.repeats import SHORT
from quoterlib.conversations.quotes.timeline import Timeline, words_by_author

# The stock's rate is fitted to first uses. A second use has only half of the text before it, on average.
PASTE_WEIGHT = 2.0


def paste_chance(timeline: Timeline, pairs: Pairs, passages: Passages) -> float:
    """Return what the test adds to the stock's chance of each long passage."""
    return PASTE_WEIGHT * _largest_share_of_pastes(timeline, pairs, passages) / len(timeline.words)


def _largest_share_of_pastes(timeline: Timeline, pairs: Pairs, passages: Passages) -> float:
    """Among the messages that have a long passage."""
    long = passages.take(np.flatnonzero(passages.lengths > SHORT))
    pair_of_message, _ = np.unique(np.stack([long.pairs, timeline.post_of[long.starts]]), axis=1)
    alone = np.count_nonzero(np.bincount(pair_of_message) == 1)
    most_alone = alone + 2 * math.sqrt(alone) + 3  # about the upper 95% limit of a count

    shares = words_by_author(timeline) / len(timeline.words)
    pair_shares = shares[pairs.targets[pair_of_message]] * shares[pairs.sources[pair_of_message]]
    rivals = len(pair_of_message) * pair_shares / (1 - shares @ shares)
    alone_if_all_pastes = float(np.exp(-rivals).sum())
    return most_alone / max(alone_if_all_pastes, most_alone)
