"""The one table of measures. The config, its checks and costs, the figures and the commands all read it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import methodcaller
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from quoterlib.arrays import Floats
from quoterlib.model.network import Network

if TYPE_CHECKING:
    from quoterlib.measures.pair_values import PairValues


class AxisLabel(NamedTuple):
    description: str
    symbol: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Measure:
    meaning: str  # for the key reference
    label: AxisLabel
    compute: Callable[["PairValues"], Floats]  # a value for each pair, or NaN
    needs: Literal["the pair", "shuffles", "its sources", "all pairs", "all texts", "the network"] = (
        "the pair"
    )
    link_sign: int = 0  # makes a higher value mean "linked". With 0, it is no score for `recovery`.
    is_spread: bool = False  # a row has the standard deviation of its pairs' values, and not their mean
    # What it costs beyond hx:
    detailed: bool = False  # the pass over the texts also compares each target with its own past
    passes: int = 0  # further passes, a pair at a time
    fits: int = 0  # fits of the model
    word_seconds: float = 0  # and any other work and memory, for each word of all the texts
    word_bytes: float = 0


# The columns of `flow_table`, in order. The other measures are for configs only.
FLOW_MEASURES = {
    "hx": Measure(
        "The cross-entropy h×(target given source). It is always measured.",
        AxisLabel("cross-entropy", r"$h_\times$", "bits"),
        lambda pairs: pairs.hx,
        link_sign=-1,
    ),
    "entropy_rate": Measure(
        "The target's own entropy rate.",
        AxisLabel("entropy rate", "$h$", "bits"),
        lambda pairs: pairs.entropy_rate,
    ),
    "transfer": Measure(
        "The target's entropy rate, less its cross-entropy from its own past and the source together.",
        AxisLabel("transfer-like measure", unit="bits"),
        lambda pairs: pairs.transfer,
        link_sign=1,
        detailed=True,
    ),
    "net_flow": Measure(
        "Positive when more information runs from the source to the target than back.",
        AxisLabel("net flow"),
        lambda pairs: pairs.net_flow,
        needs="all pairs",
        link_sign=1,
    ),
    "predictability": Measure(
        "Fano's bound on the share of the target's words that its own past can predict.",
        AxisLabel("predictability"),
        lambda pairs: pairs.predictability(pairs.entropy_rate),
    ),
    "cross_predictability": Measure(
        "The same bound for the source's past.",
        AxisLabel("predictability from the source"),
        lambda pairs: pairs.predictability(pairs.hx),
    ),
    "z": Measure(
        "The z-score: the standard deviations by which the match lengths exceed those from a rotated source.",
        AxisLabel("excess over the null", unit="SD"),
        lambda pairs: pairs.significance.z,
        needs="shuffles",
        link_sign=1,
    ),
    "p": Measure(
        "The p-value of that test.",
        AxisLabel("p"),
        lambda pairs: pairs.significance.p,
        needs="shuffles",
    ),
    "p_adjusted": Measure(
        "That p-value, adjusted for the number of pairs by Benjamini and Hochberg's method.",
        AxisLabel("p_adjusted"),
        lambda pairs: pairs.significance.p_adjusted,
        needs="shuffles",
    ),
}
MEASURES = FLOW_MEASURES | {
    "hx_set": Measure(
        "The target's cross-entropy from all the sources that it is paired with.",
        AxisLabel("set cross-entropy", unit="bits"),
        lambda pairs: pairs.hx_set,
        needs="its sources",
        passes=1,
    ),
    "hx_centred": Measure(
        "h× less the means for its target and for its source, plus the mean of all pairs.",
        AxisLabel(r"centred $h_\times$", unit="bits"),
        lambda pairs: pairs.hx_centred,
        needs="all pairs",
        link_sign=-1,
    ),
    "fitted_q": Measure(
        "The quote probability, from fitting the model to the texts.",
        AxisLabel("fitted $q$"),
        lambda pairs: pairs.of_matrix(pairs.fit.q),
        needs="all texts",
        link_sign=1,
        fits=1,
    ),
    "quotes": Measure(
        "The expected number of passages that the target copied from the source, from `find_quotes`.",
        AxisLabel("expected quotes"),
        lambda pairs: pairs.quotes,
        needs="all texts",
        link_sign=1,
        word_seconds=20e-6,
        word_bytes=450,
    ),
    "fitted_span": Measure(
        "The attention span from that fit, which is the same for all pairs.",
        AxisLabel("fitted span", unit="words"),
        lambda pairs: np.full(len(pairs.targets), pairs.fit.estimate_span()),
        needs="all texts",
        fits=10,
    ),
    "hx_spread": Measure(
        "The sample standard deviation of h× over a row's pairs, in each realization.",
        AxisLabel(r"SD of $h_\times$ over pairs", unit="bits"),
        lambda pairs: pairs.hx,
        is_spread=True,
    ),
    "mean_degree": Measure(
        "The mean number of sources in the realization's network.",
        AxisLabel("mean degree", r"$\langle k \rangle$"),
        lambda pairs: pairs.of_network(lambda network: len(network.sources) / len(network.names)),
        needs="the network",
    ),
    "transitivity": Measure(
        "The share of the network's paths of two edges that a third closes, ignoring directions.",
        AxisLabel("transitivity"),
        lambda pairs: pairs.of_network(transitivity),
        needs="the network",
    ),
    "modularity": Measure(
        "Of the network's own communities, or of Louvain's if it has none, ignoring directions and weights.",
        AxisLabel("modularity"),
        lambda pairs: pairs.of_network(modularity),
        needs="the network",
    ),
}
# South's variants of net flow, by what each direction's value is divided by.
DIVISORS = {
    "plain": "nothing",
    "source_rate": "the source's own value",
    "target_rate": "the target's own value",
    "source_sum": "the source's sum over targets",
    "target_sum": "the target's sum over sources",
}
MEASURES |= {
    f"net_{basis}_{divisor}": Measure(
        f"Net flow in {quantity}, with each direction divided by {meaning}.",
        AxisLabel(f"net {symbol}, {divisor.replace('_', ' ')}"),
        methodcaller("net_variant", basis, divisor),
        needs="all pairs",
        link_sign=1,
    )
    for basis, quantity, symbol in (
        ("hx", "h×", r"$h_\times$"),
        ("predictability", "predictability", r"$\Pi$"),
    )
    for divisor, meaning in DIVISORS.items()
}


def find_measure(name: str) -> Measure:
    """An entry of the table, or one for a user's score, which is named module:function."""
    if ":" not in name:
        return MEASURES[name]
    return Measure("", AxisLabel(column_name(name)), lambda pairs: pairs.own_score(name), "all pairs", 1)


def column_name(measure: str) -> str:
    """A user's score is listed under its function's name."""
    return measure.rpartition(":")[2]


def transitivity(network: Network) -> float:
    joined = network.neighbours
    degrees = joined.sum(axis=1)
    paths = degrees @ (degrees - 1)
    return float((joined @ joined).multiply(joined).sum() / paths) if paths else 0.0


def modularity(network: Network) -> float:
    import networkx as nx

    if not len(network.sources):
        return math.nan
    graph, given = network.graph().to_undirected(), dict(enumerate(network.communities or ()))
    groups = nx.utils.groups(given).values() if given else nx.community.louvain_communities(graph, seed=0)
    return float(nx.community.modularity(graph, groups))
