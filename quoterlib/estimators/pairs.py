"""Every measure for a list of pairs among many streams, each computed at most once."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from quoterlib.arrays import Array, Floats, all_pairs
from quoterlib.estimators.entropy import MIN_SOURCE_WORDS, bits_per_word, fano_bound, set_cross_entropy
from quoterlib.estimators.matcher import Matcher, MatchSums, Progress, pairs_by_text
from quoterlib.estimators.nulls import Significance, rotation_test
from quoterlib.streams import Stream

MIN_NODES_FOR_NET_FLOW = 3  # with two, each ratio is 1 and the flow is 0 whatever the texts


class PairMeasures:
    """Each measure is an array with one value for each pair (targets[k], sources[k]), NaN if undefined."""

    def __init__(
        self,
        streams: Sequence[Stream],
        targets: Array,
        sources: Array,
        window: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.matcher = Matcher(streams, window)
        self.targets, self.sources = targets, sources
        self._sizes, self._window, self._progress = self.matcher.sizes, window, progress
        self._sums: MatchSums | None = None

    def sums(self, detailed: bool = False) -> MatchSums:
        if self._sums is None or (detailed and self._sums.matched is None):
            self._sums = self.matcher.sums(self.targets, self.sources, detailed, self._progress)
        return self._sums

    @cached_property
    def hx(self) -> Floats:
        return bits_per_word(
            self._sizes[self.targets], self._sizes[self.sources], self.sums().total, self._window
        )

    @cached_property
    def entropy_rate(self) -> Floats:
        """The target's own entropy rate."""
        return bits_per_word(
            self._sizes[self.targets], self._sizes[self.targets], self._own_sums, self._window
        )

    @cached_property
    def transfer(self) -> Floats:
        sums = self.sums(detailed=True)
        assert sums.matched is not None and sums.beyond_own is not None
        own_size, size = self._sizes[self.targets], self._sizes[self.sources]
        own_matched = (
            own_size - self._distinct_words
            if self._window is None  # every word but its first use has a match
            else self._per_target([int(np.count_nonzero(self.matcher.lengths(t, t))) for t in self._distinct])
        )
        unmatched = own_matched + sums.matched == 0  # then the two lengths weigh the same
        own_weight, weight = own_matched + unmatched, sums.matched + unmatched
        mean_size = (own_weight * own_size + weight * size) / (own_weight + weight)
        together = bits_per_word(own_size, mean_size, self._own_sums + sums.beyond_own, self._window)
        return np.where(size >= MIN_SOURCE_WORDS, self.entropy_rate - together, np.nan)

    @cached_property
    def hx_set(self) -> Floats:
        """The target's cross-entropy from the set of all the sources that it is paired with."""
        values = np.full(len(self.targets), np.nan)
        for target, pairs in pairs_by_text(self.targets):
            sources = self.sources[pairs]
            if self._sizes[sources].min() >= MIN_SOURCE_WORDS:
                lengths = [self.matcher.lengths(target, source) for source in sources]
                values[pairs] = set_cross_entropy(lengths, self._sizes[sources].tolist(), self._window)
        return values

    @cached_property
    def predictability(self) -> Floats:
        """Fano's bound for the target, from its own entropy rate."""
        return fano_bound(self.entropy_rate, self._distinct_words)

    @cached_property
    def cross_predictability(self) -> Floats:
        """Fano's bound for the target, from its cross-entropy."""
        return fano_bound(self.hx, self._distinct_words)

    @cached_property
    def net_flow(self) -> Floats:
        """Positive when information runs from the source to the target."""
        if len(self._sizes) < MIN_NODES_FOR_NET_FLOW:
            return np.full(len(self.targets), np.nan)
        ratio = self._hx_matrix / _mean_of_known(self._hx_matrix, axis=1, least=MIN_NODES_FOR_NET_FLOW - 1)
        return np.asarray((ratio.T - ratio)[self.targets, self.sources])

    @cached_property
    def hx_centred(self) -> Floats:
        """h× less the means of its target's row and its source's column, plus the overall mean."""
        hx = self._hx_matrix
        centred = hx - _mean_of_known(hx, axis=1) - _mean_of_known(hx, axis=0) + _mean_of_known(hx, axis=None)
        return np.asarray(centred[self.targets, self.sources])

    def significance(self, shuffles: int, seed: int, names: Sequence[Hashable]) -> Significance:
        observed = np.where(np.isnan(self.hx), np.nan, self.sums().total)
        return rotation_test(
            self.matcher, self.targets, self.sources, observed, shuffles, seed, names, self._progress
        )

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
                self._sizes[targets], self._sizes[sources], total, self._window
            )
        return matrix

    @cached_property
    def _distinct(self) -> list[int]:
        return [int(target) for target in np.unique(self.targets)]

    def _per_target(self, values: Sequence[float]) -> Array:
        return np.array(values)[np.searchsorted(self._distinct, self.targets)]

    @cached_property
    def _own_sums(self) -> Array:
        self.sums()  # a pass over all pairs finds these on the way
        return self._per_target([self.matcher.own_sum(target) for target in self._distinct])

    @cached_property
    def _distinct_words(self) -> Array:
        return self._per_target(
            [len(np.unique_values(self.matcher.corpus.text(t).words)) for t in self._distinct]
        )


def _mean_of_known(values: Floats, axis: int | None, least: int = 1) -> Floats:
    known = np.isfinite(values).sum(axis=axis, keepdims=True)
    return np.where(
        known >= least, np.nansum(values, axis=axis, keepdims=True) / np.maximum(known, 1), np.nan
    )
