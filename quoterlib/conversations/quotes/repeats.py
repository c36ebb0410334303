"""Every passage of a post that also stands elsewhere, with its occurrences in the order of time.

Those of one length are split by the word before them to give the next length. An occurrence may run
over several of its author's posts, as a quote in the model may. A long passage holds a quadratic number of
shorter ones, so beyond SHORT words only those are kept that cannot be extended at either end
without losing an occurrence.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, ranges, stable_order
from quoterlib.conversations.quotes.timeline import Timeline

SHORT = 8
_WORDS_IN_SHARD = 250_000
_MOST_SHARDS = 16  # each takes a step for every word of its longest passage


class Repeats(NamedTuple):
    """The passages of one length."""

    lasts: Array  # the last word of each occurrence, passage after passage
    firsts: Array  # where each passage's occurrences begin, and the total
    length: int


def shards_of(timeline: Timeline) -> list[Array]:
    """The places of all words in the order of time, in parts that have no word in common."""
    by_time = stable_order(timeline.ticks)
    places = ranges(timeline.starts[by_time], np.diff(timeline.starts)[by_time]).astype(np.int32)
    shards = min(len(places) // _WORDS_IN_SHARD + 1, _MOST_SHARDS)
    shard_of = (timeline.words % shards).astype(np.uint8)[places]
    return [places[shard_of == shard] for shard in range(shards)]


def repeats(timeline: Timeline, shard: Array) -> Iterator[Repeats]:
    """Of the passages that end at one of these words, the shortest first."""
    kinds = int(timeline.words.max()) + 1
    author_starts = timeline.starts[timeline.first_posts]
    lasts = shard
    posts = timeline.post_of[lasts]
    passages = np.zeros(len(lasts), np.int64)
    for length in count(1):
        keys = passages * kinds + timeline.words[lasts - (length - 1)]
        order = stable_order(keys)
        if length > SHORT:  # a run of one word overlaps itself at every place, and would be quadratic
            is_apart = _begins(posts[order]) | (np.diff(lasts[order], prepend=0) >= length)
            order = order[_begins(keys[order]) | is_apart]
        lasts = lasts[order]
        posts = posts[order]
        begins = _begins(keys[order])

        is_inside_post = lasts - (length - 1) >= timeline.starts[posts]
        is_kept = _varies(begins, posts) & _any(begins, is_inside_post)
        if length > SHORT:
            is_kept &= _varies(begins, _neighbours(timeline, lasts, step=1))
        lasts = lasts[is_kept]
        posts = posts[is_kept]
        begins = begins[is_kept]
        if not len(lasts):
            return

        starts = lasts - (length - 1)
        is_listed = (
            slice(None) if length <= SHORT else _varies(begins, _neighbours(timeline, starts, step=-1))
        )
        listed = lasts[is_listed]
        if len(listed):
            yield Repeats(listed, np.append(np.flatnonzero(begins[is_listed]), len(listed)), length)

        can_grow = starts > author_starts[timeline.authors[posts]]
        passages = np.cumsum(begins)[can_grow]
        lasts = lasts[can_grow]
        posts = posts[can_grow]


def _neighbours(timeline: Timeline, places: Array, step: int) -> Array:
    """The word beside each place, or at the edge of a post a number that no other post has."""
    posts = timeline.post_of[places]
    beside = places + step
    is_inside = (beside >= timeline.starts[posts]) & (beside < timeline.starts[posts + 1])
    return np.where(is_inside, timeline.words.take(beside, mode="clip"), -1 - posts)


def _begins(keys: Array) -> Array:
    """Whether each item begins a run of equal keys."""
    begins = np.ones(len(keys), dtype=bool)
    begins[1:] = keys[1:] != keys[:-1]
    return begins


def _any(begins: Array, flags: Array) -> Array:
    """For each item, whether any in its run is flagged."""
    runs = np.cumsum(begins)
    is_flagged = np.zeros(len(begins) + 1, dtype=bool)
    is_flagged[runs[flags]] = True
    return np.asarray(is_flagged[runs])


def _varies(begins: Array, values: Array) -> Array:
    """For each item, whether the values differ within its run."""
    return _any(begins, ~begins & _begins(values))
