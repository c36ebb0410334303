"""The kinds of `length` and `vocabulary`: how many words a post has, and where fresh words come from.

Each kind's `build` returns the model's own object. Those need numba, which planning must not load, so they
are imported there.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from quoterlib.arrays import Floats
from quoterlib.config.own_functions import OwnFunction
from quoterlib.config.reading_keys import Reading
from quoterlib.config.settings import (
    Amount,
    ByKind,
    Count,
    Label,
    Positive,
    Settings,
    Unlimited,
    by_shape,
    canonical,
)
from quoterlib.model.own_rules import own_lengths, own_words
from quoterlib.model.parameters import LARGEST_TABLE, LONGEST_POST
from quoterlib.seeds import generator

if TYPE_CHECKING:
    from quoterlib.model.lengths import Length
    from quoterlib.model.vocabularies import Topics, Vocabulary
    from quoterlib.streams import Stream


def _some_weight(weights: dict[object, float]) -> dict[object, float]:
    if not sum(weights.values()) > 0:
        raise ValueError("at least one weight must be above 0")
    return weights


PostWords = Annotated[Count, Field(le=LONGEST_POST)]
MeanWords = Annotated[Amount, Field(le=LONGEST_POST)]
VocabularySize = Annotated[Positive, Field(le=LARGEST_TABLE)]


class Spread(Settings):
    """Values spaced evenly over the nodes, in their order."""

    first: Amount
    """The first node's value."""
    last: Amount
    """The last node's value."""


if TYPE_CHECKING:
    ChangingMean = float | dict[int, float]
    Exponent = float | Spread
else:
    ChangingMean = by_shape(single=MeanWords, mapping=Annotated[dict[Count, MeanWords], Field(min_length=1)])
    Exponent = by_shape(single=Amount, mapping=Spread)


class LengthSettings(Settings):
    def build(self) -> "Length":
        """The distribution that the simulator draws from."""
        raise NotImplementedError

    def mean_range(self) -> tuple[float, float]:
        """The lowest and the highest mean over time."""
        raise NotImplementedError


class PoissonLength(LengthSettings):
    """Poisson lengths. A length of 0 is an empty post."""

    kind: Literal["poisson"]
    mean: ChangingMean
    """Words per post. Or a mean by round, such as {0: 3, 1000: 9}, interpolated linearly."""

    def build(self) -> "Length":
        from quoterlib.model.lengths import Poisson

        if isinstance(self.mean, dict):
            return Poisson({float(round_number): mean for round_number, mean in self.mean.items()})
        return Poisson(self.mean)

    def mean_range(self) -> tuple[float, float]:
        means = self.mean.values() if isinstance(self.mean, dict) else [self.mean]
        return min(means), max(means)


class ConstantLength(LengthSettings):
    """The same length for every post."""

    kind: Literal["constant"]
    words: PostWords
    """Words per post."""

    def build(self) -> "Length":
        from quoterlib.model.lengths import Constant

        return Constant(self.words)

    def mean_range(self) -> tuple[float, float]:
        return self.words, self.words


class TabledLength(LengthSettings):
    """Lengths from a table."""

    kind: Literal["table"]
    weights: Annotated[dict[PostWords, Amount], AfterValidator(_some_weight)]
    """A weight for each length, such as {1: 3, 10: 1}. They are normalised."""

    def build(self) -> "Length":
        from quoterlib.model.lengths import LengthTable

        return LengthTable(dict(sorted(self.weights.items())))

    def mean_range(self) -> tuple[float, float]:
        total = sum(length * weight for length, weight in sorted(self.weights.items()))
        mean = total / sum(self.weights.values())
        return mean, mean


class OwnLengthSettings(OwnFunction, LengthSettings):
    """Lengths from a function of your own."""

    kind: Literal["own"]

    def build(self) -> "Length":
        from quoterlib.model.lengths import OwnLength

        return OwnLength(self.bound())

    def mean_range(self) -> tuple[float, float]:
        return self._sample_mean, self._sample_mean

    @cached_property
    def _sample_mean(self) -> float:
        """An estimate of the function's mean length, from a sample with a fixed seed."""
        sample = own_lengths(self.bound(), generator("a sample"), 10_000)
        return float(sample.mean())


class VocabularySettings(Settings):
    def build(self, place: float = 0) -> Any:
        """The vocabulary that the simulator draws from, for the node to which `place_of` gave this place."""
        raise NotImplementedError

    def build_for(self, node: int, names: Sequence[str]) -> Any:
        """Return the vocabulary of one of the nodes that have these names."""
        return self.build(self.place_of(node, len(names)))

    def place_of(self, node: int, nodes: int) -> float:
        """A node's place, from 0 for the first to 1 for the last. It is 0 if all have the same vocabulary."""
        if not self.differs_by_node:
            return 0
        return node / max(nodes - 1, 1)

    @property
    def names_its_words(self) -> bool:
        """Whether its words are strings, and not numbers."""
        return False

    @property
    def differs_by_node(self) -> bool:
        return False

    @property
    def table_size(self) -> int | None:
        """The number of entries in the table that words are drawn from, or None if it has no size."""
        return getattr(self, "size", None)


class PlainVocabulary(VocabularySettings):
    # Each word has a fixed probability, as the theories assume.

    def build(self, place: float = 0) -> "Vocabulary":
        raise NotImplementedError


class UniformVocabulary(PlainVocabulary):
    """Equally likely words."""

    kind: Literal["uniform"]
    size: VocabularySize
    """The number of words."""

    def build(self, place: float = 0) -> "Vocabulary":
        from quoterlib.model.vocabularies import Uniform

        return Uniform(self.size)


class ZipfVocabulary(PlainVocabulary):
    """The word of rank r has a probability proportional to r to the power −alpha."""

    kind: Literal["zipf"]
    size: Annotated[VocabularySize | None, Unlimited]
    """The number of words, or `inf`, which needs alpha above 1."""
    alpha: Exponent
    """The exponent. {first: 1.2, last: 2} gives each node its own."""

    @model_validator(mode="after")
    def _converges(self) -> Self:
        if self.size is None and min(self._alpha(0), self._alpha(1)) <= 1:
            raise ValueError("an infinite vocabulary needs alpha above 1")
        return self

    def _alpha(self, place: float) -> float:
        """The exponent of the node at this place, from 0 for the first node to 1 for the last."""
        if isinstance(self.alpha, Spread):
            return self.alpha.first + place * (self.alpha.last - self.alpha.first)
        return self.alpha

    def build(self, place: float = 0) -> "Vocabulary":
        from quoterlib.model.vocabularies import Zipf

        return Zipf(self.size, self._alpha(place))

    @property
    def differs_by_node(self) -> bool:
        return isinstance(self.alpha, Spread)


class TabledVocabulary(PlainVocabulary):
    """Named words from a table. If one node names its words, all must."""

    kind: Literal["table"]
    weights: Annotated[dict[Label, Amount], AfterValidator(_some_weight)]
    """A weight for each word, such as {go: 3, flight: 1}. They are normalised."""

    def build(self, place: float = 0) -> "Vocabulary":
        from quoterlib.model.vocabularies import WordTable

        return WordTable(dict(sorted(self.weights.items())))

    @property
    def table_size(self) -> int:
        return len(self.weights)

    @property
    def names_its_words(self) -> bool:
        return True


AnyPlainVocabulary = Annotated[PlainVocabulary, ByKind]


class TopicsVocabulary(VocabularySettings):
    """A Markov chain of contexts. The first uses `base`, and each other one shuffles its frequencies."""

    kind: Literal["topics"]
    base: AnyPlainVocabulary
    """A finite vocabulary."""
    contexts: Annotated[Positive, Field(le=1000)]
    """The number of contexts."""
    duration: Annotated[Amount, Field(ge=1)]
    """The mean number of rounds before a switch to another context."""
    shared: Annotated[bool | Label, Field(union_mode="left_to_right")] = True
    """true: nodes follow one chain. false: each has its own. A name: nodes with that name share one."""

    @model_validator(mode="after")
    def _finite(self) -> Self:
        if self.base.table_size is None:
            raise ValueError("topics need a finite base vocabulary")
        return self

    def build(self, place: float = 0) -> "Topics":
        from quoterlib.model.vocabularies import Topics, WordTable

        base = self.base.build(place)
        words = base._words().tolist()
        chances = base._probabilities()
        vocabularies = [base]
        for context in range(1, self.contexts):
            shuffled = generator("topic", context).permutation(chances).tolist()
            vocabularies.append(WordTable(dict(zip(words, shuffled, strict=True))))
        return Topics(vocabularies, self._transitions(), shared=self.shared)

    def _transitions(self) -> Floats:
        """The chance of going from each context to each, in one round. All other contexts are as likely."""
        leave = 1 / self.duration if self.contexts > 1 else 0
        to_each_other = leave / max(self.contexts - 1, 1)
        return np.where(np.eye(self.contexts), 1 - leave, to_each_other)

    @property
    def differs_by_node(self) -> bool:
        return self.base.differs_by_node

    @property
    def table_size(self) -> int:
        return self.contexts * (self.base.table_size or 0)

    @property
    def names_its_words(self) -> bool:
        return self.base.names_its_words


class OwnVocabulary(OwnFunction, VocabularySettings):
    """Words from a function of your own: all strings or all integers."""

    kind: Literal["own"]

    def build(self, place: float = 0) -> Any:
        return self.bound()

    @cached_property
    def names_its_words(self) -> bool:
        sample = own_words(self.bound(), generator("a sample"), 100)
        return sample._lexicon is not None


class MessagesVocabulary(Reading, VocabularySettings):
    """Each node has a real author: its namesake, or else the wordiest left. It posts each message once."""

    kind: Literal["messages"]

    def place_of(self, node: int, nodes: int) -> float:
        """Each node has a vocabulary of its own."""
        return node

    def build_for(self, node: int, names: Sequence[str]) -> Any:
        from quoterlib.model.real_messages import Messages

        return Messages(_streams_of_nodes(canonical(self.plain()), tuple(names))[node])

    @property
    def names_its_words(self) -> bool:
        return True


@lru_cache(maxsize=4)
def _streams_of(settings: str) -> Mapping[str, "Stream"]:
    """Each author's text. `settings` is a MessagesVocabulary as JSON, which the cache can take as a key."""
    return MessagesVocabulary.model_validate_json(settings).read(np.inf).streams


@lru_cache(maxsize=4)
def _streams_of_nodes(settings: str, names: tuple[str, ...]) -> dict[int, "Stream"]:
    """Return the text of each node's author. All the nodes ask, and the authors are matched once."""
    streams = _streams_of(settings)
    words = {author: len(stream) for author, stream in streams.items()}
    return {node: streams[author] for node, author in authors_of_nodes(names, words).items()}


def authors_of_nodes(names: Sequence[str], words: Mapping[str, int]) -> dict[int, str]:
    """Give each node an author, as far as they last. `words` has each author's number of words.

    A node gets the author of its name, if need be in another case. The others take the rest, wordiest first.
    """
    free = sorted(words, key=lambda author: -words[author])
    authors: dict[int, str] = {}
    for spelling in (str, str.casefold):
        author_named = {spelling(author): author for author in reversed(free)}
        for node, name in enumerate(names):
            if node not in authors and spelling(name) in author_named:
                authors[node] = author_named.pop(spelling(name))
                free.remove(authors[node])
    unmatched = [node for node in range(len(names)) if node not in authors]
    return authors | dict(zip(unmatched, free, strict=False))


AnyLength = Annotated[LengthSettings, ByKind]
AnyVocabulary = Annotated[VocabularySettings, ByKind]
