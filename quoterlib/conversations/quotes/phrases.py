"""Where a phrase is used, and whom each use came from.

The fit takes a phrase with three users for common stock, unless they are near in time or quote one another
elsewhere. That keeps pasted text from proving a flow, but it would hide the path of any phrase that spreads.
So where the fit names no source, a distinctive phrase is put down to its latest user.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.conversations.quotes.fit import QuoteFit
from quoterlib.conversations.quotes.fresh import UNSEEN
from quoterlib.conversations.quotes.timeline import Timeline
from quoterlib.streams import Stream

# A distinctive phrase has few users, and the other messages lead one to expect almost no use of it.
MOST_USERS = 10
MOST_EXPECTED_USES = 1e-6
WORD_PRIOR = 10  # what a word's own frequency is worth beside the pairs of words, in occurrences


def uses_of(words: list[Any], streams: Sequence[Stream], timeline: Timeline) -> Array:
    """The place of the phrase's first use in each post that has it, in the order of time."""
    first_words = timeline.starts[timeline.first_posts]
    codes_by_lexicon: dict[int, list[Any]] = {}
    found = []
    for stream, first_word in zip(streams, first_words, strict=False):
        if id(stream._lexicon) not in codes_by_lexicon:  # streams that were read together share one
            codes_by_lexicon[id(stream._lexicon)] = _codes(words, stream._lexicon)
        starts = np.arange(len(stream) - len(words) + 1)
        for offset, code in enumerate(codes_by_lexicon[id(stream._lexicon)]):
            starts = starts[stream._codes[starts + offset] == code]
        found.append(first_word + starts)
    starts = np.concatenate(found)
    starts = starts[timeline.post_of[starts] == timeline.post_of[starts + len(words) - 1]]
    posts, firsts = np.unique(timeline.post_of[starts], return_index=True)
    return np.asarray(starts[firsts][np.argsort(timeline.ticks[posts], kind="stable")])


def _codes(words: list[Any], lexicon: Array | None) -> list[Any]:
    """None for a word that the lexicon lacks. With no lexicon, the words are numbers."""
    if lexicon is None:
        return [int(word) if str(word).lstrip("-").isdecimal() else None for word in words]
    wanted = set(words)
    code_of = {word: code for code, word in enumerate(lexicon.tolist()) if word in wanted}
    return [code_of.get(word) for word in words]


def origins_of(starts: Array, length: int, fit: QuoteFit) -> tuple[Array, Floats]:
    """For each use, its source or −1, and the probability of that source. A latest user has none."""
    sources, probabilities = _sources_of_passages(starts, length, fit)
    if _is_distinctive(starts, length, fit.timeline) and fit.dropped.matches[starts[0]] < length:
        sources = np.where(sources >= 0, sources, _latest_users(starts, fit.timeline))
    return sources, probabilities


def _sources_of_passages(starts: Array, length: int, fit: QuoteFit) -> tuple[Array, Floats]:
    """For each use, the source of the passages that hold most of its words, or −1, and their probability."""
    passages = fit.passages
    ends = passages.starts + passages.lengths
    sources = np.full(len(starts), -1)
    probabilities = np.full(len(starts), np.nan)
    for use, start in enumerate(starts):
        overlapping = range(
            np.searchsorted(ends, start, "right"), np.searchsorted(passages.starts, start + length)
        )
        by_source: dict[int, list[float]] = defaultdict(list)
        for at in overlapping:
            shared = min(ends[at], start + length) - max(passages.starts[at], start)
            by_source[fit.pairs.sources[passages.pairs[at]]] += [passages.probabilities[at]] * shared
        for source, by_word in by_source.items():
            if 2 * len(by_word) > length:
                sources[use] = source
                probabilities[use] = np.mean(by_word)
    return sources, probabilities


def _is_distinctive(starts: Array, length: int, timeline: Timeline) -> bool:
    """Its chance is that of each word after the one before, in the posts that do not use the phrase."""
    posts = timeline.post_of[starts]
    if not 1 < len(np.unique(timeline.authors[posts])) <= MOST_USERS:
        return False
    phrase = timeline.words[starts[0] : starts[0] + length]
    others = timeline.words[~np.isin(timeline.post_of, posts)]
    counts = np.bincount(others, minlength=phrase.max() + 1) + UNSEEN
    expected_uses = counts[phrase[0]]
    for before, word in pairwise(phrase):
        together = np.count_nonzero((others[:-1] == before) & (others[1:] == word))
        expected_uses *= (together + WORD_PRIOR * counts[word] / counts.sum()) / (counts[before] + WORD_PRIOR)
        if expected_uses < MOST_EXPECTED_USES:
            return True
    return False


def _latest_users(starts: Array, timeline: Timeline) -> Array:
    """For each author's first use, who used the phrase last before it. For any other use, −1."""
    posts = timeline.post_of[starts]
    authors = timeline.authors[posts]
    ticks = timeline.ticks[posts]
    _, first_uses = np.unique(authors, return_index=True)
    earlier_uses = np.searchsorted(ticks, ticks[first_uses]) - 1
    users = np.full(len(starts), -1)
    users[first_uses] = np.where(earlier_uses >= 0, authors[earlier_uses], -1)
    return users
