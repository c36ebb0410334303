"""Chooses among the exact match-length methods. The choice changes the time taken, never the result."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from numbers import Integral

import numpy as np

from quoterlib.arrays import Array
from quoterlib.estimators.automaton import Automaton
from quoterlib.estimators.corpus import Corpus, Text
from quoterlib.estimators.prefix_code import PrefixCode
from quoterlib.estimators.refine_all import refine_all
from quoterlib.estimators.suffix_index import SuffixIndex
from quoterlib.estimators.window import WindowScanner
from quoterlib.streams import Stream

Progress = Callable[[int], object]  # called with the number of pairs just finished

# Costs in nanoseconds. Only their rough ratios matter.
INDEX_COST, SEARCH_COST = 50, 35  # for each word of a source, and of a target
CALL_COST = 20_000  # for each source and each pair
WORD_COST, SPLIT_COST = 30, 13  # all at once: for each word, and for each time that it is split off
COLUMN_COST = 0.1  # what each source adds to a split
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

    def against(self, source: Text, targets: Iterable[Text]) -> Iterator[tuple[int, Array]]:
        """Each target's sum and lengths against one source."""
        size = len(source.words)
        index: SuffixIndex | None = None
        walker: Automaton | WindowScanner | None = None
        if self.window is not None and self.window < size:
            walker = WindowScanner(source, self.corpus.alphabet, int(self.window))
        elif size:
            index = SuffixIndex(source, self._code)
        for target in targets:
            lengths = np.empty(len(target.words), dtype=np.int32)
            if not size or not len(lengths):
                yield 0, np.zeros_like(lengths)
            elif index and (total := index.search(target, lengths)) is not None:
                yield total, lengths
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
        together = self._sums_together(targets, sources, detailed)
        if together is not None:
            if progress:
                progress(len(targets))
            return together
        total, beyond_own, matched = np.zeros((3, len(targets)), dtype=np.int64)
        own = {target: self.lengths(target, target) for target in set(targets.tolist())} if detailed else {}
        text = cache(self.corpus.text)
        for source, pairs in pairs_by_text(sources):
            results = self.against(text(source), map(text, targets[pairs].tolist()))
            for pair, (length_sum, lengths) in zip(pairs.tolist(), results, strict=True):
                total[pair] = length_sum
                if detailed:
                    beyond_own[pair] = np.maximum(lengths - own[targets[pair]], 0).sum(dtype=np.int64)
                    matched[pair] = np.count_nonzero(lengths)
            if progress:
                progress(len(pairs))
        return MatchSums(total, beyond_own, matched) if detailed else MatchSums(total)

    def _sums_together(self, targets: Array, sources: Array, detailed: bool) -> MatchSums | None:
        """The sums from one pass over all the texts, or None where pair by pair is cheaper."""
        if self.window is not None or len(targets) < 2:
            return None
        rows, row_of = np.unique(targets, return_inverse=True)
        columns, column_of = np.unique(sources, return_inverse=True)
        words = int(self.sizes[np.union1d(rows, columns)].sum())
        if not words or len(rows) * len(columns) > max(SMALL_TABLE, 8 * len(targets)):
            return None
        apart = (
            INDEX_COST * int(self.sizes[columns].sum())
            + SEARCH_COST * int(self.sizes[targets].sum())
            + CALL_COST * (len(columns) + len(targets))
        )
        step_cost = SPLIT_COST + COLUMN_COST * len(columns)
        if words * (WORD_COST + step_cost * self._depth(words)) > apart:
            return None
        budget = max(int(2 * apart / words / step_cost), 32)
        found = refine_all(self.corpus, rows, columns, budget)
        if found is None:
            return None
        own, beyond, within = found
        self._own_sums.update(zip(rows.tolist(), own.tolist(), strict=True))
        beyond_own = beyond[row_of, column_of].astype(np.int64)
        total = beyond_own + within[row_of, column_of]
        if not detailed:
            return MatchSums(total)
        first_words = refine_all(self.corpus, rows, columns, budget, first_word_only=True)
        if first_words is None:
            return None
        return MatchSums(total, beyond_own, (first_words[1] + first_words[2])[row_of, column_of])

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
