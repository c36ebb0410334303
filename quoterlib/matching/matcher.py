"""Chooses among the exact match-length methods. The choice changes the time taken, never the result."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from numbers import Integral

import numpy as np

from quoterlib.arrays import Array
from quoterlib.matching import plain_search
from quoterlib.matching.automaton import Automaton
from quoterlib.matching.corpus import Corpus, Text
from quoterlib.matching.prefix_code import PrefixCode
from quoterlib.matching.refinement import refine_all
from quoterlib.matching.suffix_index import SuffixIndex
from quoterlib.matching.window import WindowScanner
from quoterlib.streams import Stream

Progress = Callable[[int], object]  # called with the number of pairs just finished

# Costs in nanoseconds. Only their rough ratios matter.
INDEX_COST, SEARCH_COST = 50, 35  # for each word of a source, and of a target
CALL_COST = 20_000  # for each source and each pair
WORD_COST, SPLIT_COST = 30, 13  # all at once: for each word, and for each time that it is split off
COLUMN_COST = 0.1  # what each source adds to a split
WALKS_TO_REPAY = 4  # the automaton is dearer to build than the index, but faster on copies of its source
SMALL_TABLE = 2**20  # cells of a targets × sources table that is cheap however few pairs it serves


@dataclass(frozen=True)
class MatchSums:
    """Sums over target positions of the longest match L = Λ − 1, one for each pair."""

    total: Array
    beyond_own: Array | None = None  # the part of the total that exceeds the target's match with itself
    matched: Array | None = None  # the number of positions with L > 0


class Matcher:
    """Finds matches among a fixed list of streams, which are named by their index."""

    def __init__(self, streams: Sequence[Stream], window: int | None = None) -> None:
        if window is not None and (not isinstance(window, Integral) or window < 2):
            raise ValueError(f"The window must be a whole number of at least 2 words, not {window!r}.")
        self.corpus, self.window = Corpus.of(streams), window
        self.sizes = self.corpus.sizes
        self._own_sums: dict[int, int] = {}

    def lengths(self, target: int, source: int) -> Array:
        """The longest match L at each position of the target."""
        text, past = self.corpus.text(target), self.corpus.text(source)
        if target == source:
            text = past = text.by_position()
        return next(self.against(past, [text]))[1]

    def against(self, source: Text, targets: Sequence[Text]) -> Iterator[tuple[int, Array]]:
        """Each target's sum and lengths against one source."""
        size = len(source.words)
        index: SuffixIndex | None = None
        walker: Automaton | WindowScanner | plain_search.PlainSearch | None = None
        if plain_search.suits(self.corpus):
            walker = plain_search.PlainSearch(source, self.window)
        elif self.window is not None and self.window < size:
            walker = WindowScanner(source, self.corpus.alphabet, int(self.window))
        elif size:
            index = SuffixIndex(source, self._code)
        for done, target in enumerate(targets, start=1):
            lengths = np.empty(len(target.words), dtype=np.int32)
            if not size or not len(lengths):
                yield 0, np.zeros_like(lengths)
            elif index and (total := index.search(target, lengths)) is not None:
                yield total, lengths
                is_a_copy = 8 * total > max(size, len(lengths)) ** 2  # as if half of each were one match
                if is_a_copy and len(targets) - done >= WALKS_TO_REPAY:
                    index = None
            else:
                index = None
                walker = walker or Automaton(source)
                yield walker.walk(target, lengths), lengths

    def own_sum(self, text: int) -> int:
        """The sum of L for a text against its own past."""
        if text not in self._own_sums:
            self._own_sums[text] = int(self.lengths(text, text).sum(dtype=np.int64))
        return self._own_sums[text]

    def sums(
        self, targets: Array, sources: Array, detailed: bool = False, progress: Progress | None = None
    ) -> MatchSums:
        """The sums for pairs of different texts. Only `detailed` sums go beyond the total."""
        sums = np.zeros((3, len(targets)), dtype=np.int64)
        total, beyond_own, matched = sums
        done = self._fill_together(targets, sources, detailed, sums)
        left = np.arange(len(targets)) if done is None else np.flatnonzero(~done)
        if progress and len(left) < len(targets):
            progress(len(targets) - len(left))
        own = {each: self.lengths(each, each) for each in set(targets[left].tolist())} if detailed else {}
        text = cache(self.corpus.text)
        for source, among_left in pairs_by_text(sources[left]):
            pairs = left[among_left]
            results = self.against(text(source), [text(each) for each in targets[pairs].tolist()])
            for pair, (length_sum, lengths) in zip(pairs.tolist(), results, strict=True):
                total[pair] = length_sum
                if detailed:
                    beyond_own[pair] = np.maximum(lengths - own[targets[pair]], 0).sum(dtype=np.int64)
                    matched[pair] = np.count_nonzero(lengths)
            if progress:
                progress(len(pairs))
        return MatchSums(total, beyond_own, matched) if detailed else MatchSums(total)

    def _fill_together(self, targets: Array, sources: Array, detailed: bool, sums: Array) -> Array | None:
        """Fill in `sums` from one pass over all the texts, and say which pairs are done.

        Returns None where pair by pair is cheaper.
        """
        if self.window is not None or len(targets) < 2 or plain_search.suits(self.corpus):
            return None
        rows, row_of = np.unique(targets, return_inverse=True)
        columns, column_of = np.unique(sources, return_inverse=True)
        words = int(self.sizes[np.union1d(rows, columns)].sum())
        if not words or len(rows) * len(columns) > max(SMALL_TABLE, 8 * len(targets)):
            return None
        as_target = SEARCH_COST * self.sizes + CALL_COST
        apart = int((INDEX_COST * self.sizes[columns] + CALL_COST).sum() + as_target[targets].sum())
        step_cost = SPLIT_COST + COLUMN_COST * len(columns)
        if words * (WORD_COST + step_cost * self._depth(words)) > apart:
            return None
        budget = max(int(apart / words / step_cost), 32)
        refine = partial(refine_all, self.corpus, rows, columns, budget, as_target / step_cost)
        if (found := refine()) is None:
            return None
        known = found.own_finished
        self._own_sums.update(zip(rows[known].tolist(), found.own[known].tolist(), strict=True))
        total, beyond_own, matched = sums
        beyond_own[:] = found.beyond[row_of, column_of]
        total[:] = beyond_own + found.within[row_of, column_of]
        if detailed:
            if (first_words := refine(first_word_only=True)) is None:
                return None
            matched[:] = (first_words.beyond + first_words.within)[row_of, column_of]
        return np.asarray(found.finished[row_of, column_of])

    @cached_property
    def _code(self) -> PrefixCode:
        return PrefixCode.of(self.corpus)

    def _depth(self, words: int) -> float:
        """About how many splits it takes to tell this many positions apart."""
        return math.log(words + 1) / self._nats_per_word

    @cached_property
    def _nats_per_word(self) -> float:
        sample = self.corpus.words[: self.corpus.starts[-1] : 1 + self.corpus.starts[-1] // 1021]
        shares = np.unique(sample, return_counts=True)[1] / len(sample)
        return max(-math.log(shares @ shares), 0.01)


def pairs_by_text(texts: Array) -> Iterator[tuple[int, Array]]:
    """Each distinct text in one column of a list of pairs, with the indices of its pairs."""
    order = np.argsort(texts, kind="stable")
    distinct, starts = np.unique(texts[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]), strict=False)
