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
    """A node's settings. In the paper (section II), node i has the parameters q_ij, L_i and W_i.

    At each turn it quotes the node at index sources[k] with probability q[k], or else writes fresh words.
    """

    label: str  # names the node's random stream
    sources: Sequence[int]
    q: Sequence[float]  # q_ij
    length: Length  # L_i
    vocabulary: AnyVocabulary  # W_i

    # The rest go beyond the paper, and their defaults give the paper's model.
    span: float | None = None  # a passage's chance of being quoted falls by e for each so many newer words
    activity: float = 1  # in random order, turns are drawn in proportion to this
    change: float = 0  # the chance that each word of a quote is replaced by a fresh one
    inside: int | None = None  # a quote has at most so many words, inside a post that is otherwise fresh
    rule: Rule | None = None  # a user's own way of quoting
    name: Any = None  # what a rule knows the node by

    @property
    def quotes_plainly(self) -> bool:
        """Whether each of its quotes is an exact copy that fills the whole post."""
        return not (self.change or self.inside or self.rule)
