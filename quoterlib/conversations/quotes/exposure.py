"""How many words were written while each source was there to be copied.

A rate times its exposure is the number of pieces that it leads one to expect. Totals are over all pairs,
including those with no offer, so that the common rates are not fitted to the lucky pairs alone.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats
from quoterlib.conversations.quotes.pairs import OTHER, OWN, STOCK, Pairs
from quoterlib.conversations.quotes.timeline import (
    CHANNEL,
    LAG_BINS,
    PARENT,
    SHORTEST_REACH,
    SLOTS,
    THREAD,
    THREAD_REACH,
    Rooms,
    Timeline,
    lag_between,
    shares_of_work,
)
from quoterlib.conversations.quotes.workers import each

DECAY = 2.0  # before any fit, an echo's rate falls with this power of the lag
LONGEST_LAGS = np.cumsum(np.bincount(LAG_BINS)) - 1  # by bin


class Exposure(NamedTuple):
    # To old quotes
    words: Floats  # by pair: the target's, after the source's first post
    all_words: float  # the same, summed over all pairs of different authors
    close_words: float  # the target's words × closeness, summed likewise
    # To echoes
    in_slots: Floats  # by [whose, slot]: words, once for each earlier post in that slot
    closeness: Floats  # by pair: how often the source writes soon after the target
    close_in_slots: Floats  # by slot: the same words for other authors, each times the pair's closeness


class _Scan(NamedTuple):
    """What is known of the present target's sources, by author, and what is summed by slot."""

    expected: Floats
    closeness: Floats
    is_close_to: Array  # the target that `closeness` is about. For any other, it stands for 0.
    in_slots: Floats
    close_in_slots: Floats
    total_closeness: Floats  # by target


def exposure_of(timeline: Timeline, pairs: Pairs, cores: int) -> Exposure:
    stretch = timeline.reach / SHORTEST_REACH
    nearness = np.maximum(np.arange(len(LAG_BINS)) / stretch, 1) ** -DECAY
    closeness = np.zeros(len(pairs.targets))

    total_closeness = np.zeros(len(pairs.firsts) - 1)

    def scan_share(share: tuple[int, int]) -> Floats:
        scan = _new_scan(timeline)._replace(total_closeness=total_closeness)
        _sum_slots(timeline, pairs, *share, nearness, scan, closeness)
        return np.vstack([scan.in_slots, scan.close_in_slots])

    sums = np.sum(each(scan_share, shares_of_work(timeline), cores), axis=0)
    words, all_words = _to_old_quotes(timeline, pairs)
    return Exposure(
        words=words,
        all_words=all_words,
        close_words=float(np.sum(words[pairs.whose == STOCK] * total_closeness)),
        in_slots=sums[:-1],
        closeness=closeness,
        close_in_slots=sums[-1],
    )


def _to_old_quotes(timeline: Timeline, pairs: Pairs) -> tuple[Floats, float]:
    first_words = timeline.starts[timeline.first_posts]
    began = timeline.ticks.take(timeline.first_posts[:-1], mode="clip")

    ticks = int(timeline.ticks.max()) + 2
    post_keys = timeline.authors.astype(np.int64) * ticks + timeline.ticks
    source_began = np.where(pairs.whose == STOCK, -1, began[pairs.sources])
    later_posts = np.searchsorted(post_keys, pairs.targets.astype(np.int64) * ticks + source_began, "right")
    words = first_words[pairs.targets + 1] - timeline.starts[later_posts]

    has_words = np.diff(first_words) > 0
    begun_before = np.searchsorted(np.sort(began[has_words]), timeline.ticks)
    others_begun = begun_before - (began[timeline.authors] < timeline.ticks)
    return words.astype(float), float(np.sum(np.diff(timeline.starts) * others_begun))


def expected_echoes(timeline: Timeline, pairs: Pairs, slot_rates: Floats, cores: int) -> Floats:
    """By pair: the echoes that these rates lead one to expect at an affinity of 1."""
    expected = np.zeros(len(pairs.targets))

    def scan_share(share: tuple[int, int]) -> None:
        _sum_pairs(timeline, pairs, *share, slot_rates, _new_scan(timeline), expected)

    each(scan_share, shares_of_work(timeline), cores)
    return expected


def _new_scan(timeline: Timeline) -> _Scan:
    authors = len(timeline.first_posts) - 1
    return _Scan(
        expected=np.zeros(authors),
        closeness=np.zeros(authors),
        is_close_to=np.full(authors, -1, np.int32),
        in_slots=np.zeros((OTHER + 1, SLOTS)),
        close_in_slots=np.zeros(SLOTS),
        total_closeness=np.zeros(0),
    )


@kernel
def _sum_slots(
    timeline: Timeline, pairs: Pairs, first: int, end: int, nearness: Floats, scan: _Scan, closeness: Floats
) -> None:
    for target in range(first, end):
        posts = range(timeline.first_posts[target], timeline.first_posts[target + 1])
        for post in posts:
            _note_later_posts(timeline.threads, post, THREAD_REACH, nearness, scan)
            _note_later_posts(timeline.channels, post, timeline.reach, nearness, scan)
        for post in posts:
            _visit_reach(timeline, post, None, scan)
        for pair in range(pairs.firsts[target] + OTHER, pairs.firsts[target + 1]):
            closeness[pair] = _closeness(scan, target, pairs.sources[pair])


@kernel
def _sum_pairs(
    timeline: Timeline, pairs: Pairs, first: int, end: int, slot_rates: Floats, scan: _Scan, expected: Floats
) -> None:
    for target in range(first, end):
        own_pairs = range(pairs.firsts[target], pairs.firsts[target + 1])
        for pair in own_pairs:  # what gathers for any other source is never read
            scan.expected[pairs.sources[pair]] = 0
        for post in range(timeline.first_posts[target], timeline.first_posts[target + 1]):
            _visit_reach(timeline, post, slot_rates, scan)
        for pair in own_pairs:
            if pairs.whose[pair] != STOCK:
                expected[pair] = scan.expected[pairs.sources[pair]]


@inner
def _note_later_posts(rooms: Rooms, post: int, reach: int, nearness: Floats, scan: _Scan) -> None:
    place = rooms.place_of[post]
    target = rooms.authors[place]
    total = scan.total_closeness[target]
    for later in range(rooms.tie_ends[place], len(rooms.posts)):
        lag = lag_between(rooms, later, place)
        if lag > reach or rooms.rooms[later] != rooms.rooms[place]:
            break
        source = rooms.authors[later]
        scan.closeness[source] = _closeness(scan, target, source) + nearness[lag]
        scan.is_close_to[source] = target
        if source != target:
            total += nearness[lag]
    scan.total_closeness[target] = total


@inner
def _closeness(scan: _Scan, target: int, source: int) -> float:
    return float(scan.closeness[source]) if scan.is_close_to[source] == target else 0.0


@inner
def _visit_reach(timeline: Timeline, post: int, slot_rates: Floats | None, scan: _Scan) -> None:
    """Meet each earlier post that has a slot, once, as `slot_of` would give it."""
    target = timeline.authors[post]
    words = timeline.starts[post + 1] - timeline.starts[post]
    parent = timeline.parents[post]
    if parent >= 0:
        _meet(target, timeline.authors[parent], PARENT, words, slot_rates, scan)
    for rooms, first_slot, reach in (
        (timeline.threads, THREAD, THREAD_REACH),
        (timeline.channels, CHANNEL, timeline.reach),
    ):
        place = rooms.place_of[post]
        past = rooms.tie_starts[place]
        room_start = np.searchsorted(rooms.rooms, rooms.rooms[place])
        met_thread = rooms.threads[place] if first_slot == CHANNEL else -1
        end = past
        for lag_bin in range(1, len(LONGEST_LAGS)):
            longest_lag = min(LONGEST_LAGS[lag_bin], reach)
            start = rooms.tie_starts[max(past - longest_lag, room_start)]
            for back in range(1, end - start + 1):
                earlier = np.uint64(end - back)  # so that numba does not check for a negative index
                if rooms.posts[earlier] != parent and rooms.threads[earlier] != met_thread:
                    _meet(target, rooms.authors[earlier], first_slot + lag_bin, words, slot_rates, scan)
            end = start


@inner
def _meet(target: int, source: int, slot: int, words: int, slot_rates: Floats | None, scan: _Scan) -> None:
    """With rates, add to what is expected of the source. Without, add to the sums of the slot."""
    whose = OWN if source == target else OTHER
    if slot_rates is not None:
        scan.expected[source] += words * slot_rates[whose, slot]
        return
    scan.in_slots[whose, slot] += words
    if whose == OTHER:
        scan.close_in_slots[slot] += words * _closeness(scan, target, source)
