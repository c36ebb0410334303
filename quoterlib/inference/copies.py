"""For every post, the probability that quoting each other node would have produced it.

Positions are grouped by the n-gram that ends at them, and split by the word before, depth first. A
group stays in time order, so one pass with a running count for each source answers all the posts
that equal its n-gram. A group is dropped when it holds no longer post.
"""

import math
from dataclasses import dataclass

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.compiled import inner, kernel
from quoterlib.estimators.corpus import Corpus
from quoterlib.intrinsics import prefetch

# Fields of a member of a group. LENGTH and POST are those of the post that ends there, if one does.
POSITION, TIME, TEXT, LENGTH, POST = range(5)


@dataclass(frozen=True)
class Posts:
    """The posts of all texts, text after text, without the initial words."""

    starts: Array  # positions in the corpus
    lengths: Array
    first_of_text: Array  # each text's first post, and the total
    initial_words: int

    @classmethod
    def of(cls, corpus: Corpus, initial_words: int) -> "Posts":
        starts, lengths = [], []
        for index in range(len(corpus.sizes)):
            clock = corpus.text(index).clock[initial_words:]
            firsts = np.flatnonzero(np.diff(clock, prepend=-1))
            starts.append(corpus.starts[index] + initial_words + firsts)
            lengths.append(np.diff(firsts, append=len(clock)))
        return cls(
            np.concatenate(starts), np.concatenate(lengths), np.cumsum([0, *map(len, starts)]), initial_words
        )


def copy_probabilities(corpus: Corpus, posts: Posts, span: float | None) -> Array:
    """A posts × texts table: the post's occurrences in that text's past, over the places where it would fit.

    With a span, occurrences and places are both weighted by exp(−age / span).
    """
    texts, total = len(corpus.sizes), int(corpus.sizes.sum())
    table = np.zeros((len(posts.starts), texts), dtype=np.float32)
    members = np.empty((2, total, 5), dtype=np.int32)
    decay, latest = 0.0 if span is None else 1 / span, corpus.latest
    clock = corpus.clock
    if latest > 4 * total:  # ranks keep the counting sort small
        clock = np.unique(clock, return_inverse=True)[1].astype(np.int32)
        latest = int(clock.max())
    post_ending = np.full(len(clock), -1, dtype=np.int32)
    post_ending[posts.starts + posts.lengths - 1] = np.arange(len(posts.starts))
    _list_by_time(
        clock, corpus.starts, post_ending, posts.lengths, np.zeros(latest + 2, dtype=np.int32), members[0]
    )
    by_time = members[0, members[0, :, POST] >= 0]
    codes = corpus.alphabet + texts
    _count(
        corpus.words,
        clock,
        corpus.starts,
        decay,
        table,
        members,
        np.empty(total, dtype=np.uint32),
        np.zeros((2, codes), dtype=np.int32),
        np.empty(codes + 1, dtype=np.uint32),
        np.empty((total // 2 + 2, 3), dtype=np.int64),
        np.zeros(texts),
        np.zeros(texts, dtype=np.int64),
    )
    _divide_by_places(by_time, np.minimum(corpus.sizes, posts.initial_words).astype(np.int32), decay, table)
    return table


@kernel
def _list_by_time(
    clock: Array, starts: Array, post_ending: Array, lengths: Array, ranks: Array, members: Array
) -> None:
    for text in range(len(starts) - 1):
        for position in range(starts[text], starts[text + 1] - 1):
            ranks[clock[position] + 1] += 1
    for time in range(1, len(ranks)):
        ranks[time] += ranks[time - 1]
    for text in range(len(starts) - 1):
        for position in range(starts[text], starts[text + 1] - 1):
            at, post = ranks[clock[position]], post_ending[position]
            ranks[clock[position]] += 1
            prefetch(ranks, clock[position + 48])  # within the corpus's padding
            prefetch(members, 5 * ranks[min(clock[position + 16], len(ranks) - 1)] + POST)
            members[at, POSITION], members[at, TIME], members[at, TEXT] = position, clock[position], text
            members[at, LENGTH], members[at, POST] = lengths[post] if post >= 0 else 0, post


@inner
def _age(clock: Array, starts: Array, text: int, position: int, now: int) -> int:
    """The words that a text has written after `position` and before the time `now`."""
    low, high = position, starts[text + 1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if clock[middle] < now else (low, middle)
    return low - position


@inner
def _answer(
    group: Array,
    depth: int,
    clock: Array,
    starts: Array,
    decay: float,
    table: Array,
    seen: Floats,
    newest: Array,
) -> None:
    """seen[j] counts the n-gram's occurrences in text j so far, each decayed as far as the newest one."""
    counted = 0
    for index in range(len(group)):
        if group[index, LENGTH] != depth:
            continue
        while group[counted, TIME] < group[index, TIME]:
            text, position = group[counted, TEXT], group[counted, POSITION]
            if decay and seen[text]:
                seen[text] *= math.exp(-decay * (position - newest[text]))
            seen[text], newest[text] = seen[text] + 1, position
            counted += 1
        row = table[group[index, POST]]
        for source in range(len(seen) if counted else 0):
            row[source] = seen[source]
        for source in range(len(seen) if decay else 0):
            if seen[source]:
                row[source] *= math.exp(
                    -decay * _age(clock, starts, source, newest[source], group[index, TIME])
                )
        row[group[index, TEXT]] = 0
    for index in range(counted):
        seen[group[index, TEXT]] = 0


@kernel
def _count(
    words: Array,
    clock: Array,
    starts: Array,
    decay: float,
    table: Array,
    members: Array,
    words_before: Array,
    by_word: Array,
    distinct: Array,
    stack: Array,
    seen: Floats,
    newest: Array,
) -> None:
    """A group at depth d lives in members[d % 2]."""
    counts, last_needed = by_word[0], by_word[1]
    stack[0, 0], stack[0, 1], stack[0, 2] = 0, 0, members.shape[1]
    pending = 1
    while pending:
        pending -= 1
        depth, low = stack[pending, 0], stack[pending, 1]
        group, below = members[depth & 1, low : stack[pending, 2]], members[~depth & 1]
        if depth:
            _answer(group, depth, clock, starts, decay, table, seen, newest)
        size = len(group)
        while size and group[size - 1, LENGTH] <= depth:  # nothing after the last longer post matters
            size -= 1
        if not size or group[0, TIME] == group[size - 1, TIME]:
            continue
        kinds = 0
        for index in range(size):
            # Before a text stands a separator, or for the first text the corpus's last one.
            before = group[index, POSITION] - depth
            words_before[index] = words[before if before >= 0 else starts[-1] - 1]
        for index in range(size):
            word = words_before[index]
            distinct[kinds] = word
            kinds += counts[word] == 0
            counts[word] += 1
            last_needed[word] = counts[word] if group[index, LENGTH] > depth else last_needed[word]
        for word in distinct[:kinds]:
            stack[pending, 0], stack[pending, 1], stack[pending, 2] = depth + 1, low, low + last_needed[word]
            pending += last_needed[word] > 1
            counts[word], low = low, low + counts[word]
        for index in range(size):
            at = np.uint32(counts[words_before[index]])
            counts[words_before[index]] += 1
            for field in range(5):
                below[at, field] = group[index, field]
        for word in distinct[:kinds]:
            counts[word], last_needed[word] = 0, 0


@kernel
def _divide_by_places(posts: Array, written: Array, decay: float, table: Array) -> None:
    """`posts` are in time order, and `written` starts as each text's initial words."""
    counted = 0
    for index in range(len(posts)):
        while posts[counted, TIME] < posts[index, TIME]:
            written[posts[counted, TEXT]] += posts[counted, LENGTH]
            counted += 1
        row, too_late = table[posts[index, POST]], np.int32(posts[index, LENGTH] - 1)
        if decay:
            for source in range(len(written)):
                row[source] *= math.expm1(-decay) / math.expm1(-decay * max(written[source] - too_late, 1))
        else:
            for source in range(len(written)):
                row[source] /= np.float32(max(np.int32(written[source] - too_late), np.int32(1)))
