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


class Chains(NamedTuple):
    """Each word's occurrences in the source's past, linked from the newest back."""

    newest: Array  # by word, or −1
    previous: Array  # by position


class WindowScanner:
    """Set up once for a source, and walked by any number of targets."""

    def __init__(self, source: Text, alphabet: int, window: int) -> None:
        self._source, self._window = source, window
        self._chains = Chains(np.full(alphabet, -1, np.int32), np.empty(len(source.words), np.int32))

    def walk(self, target: Text, lengths: Array) -> int:
        """Write each position's longest match into `lengths`, and return their sum."""
        run_ends = np.zeros(len(self._source.words) + len(target.words), dtype=np.int32)
        return _scan(target, self._source, self._window, self._chains, run_ends, lengths)


@kernel
def _scan(target: Text, searched: Text, window: int, chains: Chains, run_ends: Array, lengths: Array) -> int:
    """Invariant: the chains hold the source's first `past` words."""
    (words, clock), (source, source_clock), (newest, previous) = target, searched, chains
    past, total = 0, 0
    for start in range(len(words)):
        while past < len(source) and source_clock[past] < clock[start]:
            previous[past], newest[source[past]] = newest[source[past]], past
            past += 1
        best, oldest = 0, max(past - window, 0)
        candidate = int(newest[words[start]])
        while candidate >= oldest:
            shift = candidate - start
            end = max(run_ends[shift + len(words)], start + 1)
            while end < len(words) and end + shift < past and words[end] == source[end + shift]:
                end += 1
            run_ends[shift + len(words)] = end
            best = max(best, end - start)
            candidate = previous[candidate]
        lengths[start] = best
        total += best
    for word in source[:past]:
        newest[word] = -1
    return total
