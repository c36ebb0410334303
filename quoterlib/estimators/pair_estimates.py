"""Every estimate for a list of pairs among many streams, each computed at most once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from quoterlib.arrays import Array, Floats, all_pairs
from quoterlib.estimators.comparability import centred, mean_of_known
from quoterlib.estimators.entropy import (
    MIN_SOURCE_WORDS,
    bits_per_word,
    check_defined,
    fano_bound,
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
    pair = PairEstimates([target, source], np.array([0]), np.array([1]), window, detailed=True)
    check_defined(target, [target, source])
    return 0.0 if source is target else float(pair.transfer[0])


@dataclass
class PairEstimates:
    """Each estimate is an array with one value for each pair (targets[k], sources[k]), NaN if undefined."""

    streams: Sequence[Stream]
    targets: Array
    sources: Array
    window: int | None = None
    detailed: bool = False  # `transfer` needs this
    progress: Progress | None = None

    def __post_init__(self) -> None:
        self.matcher = Matcher(self.streams, self.window)
        self._sizes = self.matcher.sizes

    @cached_property
    def sums(self) -> MatchSums:
        return self.matcher.sums(self.targets, self.sources, self.detailed, self.progress)

    @cached_property
    def hx(self) -> Floats:
        return bits_per_word(
            self._sizes[self.targets], self._sizes[self.sources], self.sums.total, self.window
        )

    @cached_property
    def entropy_rate(self) -> Floats:
        """The target's own entropy rate."""
        return bits_per_word(
            self._sizes[self.targets], self._sizes[self.targets], self._own_sums, self.window
        )

    @cached_property
    def transfer(self) -> Floats:
        sums = self.sums
        assert sums.matched is not None and sums.beyond_own is not None
        own_size, size = self._sizes[self.targets], self._sizes[self.sources]
        own_matched = (
            own_size - self.distinct_words
            if self.window is None  # every word but its first use has a match
            else self._per_target([int(np.count_nonzero(self.matcher.lengths(t, t))) for t in self._distinct])
        )
        unmatched = own_matched + sums.matched == 0  # then the two lengths weigh the same
        own_weight, weight = own_matched + unmatched, sums.matched + unmatched
        mean_size = (own_weight * own_size + weight * size) / (own_weight + weight)
        together = bits_per_word(own_size, mean_size, self._own_sums + sums.beyond_own, self.window)
        return np.where(size >= MIN_SOURCE_WORDS, self.entropy_rate - together, np.nan)

    @cached_property
    def hx_set(self) -> Floats:
        """The target's cross-entropy from the set of all the sources that it is paired with."""
        values = np.full(len(self.targets), np.nan)
        for target, pairs in pairs_by_text(self.targets):
            sources = self.sources[pairs]
            if self._sizes[sources].min() >= MIN_SOURCE_WORDS:
                lengths = [self.matcher.lengths(target, source) for source in sources]
                values[pairs] = set_cross_entropy(lengths, self._sizes[sources].tolist(), self.window)
        return values

    @cached_property
    def net_flow(self) -> Floats:
        """Positive when information runs from the source to the target."""
        if len(self._sizes) < MIN_NODES_FOR_NET_FLOW:
            return np.full(len(self.targets), np.nan)
        ratio = self._hx_matrix / mean_of_known(self._hx_matrix, axis=1, least=MIN_NODES_FOR_NET_FLOW - 1)
        return np.asarray((ratio.T - ratio)[self.targets, self.sources])

    def net_variant(self, basis: str, divisor: str) -> Floats:
        """South's variants, of h× or of predictability. Positive for flow from source to target."""
        values = self._with_own_rates if basis == "hx" else self._predictabilities
        own, others = values.diagonal(), np.where(np.eye(len(values), dtype=bool), np.nan, values)
        divisors: dict[str, Any] = {"plain": 1, "source_rate": own, "target_rate": own[:, None]}
        divisors |= {
            "source_sum": np.nansum(others, axis=0),
            "target_sum": np.nansum(others, axis=1)[:, None],
        }
        if divisor.endswith("sum") and len(values) < MIN_NODES_FOR_NET_FLOW:
            return np.full(len(self.targets), np.nan)
        ratio = others / np.where(divisors[divisor] > 0, divisors[divisor], np.nan)
        return np.asarray((ratio.T - ratio if basis == "hx" else ratio - ratio.T)[self.targets, self.sources])

    @cached_property
    def _with_own_rates(self) -> Floats:
        matrix = self._hx_matrix.copy()
        own_sums = np.array([self.matcher.own_sum(text) for text in range(len(matrix))])
        np.fill_diagonal(matrix, bits_per_word(self._sizes, self._sizes, own_sums, self.window))
        return matrix

    @cached_property
    def _predictabilities(self) -> Floats:
        kinds = [self.matcher.corpus.text(each).distinct_words() for each in range(len(self._sizes))]
        return fano_bound(self._with_own_rates, np.array(kinds)[:, None])

    @cached_property
    def hx_centred(self) -> Floats:
        return np.asarray(centred(self._hx_matrix)[self.targets, self.sources])

    @cached_property
    def _hx_matrix(self) -> Floats:
        count = len(self._sizes)
        matrix = np.full((count, count), np.nan)
        if len(self.targets) == count * (count - 1):
            matrix[self.targets, self.sources] = self.hx
        else:
            targets, sources = all_pairs(count)
            total = self.matcher.sums(targets, sources).total
            matrix[targets, sources] = bits_per_word(
                self._sizes[targets], self._sizes[sources], total, self.window
            )
        return matrix

    @cached_property
    def _distinct(self) -> list[int]:
        return [int(target) for target in np.unique(self.targets)]

    def _per_target(self, values: Sequence[float]) -> Array:
        return np.array(values)[np.searchsorted(self._distinct, self.targets)]

    @cached_property
    def _own_sums(self) -> Array:
        self.sums  # noqa: B018  # a pass over all pairs finds these on the way
        return self._per_target([self.matcher.own_sum(target) for target in self._distinct])

    @cached_property
    def distinct_words(self) -> Array:
        return self._per_target([self.matcher.corpus.text(t).distinct_words() for t in self._distinct])
