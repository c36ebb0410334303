"""Lists every way in which a stretch of a post could have been copied.

An offer is one origin for one stretch: a post within reach (an echo), an author's whole past (an old quote),
or the common stock of all other posts. Its `chance` is that of drawing these words from there, given their
number. These rules keep habits and outside texts from counting as flow, and keep the list short:

- A passage that most authors use is stock, and nobody's in particular.
- If the author has already used a passage, in this post or with three words anywhere, it is nobody else's.
- A passage whose first use was in dropped text is stock.
- A passage that several authors use for a while is a term of their topic, and a likelier stock phrase then.
- A piece of another author's has three words or more, unless echoes are counted.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array
from quoterlib.conversations.quotes.dropped import SHORTEST_QUOTE, Dropped, is_dropped_text
from quoterlib.conversations.quotes.repeats import SHORT, Repeats, repeats, shards_of
from quoterlib.conversations.quotes.timeline import OUT_OF_REACH, Timeline, slot_of
from quoterlib.conversations.quotes.workers import each
from quoterlib.errors import InputError

MANY_AUTHORS = 40  # a passage that more use is stock, however many others there are
# With fewer posts and fewer authors than these, a passage that most authors use may still be passed along.
HABIT_POSTS = 10
HABIT_AUTHORS = 5
# One earlier use may be the origin, so it counts for less than 1 as evidence of common use. For a long
# passage it counts for almost nothing, and so do the repeats of its only two users.
ORIGIN_WEIGHT = 0.75
LONG_ORIGIN_WEIGHT = 0.001
LONG_TEXT = 50  # words. Echoes have no guard against pastes, so a shorter passage's repeats count as stock.
LATEST_USES = 32  # an echo comes from one of the last so many posts that have its words
MOST_OFFERS = 1_000_000_000

NO_ECHO = OUT_OF_REACH  # the slot of an old quote, and of the stock
THE_STOCK = -1  # in place of a source


class Offers(NamedTuple):
    """In the order of their last words, and then of their lengths."""

    firsts: Array  # by word: the first offer that ends there, and the total
    lengths: Array
    sources: Array  # an author or THE_STOCK, until `pairs.number_pairs` puts its own numbers here
    slots: Array
    chances: Array
    origins: Array  # where the source has these words


class _Users(NamedTuple):
    """The authors who have used the present passage. `counts` is all zeros between passages."""

    listed: Array
    counts: Array  # by author
    latest: Array  # by author: the last word of their last use


class _Use(NamedTuple):
    """One occurrence of a passage."""

    last: int
    length: int
    post: int
    author: int
    is_nobody_elses: bool


def offers_in(timeline: Timeline, dropped: Dropped, echoes: bool, cores: int) -> Offers:
    """The offers are counted first, so that each can then be written straight to its place."""
    authors = len(timeline.first_posts) - 1

    def list_offers(levels: list[Repeats], cursors: Array, offers: Offers) -> list[Repeats]:
        users = _Users(*np.zeros((3, authors), dtype=np.int32))
        for level in levels:
            _list_offers(timeline, dropped, echoes, level, users, cursors, offers)
        return levels

    counts = np.zeros(len(timeline.words) + 1, dtype=np.int64)
    no_room = _room_for(counts[:1])
    found = each(
        lambda shard: list_offers(list(repeats(timeline, shard)), counts[1:], no_room),
        shards_of(timeline),
        cores,
    )
    firsts = np.cumsum(counts, out=counts)
    if firsts[-1] > MOST_OFFERS:
        raise InputError(
            f"The texts repeat one another in {firsts[-1]:,} ways, and the limit is {MOST_OFFERS:,}. "
            "Choose a shorter period with --since and --until, or fewer channels with --only."
        )
    offers = _room_for(firsts)
    cursors = firsts.copy()
    each(lambda levels: list_offers(levels, cursors, offers), found, cores)
    return offers


def _room_for(firsts: Array) -> Offers:
    total = firsts[-1]
    return Offers(
        firsts=firsts,
        lengths=np.empty(total, np.int32),
        sources=np.empty(total, np.int32),
        slots=np.empty(total, np.uint8),
        chances=np.empty(total, np.float32),
        origins=np.empty(total, np.int32),
    )


@kernel
def _list_offers(
    timeline: Timeline,
    dropped: Dropped,
    echoes: bool,
    level: Repeats,
    users: _Users,
    cursors: Array,
    out: Offers,
) -> None:
    """Move each word's cursor past its offers, and write them if there is room.

    Invariant: `users` holds the passage's occurrences before `past`, which are those at earlier times.
    """
    length = level.length
    for passage in range(len(level.firsts) - 1):
        lasts = level.lasts[level.firsts[passage] : level.firsts[passage + 1]]
        authors, posts = _count_uses(timeline, lasts, users)
        is_stock = _is_stock(authors, posts, len(users.counts))
        if is_stock and length < SHORTEST_QUOTE:
            continue
        was_dropped = is_dropped_text(dropped, lasts[0], length)
        is_a_term = authors >= HABIT_AUTHORS and not echoes
        lifetime = _lifetime(timeline, lasts) if is_a_term else 1.0
        has_two_users = authors == 2 and posts < HABIT_POSTS and (length >= LONG_TEXT or not echoes)
        known = 0
        past = 0
        post_begins = 0
        post_ends = 0
        for at in range(len(lasts)):
            post = timeline.post_of[lasts[at]]
            if at == post_ends:
                post_begins = at
                while post_ends < len(lasts) and timeline.post_of[lasts[post_ends]] == post:
                    post_ends += 1
            while timeline.ticks[timeline.post_of[lasts[past]]] < timeline.ticks[post]:
                known = _note_use(timeline, users, known, lasts[past])
                past += 1
            if lasts[at] - length + 1 < timeline.starts[post]:  # it runs over posts, so it is a source only
                continue
            author = timeline.authors[post]
            is_habit = at > post_begins or (length >= SHORTEST_QUOTE and users.counts[author] > 0)
            is_barred = (
                was_dropped if length >= SHORTEST_QUOTE else _bars_echo(dropped, echoes, lasts[at], length)
            )
            use = _Use(lasts[at], length, post, author, is_stock or is_habit or is_barred)
            if length >= SHORTEST_QUOTE:
                elsewhere = len(lasts) - (post_ends - post_begins)
                is_between_two = has_two_users and not use.is_nobody_elses
                weight = _stock_weight(length, elsewhere, past > 0 and not was_dropped, is_between_two)
                _offer_stock(timeline, use, weight / lifetime, cursors, out)
                _offer_old_quotes(timeline, use, users, known, cursors, out)
            if not is_stock:
                _offer_echoes(timeline, use, lasts[:past], cursors, out)
        _forget(users, known)


@inner
def _bars_echo(dropped: Dropped, echoes: bool, last: int, length: int) -> bool:
    """A word or two have many origins, so it is this use that counts, and not the first."""
    return not echoes or is_dropped_text(dropped, last, length)


@inner
def _lifetime(timeline: Timeline, lasts: Array) -> float:
    """Return the share of all posts that lie between a passage's first use and its last, ties included."""
    first = timeline.ticks[timeline.post_of[lasts[0]]]
    last = timeline.ticks[timeline.post_of[lasts[-1]]]
    return float((timeline.posts_before[last + 1] - timeline.posts_before[first]) / len(timeline.ticks))


@inner
def _stock_weight(length: int, elsewhere: int, has_origin: bool, is_between_two: bool) -> float:
    """How much a passage's uses in other posts count as evidence that it is in common use."""
    if not has_origin:
        return float(elsewhere)
    if length <= SHORT:
        return elsewhere + (ORIGIN_WEIGHT - 1)
    return LONG_ORIGIN_WEIGHT if is_between_two else elsewhere + (LONG_ORIGIN_WEIGHT - 1)


@inner
def _offer_stock(timeline: Timeline, use: _Use, weight: float, cursors: Array, out: Offers) -> None:
    if weight:
        _add(use, THE_STOCK, NO_ECHO, weight / len(timeline.words), 0, cursors, out)


@inner
def _offer_old_quotes(
    timeline: Timeline, use: _Use, users: _Users, known: int, cursors: Array, out: Offers
) -> None:
    for user in range(1 if use.is_nobody_elses else known):
        source = use.author if use.is_nobody_elses else users.listed[user]
        if users.counts[source]:
            is_only_counting = len(out.lengths) == 0
            written = 1 if is_only_counting else _written_before(timeline, source, timeline.ticks[use.post])
            _add(use, source, NO_ECHO, users.counts[source] / written, users.latest[source], cursors, out)


@inner
def _offer_echoes(timeline: Timeline, use: _Use, earlier_lasts: Array, cursors: Array, out: Offers) -> None:
    end = len(earlier_lasts)
    for _ in range(LATEST_USES):
        if not end:
            break
        earlier = timeline.post_of[earlier_lasts[end - 1]]
        begin = _first_in_post(timeline, earlier_lasts, end, earlier)
        source = timeline.authors[earlier]
        if source == use.author or not use.is_nobody_elses:
            slot = slot_of(timeline, use.post, earlier)
            if slot != OUT_OF_REACH:
                size = timeline.starts[earlier + 1] - timeline.starts[earlier]
                _add(use, source, slot, (end - begin) / size, earlier_lasts[end - 1], cursors, out)
        end = begin


@inner
def _first_in_post(timeline: Timeline, lasts: Array, end: int, post: int) -> int:
    """The occurrences just before `end` are in this post. Returns the first of those."""
    high = end - 1
    if high == 0 or timeline.post_of[lasts[high - 1]] != post:
        return high
    low = 0
    while low < high:
        middle = (low + high) // 2
        if timeline.post_of[lasts[middle]] == post:
            high = middle
        else:
            low = middle + 1
    return low


@inner
def _count_uses(timeline: Timeline, lasts: Array, users: _Users) -> tuple[int, int]:
    """Return how many authors and posts have a passage. The count stops above MANY_AUTHORS."""
    known = 0
    posts = 0
    previous_post = -1
    for last in lasts:
        posts += timeline.post_of[last] != previous_post
        previous_post = timeline.post_of[last]
        known = _note_use(timeline, users, known, last)
        if known > MANY_AUTHORS:
            break
    _forget(users, known)
    return known, posts


@inner
def _is_stock(authors: int, posts: int, all_authors: int) -> bool:
    is_habit = posts >= HABIT_POSTS or authors >= HABIT_AUTHORS
    return authors > MANY_AUTHORS or (is_habit and 2 * authors > all_authors)


@inner
def _note_use(timeline: Timeline, users: _Users, known: int, last: int) -> int:
    """Returns the number of users who are now known."""
    author = timeline.authors[timeline.post_of[last]]
    if not users.counts[author]:
        users.listed[known] = author
        known += 1
    users.counts[author] += 1
    users.latest[author] = last
    return known


@inner
def _forget(users: _Users, known: int) -> None:
    for user in range(known):
        users.counts[users.listed[user]] = 0


@inner
def _written_before(timeline: Timeline, author: int, tick: int) -> int:
    first = timeline.first_posts[author]
    low = first
    high = timeline.first_posts[author + 1]
    while low < high:
        middle = (low + high) // 2
        if timeline.ticks[middle] < tick:
            low = middle + 1
        else:
            high = middle
    return int(timeline.starts[low] - timeline.starts[first])


@inner
def _add(
    use: _Use, source: int, slot: int, chance: float, source_last: int, cursors: Array, out: Offers
) -> None:
    at = cursors[use.last]
    cursors[use.last] = at + 1
    if len(out.lengths):
        out.lengths[at] = use.length
        out.sources[at] = source
        out.slots[at] = slot
        out.chances[at] = chance
        out.origins[at] = source_last - use.length + 1
