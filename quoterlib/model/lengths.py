"""Distributions of the length of a post.

In the paper (section II), node i writes λ_i(t) words at its turn t, drawn from its length distribution
L_i(t). A `Length` is such an L. Its time is counted in rounds: the turns taken so far ÷ the number of nodes.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.model.alias_tables import AliasSampler
from quoterlib.model.own_rules import Draw, own_lengths
from quoterlib.model.parameters import LONGEST_POST, non_negative, normalised, whole_number


class Length(ABC):
    """A distribution of post lengths."""

    changes_over_time = False

    @abstractmethod
    def _probabilities(self) -> Floats:
        """The probability of each length from 0 up."""

    @cached_property
    def _sampler(self) -> AliasSampler:
        probabilities = self._probabilities()
        lengths = np.flatnonzero(probabilities)
        return AliasSampler(probabilities[lengths], lengths)

    def _draw(self, rng: np.random.Generator, count: int, rounds: Callable[[], Array]) -> Array:
        """The lengths of so many posts. `rounds` gives each post's round, and is called only if needed."""
        return self._sampler.draw(rng, count)


class Constant(Length):
    """Every post has the same number of words.

    Args:
        words: The number of words in a post.

    >>> import networkx as nx, quoterlib as ql
    >>> ql.simulate(nx.empty_graph(1), turns=10, length=Constant(4))
    {0: <Stream of 40 words>}
    """

    def __init__(self, words: int) -> None:
        self.words = _within_limit(whole_number("A constant length", words, least=0))

    def _probabilities(self) -> Floats:
        probabilities = np.zeros(self.words + 1)
        probabilities[self.words] = 1
        return probabilities

    def __repr__(self) -> str:
        return f"Constant({self.words})"


class Poisson(Length):
    """Poisson lengths of posts, as in the paper. A length of 0 is an empty post.

    Args:
        mean: The mean length λ. To change it over time, give a function of the round, or a mapping from
            rounds to means, which is interpolated linearly and held level beyond its ends. A round is as many
            turns as there are nodes.

    >>> steady, growing = Poisson(3), Poisson({0: 3, 1000: 9})

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section II.
    """

    def __init__(self, mean: float | Mapping[float, float] | Callable[[int], float]) -> None:
        self.mean = mean
        self.changes_over_time = callable(mean) or isinstance(mean, Mapping)
        if isinstance(mean, Mapping):
            self._means_in = _interpolated_means(mean)
        elif callable(mean):
            self._means_in = np.vectorize(lambda round_: _checked_mean(mean(int(round_))), otypes=[float])
        else:
            self._steady_mean = _checked_mean(mean)

    def _probabilities(self) -> Floats:
        """L(n) = exp(−λ) λⁿ / n!, worked out in logarithms."""
        if self.changes_over_time:
            raise ValueError("A length whose mean changes over time has no single distribution.")
        mean = self._steady_mean
        if mean == 0:
            return np.ones(1)
        cut = int(mean + 10 * math.sqrt(mean)) + 30  # the mass beyond this is below 1e-20
        lengths = np.arange(cut)
        log_factorials = np.cumsum(np.log(np.maximum(lengths, 1)))
        weights = np.exp(lengths * math.log(mean) - mean - log_factorials)
        return np.asarray(weights / weights.sum())

    def _draw(self, rng: np.random.Generator, count: int, rounds: Callable[[], Array]) -> Array:
        if self.changes_over_time:
            means = self._means_in(rounds())
            return rng.poisson(means).astype(np.int32)
        return super()._draw(rng, count, rounds)

    def __repr__(self) -> str:
        return f"Poisson({self.mean!r})"


class LengthTable(Length):
    """Lengths of posts, drawn from a table.

    Args:
        weights: A weight for each length. They are scaled to sum to 1.

    >>> mostly_short = LengthTable({1: 3, 10: 1})  # one post in four has ten words
    """

    def __init__(self, weights: Mapping[int, float]) -> None:
        lengths = [_within_limit(whole_number("A length", length, least=0)) for length in weights]
        shares = normalised("A length's weight", weights.values())
        self.probabilities = dict(zip(lengths, shares.tolist(), strict=True))

    def _probabilities(self) -> Floats:
        lengths = list(self.probabilities)
        shares = list(self.probabilities.values())
        return np.bincount(lengths, weights=shares).astype(float)

    def __repr__(self) -> str:
        return f"<LengthTable of {len(self.probabilities)} lengths>"


class OwnLength(Length):
    """Lengths that a user's own function draws."""

    changes_over_time = True  # for all that we know

    def __init__(self, draw: Draw) -> None:
        self.function = draw

    def _probabilities(self) -> Floats:
        raise ValueError("A length that is given by a function has no known distribution.")

    def _draw(self, rng: np.random.Generator, count: int, rounds: Callable[[], Array]) -> Array:
        return own_lengths(self.function, rng, count)


def _interpolated_means(mean_by_round: Mapping[float, float]) -> Callable[[Array], Array]:
    """A function from rounds to means, which joins the given ones with straight lines."""
    if not mean_by_round:
        raise ValueError("A changing mean needs at least one round, as in {0: 3, 1000: 9}.")
    knots = [(non_negative("A round", round_), _checked_mean(mean)) for round_, mean in mean_by_round.items()]
    known_rounds, known_means = np.transpose(sorted(knots))
    return lambda rounds: np.interp(rounds, known_rounds, known_means)


def _checked_mean(mean: object) -> float:
    value = non_negative("A Poisson mean", mean)
    _within_limit(int(value))
    return value


def _within_limit(words: int) -> int:
    """Return the length, or raise if no post may be so long."""
    if words > LONGEST_POST:
        raise ValueError(f"A post of {words:,} words is past the limit of {LONGEST_POST:,}.")
    return words
