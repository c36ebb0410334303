"""Every estimate for a list of pairs among many streams, each computed at most once.

h×(T|S) is the cross-entropy of a target T from a source S, and h(T) is the target's entropy rate. `entropy`
defines them both.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quoterlib.arrays import Array, Floats, all_pairs
from quoterlib.estimators.comparability import centred, mean_of_known
from quoterlib.estimators.entropy import (
    MIN_SOURCE_WORDS,
    bits_per_word,
    check_defined,
    fano_bound,
    mean_source_words,
    set_cross_entropy,
)
from quoterlib.matching.matcher import Matcher, MatchSums, Progress, pairs_by_text
from quoterlib.streams import Stream

MIN_NODES_FOR_NET_FLOW = 3  # with two, each ratio is 1 and the flow is 0 whatever the texts


def transfer(target: Stream, source: Stream, *, window: int | None = None) -> float:
    """The transfer-like measure: the target's entropy rate, less its h× from its own past and the source.

    Its sign is no evidence. Any second source adds chance matches, which raises it. A source that is longer
    than the target raises the mean length in the formula's logarithm, which can make it negative.

    Args:
        target: The stream whose words are predicted.
        source: The stream that is added to the target's own past.
        window: Limit the past to the source's last so many words. By default, no limit.

    Returns:
        Bits a word.

    >>> round(transfer(Stream([1, 2, 3, 4], [1] * 4), Stream([1, 2, 3, 4], [0] * 4)), 3)
    1.429

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section I.
    """
    pair = PairEstimates(
        [target, source], targets=np.array([0]), sources=np.array([1]), window=window, detailed=True
    )
    check_defined(target, [target, source])
    if source is target:
        return 0.0
    return float(pair.transfer[0])


@dataclass
class PairEstimates:
    """Each estimate is an array with one value for each pair (targets[k], sources[k]), NaN if undefined.

    Targets and sources are indices into `streams`. A matrix has a row for each stream as a target, and a
    column for each as a source.

    With `period_starts`, an estimate of one pair has a row for it, with a value for each period. That counts
    the target's words in the period, and takes the source's length at the period's end.
    """

    streams: Sequence[Stream]
    targets: Array
    sources: Array
    window: int | None = None
    detailed: bool = False  # `transfer` needs this
    progress: Progress | None = None
    period_starts: Array | None = None

    def __post_init__(self) -> None:
        self.matcher = Matcher(self.streams, self.window, self.period_starts)
        self._sizes = self.matcher.sizes

    @cached_property
    def sums(self) -> MatchSums:
        """Each pair's sums of match lengths."""
        return self.matcher.sums(self.targets, self.sources, detailed=self.detailed, progress=self.progress)

    @cached_property
    def hx(self) -> Floats:
        """The cross-entropy h×(T|S)."""
        return self._cross_entropies(self.targets, self.sources, match_sums=self.sums.total)

    @cached_property
    def entropy_rate(self) -> Floats:
        """The target's own entropy rate h(T)."""
        return self._cross_entropies(self.targets, self.targets, match_sums=self._own_sums)

    @cached_property
    def distinct_words(self) -> Array:
        """The number of different words in the target."""
        return self._per_target(self._distinct_words_in)

    @cached_property
    def transfer(self) -> Floats:
        """h(T) − h×(T|{T, S}): the bits that the source saves when it is added to the target's own past."""
        sums = self.sums
        assert sums.matched is not None
        assert sums.beyond_own is not None
        target_words = self.matcher.written[self.targets]
        source_words = mean_source_words(
            self.matcher.written_so_far[[self.targets, self.sources]],
            matched=np.stack([self._own_matched, sums.matched]),
        )
        # The longer of two matches is the target's own, plus what the source's has beyond it.
        # So the sums are enough, and no position's lengths need be kept.
        match_sum = self._own_sums + sums.beyond_own
        hx_from_both = bits_per_word(target_words, source_words, match_sum, self.window)
        return self.entropy_rate - hx_from_both

    @cached_property
    def hx_set(self) -> Floats:
        """The target's cross-entropy from the set of all the sources that it is paired with."""
        values = np.full(len(self.targets), np.nan)
        for target, pairs in pairs_by_text(self.targets):
            sources = self.sources[pairs]
            source_sizes = self._sizes[sources].tolist()
            if min(source_sizes) >= MIN_SOURCE_WORDS:
                lengths = [self.matcher.lengths(target, source) for source in sources]
                values[pairs] = set_cross_entropy(lengths, source_sizes, self.window)
        return values

    @cached_property
    def hx_centred(self) -> Floats:
        """h×, less the target's mean and the source's mean over all pairs, plus the overall mean."""
        return self.of_matrix(centred(self._hx_matrix))

    @cached_property
    def net_flow(self) -> Floats:
        """r(S|T) − r(T|S), which is positive when information runs from the source to the target.

        r(T|S) is h×(T|S) over the mean of h×(T|X) across all other nodes X. After South et al. (2022).
        """
        if len(self._sizes) < MIN_NODES_FOR_NET_FLOW:
            return np.full(len(self.targets), np.nan)
        mean_over_sources = mean_of_known(self._hx_matrix, axis=1, least=MIN_NODES_FOR_NET_FLOW - 1)
        ratio = self._hx_matrix / mean_over_sources
        return self.of_matrix(ratio.T - ratio)

    def net_variant(self, basis: str, divisor: str) -> Floats:
        """A variant of net flow from South's thesis, chapter 3. Positive for flow from source to target.

        It is the difference between a pair's two directions. Each direction's value is its h× if `basis` is
        "hx", or else its predictability, and is first divided as `divisor` says:

        - "plain": by nothing.
        - "source_rate" or "target_rate": by that node's value from its own past.
        - "source_sum": by the source's sum over all its targets.
        - "target_sum": by the target's sum over all its sources.
        """
        values = self.hx_matrix_with_own_rates if basis == "hx" else self._predictability_matrix
        if divisor.endswith("sum") and len(values) < MIN_NODES_FOR_NET_FLOW:
            return np.full(len(self.targets), np.nan)
        from_own_past = values.diagonal()
        from_others = np.where(np.eye(len(values), dtype=bool), np.nan, values)
        divisors = {
            "plain": np.array(1),
            "source_rate": from_own_past,
            "target_rate": from_own_past[:, None],
            "source_sum": np.nansum(from_others, axis=0),
            "target_sum": np.nansum(from_others, axis=1)[:, None],
        }
        divide_by = divisors[divisor]
        ratio = from_others / np.where(divide_by > 0, divide_by, np.nan)
        # Flow lowers the cross-entropy, but raises the predictability.
        flow = ratio.T - ratio if basis == "hx" else ratio - ratio.T
        return self.of_matrix(flow)

    @cached_property
    def hx_matrix_with_own_rates(self) -> Floats:
        """The matrix of h× among all the streams, with their entropy rates on the diagonal."""
        matrix = self._hx_matrix.copy()
        texts = np.arange(len(matrix))
        own_sums = np.array([self.matcher.own_sum(text) for text in texts.tolist()])
        np.fill_diagonal(matrix, self._cross_entropies(texts, texts, match_sums=own_sums))
        return matrix

    @cached_property
    def _hx_matrix(self) -> Floats:
        """The matrix of h× among all the streams, whichever pairs were asked for. Its diagonal is NaN."""
        count = len(self._sizes)
        matrix = np.full((count, count), np.nan)
        has_all_pairs = len(self.targets) == count * (count - 1)
        if has_all_pairs:
            matrix[self.targets, self.sources] = self.hx
        else:
            targets, sources = all_pairs(count)
            sums = self.matcher.sums(targets, sources)
            matrix[targets, sources] = self._cross_entropies(targets, sources, match_sums=sums.total)
        return matrix

    @cached_property
    def _predictability_matrix(self) -> Floats:
        distinct_words = np.array([self._distinct_words_in(text) for text in range(len(self._sizes))])
        return fano_bound(self.hx_matrix_with_own_rates, distinct_words[:, None])

    @cached_property
    def _own_sums(self) -> Array:
        """The target's sum of match lengths against its own past."""
        self.sums  # noqa: B018  # a pass over all pairs finds these on the way
        return self._per_target(self.matcher.own_sum)

    @cached_property
    def _own_matched(self) -> Array:
        """How many of the target's positions have a match in its own past."""
        if self.window is None and self.period_starts is None:  # every word but its first use has a match
            return np.asarray(self._sizes[self.targets] - self.distinct_words)
        return self._per_target(lambda text: self.matcher.total(text, self.matcher.lengths(text, text) > 0))

    def _cross_entropies(self, targets: Array, sources: Array, match_sums: Array) -> Floats:
        source_words = self.matcher.written_so_far[sources]
        return bits_per_word(self.matcher.written[targets], source_words, match_sums, self.window)

    def _distinct_words_in(self, text: int) -> Any:
        """In all of a text, or up to the end of each period."""
        own = self.matcher.corpus.text(text)
        if self.period_starts is None:
            return own.distinct_words()
        _, first_uses = np.unique(own.words, return_index=True)
        return np.sort(first_uses).searchsorted(self.matcher.written_so_far[text])

    def _per_target(self, value_of: Callable[[int], Any]) -> Array:
        """The value of each pair's target, computed once for each distinct target."""
        values = np.array([value_of(target) for target in self._distinct_targets])
        return values[np.searchsorted(self._distinct_targets, self.targets)]

    @cached_property
    def _distinct_targets(self) -> list[int]:
        return [int(target) for target in np.unique(self.targets)]

    def of_matrix(self, matrix: ArrayLike) -> Floats:
        """Each pair's cell of a targets × sources table over all the streams."""
        return np.asarray(np.asarray(matrix)[self.targets, self.sources])
