"""One node of the paper's model, as the theories take it."""

from collections.abc import Sequence
from dataclasses import dataclass

from quoterlib.model.lengths import Length
from quoterlib.model.own_rules import Draw
from quoterlib.model.real_messages import Messages
from quoterlib.model.vocabularies import Topics, Vocabulary

AnyVocabulary = Vocabulary | Topics | Messages | Draw


@dataclass(frozen=True)
class Node:
    """A node's settings. In the paper (section II), node i has the parameters q_ij, L_i and W_i.

    At each turn it quotes the node at index sources[k] with probability q[k], or else writes fresh words.
    """

    sources: Sequence[int]
    q: Sequence[float]  # q_ij
    length: Length  # L_i
    vocabulary: AnyVocabulary  # W_i
