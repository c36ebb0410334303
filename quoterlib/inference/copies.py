"""For every post, the probability that quoting each other node would have produced it.

An n-gram's occurrences are split by the word before them, depth first. They stay in time order, so one
pass with a running count for each source answers all the posts that equal the n-gram. An n-gram is
dropped when no longer post ends with it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib._kernels.intrinsics import prefetch
from quoterlib.arrays import Array, Floats
from quoterlib.matching.corpus import Corpus

# Fields of an occurrence, at its last word. LENGTH and POST are of the post that ends there, if one does.
POSITION, TIME, TEXT, LENGTH, POST = range(5)
FIELDS = 5
DEPTH, LOW, HIGH = range(3)  # of an n-gram on the stack


class Texts(NamedTuple):
    words: Array
    clock: Array
    starts: Array


class Splitter(NamedTuple):
    """Scratch space for sorting occurrences by the word before them."""

    words_before: Array  # of each occurrence
    distinct: Array  # those words
    counts: Array  # by word, and all 0 between uses
    needed: Array  # the same, counting only as far as the last longer post


class Seen(NamedTuple):
    """For each text, the n-gram's occurrences so far, each decayed as far as the newest one."""

    counts: Floats
    newest: Array
    decay: float  # 1 / the span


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
    listed = np.empty((2, total, FIELDS), dtype=np.int32)
    decay, latest = 0.0 if span is None else 1 / span, corpus.latest
    clock = corpus.clock
    if latest > 4 * total:  # ranks keep the counting sort small
        clock = np.unique(clock, return_inverse=True)[1].astype(np.int32)
        latest = int(clock.max())
    post_ending = np.full(len(clock), -1, dtype=np.int32)
    post_ending[posts.starts + posts.lengths - 1] = np.arange(len(posts.starts))
    _list_by_time(
        clock, corpus.starts, post_ending, posts.lengths, np.zeros(latest + 2, dtype=np.int32), listed[0]
    )
    by_time = listed[0, listed[0, :, POST] >= 0]
    codes, seen = corpus.alphabet + texts, Seen(np.zeros(texts), np.zeros(texts, np.int64), decay)
    splitter = Splitter(
        np.empty(total, np.uint32), np.empty(codes + 1, np.uint32), *np.zeros((2, codes), np.int32)
    )
    stack = np.empty((total // 2 + 2, 3), dtype=np.int64)
    _count(Texts(corpus.words, clock, corpus.starts), listed, stack, splitter, seen, table)
    _divide_by_places(by_time, np.minimum(corpus.sizes, posts.initial_words).astype(np.int32), decay, table)
    return table


@kernel
def _list_by_time(
    clock: Array, starts: Array, post_ending: Array, lengths: Array, ranks: Array, listed: Array
) -> None:
    """A counting sort of all positions."""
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
            prefetch(listed, FIELDS * ranks[min(clock[position + 16], len(ranks) - 1)] + POST)
            listed[at, POSITION], listed[at, TIME], listed[at, TEXT] = position, clock[position], text
            listed[at, LENGTH], listed[at, POST] = lengths[post] if post >= 0 else 0, post


@inner
def _age(clock: Array, starts: Array, text: int, position: int, now: int) -> int:
    """The words that a text has written after `position` and before the time `now`."""
    low, high = position, starts[text + 1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if clock[middle] < now else (low, middle)
    return low - position


@inner
def _answer(occurrences: Array, depth: int, texts: Texts, so_far: Seen, table: Array) -> None:
    """Fill in the rows of the posts that equal this n-gram."""
    (_, clock, starts), (seen, newest, decay) = texts, so_far
    counted = 0
    for index in range(len(occurrences)):
        if occurrences[index, LENGTH] != depth:
            continue
        while occurrences[counted, TIME] < occurrences[index, TIME]:
            text, position = occurrences[counted, TEXT], occurrences[counted, POSITION]
            if decay and seen[text]:
                seen[text] *= math.exp(-decay * (position - newest[text]))
            seen[text], newest[text] = seen[text] + 1, position
            counted += 1
        row = table[occurrences[index, POST]]
        for source in range(len(seen) if counted else 0):
            row[source] = seen[source]
        for source in range(len(seen) if decay else 0):
            if seen[source]:
                row[source] *= math.exp(
                    -decay * _age(clock, starts, source, newest[source], occurrences[index, TIME])
                )
        row[occurrences[index, TEXT]] = 0
    for index in range(counted):
        seen[occurrences[index, TEXT]] = 0


@kernel
def _count(texts: Texts, listed: Array, stack: Array, splitter: Splitter, seen: Seen, table: Array) -> None:
    """An n-gram of length d on the stack has its occurrences in listed[d % 2, LOW:HIGH]."""
    (words, _, starts), (words_before, distinct, counts, last_needed) = texts, splitter
    stack[0, DEPTH], stack[0, LOW], stack[0, HIGH] = 0, 0, listed.shape[1]
    pending = 1
    while pending:
        pending -= 1
        depth, low = stack[pending, DEPTH], stack[pending, LOW]
        occurrences, longer = listed[depth & 1, low : stack[pending, HIGH]], listed[~depth & 1]
        if depth:
            _answer(occurrences, depth, texts, seen, table)
        size = len(occurrences)
        while size and occurrences[size - 1, LENGTH] <= depth:  # nothing after the last longer post matters
            size -= 1
        if not size or occurrences[0, TIME] == occurrences[size - 1, TIME]:
            continue
        kinds = 0
        for index in range(size):
            # Before a text stands a separator, or for the first text the corpus's last one.
            before = occurrences[index, POSITION] - depth
            words_before[index] = words[before if before >= 0 else starts[-1] - 1]
        for index in range(size):
            word = words_before[index]
            distinct[kinds] = word
            kinds += counts[word] == 0
            counts[word] += 1
            last_needed[word] = counts[word] if occurrences[index, LENGTH] > depth else last_needed[word]
        for word in distinct[:kinds]:
            entry = stack[pending]
            entry[DEPTH], entry[LOW], entry[HIGH] = depth + 1, low, low + last_needed[word]
            pending += last_needed[word] > 1
            counts[word], low = low, low + counts[word]
        for index in range(size):
            at = np.uint32(counts[words_before[index]])
            counts[words_before[index]] += 1
            for field in range(FIELDS):
                longer[at, field] = occurrences[index, field]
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
