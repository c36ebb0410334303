"""Lists every way in which a stretch of a post could have been copied.

An offer is one origin for one stretch: a recent post (an echo), an author's whole past (an old quote), or
the common stock of all other posts. Its `chance` is that of drawing these words from there, given their
number. Two rules keep habits from counting as flow, and keep the list short:

- A passage that most authors use is stock, and nobody's in particular.
- Nobody else offers what the author has used before: in the same post, or anywhere if it has three words.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, stable_order
from quoterlib.errors import InputError
from quoterlib.inference.quotes.repeats import SHORT, Repeats, repeats
from quoterlib.inference.quotes.timeline import RECENT_POSTS, Timeline

LEAST_OLD_QUOTE = 3  # words
MANY_AUTHORS = 40  # a passage that more use is stock, however many others there are
HABIT_POSTS, HABIT_AUTHORS = 10, 5  # below both, a passage that most authors use may still be passed along
# One earlier use may be the origin, and so is weaker evidence of common use. Of a long passage, it is none.
ORIGIN_DISCOUNT = 0.25
MOST_OFFERS = 200_000_000
OLD = 0  # in place of a lag


class Offers(NamedTuple):
    """In order of start. Those for one stretch are together."""

    starts: Array
    lengths: Array
    sources: Array  # an author, or their number for the stock
    lags: Array  # in posts, or OLD
    chances: Array
    origins: Array  # where the source has these words


class _Pasts(NamedTuple):
    """Each author's posts, to look up how much they had written by some time."""

    posts: Array
    firsts: Array


class _Users(NamedTuple):
    """Of the present passage. `counts` is all zeros between passages."""

    listed: Array
    counts: Array  # by author
    latest: Array  # by author


def offers_in(line: Timeline, authors: int) -> Offers:
    by_author = stable_order(line.authors)
    pasts = _Pasts(by_author, np.searchsorted(line.authors[by_author], np.arange(authors + 1)))
    users, parts, total = _Users(*np.zeros((3, authors), dtype=np.int64)), [_room_for(0)], 0
    for level in repeats(line):
        count = _list_offers(line, level, pasts, users, parts[0])
        if (total := total + count) > MOST_OFFERS:
            raise InputError(
                f"The texts repeat one another in over {MOST_OFFERS:,} ways, which is the limit. Use a "
                "shorter period, or leave out the quietest authors with --min-words."
            )
        parts.append(_room_for(count))
        _list_offers(line, level, pasts, users, parts[-1])
    columns = [list(each) for each in zip(*parts, strict=True)]
    del parts
    order = stable_order(np.concatenate(columns[0]))
    return Offers(*(np.concatenate(columns.pop(0))[order] for _ in Offers._fields))


def _room_for(count: int) -> Offers:
    return Offers(*(np.empty(count, kind) for kind in ("i4", "i4", "i2", "u1", "f4", "i4")))


@kernel
def _list_offers(line: Timeline, level: Repeats, pasts: _Pasts, users: _Users, out: Offers) -> int:  # noqa: C901 (one kernel, whose cursors serve three kinds of origin)
    """Returns their number, and writes them if there is room.

    Invariant: `users` counts the passage's occurrences before `past`, which are those at earlier times.
    """
    length, all_starts, lasts, firsts = level
    authors, made = len(users.counts), 0
    for passage in range(len(firsts) - 1):
        found = lasts[firsts[passage] : firsts[passage + 1]]
        starts = all_starts[firsts[passage] : firsts[passage + 1]]
        is_stock = _is_stock(line, found, users)
        past = known = post_begins = post_ends = 0
        for at in range(len(found)):
            start, post = starts[at], line.post_of[found[at]]
            author, now = line.authors[post], line.tie_starts[post]
            if at == post_ends:
                post_begins = at
                while post_ends < len(found) and line.post_of[found[post_ends]] == post:
                    post_ends += 1
            while line.post_of[found[past]] < now:
                known = _note_use(users, known, line.authors[line.post_of[found[past]]], starts[past])
                past += 1
            if start < line.starts[post]:  # it runs over posts, so it is a source only
                continue
            is_habit = at > post_begins or (length >= LEAST_OLD_QUOTE and users.counts[author] > 0)
            only_own = is_stock or is_habit
            if length >= LEAST_OLD_QUOTE:
                elsewhere = float(len(found) - (post_ends - post_begins))
                if past:
                    elsewhere -= 1 if length > SHORT else ORIGIN_DISCOUNT
                if elsewhere:
                    made = _add(out, made, (start, length, authors, OLD, -1), elsewhere / len(line.words))
                for user in range(1 if only_own else known):
                    source = author if only_own else users.listed[user]
                    if users.counts[source]:
                        chance = users.counts[source] / _written_before(line, pasts, source, now)
                        made = _add(out, made, (start, length, source, OLD, users.latest[source]), chance)
            end = 0 if is_stock else past
            while end:
                earlier = line.post_of[found[end - 1]]
                lag, source = now - line.tie_ends[earlier] + 1, line.authors[earlier]
                if lag > RECENT_POSTS:
                    break
                begin = end - 1
                if begin and line.post_of[found[begin - 1]] == earlier:
                    begin = _first_at_least(found, 0, begin, line.starts[earlier])
                if source == author or not only_own:
                    chance = (end - begin) / (line.starts[earlier + 1] - line.starts[earlier])
                    made = _add(out, made, (start, length, source, lag, starts[end - 1]), chance)
                end = begin
        _forget(users, known)
    return made


@inner
def _is_stock(line: Timeline, found: Array, users: _Users) -> bool:
    known, posts, last = 0, 0, -1
    for place in found:
        posts, last = posts + (line.post_of[place] != last), line.post_of[place]
        known = _note_use(users, known, line.authors[last], place)
    _forget(users, known)
    is_habit = posts >= HABIT_POSTS or known >= HABIT_AUTHORS
    return known > MANY_AUTHORS or (is_habit and 2 * known > len(users.counts))


@inner
def _note_use(users: _Users, known: int, author: int, place: int) -> int:
    if not users.counts[author]:
        users.listed[known], known = author, known + 1
    users.counts[author] += 1
    users.latest[author] = place
    return known


@inner
def _forget(users: _Users, known: int) -> None:
    for user in range(known):
        users.counts[users.listed[user]] = 0


@inner
def _written_before(line: Timeline, pasts: _Pasts, author: int, post: int) -> int:
    last = pasts.posts[_first_at_least(pasts.posts, pasts.firsts[author], pasts.firsts[author + 1], post) - 1]
    return int(line.written[last] + line.starts[last + 1] - line.starts[last])


@inner
def _first_at_least(rising: Array, low: int, high: int, value: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rising[middle] < value else (low, middle)
    return low


@inner
def _add(out: Offers, made: int, offer: tuple[int, int, int, int, int], chance: float) -> int:
    if made < len(out.starts):
        out.starts[made], out.lengths[made], out.sources[made], out.lags[made], out.origins[made] = offer
        out.chances[made] = chance
    return made + 1
