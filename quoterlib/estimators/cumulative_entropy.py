"""The cross-entropy from a target's first 1, 2, … sources together, and its temporal control's texts."""

from collections.abc import Iterable, Sequence

import numpy as np

from quoterlib.arrays import Array, Floats, ranges
from quoterlib.estimators.entropy import MIN_SOURCE_WORDS, bits_per_word, check_defined
from quoterlib.matching.corpus import Text
from quoterlib.matching.matcher import Matcher
from quoterlib.streams import Stream

Matches = tuple[Array, int]  # the longest match at each of the target's positions, and the source's length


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
    if not listed or len({id(each) for each in [target, *listed]}) <= len(listed):
        raise ValueError("Give one or more different sources. For the target's own past, use own_past=True.")
    matcher = Matcher([target, *listed], window)
    check_defined(target, listed + [target] * own_past)
    matches = [
        (matcher.lengths(0, at), int(matcher.sizes[at])) for at in range(not own_past, len(listed) + 1)
    ]
    return running_cross_entropy(matches, window)[int(own_past) :]


def running_cross_entropy(matches: Sequence[Matches], window: int | None) -> Floats:
    longest, totals = np.zeros_like(matches[0][0]), []
    for lengths, _ in matches:
        totals.append(np.maximum(longest, lengths, out=longest).sum(dtype=np.int64))
    sizes, weights = np.transpose([(size, np.count_nonzero(lengths)) for lengths, size in matches])
    plain = np.cumsum(sizes) / np.arange(1, len(sizes) + 1)  # while no source has matched at all
    mean_sizes = np.divide(
        np.cumsum(sizes * weights), np.cumsum(weights), out=plain, where=np.cumsum(weights) > 0
    )
    is_defined = np.minimum.accumulate(sizes) >= MIN_SOURCE_WORDS
    return np.where(is_defined, bits_per_word(len(longest), mean_sizes, np.array(totals), window), np.nan)


def with_others_posts(
    sources: Sequence[Text], others: Sequence[Text], rng: np.random.Generator
) -> list[Text]:
    """Each source's times, filled with the others' posts from about the same times.

    A time takes the latest post that is not later and not yet used. A later post could quote the target, so
    one is taken only when there is no other, and a post is used again only when none is left.
    """
    pool_times, pool_starts, pool_sizes = _posts(others)
    pool, waiting, arrived = np.lexsort((rng.random(len(pool_times)), pool_times)), list[int](), 0
    times, starts, _ = _posts(sources)
    chosen, order = np.empty(len(times), dtype=np.int64), np.lexsort((rng.random(len(times)), times))
    for post, available in zip(
        order.tolist(), np.searchsorted(pool_times[pool], times[order], "right").tolist(), strict=True
    ):
        reach = min(max(available, arrived + (not waiting)), len(pool))
        waiting += range(arrived, reach)
        arrived = reach
        chosen[post] = pool[waiting.pop() if waiting else rng.integers(max(available, 1))]
    words, sizes = np.concatenate([each.words for each in others]), pool_sizes[chosen]
    places = ranges(pool_starts[chosen], sizes)
    last_posts = np.searchsorted(starts, np.cumsum([len(each.words) for each in sources])) - 1
    ends = np.cumsum(sizes)[last_posts[:-1]]
    return list(map(Text, np.split(words[places], ends), np.split(np.repeat(times, sizes), ends)))


def _posts(texts: Sequence[Text]) -> tuple[Array, Array, Array]:
    """Each post's time, its first word among all the texts end to end, and its length."""
    starts = np.flatnonzero(np.concatenate([np.diff(each.clock, prepend=-1) for each in texts]))
    clock = np.concatenate([each.clock for each in texts])
    return clock[starts], starts, np.diff(starts, append=len(clock))
