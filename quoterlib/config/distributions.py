"""The kinds of `length` and `vocabulary`. Each builds its library object, which needs numba, on demand."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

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

        mean = self.mean
        return Poisson({float(t): m for t, m in mean.items()} if isinstance(mean, dict) else mean)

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
        return float(own_lengths(self.bound(), generator("a sample"), 10_000).mean())


class VocabularySettings(Settings):
    def build(self, place: float = 0) -> Any:
        """`place` is the node's, from `place_of`."""
        raise NotImplementedError

    def place_of(self, node: int, nodes: int) -> float:
        """From 0 for the first node to 1 for the last, or 0 for all if they have the same vocabulary."""
        return node / max(nodes - 1, 1) if self.differs_by_node else 0

    @property
    def names_its_words(self) -> bool:
        return False

    @property
    def differs_by_node(self) -> bool:
        return False

    @property
    def table_size(self) -> int | None:
        """The entries that sampling needs, or None for infinitely many words."""
        return getattr(self, "size", None)


class PlainVocabulary(VocabularySettings):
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
        words, chances = base._words().tolist(), base._probabilities()
        shuffled = [
            generator("topic", context).permutation(chances).tolist() for context in range(1, self.contexts)
        ]
        leave = 1 / self.duration if self.contexts > 1 else 0
        transitions = np.where(np.eye(self.contexts), 1 - leave, leave / max(self.contexts - 1, 1))
        tables = [WordTable(dict(zip(words, each, strict=True))) for each in shuffled]
        return Topics([base, *tables], transitions, shared=self.shared)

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
        return own_words(self.bound(), generator("a sample"), 100)._lexicon is not None


class MessagesVocabulary(Reading, VocabularySettings):
    """Each node has a real author, wordiest first. A turn draws one of their messages, once only."""

    kind: Literal["messages"]

    def place_of(self, node: int, nodes: int) -> float:
        return node

    def build(self, place: float = 0) -> Any:
        from quoterlib.model.real_messages import Messages

        return Messages(_wordiest_first(canonical(self.plain()))[int(place)])

    @property
    def names_its_words(self) -> bool:
        return True


@lru_cache(maxsize=4)
def _wordiest_first(settings: str) -> list[Any]:
    conversation = MessagesVocabulary.model_validate_json(settings).read(np.inf)
    return sorted(conversation.streams.values(), key=lambda stream: -len(stream))


AnyLength = Annotated[LengthSettings, ByKind]
AnyVocabulary = Annotated[VocabularySettings, ByKind]
