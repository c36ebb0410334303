"""What a measure is computed from."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from quoterlib.arrays import Floats, all_pairs
from quoterlib.estimators.entropy import fano_bound
from quoterlib.estimators.nulls import Significance, rotation_test
from quoterlib.estimators.pair_estimates import PairEstimates
from quoterlib.measures.user_code import own_score
from quoterlib.model.network import Network

if TYPE_CHECKING:
    import pandas as pd

    from quoterlib.inference.fit import ModelFit


@dataclass(kw_only=True)
class PairValues(PairEstimates):
    """The estimates for a list of pairs, and the fits and tests that several measures share."""

    names: Sequence[Hashable]  # of the streams
    shuffles: int = 0
    seed: int = 0
    initial_words: int = 0
    network: Network | None = None

    @cached_property
    def significance(self) -> Significance:
        observed = np.where(np.isnan(self.hx), np.nan, self.sums.total)
        seeds = [(self.seed, "rotation", name) for name in self.names]
        return rotation_test(
            self.matcher, self.targets, self.sources, observed, self.shuffles, seeds, self.progress
        )

    @cached_property
    def fit(self) -> "ModelFit":
        from quoterlib.inference.fit import fit_model

        return fit_model(dict(zip(self.names, self.streams, strict=True)), initial_words=self.initial_words)

    @cached_property
    def quotes(self) -> Floats:
        from quoterlib.inference.quotes.finding import find_quotes

        matrix = np.full((len(self.streams),) * 2, np.nan)
        if any(map(len, self.streams)):
            matrix[all_pairs(len(matrix))] = find_quotes(dict(enumerate(self.streams))).pairs["quotes"]
        return self.of_matrix(matrix)

    def predictability(self, entropy: Floats) -> Floats:
        """Fano's bound for each pair's target, given one of its entropies."""
        return fano_bound(entropy, self.distinct_words)

    def of_network(self, value: Callable[[Network], float]) -> Floats:
        assert self.network
        return np.full(len(self.targets), value(self.network))

    def own_score(self, name: str) -> Floats:
        return self.of_matrix(own_score(name, dict(zip(map(str, self.names), self.streams, strict=True))))

    def of_matrix(self, matrix: "Floats | pd.DataFrame") -> Floats:
        """Each pair's cell of a targets × sources table over all the streams."""
        return np.asarray(np.asarray(matrix)[self.targets, self.sources])
