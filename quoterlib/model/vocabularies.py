"""Distributions of fresh words.

In the paper (section II), a vocabulary W gives each of z words a probability: W(w) = 1 / z if it is uniform,
and W(w) ∝ r^−α for the word of rank r under Zipf's law. Here z is `size` and α is `alpha`. Unless a table
names them, the words are the ranks 1, 2, … z.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.model.alias_tables import AliasSampler, fill_integers
from quoterlib.model.parameters import LARGEST_TABLE, non_negative, normalised, whole_number
from quoterlib.streams import Stream

EXACT_RANKS = 2**53  # numpy draws Zipf ranks through doubles, which skip integers above this


class Vocabulary(ABC):
    """A distribution of words. `size` is None if there are infinitely many."""

    size: int | None
    _names: list[str] | None = None  # if set, _draw gives indices into it

    @abstractmethod
    def _probabilities(self) -> Floats:
        """The probability of each word of a finite vocabulary, in the order of _words."""

    def _words(self) -> Array:
        """The words of a finite vocabulary."""
        return np.arange(1, (self.size or 0) + 1)

    @cached_property
    def _sampler(self) -> AliasSampler:
        return AliasSampler(self._probabilities(), self._words())

    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        """So many words, drawn with replacement."""
        return self._fill(rng, np.empty(count, dtype=np.int32))

    def _fill(self, rng: np.random.Generator, out: Array) -> Array:
        """Draw from a finite vocabulary into `out`."""
        return self._sampler.fill(rng, out)


class Uniform(Vocabulary):
    """Fresh words that are all equally likely.

    Args:
        size: The number of words, which the paper calls z.

    >>> from quoterlib import theory
    >>> theory.shannon_entropy(Uniform(8))
    3.0

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section III.
    """

    size: int

    def __init__(self, size: int) -> None:
        self.size = _checked_size(size)

    def _probabilities(self) -> Floats:
        return np.full(self.size, 1 / self.size)

    def _fill(self, rng: np.random.Generator, out: Array) -> Array:
        return fill_integers(rng, low=1, high=self.size + 1, out=out)

    def __repr__(self) -> str:
        return f"Uniform({self.size})"


class Zipf(Vocabulary):
    """Fresh words by Zipf's law: the word of rank r has a probability proportional to `r ** -alpha`.

    Args:
        size: The number of words. None or `math.inf` means infinitely many, and needs `alpha` above 1.
        alpha: The exponent. A larger one gives a less varied text.

    >>> from quoterlib import theory
    >>> round(theory.diversity(Zipf(1000, 1.5)), 3)
    0.185

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section IV.
    """

    def __init__(self, size: float | None, alpha: float) -> None:
        self.alpha = non_negative("Zipf's alpha", alpha)
        is_infinite = size is None or size == math.inf
        self.size = None if is_infinite else _checked_size(size)
        if is_infinite and self.alpha <= 1:
            raise ValueError(f"An infinite Zipf vocabulary needs alpha above 1, not {alpha}. Or give a size.")

    def _probabilities(self) -> Floats:
        weights = self._words().astype(float) ** -self.alpha
        return np.asarray(weights / weights.sum())

    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        if self.size is None:
            return _draw_unbounded_ranks(self.alpha, rng, count)
        return super()._draw(rng, count)

    def __repr__(self) -> str:
        return f"Zipf({self.size}, {self.alpha})"


class WordTable(Vocabulary):
    """Fresh words, drawn from a table.

    Args:
        weights: A weight for each word. They are scaled to sum to 1. Words are all strings or all integers,
            and a plain list of weights is for the words 1, 2, …

    >>> from quoterlib import theory
    >>> theory.diversity(WordTable({"go": 3, "flight": 1}))
    0.625
    """

    def __init__(self, weights: Mapping[Any, float] | Sequence[float]) -> None:
        table = weights if isinstance(weights, Mapping) else dict(enumerate(weights, start=1))
        self._shares = normalised("A word's weight", table.values())
        self._listed = Stream(list(table)).words
        self.size = len(table)
        self.probabilities = dict(zip(self._listed.tolist(), self._shares.tolist(), strict=True))
        if self._listed.dtype == object:
            self._names = self._listed.tolist()

    def _probabilities(self) -> Floats:
        return self._shares

    def _words(self) -> Array:
        return self._listed

    @cached_property
    def _sampler(self) -> AliasSampler:
        """It draws indices into the table, since the words need not be 32-bit integers."""
        return AliasSampler(self._shares, np.arange(len(self._shares)))

    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        indices = super()._draw(rng, count)
        return indices if self._names else self._listed[indices]

    def __repr__(self) -> str:
        return f"<WordTable of {self.size} words>"


class Topics:
    """A vocabulary that changes: a Markov chain of contexts, which takes one step each round.

    Args:
        vocabularies: The vocabulary of each context. The first context is drawn uniformly.
        transitions: `transitions[a][b]` is the chance of going from context a to b.
        shared: With True, nodes follow one chain. With False each has its own. With a name, the nodes that
            have that name share a chain.

    >>> sea, sky = WordTable({"boat": 1, "tide": 1}), WordTable({"cloud": 1, "wind": 1})
    >>> slowly_changing = Topics([sea, sky], [[0.99, 0.01], [0.01, 0.99]])
    """

    def __init__(
        self,
        vocabularies: Sequence[Vocabulary],
        transitions: Sequence[Sequence[float]] | Floats,
        *,
        shared: bool | str = True,
    ) -> None:
        self.vocabularies = list(vocabularies)
        self.shared = shared
        self.transitions = np.array(transitions, dtype=float)
        count = len(self.vocabularies)
        if not count or not all(isinstance(each, Vocabulary) for each in self.vocabularies):
            raise TypeError("Topics needs a list of one or more vocabularies: Uniform, Zipf or WordTable.")
        if self.transitions.shape != (count, count):
            raise ValueError(f"{count} contexts need a {count} × {count} table of transitions.")
        row_sums = self.transitions.sum(axis=1)
        if not (self.transitions >= 0).all() or not np.allclose(row_sums, 1):
            raise ValueError("Each row of the transitions must hold probabilities that sum to 1.")

    def _contexts(self, rng: np.random.Generator, rounds: int) -> Array:
        """Run the Markov chain, and return the context in each round."""
        thresholds = np.cumsum(self.transitions, axis=1)[:, :-1]  # they cut [0, 1) into the next contexts
        path = np.empty(rounds, dtype=np.int64)
        context = int(rng.integers(len(self.vocabularies)))
        for round_, uniform in enumerate(rng.random(rounds)):
            path[round_] = context
            context = int(thresholds[context].searchsorted(uniform, side="right"))
        return path


def _draw_unbounded_ranks(alpha: float, rng: np.random.Generator, count: int) -> Array:
    """So many ranks from the infinite Zipf law, in which rank r has the probability r^−α / ζ(α).

    Ranks are first drawn up to EXACT_RANKS. Near α = 1, those beyond hold real mass, so that share of the
    words is then replaced. No such rank recurs in a text, so any unused number will do for one.
    """
    from scipy.special import zeta  # here, so that other simulations do not load scipy

    ranks = rng.zipf(alpha, count)
    while (is_inexact := ranks > EXACT_RANKS).any():
        ranks[is_inexact] = rng.zipf(alpha, int(is_inexact.sum()))

    mass_beyond = zeta(alpha, EXACT_RANKS + 1.0) / zeta(alpha)
    is_beyond = rng.random(count) < mass_beyond
    ranks[is_beyond] = rng.integers(EXACT_RANKS + 1, 2**63 - 1, size=int(is_beyond.sum()))
    return ranks


def _checked_size(size: object) -> int:
    words = whole_number("A vocabulary's size", size, least=1)
    if words > LARGEST_TABLE:
        raise ValueError(f"A finite vocabulary may have at most {LARGEST_TABLE:,} words, not {words:,}.")
    return words
