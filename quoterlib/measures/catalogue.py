"""The one table of measures. The config, its checks and costs, the figures and the commands all read it.

Planning reads it too, so NetworkX is imported only by the function that needs it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter, methodcaller
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from quoterlib.arrays import Floats
from quoterlib.estimators.comparability import DEALS
from quoterlib.model.network import Network

if TYPE_CHECKING:
    from quoterlib.measures.pair_values import PairValues

DETECTION_LEVEL = 0.05
LEAST_SHUFFLES_TO_DETECT = round(1 / DETECTION_LEVEL) - 1  # the smallest p is 1 / (1 + shuffles)
WHY_A_WINDOW = "over the whole past, a rotation cannot see two people who quote each other"


class AxisLabel(NamedTuple):
    description: str
    symbol: str = ""
    unit: str = ""


# What a measure's value for one pair is computed from.
Needs = Literal["the pair", "shuffles", "its sources", "all pairs", "all texts", "the network"]


@dataclass(frozen=True)
class Measure:
    """A number that a study can compute for each pair of a target and a source."""

    meaning: str  # for the key reference
    label: AxisLabel
    compute: Callable[["PairValues"], Floats]  # a value for each pair, or NaN
    needs: Needs = "the pair"
    link_sign: int = 0  # 1 if a link raises the value, −1 if it lowers it, 0 if it is no score for links
    p: Callable[["PairValues"], Floats | None] = lambda _: None  # of the score's test, if it has one
    is_spread: bool = False  # a row has the standard deviation of its pairs' values, and not their mean
    detailed: bool = False  # the pass over the texts also compares each target with its own past
    # What it costs beyond hx:
    passes: int = 0  # further passes, a pair at a time
    twins: int = 0  # further simulations, which only an experiment can have
    word_seconds: float = 0  # any other work, for each word of all the texts


# The columns of `flow_table`, in order. The other measures are for configs only.
FLOW_MEASURES = {
    "hx": Measure(
        meaning="The cross-entropy h×(target given source). It is always measured.",
        label=AxisLabel("cross-entropy", r"$h_\times$", "bits"),
        compute=lambda pairs: pairs.hx,
        link_sign=-1,
    ),
    "hx_chance": Measure(
        meaning="h× after shuffling each author's messages, keeping the times.",
        label=AxisLabel(r"$h_\times$ by chance", unit="bits"),
        compute=lambda pairs: pairs.by_chance(attrgetter("hx")),
        passes=DEALS,
    ),
    "entropy_rate": Measure(
        meaning="The target's own entropy rate.",
        label=AxisLabel("entropy rate", "$h$", "bits"),
        compute=lambda pairs: pairs.entropy_rate,
    ),
    "transfer": Measure(
        meaning=(
            "The target's entropy rate, less its cross-entropy from its own past and the source together."
        ),
        label=AxisLabel("transfer-like measure", unit="bits"),
        compute=lambda pairs: pairs.transfer,
        link_sign=1,
        detailed=True,
    ),
    "net_flow": Measure(
        meaning="Positive if more runs from the source to the target than back. In a dataset, net of chance.",
        label=AxisLabel("net flow"),
        compute=methodcaller("direction", attrgetter("net_flow")),
        needs="all pairs",
        link_sign=1,
    ),
    "predictability": Measure(
        meaning="Fano's bound on the share of the target's words that its own past can predict.",
        label=AxisLabel("predictability"),
        compute=lambda pairs: pairs.predictability(pairs.entropy_rate),
    ),
    "cross_predictability": Measure(
        meaning="The same bound for the source's past.",
        label=AxisLabel("predictability from the source"),
        compute=lambda pairs: pairs.predictability(pairs.hx),
    ),
    "z": Measure(
        meaning="The standard deviations by which the match lengths exceed those of the `shuffles`.",
        label=AxisLabel("excess over the null", unit="SD"),
        compute=lambda pairs: pairs.significance.z,
        p=lambda pairs: pairs.significance.p,
        needs="shuffles",
        link_sign=1,
    ),
    "p": Measure(
        meaning="The p-value of that test.",
        label=AxisLabel("p"),
        compute=lambda pairs: pairs.significance.p,
        needs="shuffles",
    ),
    "p_adjusted": Measure(
        meaning="That p-value, adjusted for the number of pairs by Benjamini and Hochberg's method.",
        label=AxisLabel("p_adjusted"),
        compute=lambda pairs: pairs.significance.p_adjusted,
        needs="shuffles",
    ),
}
MEASURES = FLOW_MEASURES | {
    "hx_gain": Measure(
        meaning="h× from a twin of the source, less h× from the source. Its mean is 0 where nothing flows.",
        label=AxisLabel("information gained", unit="bits"),
        compute=lambda pairs: pairs.hx_gain,
        link_sign=1,
        twins=1,
    ),
    "detected": Measure(
        meaning=(
            f"1 where p ≤ {DETECTION_LEVEL}, and else 0. Its mean is the power on edges, and the rate of "
            "false alarms elsewhere."
        ),
        label=AxisLabel("share detected"),
        compute=lambda pairs: is_detected(pairs.significance.p),
        needs="shuffles",
    ),
    "hx_set": Measure(
        meaning="The target's cross-entropy from all the sources that it is paired with.",
        label=AxisLabel("set cross-entropy", unit="bits"),
        compute=lambda pairs: pairs.hx_set,
        needs="its sources",
        passes=1,
    ),
    "hx_centred": Measure(
        meaning="h× less the means for its target and for its source, plus the mean of all pairs.",
        label=AxisLabel(r"centred $h_\times$", unit="bits"),
        compute=lambda pairs: pairs.hx_centred,
        needs="all pairs",
        link_sign=-1,
    ),
    "fitted_q": Measure(
        meaning="The quote probability, from fitting the model to the texts.",
        label=AxisLabel("fitted $q$"),
        compute=lambda pairs: pairs.of_matrix(pairs.fit.q),
        needs="all texts",
        link_sign=1,
        word_seconds=1e-6,
    ),
    "quotes": Measure(
        meaning="The expected number of pieces that the target copied from the source, from `find_quotes`.",
        label=AxisLabel("expected quotes"),
        compute=methodcaller("of_quotes", "quotes"),
        p=methodcaller("of_quotes", "p"),
        needs="all texts",
        link_sign=1,
        word_seconds=20e-6,
    ),
    "fitted_span": Measure(
        meaning="The attention span from that fit, which is the same for all pairs.",
        label=AxisLabel("fitted span", unit="words"),
        compute=lambda pairs: np.full(len(pairs.targets), pairs.fit.estimate_span()),
        needs="all texts",
        word_seconds=10e-6,
    ),
    "hx_spread": Measure(
        meaning="The sample standard deviation of h× over a row's pairs, in each realization.",
        label=AxisLabel(r"SD of $h_\times$ over pairs", unit="bits"),
        compute=lambda pairs: pairs.hx,
        is_spread=True,
    ),
    "mean_degree": Measure(
        meaning="The mean number of sources in the realization's network.",
        label=AxisLabel("mean degree", r"$\langle k \rangle$"),
        compute=lambda pairs: pairs.of_network(mean_degree),
        needs="the network",
    ),
    "transitivity": Measure(
        meaning="The share of the network's paths of two edges that a third closes, ignoring directions.",
        label=AxisLabel("transitivity"),
        compute=lambda pairs: pairs.of_network(transitivity),
        needs="the network",
    ),
    "modularity": Measure(
        meaning=(
            "Of the network's own communities, or of Louvain's if it has none, ignoring "
            "directions and weights."
        ),
        label=AxisLabel("modularity"),
        compute=lambda pairs: pairs.of_network(modularity),
        needs="the network",
    ),
}


def _net_flow_variants() -> dict[str, Measure]:
    """South's variants of net flow: the difference between the two directions of h× or of predictability."""
    bases = {  # each with its name in a sentence, and its symbol
        "hx": ("h×", r"$h_\times$"),
        "predictability": ("predictability", r"$\Pi$"),
    }
    divisors = {  # what each direction's value is divided by
        "plain": "nothing",
        "source_rate": "the source's own value",
        "target_rate": "the target's own value",
        "source_sum": "the source's sum over targets",
        "target_sum": "the target's sum over sources",
    }
    variants = {}
    for basis, (quantity, symbol) in bases.items():
        for divisor, divided_by in divisors.items():
            variants[f"net_{basis}_{divisor}"] = Measure(
                meaning=f"Net flow in {quantity}, with each direction divided by {divided_by}.",
                label=AxisLabel(f"net {symbol}, {divisor.replace('_', ' ')}"),
                compute=methodcaller("direction", methodcaller("net_variant", basis, divisor)),
                needs="all pairs",
                link_sign=1,
            )
    return variants


MEASURES |= _net_flow_variants()


def find_measure(name: str) -> Measure:
    """An entry of the table, or one for a user's score, which is named module:function."""
    if ":" not in name:
        return MEASURES[name]
    return Measure(
        meaning="",
        label=AxisLabel(column_name(name)),
        compute=lambda pairs: pairs.own_score(name)[0],
        p=lambda pairs: next(iter(pairs.own_score(name)[1:]), None),
        needs="all pairs",
        link_sign=1,
        word_seconds=3e-6,
    )


def column_name(measure: str) -> str:
    """What the tables call a measure: its own name, or for a user's module:function, the function's."""
    _, _, name = measure.rpartition(":")
    return name


def is_detected(p: Floats) -> Floats:
    """1 or 0 for each p-value, or NaN for a pair that was not tested."""
    return np.where(np.isnan(p), np.nan, p <= DETECTION_LEVEL)


def mean_degree(network: Network) -> float:
    """⟨k⟩, the number of directed edges for each node."""
    return len(network.sources) / len(network.names)


def transitivity(network: Network) -> float:
    """The share of paths of two edges whose ends a third edge joins, ignoring directions. 0 with no paths."""
    adjacency = network.neighbours
    degrees = adjacency.sum(axis=1)
    paths = degrees @ (degrees - 1)  # a node of degree k is the middle of k (k − 1) paths
    if not paths:
        return 0.0
    paths_by_ends = adjacency @ adjacency
    closed_paths = paths_by_ends.multiply(adjacency).sum()
    return float(closed_paths / paths)


def modularity(network: Network) -> float:
    """The share of edges within communities, less that expected from the degrees alone. NaN with no edges.

    The communities are the network's own, or else those that Louvain's method finds.
    """
    import networkx as nx

    if not len(network.sources):
        return math.nan
    graph = network.graph().to_undirected()
    if network.communities:
        community_of_node = dict(enumerate(network.communities))
        communities = nx.utils.groups(community_of_node).values()
    else:
        communities = nx.community.louvain_communities(graph, seed=0)
    return float(nx.community.modularity(graph, communities))
