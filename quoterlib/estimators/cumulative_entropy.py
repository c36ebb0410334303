"""The cross-entropy from a target's first 1, 2, … sources together, and the texts of its temporal control.

Each value is a set cross-entropy, as `entropy` defines it. The temporal control keeps each source's times but
fills them with other people's posts, to show what timing alone would give.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats, ranges
from quoterlib.estimators.entropy import bits_per_word, check_defined, mean_source_words
from quoterlib.matching.corpus import Text
from quoterlib.matching.matcher import Matcher
from quoterlib.streams import Stream

Matches = tuple[Array, int]  # the longest match at each of the target's positions, and the source's length


class _Posts(NamedTuple):
    """The posts of several texts that are laid end to end."""

    times: Array
    starts: Array  # the position of each post's first word
    sizes: Array


def cumulative_cross_entropy(
    target: Stream, sources: Iterable[Stream], own_past: bool = False, *, window: int | None = None
) -> Floats:
    """The set cross-entropy from the first source, from the first two, and so on.

    Any added text lowers it, related or not. So compare it with the same curve for unrelated sources, as the
    config's `cumulative` does.

    Args:
        target: The stream whose words are predicted.
        sources: Different streams, the most important first.
        own_past: Count the target's own past among the sources at every step.
        window: Limit each past to its last so many words.

    Returns:
        One value in bits for each number of sources, from 1 up.

    >>> target, first, second = Stream([1, 2, 3, 4], [5] * 4), Stream([1, 2], [0, 9]), Stream([3, 4], [0, 0])
    >>> cumulative_cross_entropy(target, [first, second]).tolist()
    [0.8, 0.5]

    Reference: Bagrow, Liu & Mitchell, Nature Human Behaviour 3, 122 (2019).
    """
    listed = [sources] if isinstance(sources, Stream) else list(sources)
    streams = [target, *listed]
    has_repeats = len({id(stream) for stream in streams}) < len(streams)
    if not listed or has_repeats:
        raise ValueError("Give one or more different sources. For the target's own past, use own_past=True.")
    matcher = Matcher(streams, window)

    # The target is text 0. Its own past goes first, so that it is in every set.
    first_source = 0 if own_past else 1
    check_defined(target, streams[first_source:])
    matches = [
        (matcher.lengths(target=0, source=source), len(streams[source]))
        for source in range(first_source, len(streams))
    ]
    curve = running_cross_entropy(matches, window)
    return curve[1:] if own_past else curve


def running_cross_entropy(matches: Sequence[Matches], window: int | None) -> Floats:
    """The set cross-entropy from the first of these sources, from the first two, and so on."""
    first_lengths, _ = matches[0]
    longest = np.zeros_like(first_lengths)  # over the sources so far
    match_sums = []
    matched = []
    sizes = []
    for lengths, size in matches:
        np.maximum(longest, lengths, out=longest)
        match_sums.append(longest.sum(dtype=np.int64))
        matched.append(np.count_nonzero(lengths))
        sizes.append(size)
    source_words = mean_source_words(np.array(sizes), matched=np.array(matched), running=True)
    return bits_per_word(len(longest), source_words, np.array(match_sums), window)


def with_others_posts(
    sources: Sequence[Text], others: Sequence[Text], rng: np.random.Generator
) -> list[Text]:
    """A text for each source, in which each of its posts is replaced by one of the others' posts.

    The replacement comes from about the same time, and takes the time of the post that it replaces.
    """
    posts = _posts(sources)
    pool = _posts(others)
    chosen = _choose_replacements(posts.times, pool.times, rng)

    sizes = pool.sizes[chosen]
    pool_words = np.concatenate([text.words for text in others])
    words = pool_words[ranges(pool.starts[chosen], sizes)]
    clock = np.repeat(posts.times, sizes)

    # Cut the new words after the replacement for each source's last post.
    source_ends = np.cumsum([len(text.words) for text in sources])
    last_posts = np.searchsorted(posts.starts, source_ends) - 1
    cuts = np.cumsum(sizes)[last_posts[:-1]]
    return [
        Text(text_words, text_clock)
        for text_words, text_clock in zip(np.split(words, cuts), np.split(clock, cuts), strict=True)
    ]


def _choose_replacements(times: Array, pool_times: Array, rng: np.random.Generator) -> Array:
    """For each of these times, the index of the post in the pool that fills it.

    A time takes the latest post that is not later and not yet used. A later post could quote the target, so
    one is taken only when there is no other, and a post is used again only when none is left.
    """
    pool_order = _in_time_order(pool_times, rng)
    order = _in_time_order(times, rng)
    counts_not_later = np.searchsorted(pool_times[pool_order], times[order], side="right")

    chosen = np.empty(len(times), dtype=np.int64)
    unused: list[int] = []  # ranks in `pool_order`, the latest last
    admitted = 0  # how many of the pool's posts have entered `unused` so far
    for post, not_later in zip(order.tolist(), counts_not_later.tolist(), strict=True):
        if not_later > admitted:
            unused.extend(range(admitted, not_later))
            admitted = not_later
        if not unused and admitted < len(pool_order):  # only later posts are left, so take the next
            unused.append(admitted)
            admitted += 1
        rank = unused.pop() if unused else rng.integers(max(not_later, 1))
        chosen[post] = pool_order[rank]
    return chosen


def _in_time_order(times: Array, rng: np.random.Generator) -> Array:
    """The indices that sort these times, with ties in random order."""
    tie_breakers = rng.random(len(times))
    return np.lexsort((tie_breakers, times))


def _posts(texts: Sequence[Text]) -> _Posts:
    """A post starts at each text's first word, and wherever its time changes."""
    time_steps = np.concatenate([np.diff(text.clock, prepend=-1) for text in texts])
    starts = np.flatnonzero(time_steps)
    clock = np.concatenate([text.clock for text in texts])
    return _Posts(times=clock[starts], starts=starts, sizes=np.diff(starts, append=len(clock)))
