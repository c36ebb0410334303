"""What a measure is computed from.

`inference` is imported only by the measures that use it, so that a plain simulation never loads it.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.estimators.comparability import DEALS
from quoterlib.estimators.dealing import dealt
from quoterlib.estimators.entropy import fano_bound
from quoterlib.estimators.nulls import Significance, against_controls, rotated_sums
from quoterlib.estimators.pair_estimates import PairEstimates
from quoterlib.measures.user_code import own_score
from quoterlib.model.network import Network
from quoterlib.model.node_names import ByNode, names_in_config
from quoterlib.seeds import generator
from quoterlib.streams import Stream

if TYPE_CHECKING:
    from quoterlib.conversations.quotes.results import Quotes
    from quoterlib.conversations.reading.conversation import Conversation
    from quoterlib.inference.fit import ModelFit


@dataclass(kw_only=True)
class PairValues(PairEstimates):
    """The estimates for a list of pairs, and the fits and tests that several measures share."""

    names: Sequence[Hashable]  # of the streams
    twin: Callable[[int], list[Stream]] | None = None  # of a simulation: from a twin's number to its texts
    shuffles: int = 0  # the controls that each pair is tested against
    seed: int = 0  # of the rotations and the deals
    initial_words: int = 0  # that each stream starts with. The fit does not count them as turns.
    echoes: bool = False  # whether `quotes` also counts echoes
    network: Network | None = None
    conversation: "Conversation | None" = None  # that the streams come from
    arguments: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # of the user's scores, by name

    @property
    def is_simulated(self) -> bool:
        return self.twin is not None

    def _from_twin(self, number: int) -> PairEstimates:
        """Return the estimates for the real targets, with each source replaced by its text in a twin."""
        assert self.twin
        streams = [*self.streams, *self.twin(number)]
        return self._on(streams, self.sources + len(self.streams))

    def _on(self, streams: Sequence[Stream], sources: Array) -> PairEstimates:
        return PairEstimates(
            streams,
            self.targets,
            sources,
            self.window,
            progress=self.progress,
            period_starts=self.period_starts,
        )

    @cached_property
    def hx_gain(self) -> Floats:
        """h× from the source's twin, less h× from the source."""
        return self._from_twin(1).hx - self.hx

    @cached_property
    def significance(self) -> Significance:
        """Each pair's sum of match lengths, tested against the source's twins, or else its rotations."""
        observed = np.where(np.isnan(self.hx), np.nan, self.sums.total)
        if self.is_simulated:
            twins = map(self._from_twin, range(1, self.shuffles + 1))
            return against_controls(observed, (twin.sums.total for twin in twins))
        seeds = [(self.seed, "rotation", name) for name in self.names]
        rotations = rotated_sums(
            self.matcher, self.targets, self.sources, self.shuffles, seeds, self.progress
        )
        return against_controls(observed, rotations)

    @cached_property
    def _deals(self) -> list[PairEstimates]:
        deals = []
        for deal in range(DEALS):
            named = zip(self.names, self.streams, strict=True)
            streams = [dealt(stream, generator(self.seed, "deal", deal, name)) for name, stream in named]
            deals.append(self._on(streams, self.sources))
        return deals

    def by_chance(self, estimate: Callable[[PairEstimates], Floats]) -> Floats:
        """Return the estimate's mean when each author's texts are dealt among their own messages."""
        return np.asarray(np.mean([estimate(deal) for deal in self._deals], axis=0))

    def direction(self, estimate: Callable[[PairEstimates], Floats]) -> Floats:
        """Return a net flow. Real people come and go, which alone gives one, so theirs is net of chance."""
        if self.is_simulated:
            return estimate(self)
        return estimate(self) - self.by_chance(estimate)

    @cached_property
    def fit(self) -> "ModelFit":
        """The quoter model, fitted to all the streams."""
        from quoterlib.inference.fit import fit_model, fit_to_any_text

        streams = dict(zip(self.names, self.streams, strict=True))
        if self.is_simulated:
            return fit_to_any_text(streams, self.initial_words)
        return fit_model(streams, initial_words=self.initial_words)

    @cached_property
    def found_quotes(self) -> "Quotes":
        """On one core, since the workflow runs a job on each."""
        from quoterlib.conversations.quotes.finding import quotes_in_conversation, quotes_in_streams

        if self.conversation:
            return quotes_in_conversation(self.conversation, echoes=self.echoes, cores=1)
        streams = dict(enumerate(self.streams))
        return quotes_in_streams(streams, shown=streams, echoes=self.echoes, pairs=None, cores=1)

    def of_quotes(self, column: str) -> Floats:
        """Each pair's expected "quotes", or their "p"."""
        from quoterlib.conversations.quotes.tables import pairs_matrix

        if not any(len(stream) for stream in self.streams):
            return np.full(len(self.targets), np.nan)
        fit, _, _, is_shown, *_ = self.found_quotes._background
        values, otherwise = (fit.p, 1) if column == "p" else (fit.totals.quotes, 0)
        return self.of_matrix(pairs_matrix(fit, is_shown, values, otherwise))

    def predictability(self, entropy: Floats) -> Floats:
        """Fano's bound for each pair's target, given one of its entropies."""
        return fano_bound(entropy, self.distinct_words)

    def of_network(self, value: Callable[[Network], float]) -> Floats:
        """One value of the whole network, repeated for each pair."""
        assert self.network
        return np.full(len(self.targets), value(self.network))

    def own_score(self, name: str) -> list[Floats]:
        """Each pair's score from the user's function, which is named module:function, and then any p."""
        if name not in self._own_scores:
            texts = list(map(str, self.names))
            names = names_in_config(texts) if self.is_simulated else texts
            streams = ByNode(zip(names, self.streams, strict=True))
            tables = own_score(name, streams, self.arguments.get(name.rpartition(":")[2], {}))
            self._own_scores[name] = list(map(self.of_matrix, tables))
        return self._own_scores[name]

    @cached_property
    def _own_scores(self) -> dict[str, list[Floats]]:
        return {}
