"""Match lengths when the past is only the source's last few words.

Each target word is tried against the occurrences of that word in the window, newest first. A pair of
positions lies on a diagonal, source position less target position. Each diagonal remembers where its
current run of equal words ends, so no words are compared twice, and the cost is at most the window
for each target word.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import Array
from quoterlib.matching.corpus import Text

NOWHERE = -1  # the end of a chain


class Chains(NamedTuple):
    """Each word's occurrences in the source's past, linked from the newest back."""

    newest: Array  # by word: its latest position, or NOWHERE
    previous: Array  # by position: where the same word came before, or NOWHERE


class WindowScanner:
    """Set up once for a source, and walked by any number of targets."""

    def __init__(self, source: Text, alphabet: int, window: int) -> None:
        self._source = source
        self._window = window
        self._chains = Chains(
            newest=np.full(alphabet, NOWHERE, np.int32),
            previous=np.empty(len(source.words), np.int32),
        )

    def walk(self, target: Text, lengths: Array) -> int:
        """Write each position's longest match into `lengths`, and return their sum."""
        diagonals = len(self._source.words) + len(target.words)
        run_ends = np.zeros(diagonals, dtype=np.int32)
        return _scan(target, self._source, self._window, self._chains, run_ends, lengths)


@kernel
def _scan(target: Text, source: Text, window: int, chains: Chains, run_ends: Array, lengths: Array) -> int:
    """At each position of the target, extend a match from every place in the window that has its word.

    Invariant: the chains hold the source's first `past` words, and `run_ends` has, for each diagonal, the
    target position up to which its latest run is known to match.
    """
    words, clock = target
    source_words, source_clock = source
    newest, previous = chains
    past = 0
    total = 0
    for start in range(len(words)):
        while past < len(source_words) and source_clock[past] < clock[start]:
            arrived = source_words[past]
            previous[past] = newest[arrived]
            newest[arrived] = past
            past += 1

        longest = 0
        window_start = max(past - window, 0)
        candidate = int(newest[words[start]])
        while candidate >= window_start:
            shift = candidate - start
            diagonal = shift + len(words)  # never negative
            end = max(run_ends[diagonal], start + 1)
            while end < len(words) and end + shift < past and words[end] == source_words[end + shift]:
                end += 1
            run_ends[diagonal] = end
            longest = max(longest, end - start)
            candidate = previous[candidate]
        lengths[start] = longest
        total += longest

    # The next target starts with empty chains.
    for word in source_words[:past]:
        newest[word] = NOWHERE
    return total
