"""Chooses among the exact match-length methods. The choice changes the time taken, never the result.

L is the length of the longest passage that starts at a position of the target and lies wholly in the source's
past. The paper's match length is Λ = L + 1.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from numbers import Integral
from typing import Any

import numpy as np

from quoterlib._kernels.sums import sums_between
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
Walker = Automaton | WindowScanner | plain_search.PlainSearch  # the methods that never give up

# Costs in nanoseconds. Only their rough ratios matter. Pair by pair:
INDEX_COST = 50  # for each word of a source
SEARCH_COST = 35  # for each word of a target
CALL_COST = 20_000  # for each source and each pair
# All at once:
WORD_COST = 30  # for each word
SPLIT_COST = 13  # for each step, in which one word is split off
COLUMN_COST = 0.1  # what each source adds to a step

WALKS_TO_REPAY = 4  # the automaton is dearer to build than the index, but faster on copies of its source
SMALL_TABLE = 2**20  # cells of a targets × sources table that is cheap however few pairs it serves
CELLS_PER_PAIR = 8  # a bigger table may have this many cells for each pair that it serves
FEWEST_STEPS_PER_WORD = 32  # a pass over all the texts is always allowed this many
VARIETY_SAMPLE = 1021  # words that show how varied the text is


@dataclass(frozen=True)
class MatchSums:
    """Sums over target positions of the longest match L = Λ − 1, one for each pair, or pair and period."""

    total: Array
    beyond_own: Array | None = None  # the part of the total that exceeds the target's match with itself
    matched: Array | None = None  # the number of positions with L > 0


@dataclass(frozen=True)
class _Budget:
    """What a pass over all the texts may spend, in steps."""

    steps_per_word: int
    steps_apart: Array  # what each text would cost as the target of one pair


class Matcher:
    """Finds matches among a fixed list of streams, which are named by their index.

    With a `window`, the past is only the source's last so many words. `period_starts` are times from 0 up,
    for streams whose times are whole numbers. With them, each sum is split by the target's periods.
    """

    def __init__(
        self, streams: Sequence[Stream], window: int | None = None, period_starts: Array | None = None
    ) -> None:
        if window is not None and (not isinstance(window, Integral) or window < 2):
            raise ValueError(f"The window must be a whole number of at least 2 words, not {window!r}.")
        self.corpus = Corpus.of(streams)
        self.window = window
        self.sizes = self.corpus.sizes
        self._own_sums: dict[int, Any] = {}
        self._period_starts = period_starts
        self._periods = () if period_starts is None else (len(period_starts),)  # the shape of one sum
        self.cuts = None if period_starts is None else self.corpus.cuts(period_starts)
        # Each text's words, in each period and up to its end.
        self.written = self.sizes if self.cuts is None else np.diff(self.cuts)
        self.written_so_far = self.sizes if self.cuts is None else self.cuts[:, 1:]

    def total(self, text: int, values: Array) -> Any:
        """Add up an integer for each word of a text: to one number, or to one for each period."""
        return int(values.sum(dtype=np.int64)) if self.cuts is None else sums_between(values, self.cuts[text])

    def lengths(self, target: int, source: int) -> Array:
        """The longest match L at each position of the target."""
        target_text = self.corpus.text(target)
        source_text = self.corpus.text(source)
        if target == source:
            target_text = source_text = target_text.by_position()
        _, lengths = next(self.against(source_text, [target_text]))
        return lengths

    def own_sum(self, text: int) -> Any:
        """The sum of L for a text against its own past."""
        if text not in self._own_sums:
            self._own_sums[text] = self.total(text, self.lengths(text, text))
        return self._own_sums[text]

    def against(self, source: Text, targets: Sequence[Text]) -> Iterator[tuple[int, Array]]:
        """For each target in turn, the sum of L against one source, and L at each position.

        The suffix index is the usual method. The automaton takes over for the remaining targets once the
        index gives up, or meets a near copy of the source.
        """
        source_size = len(source.words)
        walker = self._special_walker(source)
        index = None
        if walker is None and source_size:
            index = SuffixIndex(source, self._code)

        for done, target in enumerate(targets, start=1):
            target_size = len(target.words)
            if not source_size or not target_size:
                yield 0, np.zeros(target_size, dtype=np.int32)
                continue
            lengths = np.empty(target_size, dtype=np.int32)
            total = None if index is None else index.search(target, lengths)
            if total is None:
                index = None
                walker = walker or Automaton(source)
                total = walker.walk(target, lengths)
            elif _is_a_copy(total, max(source_size, target_size)) and len(targets) - done >= WALKS_TO_REPAY:
                index = None
            yield total, lengths

    def sums(
        self, targets: Array, sources: Array, detailed: bool = False, progress: Progress | None = None
    ) -> MatchSums:
        """The sums for the pairs (targets[k], sources[k]) of different texts.

        Only `detailed` sums go beyond the total. Where it pays, one pass over all the texts finds most
        pairs, and those that it leaves are matched one by one.
        """
        total, beyond_own, matched = np.zeros((3, len(targets), *self._periods), dtype=np.int64)
        sums = MatchSums(total, beyond_own=beyond_own, matched=matched) if detailed else MatchSums(total)
        is_done = self._fill_together(sums, targets, sources)
        if progress and is_done.any():
            progress(int(np.count_nonzero(is_done)))
        self._fill_apart(sums, targets, sources, np.flatnonzero(~is_done), progress)
        return sums

    def _special_walker(self, source: Text) -> Walker | None:
        """The method for a small job, or for a window that is shorter than the source. Otherwise None."""
        if plain_search.suits(self.corpus):
            return plain_search.PlainSearch(source, self.window)
        if self.window is not None and self.window < len(source.words):
            return WindowScanner(source, alphabet=self.corpus.alphabet, window=int(self.window))
        return None

    def _fill_apart(
        self, sums: MatchSums, targets: Array, sources: Array, left: Array, progress: Progress | None
    ) -> None:
        """Fill in `sums` for the pairs whose indices are in `left`, one source at a time."""
        own_lengths = {}
        if sums.beyond_own is not None:
            own_lengths = {target: self.lengths(target, target) for target in set(targets[left].tolist())}
        text_of = cache(self.corpus.text)
        for source, among_left in pairs_by_text(sources[left]):
            pairs = left[among_left]
            target_texts = [text_of(target) for target in targets[pairs].tolist()]
            results = self.against(text_of(source), target_texts)
            for pair, (total, lengths) in zip(pairs.tolist(), results, strict=True):
                target = targets[pair]
                sums.total[pair] = self.total(target, lengths) if self._periods else total
                if sums.beyond_own is not None:
                    excess = np.maximum(lengths - own_lengths[target], 0)
                    sums.beyond_own[pair] = self.total(target, excess)
                if sums.matched is not None:
                    sums.matched[pair] = self.total(target, lengths > 0)
            if progress:
                progress(len(pairs))

    def _fill_together(self, sums: MatchSums, targets: Array, sources: Array) -> Array:
        """Fill in `sums` from one pass over all the texts, and return whether each pair is done.

        No pair is done where pair by pair is cheaper, or where the pass gives up.
        """
        none_done = np.zeros(len(targets), dtype=bool)
        if self.window is not None or len(targets) < 2 or plain_search.suits(self.corpus):
            return none_done
        # The pass fills tables, with a row for each distinct target and a column for each distinct source.
        rows, row_of_pair = np.unique(targets, return_inverse=True)
        columns, column_of_pair = np.unique(sources, return_inverse=True)
        cells = (row_of_pair, column_of_pair)
        budget = self._budget_together(targets, rows, columns)
        if budget is None:
            return none_done
        arguments = (
            self.corpus,
            rows,
            columns,
            budget.steps_per_word,
            budget.steps_apart,
            self._period_starts,
        )
        found = refine_all(*arguments)
        if found is None:
            return none_done

        is_known = found.own_finished
        self._own_sums.update(zip(rows[is_known].tolist(), found.own[is_known], strict=True))
        beyond_own = found.beyond[cells].astype(np.int64)
        sums.total[:] = beyond_own + found.within[cells]
        if sums.beyond_own is not None:
            sums.beyond_own[:] = beyond_own
        if sums.matched is not None:
            first_words = refine_all(*arguments, first_word_only=True)
            if first_words is None:
                return none_done
            sums.matched[:] = (first_words.beyond + first_words.within)[cells]
        return np.asarray(found.finished[cells])

    def _budget_together(self, targets: Array, rows: Array, columns: Array) -> _Budget | None:
        """What a pass over all the texts may spend, or None if pair by pair is expected to be cheaper.

        `targets` has each pair's target. `rows` are the distinct targets, and `columns` the distinct sources.
        """
        words = int(self.sizes[np.union1d(rows, columns)].sum())
        most_cells = max(SMALL_TABLE // math.prod(self._periods), CELLS_PER_PAIR * len(targets))
        if not words or len(rows) * len(columns) > most_cells:
            return None

        cost_as_source = INDEX_COST * self.sizes + CALL_COST
        cost_as_target = SEARCH_COST * self.sizes + CALL_COST
        cost_apart = int(cost_as_source[columns].sum() + cost_as_target[targets].sum())

        step_cost = SPLIT_COST + COLUMN_COST * len(columns)
        expected_steps = math.log(words + 1) / self._nats_per_word  # to tell a position from all the others
        cost_together = words * (WORD_COST + step_cost * expected_steps)
        if cost_together > cost_apart:
            return None
        return _Budget(
            steps_per_word=max(int(cost_apart / words / step_cost), FEWEST_STEPS_PER_WORD),
            steps_apart=cost_as_target / step_cost,
        )

    @cached_property
    def _code(self) -> PrefixCode:
        return PrefixCode.of(self.corpus)

    @cached_property
    def _nats_per_word(self) -> float:
        """How much one word does to tell positions apart: −ln of the chance that two words are equal."""
        sample = self.corpus.sample(VARIETY_SAMPLE)
        _, counts = np.unique(sample, return_counts=True)
        shares = counts / len(sample)
        return max(-math.log(shares @ shares), 0.01)


def _is_a_copy(total: int, size: int) -> bool:
    """Whether a sum of L is as large as if half of a text of this size were one match."""
    return 8 * total > size**2  # a match of n words adds about n² / 2


def pairs_by_text(texts: Array) -> Iterator[tuple[int, Array]]:
    """Each distinct text in one column of a list of pairs, with the indices of its pairs."""
    order = np.argsort(texts, kind="stable")
    distinct, starts = np.unique(texts[order], return_index=True)
    pairs_of_each = np.split(order, starts[1:])
    return zip(distinct.tolist(), pairs_of_each, strict=False)
