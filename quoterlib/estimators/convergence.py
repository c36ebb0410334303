"""h× as a conversation grows, to show whether the estimate has settled."""

from collections.abc import Mapping
from itertools import permutations

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.estimators.entropy import MIN_SOURCE_WORDS, cross_entropy
from quoterlib.streams import Stream

BUSIEST_AUTHORS = 3
STEPS = 12  # the most cuts for one pair
FEWEST_WORDS = 30  # of a text at a cut, unless the whole text has fewer


def convergence_table(streams: Mapping[str, Stream], window: int | None) -> pd.DataFrame:
    """For the pairs among the busiest authors: h× of the conversation cut off at a series of times."""
    authors = [name for name, stream in streams.items() if len(stream)]
    busiest = sorted(authors, key=lambda name: -len(streams[name]))[:BUSIEST_AUTHORS]
    rows = []
    for target_name, source_name in permutations(busiest, 2):
        target = streams[target_name]
        source = streams[source_name]
        fewest_source_words = max(min(FEWEST_WORDS, len(source)), MIN_SOURCE_WORDS)
        for target_words in _cuts(len(target)):
            source_words = _source_words_at_cut(target, source, target_words)
            if source_words >= fewest_source_words:
                hx = cross_entropy(target[:target_words], source[:source_words], window=window)
                rows.append((target_name, source_name, target_words, hx))
    return pd.DataFrame(rows, columns=["target", "source", "target_words", "hx"])


def _cuts(words: int) -> Array:
    """Lengths up to the whole text's, evenly spaced on a log scale."""
    lengths = np.geomspace(min(FEWEST_WORDS, words), words, STEPS)
    return np.unique(lengths.round().astype(int))


def _source_words_at_cut(target: Stream, source: Stream, target_words: int) -> int:
    """How much the source had written by the time of the target's last word before the cut.

    The last cut takes the whole source, so that the series ends at the pair's usual h×.
    """
    if target_words == len(target):
        return len(source)
    cut_time = target.times[target_words - 1]
    return int(np.searchsorted(source.times, cut_time, side="right"))
