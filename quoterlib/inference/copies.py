"""For every post, the probability that quoting each other node would have produced it.

A quote starts at a random place in the source's past, among those where it fits whole. So for a post x,

    P(x as a quote of j) = (occurrences of x in j's past) / (words in j's past − words in x + 1).

The occurrences are counted for all posts at once, by a depth-first walk over n-grams, which are runs of n
words. It starts from the empty n-gram, which occurs everywhere. Splitting an n-gram's occurrences by the word
before them gives the occurrences of the n-grams that are one word longer. They stay in time order, so one
pass with a running count for each source answers all the posts that equal the n-gram. An n-gram is not split
once no longer post ends with it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib._kernels.intrinsics import prefetch
from quoterlib.arrays import Array, Floats
from quoterlib.matching.corpus import Corpus

# An occurrence of an n-gram is a row with these fields, which describe its last word.
POSITION = 0  # in the corpus
TIME = 1
TEXT = 2
LENGTH = 3  # of the post that ends with this word, or 0
POST = 4  # the index of that post, or NO_POST
OCCURRENCE_FIELDS = 5
NO_POST = -1

# An n-gram on the stack is a row with these fields. Its occurrences are lists[DEPTH % 2, LOW:HIGH].
DEPTH = 0  # its number of words
LOW = 1
HIGH = 2
STACK_FIELDS = 3


class Texts(NamedTuple):
    """The arrays of a `Corpus`, in a form that a kernel can take."""

    words: Array
    clock: Array
    starts: Array


class Splitter(NamedTuple):
    """Scratch space for sorting an n-gram's occurrences by the word before them."""

    words_before: Array  # for each occurrence
    distinct: Array  # those words, each once
    counts: Array  # by word: the occurrences that it stands before. All 0 between uses.
    needed: Array  # the same, counting only as far as the last one that ends a longer post


class Seen(NamedTuple):
    """A running count of an n-gram's occurrences in each text. With a span, older ones count less."""

    counts: Floats  # by text, decayed as far as its newest occurrence. All 0 between uses.
    newest: Array  # by text: the position of that occurrence
    decay: float  # 1 / the span, or 0 if there is none


@dataclass(frozen=True)
class Posts:
    """The posts of all texts, text after text, without the initial words."""

    starts: Array  # positions in the corpus
    lengths: Array
    first_of_text: Array  # the index of each text's first post, and then the number of posts
    initial_words: int

    @classmethod
    def of(cls, corpus: Corpus, initial_words: int) -> "Posts":
        """Cut each text into posts wherever its time changes."""
        starts = []
        lengths = []
        for text in range(len(corpus.sizes)):
            clock = corpus.text(text).clock[initial_words:]
            first_words = np.flatnonzero(np.diff(clock, prepend=-1))
            starts.append(corpus.starts[text] + initial_words + first_words)
            lengths.append(np.diff(first_words, append=len(clock)))
        return cls(
            starts=np.concatenate(starts),
            lengths=np.concatenate(lengths),
            first_of_text=np.cumsum([0, *map(len, starts)]),
            initial_words=initial_words,
        )


def copy_probabilities(corpus: Corpus, posts: Posts, span: float | None) -> Array:
    """A posts × texts table: the post's occurrences in that text's past, over the places where it would fit.

    With a span, occurrences and places are both weighted by exp(−age / span), where the age is in words.
    A post has 0 for its own text.
    """
    text_count = len(corpus.sizes)
    word_count = int(corpus.sizes.sum())
    decay = 0.0 if span is None else 1 / span
    clock, latest = _compact_clock(corpus)
    texts = Texts(words=corpus.words, clock=clock, starts=corpus.starts)

    # Splitting reads from one of two lists of occurrences, and writes to the other.
    lists = np.empty((2, word_count, OCCURRENCE_FIELDS), dtype=np.int32)
    every_word = lists[0]
    _list_every_word(texts, posts, latest, every_word)
    post_ends = every_word[every_word[:, POST] != NO_POST]

    code_count = corpus.alphabet + text_count  # each text has a separator of its own
    splitter = Splitter(
        words_before=np.empty(word_count, dtype=np.uint32),
        distinct=np.empty(code_count + 1, dtype=np.uint32),
        counts=np.zeros(code_count, dtype=np.int32),
        needed=np.zeros(code_count, dtype=np.int32),
    )
    seen = Seen(counts=np.zeros(text_count), newest=np.zeros(text_count, dtype=np.int64), decay=decay)
    # The n-grams on the stack have two occurrences or more each, and share none.
    stack = np.empty((word_count // 2 + 2, STACK_FIELDS), dtype=np.int64)
    table = np.zeros((len(posts.starts), text_count), dtype=np.float32)
    _count_occurrences(texts, lists, stack, splitter, seen, table)

    written = np.minimum(corpus.sizes, posts.initial_words).astype(np.int32)
    _divide_by_places(post_ends, written, decay, table)
    return table


def _compact_clock(corpus: Corpus) -> tuple[Array, int]:
    """The corpus's clock and its latest time. Sparse times become ranks, to keep a counting sort small."""
    if corpus.latest <= 4 * int(corpus.sizes.sum()):
        return corpus.clock, corpus.latest
    _, ranks = np.unique(corpus.clock, return_inverse=True)
    return ranks.astype(np.int32), int(ranks.max())


def _list_every_word(texts: Texts, posts: Posts, latest: int, occurrences: Array) -> None:
    """Fill `occurrences` with a row for every word of every text, in time order."""
    post_ending_at = np.full(len(texts.clock), NO_POST, dtype=np.int32)
    post_ending_at[posts.starts + posts.lengths - 1] = np.arange(len(posts.starts))
    next_row = np.zeros(latest + 2, dtype=np.int32)
    _sort_by_time(texts.clock, texts.starts, post_ending_at, posts.lengths, next_row, occurrences)


@kernel
def _sort_by_time(
    clock: Array, starts: Array, post_ending_at: Array, lengths: Array, next_row: Array, occurrences: Array
) -> None:
    """A counting sort of all words into `occurrences`. next_row[time] is where that time's next one goes."""
    for text in range(len(starts) - 1):
        for position in range(starts[text], starts[text + 1] - 1):
            next_row[clock[position] + 1] += 1
    for time in range(1, len(next_row)):
        next_row[time] += next_row[time - 1]
    for text in range(len(starts) - 1):
        for position in range(starts[text], starts[text + 1] - 1):
            row = next_row[clock[position]]
            post = post_ending_at[position]
            next_row[clock[position]] += 1
            # The writes are scattered, so ask early for what later words need. The corpus is padded for this.
            prefetch(next_row, clock[position + 48])
            coming_time = min(clock[position + 16], len(next_row) - 1)
            prefetch(occurrences, OCCURRENCE_FIELDS * next_row[coming_time] + POST)
            occurrences[row, POSITION] = position
            occurrences[row, TIME] = clock[position]
            occurrences[row, TEXT] = text
            occurrences[row, LENGTH] = lengths[post] if post >= 0 else 0
            occurrences[row, POST] = post


@kernel
def _count_occurrences(
    texts: Texts, lists: Array, stack: Array, splitter: Splitter, seen: Seen, table: Array
) -> None:
    """Fill `table` with each post's occurrences in each other text's past, by the walk over n-grams.

    stack[:pending] holds the n-grams that are still to be visited. Each has its occurrences in time order,
    in a stretch of one of the two `lists`. Its longer n-grams share out the same stretch of the other list.
    """
    stack[0, DEPTH] = 0
    stack[0, LOW] = 0
    stack[0, HIGH] = lists.shape[1]
    pending = 1
    while pending:
        pending -= 1
        depth = stack[pending, DEPTH]
        low = stack[pending, LOW]
        high = stack[pending, HIGH]
        occurrences = lists[depth & 1, low:high]
        if depth:
            _answer_posts(occurrences, depth, texts, seen, table)

        size = len(occurrences)
        while size and occurrences[size - 1, LENGTH] <= depth:  # nothing after the last longer post matters
            size -= 1
        if not size or occurrences[0, TIME] == occurrences[size - 1, TIME]:  # none is in another's past
            continue

        occurrences = occurrences[:size]
        found = _count_words_before(occurrences, depth, texts, splitter)
        distinct = splitter.distinct[:found]
        pending = _push_longer_ngrams(distinct, depth, low, splitter, stack, pending)
        _sort_by_word_before(occurrences, distinct, splitter, lists[(depth + 1) & 1])


@inner
def _answer_posts(occurrences: Array, depth: int, texts: Texts, seen: Seen, table: Array) -> None:
    """Fill in the rows of the posts that equal this n-gram, with its occurrences before each of them."""
    counted = 0
    for index in range(len(occurrences)):
        if occurrences[index, LENGTH] != depth:  # it is not a whole post
            continue
        now = occurrences[index, TIME]
        while occurrences[counted, TIME] < now:
            _see(seen, occurrences[counted, TEXT], occurrences[counted, POSITION])
            counted += 1
        if counted:
            row = table[occurrences[index, POST]]
            _write_counts(seen, texts, now, row)
            row[occurrences[index, TEXT]] = 0  # nobody quotes themselves
    for index in range(counted):
        seen.counts[occurrences[index, TEXT]] = 0


@inner
def _see(seen: Seen, text: int, position: int) -> None:
    """Add one occurrence to a text's running count."""
    if seen.decay and seen.counts[text]:
        seen.counts[text] *= math.exp(-seen.decay * (position - seen.newest[text]))
    seen.counts[text] += 1
    seen.newest[text] = position


@inner
def _write_counts(seen: Seen, texts: Texts, now: int, row: Array) -> None:
    """Copy the running counts into a post's row, decayed as far as the post's time."""
    for source in range(len(seen.counts)):
        row[source] = seen.counts[source]
    if seen.decay:
        for source in range(len(seen.counts)):
            if seen.counts[source]:
                row[source] *= math.exp(-seen.decay * _age(texts, source, seen.newest[source], now))


@inner
def _age(texts: Texts, text: int, position: int, now: int) -> int:
    """How many words a text has written after `position` and before the time `now`, by binary search."""
    low = position
    high = texts.starts[text + 1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if texts.clock[middle] < now:
            low = middle
        else:
            high = middle
    return low - position


@inner
def _count_words_before(occurrences: Array, depth: int, texts: Texts, splitter: Splitter) -> int:
    """Fill in the splitter, and return how many distinct words stand before the occurrences."""
    words_before, distinct, counts, needed = splitter
    for index in range(len(occurrences)):
        # Before a text stands a separator. The first text borrows the corpus's last one.
        before = occurrences[index, POSITION] - depth
        words_before[index] = texts.words[before if before >= 0 else texts.starts[-1] - 1]
    found = 0
    for index in range(len(occurrences)):
        # This loop has no branches, since they could not be predicted.
        word = words_before[index]
        distinct[found] = word
        found += counts[word] == 0  # the entry stays only if the word is new
        counts[word] += 1
        ends_longer_post = occurrences[index, LENGTH] > depth
        needed[word] = counts[word] if ends_longer_post else needed[word]
    return found


@inner
def _push_longer_ngrams(
    distinct: Array, depth: int, low: int, splitter: Splitter, stack: Array, pending: int
) -> int:
    """Push the n-gram that each distinct word begins, and return the new height of the stack.

    Their stretches follow one another from `low`. Each word's count is replaced by the start of its stretch.
    """
    for word in distinct:
        entry = stack[pending]
        entry[DEPTH] = depth + 1
        entry[LOW] = low
        entry[HIGH] = low + splitter.needed[word]
        pending += splitter.needed[word] > 1  # the entry stays only if something comes before a longer post
        size = splitter.counts[word]
        splitter.counts[word] = low
        low += size
    return pending


@inner
def _sort_by_word_before(occurrences: Array, distinct: Array, splitter: Splitter, other_list: Array) -> None:
    """Copy each occurrence into its longer n-gram's stretch of the other list, and clear the splitter."""
    next_row = splitter.counts
    for index in range(len(occurrences)):
        word = splitter.words_before[index]
        row = np.uint32(next_row[word])  # unsigned, which spares numba's check for a negative index
        next_row[word] += 1
        for field in range(OCCURRENCE_FIELDS):
            other_list[row, field] = occurrences[index, field]
    for word in distinct:
        splitter.counts[word] = 0
        splitter.needed[word] = 0


@kernel
def _divide_by_places(post_ends: Array, written: Array, decay: float, table: Array) -> None:
    """Divide each count in `table` by the number of places in that source's past where the post would fit.

    `post_ends` has the occurrence of each post's last word, in time order. written[source] is the length of
    the source's past, and starts as its initial words.
    """
    counted = 0
    for index in range(len(post_ends)):
        while post_ends[counted, TIME] < post_ends[index, TIME]:
            written[post_ends[counted, TEXT]] += post_ends[counted, LENGTH]
            counted += 1
        row = table[post_ends[index, POST]]
        too_late = np.int32(post_ends[index, LENGTH] - 1)  # a quote that started in these would not fit
        if decay:
            for source in range(len(written)):
                places = max(written[source] - too_late, 1)
                # The places' weights are a geometric series, and this is 1 over its sum.
                row[source] *= math.expm1(-decay) / math.expm1(-decay * places)
        else:
            for source in range(len(written)):
                # In 32 bits throughout, which suits vector instructions.
                narrow_places = max(np.int32(written[source] - too_late), np.int32(1))
                row[source] /= np.float32(narrow_places)
