"""The chance of each word if it is not copied.

It comes from the word before, backed off to the author's frequencies and then to everyone's. The counts leave
out the posts around the word, so that an echo does not explain itself. The strength of each back-off is
fitted to those left-out words.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats
from quoterlib.conversations.quotes.timeline import Timeline

SURROUNDINGS = 30  # posts on each side. They must stay a small part of the text.
FITTED_ON = 100_000  # words, evenly spaced
UNSEEN = 0.5  # added to every word's count
_BLOCK = 2**20  # words


class Counts(NamedTuple):
    """For each word, outside its surroundings."""

    overall: Array  # as a probability
    by_author: Array
    author_total: Array
    after: Array  # the word before
    after_total: Array
    after_kinds: Array  # distinct words that follow the word before

    def chances(self, author_prior: float, prior: float, discount: float) -> Floats:
        own = (self.by_author + author_prior * self.overall) / (self.author_total + author_prior)
        kept = np.maximum(self.after - discount, 0)
        backed_off = prior + discount * self.after_kinds
        return np.asarray((kept + backed_off * own) / (self.after_total + prior))

    def of(self, words: slice) -> "Counts":
        return Counts(*(column[words].astype(float) for column in self))


def fresh_log_chances(timeline: Timeline) -> tuple[Floats, float, float]:
    """Return each word's, and the fitted prior and discount of its count after the word before."""
    from scipy.optimize import minimize

    counts = count_outside_surroundings(timeline)
    total = len(timeline.words)
    sample = counts.of(slice(None, None, -(-total // FITTED_ON)))

    def loss(log_parameters: Floats) -> float:
        return -float(np.log(sample.chances(*np.exp(log_parameters))).mean())

    bounds = np.log([(10, 1e8), (1, 1e8), (0.5, 1)])
    best = np.exp(minimize(loss, np.log([1000, 10, 0.7]), bounds=bounds, tol=1e-10).x)
    blocks = (counts.of(slice(start, start + _BLOCK)) for start in range(0, total, _BLOCK))
    return np.concatenate([np.log(block.chances(*best)) for block in blocks]), float(best[1]), float(best[2])


class _Keys(NamedTuple):
    """For each word, the numbers of the things that are counted."""

    word: Array
    word_of_author: Array
    context: Array  # the word before, or one more number for the start of a post
    word_in_context: Array


class _Tallies(NamedTuple):
    """Of all the words outside the present surroundings, by those numbers."""

    word: Array
    word_of_author: Array
    context: Array
    word_in_context: Array
    author: Array
    kinds_in_context: Array


def count_outside_surroundings(timeline: Timeline) -> Counts:
    words = timeline.words
    kinds = int(words.max()) + 1
    contexts = contexts_of(timeline)
    keys = _Keys(
        word=words,
        word_of_author=_numbered(timeline.authors[timeline.post_of], words, kinds),
        context=contexts,
        word_in_context=_numbered(contexts, words, kinds),
    )
    tallies = _Tallies(
        **{name: np.zeros(int(column.max()) + 1, np.int32) for name, column in keys._asdict().items()},
        author=np.zeros(len(timeline.first_posts), np.int32),
        kinds_in_context=np.zeros(kinds + 1, np.int32),
    )
    counts = Counts(*(np.empty(len(words), np.float32) for _ in Counts._fields))
    _slide(timeline, keys, *surroundings(timeline, SURROUNDINGS), tallies, counts)
    return counts


def contexts_of(timeline: Timeline) -> Array:
    """The word before each word, or one more number at the start of a post."""
    contexts = np.roll(timeline.words, 1)
    contexts[timeline.starts[:-1]] = timeline.words.max() + 1
    return contexts


def _numbered(groups: Array, words: Array, kinds: int) -> Array:
    numbers, _ = pd.factorize(groups.astype(np.int64) * kinds + words)
    return np.asarray(numbers.astype(np.int32))


def surroundings(timeline: Timeline, size: int) -> tuple[Array, Array, Array]:
    """Return the posts as one would read them, and for each the range with `size` more on each side.

    That is channel after channel, with each thread at the time of its first post. Posts that share a time
    are in or out together.
    """
    threads = timeline.threads
    thread_of = threads.rooms[threads.place_of]
    first_of_thread = threads.posts[np.searchsorted(threads.rooms, thread_of)]
    began = timeline.ticks[first_of_thread]
    channel_of = timeline.channels.rooms[timeline.channels.place_of]
    posts = np.lexsort((timeline.ticks, began, channel_of))

    is_new = np.any(
        [np.diff(key[posts], prepend=-1) != 0 for key in (timeline.ticks, began, channel_of)], axis=0
    )
    ties = np.cumsum(is_new)
    tie_starts = np.searchsorted(ties, ties, "left")
    tie_ends = np.searchsorted(ties, ties, "right")
    lows = tie_starts[np.maximum(tie_starts - size, 0)]
    highs = tie_ends[np.minimum(tie_ends + size, len(posts)) - 1]
    return posts, lows, highs


@kernel
def _slide(
    timeline: Timeline, keys: _Keys, posts: Array, lows: Array, highs: Array, tallies: _Tallies, out: Counts
) -> None:
    """Invariant: the tallies and `total` count every post but those from `low` to `high`."""
    total = 0
    for post in posts:
        total += _tally(timeline, keys, post, 1, tallies)
    low = 0
    high = 0
    for place in range(len(posts)):
        while high < highs[place]:
            total += _tally(timeline, keys, posts[high], -1, tallies)
            high += 1
        while low < lows[place]:
            total += _tally(timeline, keys, posts[low], 1, tallies)
            low += 1
        post = posts[place]
        for at in range(timeline.starts[post], timeline.starts[post + 1]):
            out.overall[at] = (tallies.word[keys.word[at]] + UNSEEN) / (total + UNSEEN * len(tallies.word))
            out.by_author[at] = tallies.word_of_author[keys.word_of_author[at]]
            out.author_total[at] = tallies.author[timeline.authors[post]]
            out.after[at] = tallies.word_in_context[keys.word_in_context[at]]
            out.after_total[at] = tallies.context[keys.context[at]]
            out.after_kinds[at] = tallies.kinds_in_context[keys.context[at]]


@inner
def _tally(timeline: Timeline, keys: _Keys, post: int, change: int, tallies: _Tallies) -> int:
    """Add a post, or with a `change` of −1 take it out. Returns the change in words."""
    start = timeline.starts[post]
    end = timeline.starts[post + 1]
    for at in range(start, end):
        tallies.word[keys.word[at]] += change
        tallies.word_of_author[keys.word_of_author[at]] += change
        tallies.context[keys.context[at]] += change
        before = tallies.word_in_context[keys.word_in_context[at]]
        tallies.word_in_context[keys.word_in_context[at]] = before + change
        if before == 0 or before + change == 0:
            tallies.kinds_in_context[keys.context[at]] += change
    tallies.author[timeline.authors[post]] += change * (end - start)
    return int(change * (end - start))
