"""The one table of groupings: the ways in which `group_by` gives sets of pairs a mean of their own.

Planning reads it too, so NetworkX is imported only by the function that needs it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.measures.catalogue import AxisLabel
from quoterlib.measures.periods import periods_of, usual_width
from quoterlib.model.network import Network
from quoterlib.model.node_names import NO_GROUP
from quoterlib.storage.cells import table_value

Bins = float | list[float] | None  # a width, the edges, or None for no bins
GroupsOfPairs = Callable[[Network, Array, Array], Array]  # given the pairs' targets and sources

# The values in the two columns that name a curve of cumulative cross-entropy.
CURVES = {"own_past": ["with", "without"], "curve": ["social control", "temporal control", "top sources"]}


@dataclass(frozen=True)
class Grouping:
    """A way to put each pair of a target and a source into a group."""

    meaning: str  # for the key reference
    label: AxisLabel
    compute: GroupsOfPairs | None  # each pair's group, as text. A period is no matter of the network.
    needs: Literal["names", "edges", "communities", "groups", "rounds"] = "edges"  # a dataset has only names
    values: tuple[str, ...] = ()  # if they are fixed. They then explain themselves in a legend.
    most_values: int | None = None  # for the cost. By default those listed, or else one for each node.
    is_numeric: bool = False
    is_whole: bool = False  # so that a bin is shown as the whole numbers in it
    # If this is given, `compute` gives numbers, and this gives their bins from the experiment's settings.
    default_bins: Callable[[Any], Bins] | None = None

    def known_values(self, settings: Any) -> list[Any]:
        """All that it can take in an experiment, or none if that depends on the network."""
        if self.needs == "groups":
            return list(dict.fromkeys([*settings.groups, NO_GROUP]))
        if self.needs == "rounds":
            return [table_value(period.name) for period in periods_of(settings) if period.is_shown]
        return list(self.values)


# Bins. A value is rounded before it is placed, so that an error in its last bit cannot take it over an edge.


def bins_of(name: str, settings: Any) -> Bins:
    """A grouping's bins in an experiment: those that its settings give, or else the default."""
    default_bins = GROUPINGS[name].default_bins
    if default_bins is None:
        return None
    return settings.bins.get(name) or default_bins(settings)


def binned(values: Floats, bins: Bins) -> Array:
    """Each value's group as text: its bin's middle, or empty if it has none.

    A bin holds its upper edge. With a width, 0 is a group of its own, so that non-edges stay apart.
    """
    if isinstance(bins, list):
        middles = _middles_between_edges(values, edges=np.array(bins, dtype=float))
    elif bins:
        middles = _middles_of_width(values, width=bins)
    else:
        middles = values
    distinct, places = np.unique(middles, return_inverse=True)
    groups = ["" if math.isnan(middle) else f"{middle:.6g}" for middle in distinct]
    return np.array(groups, dtype=str)[places]


def _middles_between_edges(values: Floats, edges: Floats) -> Floats:
    """The middle of each value's bin, or NaN outside the edges. The first bin holds both of its edges."""
    rounded = values.round(12)
    upper = np.clip(np.searchsorted(edges, rounded), 1, len(edges) - 1)
    middles = (edges[upper - 1] + edges[upper]) / 2
    is_inside = (edges[0] <= values) & (rounded <= edges[-1])
    return np.where(is_inside, middles, np.nan)


def _middles_of_width(values: Floats, width: float) -> Floats:
    bin_numbers = np.ceil((values / width).round(9))  # the first above 0 is number 1
    middles = (bin_numbers - 0.5) * width
    return np.where(values == 0, 0, middles)


def bin_range(name: str, middle: float, bins: Bins) -> str | None:
    """The values that a group of `binned` holds, such as (0.1, 0.2]. None if no bin has this middle."""
    is_lone_zero = middle == 0 and not isinstance(bins, list)
    if not bins or is_lone_zero:
        return f"{middle:g}"
    [group] = binned(np.array([float(middle)]), bins)
    if not group or not math.isclose(float(group), middle):
        return None

    if isinstance(bins, list):
        upper = int(np.searchsorted(bins, middle))
        low, high = bins[upper - 1 : upper + 1]
        holds_low = low == bins[0]
    else:
        high = math.ceil(middle / bins) * bins
        low = high - bins
        holds_low = False

    if GROUPINGS[name].is_whole:
        least = math.ceil(low) if holds_low else math.floor(round(low, 9)) + 1
        most = math.floor(round(high, 9))
        return str(most) if least == most else f"{least}–{most}"
    bracket = "[" if holds_low else "("
    return f"{bracket}{round(low, 12):g}, {high:g}]"


def _degree_bins(_settings: Any) -> list[float]:
    """A bin for each degree up to 20, and then bins that double: 21–40, 41–80, and so on."""
    single_edges = np.arange(-0.5, 21)
    doubling_edges = 20 * 2 ** np.arange(1, 20) + 0.5
    return [*single_edges, *doubling_edges]


def _q_bins(settings: Any) -> float | None:
    """Bins are needed only where q can differ on every edge."""
    varies = any(quoting.is_random or quoting.kind == "weights" for quoting in settings.choices("quoting"))
    return 0.05 if varies else None


# The groups of pairs


def _distances(network: Network, targets: Array, sources: Array) -> Array:
    """The length of the shortest path from each source to its target, as text, or "inf" if there is none."""
    import networkx as nx

    graph = network.graph()
    distances = ["1"] * len(targets)
    searched_source = None
    steps_to: dict[int, int] = {}
    # In order of source, one search serves all of a source's pairs. A pair that is an edge needs none.
    pairs = zip(sources.tolist(), targets.tolist(), range(len(targets)), strict=True)
    for source, target, index in sorted(pairs):
        if graph.has_edge(source, target):
            continue
        if source != searched_source:
            steps_to = nx.single_source_shortest_path_length(graph, source)
            searched_source = source
        distances[index] = str(steps_to.get(target, "inf"))
    return np.array(distances, dtype=str)


def _edge_or_not(network: Network, targets: Array, sources: Array) -> Array:
    one_on_each_edge = np.ones(len(network.sources))
    is_edge = network.on_pairs(one_on_each_edge, targets, sources)
    return np.where(is_edge, "edge", "non-edge")


def _within_or_between(network: Network, targets: Array, sources: Array) -> Array:
    communities = np.array(network.communities)
    return np.where(communities[targets] == communities[sources], "within", "between")


def _overlaps(network: Network, targets: Array, sources: Array) -> Floats:
    """Each pair's common neighbours, over the most that it could have (Pond et al. 2020). NaN if that is 0.

    The most is the smaller of the two degrees, less one if an edge joins the pair. Directions are ignored.
    """
    adjacency = network.neighbours
    if not len(targets):
        return np.empty(0)
    common = (adjacency @ adjacency)[targets, sources]
    degrees = adjacency.sum(axis=1)
    most = np.minimum(degrees[targets], degrees[sources]) - adjacency[targets, sources]
    return np.asarray(common / np.where(most > 0, most, np.nan))


def _true_q(network: Network, targets: Array, sources: Array) -> Floats:
    return network.on_pairs(np.asarray(network.q), targets, sources)


def _groupings_by_end(end: Literal["target", "source"]) -> dict[str, Grouping]:
    """The groupings by the name, the group, the community and the degree of one end of a pair."""

    def at_this_end(node_values: Callable[[Network], Any]) -> GroupsOfPairs:
        def compute(network: Network, targets: Array, sources: Array) -> Array:
            nodes = targets if end == "target" else sources
            return np.asarray(node_values(network))[nodes]

        return compute

    return {
        end: Grouping(
            meaning=f"The {end}'s name.",
            label=AxisLabel(end),
            compute=at_this_end(lambda network: network.names),
            needs="names",
        ),
        f"{end}_group": Grouping(
            meaning=f"The name of the {end}'s entry in `groups`, or `{NO_GROUP}` if it is in none.",
            label=AxisLabel(f"{end}'s group"),
            compute=at_this_end(lambda network: network.groups),
            needs="groups",
            most_values=10,
        ),
        f"{end}_community": Grouping(
            meaning=f"The {end}'s community.",
            label=AxisLabel(f"{end}'s community"),
            compute=at_this_end(lambda network: network.communities),
            needs="communities",
            most_values=30,
        ),
        f"{end}_degree": Grouping(
            meaning=f"The {end}'s neighbours, in either direction. Above 20, in bins that double.",
            label=AxisLabel(f"{end}'s degree"),
            compute=at_this_end(lambda network: network.neighbours.sum(axis=1)),
            most_values=40,
            is_numeric=True,
            is_whole=True,
            default_bins=_degree_bins,
        ),
    }


GROUPINGS = {
    "distance": Grouping(
        meaning=(
            "The number of edges from source to target along the arrows, or `inf` if no path leads there."
        ),
        label=AxisLabel("distance", unit="steps"),
        compute=_distances,
        most_values=30,
        is_numeric=True,
    ),
    "edge": Grouping(
        meaning="Whether an edge leads from the source to the target.",
        label=AxisLabel("kind of pair"),
        compute=_edge_or_not,
        values=("edge", "non-edge"),
    ),
    "community": Grouping(
        meaning="Whether the two are in one community.",
        label=AxisLabel("community"),
        compute=_within_or_between,
        needs="communities",
        values=("within", "between"),
    ),
    "overlap": Grouping(
        meaning=(
            "Common neighbours, over the smaller number of other neighbours, in bins of 0.1. "
            "Empty if that is 0."
        ),
        label=AxisLabel("overlap"),
        compute=_overlaps,
        most_values=30,
        is_numeric=True,
        default_bins=lambda _: 0.1,
    ),
    "q": Grouping(
        meaning="The pair's true quote probability. In bins of 0.05 if it is drawn or comes from weights.",
        label=AxisLabel("quote probability", "$q$"),
        compute=_true_q,
        most_values=100,
        is_numeric=True,
        default_bins=_q_bins,
    ),
    "period": Grouping(
        meaning="The rounds in which the target wrote its words: by default, in 20 bins. Adds hx_gain.",
        label=AxisLabel("round"),
        compute=None,
        needs="rounds",
        most_values=1,
        is_numeric=True,
        default_bins=usual_width,
    ),
    **_groupings_by_end("target"),
    **_groupings_by_end("source"),
}
