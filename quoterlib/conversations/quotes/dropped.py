"""Finds the words that stood earlier in dropped text, such as a repost or a channel that was not chosen.

That text is a source that belongs to nobody. Two people who repeat it have not quoted each other. Only the
lengths of its matches enter the fit, so none of its words can reach a result.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner
from quoterlib.arrays import Array, ranges, stable_order
from quoterlib.conversations.quotes.timeline import Timeline
from quoterlib.matching.corpus import Corpus
from quoterlib.matching.matcher import Matcher
from quoterlib.streams import Stream

SHORTEST_QUOTE = 3  # words
SURE_RUN = 5  # words. A shorter match with a long dropped text is often chance.


class Dropped(NamedTuple):
    """By word of the timeline."""

    matches: Array  # the longest run from here, within the post, that dropped text had earlier
    covered_before: Array  # how many of the words before this one lie in a sure run, and the total


def dropped_in(timeline: Timeline, streams: Sequence[Stream], dropped_texts: Sequence[Stream]) -> Dropped:
    matches = np.zeros(len(timeline.words), np.int32)
    for dropped in filter(len, dropped_texts):
        np.maximum(matches, _matches(timeline, streams, dropped), out=matches)
    covered_before = np.zeros(len(matches) + 1, np.int32)
    if matches.any():
        places = np.arange(len(matches), dtype=np.int32)
        run_ends = np.where(matches >= SURE_RUN, places + matches, 0)
        np.cumsum(np.maximum.accumulate(run_ends) > places, out=covered_before[1:])
    return Dropped(matches, covered_before)


def _matches(timeline: Timeline, streams: Sequence[Stream], dropped: Stream) -> Array:
    """Everyone's words are matched as one text, in the order of time."""
    by_time = stable_order(timeline.ticks)
    places = ranges(timeline.starts[by_time], np.diff(timeline.starts)[by_time])
    with warnings.catch_warnings(action="ignore"):  # the dropped text may lie wholly before the rest
        corpus = Corpus.of([*streams, dropped])
        *texts, source = map(corpus.text, range(len(streams) + 1))
        words = np.concatenate([text.words for text in texts])[places]
        clock = np.concatenate([text.clock for text in texts])[places]
        matcher = Matcher([Stream._from_codes(words, clock), Stream._from_codes(*source)])
    matches = np.empty(len(places), np.int32)
    matches[places] = matcher.lengths(target=0, source=1)
    words_left = timeline.starts[timeline.post_of + 1] - np.arange(len(places), dtype=np.int32)
    return np.asarray(np.minimum(matches, words_left))


@inner
def is_dropped_text(dropped: Dropped, last: int, length: int) -> bool:
    """Whether the passage that ends at this word stood in dropped text, or all but a word or two of it."""
    start = last + 1 - length
    if length >= SHORTEST_QUOTE and dropped.matches[start] >= length:
        return True
    covered = dropped.covered_before[last + 1] - dropped.covered_before[start]
    return bool(covered > 0 and length - covered < SHORTEST_QUOTE)
