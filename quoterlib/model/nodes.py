"""One node of a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from quoterlib.model.lengths import Length
from quoterlib.model.own_rules import Draw, Rule
from quoterlib.model.real_messages import Messages
from quoterlib.model.vocabularies import Topics, Vocabulary

AnyVocabulary = Vocabulary | Topics | Messages | Draw


@dataclass(frozen=True)
class Node:
    """It quotes the node at index sources[k] with probability q[k]."""

    label: str  # names the node's random stream
    sources: Sequence[int]
    q: Sequence[float]
    length: Length
    vocabulary: AnyVocabulary
    span: float | None = None
    activity: float = 1
    change: float = 0
    inside: int | None = None
    rule: Rule | None = None
    name: Any = None  # for the rule

    @property
    def quotes_plainly(self) -> bool:
        return not (self.change or self.inside or self.rule)
