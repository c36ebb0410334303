"""What the simulator takes: who the nodes are, and their settings from one event to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from quoterlib.arrays import Array, Floats
from quoterlib.model.lengths import Length
from quoterlib.model.nodes import AnyVocabulary, Node
from quoterlib.model.own_rules import Rule


class Cast(NamedTuple):
    """What no event changes."""

    labels: Sequence[str]  # name each node's random stream
    names: Sequence[Any]  # what a rule knows each node by
    groups: Mapping[Any, str]  # by name, for a rule


class Quoting(NamedTuple):
    """Whom each node quotes, and how. Node i's edges run from first_edges[i] up to first_edges[i + 1]."""

    first_edges: Array
    sources: Array  # of each edge
    q: Floats  # of each edge: the paper's q_ij
    # For each node. These go beyond the paper, whose model has an infinite span and 0 for the others.
    spans: Floats  # a passage's chance of being quoted falls by e for each so many newer words
    changes: Floats  # the chance that each word of a quote is replaced by a fresh one
    insides: Array  # a quote has at most so many words, inside a post that is otherwise fresh


@dataclass(frozen=True)
class Phase:
    """Every node's settings from one round on. A run with no events has one phase."""

    round: int
    quoting: Quoting
    lengths: Sequence[Length]  # L_i
    vocabularies: Sequence[AnyVocabulary]  # W_i
    activity: Floats  # in random order, turns are drawn in proportion to this
    rules: Sequence[Rule | None]  # a user's own way of quoting

    @property
    def quotes_plainly(self) -> bool:
        """Whether each quote is an exact copy that fills the whole post."""
        return not (self.quoting.changes.any() or self.quoting.insides.any() or any(self.rules))

    def nodes(self) -> list[Node]:
        sources = self.quoting.sources.tolist()
        q = self.quoting.q.tolist()
        edges = pairwise(self.quoting.first_edges.tolist())
        return [
            Node(sources[first:end], q[first:end], length, vocabulary)
            for (first, end), length, vocabulary in zip(edges, self.lengths, self.vocabularies, strict=True)
        ]
