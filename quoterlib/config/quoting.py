"""The kinds of `quoting` in a config: how a node's quote probabilities follow from its edges.

In the paper, node i quotes its source j with probability q_ij, and writes fresh words with probability q_ii.
Here `probabilities` returns the q_ij of one node, and q_ii is what they leave of 1.
"""

from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from quoterlib.arrays import Array, Floats
from quoterlib.config.own_functions import Reference
from quoterlib.config.settings import AboveZero, ByKind, Label, Positive, Probability, Settings, Unlimited
from quoterlib.errors import InputError
from quoterlib.measures.user_code import find_own
from quoterlib.model.network import Network
from quoterlib.model.own_rules import Rule
from quoterlib.model.parameters import LATEST


def _sources_of(node: int, network: Network) -> Array:
    return network.sources[network.edges_into(node)]


class Quoting(Settings):
    is_random: ClassVar[bool] = False  # whether each realization draws its own q
    span: Annotated[AboveZero | None, Unlimited] = None
    """The attention span: after this many newer words of its source, a passage is e times less likely."""
    latest: bool = False
    """Always quote the source's latest words."""
    change: Probability = 0
    """The chance that each word of a quote is replaced by a fresh one."""
    inside: Annotated[Positive | None, Unlimited] = None
    """A quote has at most this many words, at a random place in a post that is otherwise fresh."""
    rule: Reference | None = None
    """Your own way of quoting, as module:name: from a `Turn` to the words to post. See also `depends_on`."""
    args: dict[str, Any] = Field(default={})
    """Further arguments for the rule, by name."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.latest and self.span:
            raise ValueError("give either `latest` or `span`")
        if self.rule and (self.span or self.latest or self.change or self.inside):
            raise ValueError(
                "a `rule` writes the whole post, so `span`, `latest`, `change` and `inside` do not apply"
            )
        if self.args and not self.rule:
            raise ValueError("`args` are for a `rule`")
        return self

    @property
    def is_plain(self) -> bool:
        """Whether a quote is a whole post, copied as it stands."""
        return not (self.change or self.inside or self.rule)

    @property
    def attention(self) -> float | None:
        """The span that the simulator takes, or None if all of a source's past is as likely to be quoted."""
        return LATEST if self.latest else self.span

    def bound_rule(self) -> Rule | None:
        """The user's own rule, imported, with `args` filled in. None if there is no rule."""
        if not self.rule:
            return None
        return partial(find_own(self.rule), **self.args)

    def probabilities(self, network: Network, node: int, rng: np.random.Generator) -> Floats:
        """The node's q for each of its sources, in the order of the edges. `Shared` needs none."""
        raise NotImplementedError

    def check(self, network: Network) -> None:
        """Raise if the settings name something that the network lacks."""


class Shared(Quoting):
    """One probability, split evenly over a node's sources."""

    kind: Literal["shared"]
    q: Probability
    """The chance that a post is a quote."""


class Random(Quoting):
    """The paper's figure 9: a draw from U(0, 1) for each source, and one, q_ii, for fresh words."""

    is_random: ClassVar[bool] = True
    kind: Literal["random"]
    normalise: Literal["together", "sources"] = "together"
    """`together` scales all the draws to sum to 1. `sources` keeps q_ii, and the sources share the rest."""

    def probabilities(self, network: Network, node: int, rng: np.random.Generator) -> Floats:
        fresh = rng.random()  # q_ii
        count = len(_sources_of(node, network))
        draws = 1 - rng.random(count)  # in (0, 1], so that they cannot sum to 0
        if self.normalise == "together" or count == 0:
            return np.asarray(draws / (fresh + draws.sum()))
        return np.asarray(draws * (1 - fresh) / draws.sum())


class Weights(Quoting):
    """From the weights of the edges."""

    kind: Literal["weights"]
    q: Probability | None = None
    """If given, a node's weights are scaled to sum to this. If not, each weight is a probability."""

    def check(self, network: Network) -> None:
        if not len(network.sources):
            return
        if network.weights is None:
            raise InputError("`kind: weights` needs a weight on every edge. Add them, or use `kind: shared`.")
        is_usable = np.isfinite(network.weights) & (network.weights >= 0)
        if not is_usable.all():
            raise InputError(
                "`kind: weights` needs finite weights of at least 0, and this network has others."
            )

    def probabilities(self, network: Network, node: int, rng: np.random.Generator) -> Floats:
        if network.weights is None:  # it has no edges
            return np.empty(0)
        weights = network.weights[network.edges_into(node)]
        if self.q is None or not weights.any():
            return weights
        return np.asarray(weights * self.q / weights.sum())


class PerEdge(Quoting):
    """A probability for each edge by name. An edge that is not listed has 0."""

    kind: Literal["per_edge"]
    q: dict[Label, dict[Label, Probability]]
    """By target, then source: {C: {A: 0.3}} means that C quotes A with probability 0.3."""

    def check(self, network: Network) -> None:
        for target, chances in self.q.items():
            sources = _sources_of(network.index(target), network)
            for source in chances:
                if network.index(source) not in sources:
                    raise InputError(
                        f"q.{target}.{source} has {target} quote {source}, but there is no such edge."
                    )

    def probabilities(self, network: Network, node: int, rng: np.random.Generator) -> Floats:
        chances = self.q.get(network.names[node], {})
        return np.array([chances.get(network.names[source], 0.0) for source in _sources_of(node, network)])


AnyQuoting = Annotated[Quoting, ByKind]
