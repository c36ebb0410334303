"""Where a phrase is used, and whom each use came from."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.inference.quotes.fit import QuoteFit
from quoterlib.inference.quotes.timeline import Timeline
from quoterlib.streams import Stream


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
    """For each use, the source of the passages that hold most of its words, or −1, and their probability."""
    passages = fit.passages
    ends = passages.starts + passages.lengths
    sources = np.full(len(starts), -1)
    probabilities = np.zeros(len(starts))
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
