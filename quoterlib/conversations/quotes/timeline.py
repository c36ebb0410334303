"""All the authors' posts, and where each stands in its channel and its thread."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner
from quoterlib.arrays import Array, stable_order
from quoterlib.matching.corpus import Corpus
from quoterlib.streams import Stream

THREAD_REACH = 60  # posts
SHORTEST_REACH = 30
LONGEST_REACH = 480
REACH_IN_TURNS = 16  # an echo comes from so many of a typical author's turns back

# A slot says how an earlier post stands to a later one. Lags in one bin share a slot.
LAG_BINS = np.searchsorted(
    [1, 2, 3, 4, 6, 9, 14, 21, 31, 46, 71, 106, 161, 241, 361], np.arange(LONGEST_REACH + 1), "right"
)
_BINS = int(LAG_BINS[-1]) + 1
OUT_OF_REACH = 0
PARENT = 1  # the post that is answered
THREAD = 2  # plus the bin of the lag within the thread
CHANNEL = THREAD + _BINS  # likewise, for a post of another thread
SLOTS = CHANNEL + _BINS

_WORDS_IN_SHARE = 100_000


class Structure(NamedTuple):
    """For each message that has words, with the streams laid end to end."""

    starts: Array  # its first word
    channels: Array
    threads: Array  # or −1
    parents: Array  # the message that it answers, or −1


class Rooms(NamedTuple):
    """The channels, or the threads. A place is an index into `posts`."""

    posts: Array  # room after room, each in the order of time
    place_of: Array  # by post
    # By place:
    rooms: Array
    authors: Array
    threads: Array
    tie_starts: Array  # the first place of its room with its time. Those before that are its past.
    tie_ends: Array  # one past the last


class Timeline(NamedTuple):
    """Words and posts stand author after author, and each author's in the order of time."""

    words: Array
    post_of: Array  # by word
    first_posts: Array  # by author, and the total
    # By post:
    starts: Array  # its first word, and the total
    authors: Array
    ticks: Array  # the rank of its time
    parents: Array  # or −1
    channels: Rooms
    threads: Rooms  # a post outside any thread is one of its own
    reach: int  # in a channel
    posts_before: Array  # by tick, and the total


def timeline_of(streams: Sequence[Stream], structure: Structure | None = None) -> Timeline:
    """A post is the words of one author that share a time, a channel and a thread."""
    corpus = Corpus.of(streams)
    texts = [corpus.text(author) for author in range(len(streams))]
    words = np.concatenate([text.words for text in texts])
    clock = np.concatenate([text.clock for text in texts])
    first_words = np.concatenate(([0], np.cumsum(corpus.sizes)))
    if structure is None:
        structure = Structure(
            starts=np.zeros(1, int), channels=np.zeros(1, int), threads=np.full(1, -1), parents=np.full(1, -1)
        )

    is_start = np.concatenate(([True], clock[1:] != clock[:-1], [True]))
    is_start[first_words] = True
    has_moved = (np.diff(structure.channels) != 0) | (np.diff(structure.threads) != 0)
    is_start[structure.starts[1:][has_moved]] = True
    starts = np.flatnonzero(is_start).astype(np.int32)
    posts = np.arange(len(starts) - 1, dtype=np.int32)
    post_of = np.repeat(posts, np.diff(starts))
    first_posts = np.searchsorted(starts, first_words).astype(np.int32)
    authors = np.repeat(np.arange(len(streams), dtype=np.int32), np.diff(first_posts))
    ticks = np.unique(clock[starts[:-1]], return_inverse=True)[1].astype(np.int32)

    messages = np.searchsorted(structure.starts, starts[:-1], "right") - 1
    parent_messages = structure.parents[messages]
    parents = np.where(parent_messages >= 0, post_of[structure.starts[parent_messages]], -1)
    parents[ticks[parents] >= ticks] = -1
    has_thread = structure.threads[messages] >= 0
    threads = np.where(has_thread, structure.threads[messages], structure.threads.max() + 1 + posts)
    channels = _rooms(structure.channels[messages], ticks, authors, threads)
    return Timeline(
        words=_without_gaps(words),
        post_of=post_of,
        first_posts=first_posts,
        starts=starts,
        authors=authors,
        ticks=ticks,
        parents=parents.astype(np.int32),
        channels=channels,
        threads=_rooms(threads, ticks, authors, threads),
        reach=_reach(channels, authors, has_thread),
        posts_before=np.concatenate(([0], np.cumsum(np.bincount(ticks)))),
    )


def with_words(timeline: Timeline, words: Array) -> Timeline:
    return timeline._replace(words=_without_gaps(words))


def _without_gaps(codes: Array) -> Array:
    new_codes = np.cumsum(np.bincount(codes) > 0, dtype=np.int32) - 1
    return np.asarray(new_codes[codes])


def _rooms(room_of: Array, ticks: Array, authors: Array, threads: Array) -> Rooms:
    keys = room_of.astype(np.int64) * len(ticks) + ticks
    posts = stable_order(keys)
    place_of = np.empty_like(posts)
    place_of[posts] = np.arange(len(posts))
    in_order = keys[posts]
    columns = (
        posts,
        place_of,
        room_of[posts],
        authors[posts],
        threads[posts],
        np.searchsorted(in_order, in_order, "left"),
        np.searchsorted(in_order, in_order, "right"),
    )
    return Rooms(*(column.astype(np.int32) for column in columns))


def _reach(channels: Rooms, authors: Array, has_thread: Array) -> int:
    """The more conversations are woven into a channel, the more posts lie between two of one author."""
    places = channels.tie_starts[channels.place_of]
    rooms = channels.rooms[channels.place_of]
    by_room = stable_order(rooms)
    is_next_turn = (np.diff(rooms[by_room]) == 0) & (np.diff(authors[by_room]) == 0)
    is_next_turn &= ~has_thread[by_room][1:]  # a thread says itself where to look
    gaps = np.diff(places[by_room])[is_next_turn]
    if not len(gaps):
        return SHORTEST_REACH
    return int(np.clip(REACH_IN_TURNS * np.median(gaps), SHORTEST_REACH, LONGEST_REACH))


def words_by_author(timeline: Timeline) -> Array:
    return np.diff(timeline.starts[timeline.first_posts]).astype(np.int64)


def spans_of_authors(timeline: Timeline) -> tuple[Array, Array]:
    """The ticks of each author's first and last posts. One with no words begins last and ends first."""
    has_words = np.diff(timeline.first_posts) > 0
    firsts = timeline.ticks.take(timeline.first_posts[:-1], mode="clip")
    lasts = timeline.ticks[timeline.first_posts[1:] - 1]
    return np.where(has_words, firsts, len(timeline.ticks)), np.where(has_words, lasts, 0)


def testable_pairs(timeline: Timeline) -> int:
    """Those in which the source wrote something before the target's last post."""
    firsts, lasts = spans_of_authors(timeline)
    return int(np.searchsorted(np.sort(firsts), lasts).sum() - (firsts < lasts).sum())


def shares_of_work(timeline: Timeline) -> list[tuple[int, int]]:
    """Ranges of authors, of about equal size. No two write to the same pair or the same word."""
    first_words = timeline.starts[timeline.first_posts]
    firsts = np.flatnonzero(np.diff(first_words[:-1] // _WORDS_IN_SHARE, prepend=-1)).tolist()
    return list(zip(firsts, [*firsts[1:], len(first_words) - 1], strict=True))


@inner
def lag_between(rooms: Rooms, place: int, earlier: int) -> int:
    """Posts that share a time have the same lag."""
    return int(rooms.tie_starts[place] - rooms.tie_ends[earlier] + 1)


@inner
def slot_of(timeline: Timeline, post: int, earlier: int) -> int:
    if earlier == timeline.parents[post]:
        return PARENT
    threads = timeline.threads
    place = threads.place_of[post]
    other = threads.place_of[earlier]
    if threads.rooms[place] == threads.rooms[other]:
        lag = lag_between(threads, place, other)
        return int(THREAD + LAG_BINS[lag]) if lag <= THREAD_REACH else OUT_OF_REACH
    channels = timeline.channels
    place = channels.place_of[post]
    other = channels.place_of[earlier]
    if channels.rooms[place] == channels.rooms[other]:
        lag = lag_between(channels, place, other)
        return int(CHANNEL + LAG_BINS[lag]) if lag <= timeline.reach else OUT_OF_REACH
    return OUT_OF_REACH
