"""The one table of groupings: the ways in which `group_by` gives sets of pairs a mean of their own."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.measures.catalogue import AxisLabel
from quoterlib.model.network import Network


@dataclass(frozen=True)
class Grouping:
    meaning: str  # for the key reference
    label: AxisLabel
    compute: Callable[[Network, Array, Array], Array]  # each pair's group as text, given targets and sources
    needs: Literal["names", "edges", "communities"] = "edges"  # a dataset has only names
    values: tuple[str, ...] = ()  # if they are fixed. They then explain themselves in a legend.
    most_values: int | None = None  # for the cost. By default those listed, or else one for each node.
    is_numeric: bool = False
    is_whole: bool = False  # so that a bin is shown as the whole numbers in it
    # With this, `compute` gives numbers. From the experiment's settings: a width, edges, or None for no bins.
    default_bins: Callable[[Any], float | list[float] | None] | None = None


def binned(values: Floats, bins: float | list[float] | None) -> Array:
    """Each value's group as text: its bin's middle, or empty if it has none.

    A bin holds its upper edge. With a width, 0 is a group of its own, so that non-edges stay apart.
    """
    if isinstance(bins, list):
        edges = np.array(bins, dtype=float)
        at = np.clip(np.searchsorted(edges, values.round(12)), 1, len(edges) - 1)
        values = np.where(
            (edges[0] <= values) & (values.round(12) <= edges[-1]), (edges[at - 1] + edges[at]) / 2, np.nan
        )
    elif bins:
        values = np.where(values == 0, 0, (np.ceil((values / bins).round(9)) - 0.5) * bins)
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([f"{each:.6g}" if each == each else "" for each in distinct], dtype=str)[places]


def bins_of(name: str, settings: Any) -> float | list[float] | None:
    """A width, edges, or None if the grouping has no bins under these settings."""
    default = GROUPINGS[name].default_bins
    return default and (settings.bins.get(name) or default(settings))


def bin_range(name: str, middle: float, bins: float | list[float] | None) -> str | None:
    """The values that a group of `binned` holds, such as (0.1, 0.2]. None if no bin has this middle."""
    if not bins or (middle == 0 and not isinstance(bins, list)):
        return f"{middle:g}"
    if not math.isclose(float(binned(np.array([float(middle)]), bins)[0] or math.nan), middle):
        return None
    if isinstance(bins, list):
        at = int(np.searchsorted(bins, middle))
        low, high = bins[at - 1 : at + 1]
    else:
        high = math.ceil(middle / bins) * bins
        low = high - bins
    holds_low = isinstance(bins, list) and low == bins[0]
    if not GROUPINGS[name].is_whole:
        return f"{'[' if holds_low else '('}{round(low, 12):g}, {high:g}]"
    least = math.ceil(low) if holds_low else math.floor(round(low, 9)) + 1
    most = math.floor(round(high, 9))
    return str(most) if least == most else f"{least}–{most}"


def _degree_bins(_settings: Any) -> list[float]:
    return [*np.arange(-0.5, 21), *(20.5 + 20 * (2 ** np.arange(1, 20) - 1))]


def _q_bins(settings: Any) -> float | None:
    return (
        0.05
        if any(each.is_random or each.kind == "weights" for each in settings.choices("quoting"))
        else None
    )


def _overlaps(network: Network, targets: Array, sources: Array) -> Floats:
    neighbours = network.neighbours
    if not len(targets):
        return np.empty(0)
    common, degrees = (neighbours @ neighbours)[targets, sources], neighbours.sum(axis=1)
    others = np.minimum(degrees[targets], degrees[sources]) - neighbours[targets, sources]
    return np.asarray(common / np.where(others, others, np.nan))


def _by_end(end: str) -> dict[str, Grouping]:
    def of_nodes(values: Callable[[Network], Any]) -> Callable[[Network, Array, Array], Array]:
        return lambda network, targets, sources: np.asarray(values(network))[
            targets if end == "target" else sources
        ]

    return {
        end: Grouping(f"The {end}'s name.", AxisLabel(end), of_nodes(lambda each: each.names), needs="names"),
        f"{end}_community": Grouping(
            f"The {end}'s community.",
            AxisLabel(f"{end}'s community"),
            of_nodes(lambda each: each.communities),
            needs="communities",
            most_values=30,
        ),
        f"{end}_degree": Grouping(
            f"The {end}'s neighbours, in either direction. Above 20, in bins that double.",
            AxisLabel(f"{end}'s degree"),
            of_nodes(lambda each: each.neighbours.sum(axis=1)),
            most_values=40,
            is_numeric=True,
            is_whole=True,
            default_bins=_degree_bins,
        ),
    }


def _distances(network: Network, targets: Array, sources: Array) -> Array:
    import networkx as nx

    graph, distances, searched, reached = network.graph(), ["1"] * len(targets), -1, {}
    for source, target, pair in sorted(
        zip(sources.tolist(), targets.tolist(), range(len(targets)), strict=True)
    ):
        if not graph.has_edge(source, target):
            if searched != source:
                searched, reached = source, nx.single_source_shortest_path_length(graph, source)
            distances[pair] = str(reached.get(target, "inf"))
    return np.array(distances, dtype=str)


def _edge_or_not(network: Network, targets: Array, sources: Array) -> Array:
    return np.where(network.on_pairs(np.ones(len(network.sources)), targets, sources), "edge", "non-edge")


def _within_or_between(network: Network, targets: Array, sources: Array) -> Array:
    communities = np.array(network.communities)
    return np.where(communities[targets] == communities[sources], "within", "between")


GROUPINGS = {
    "distance": Grouping(
        "The number of edges from source to target along the arrows, or `inf` if no path leads there.",
        AxisLabel("distance", unit="steps"),
        _distances,
        most_values=30,
        is_numeric=True,
    ),
    "edge": Grouping(
        "Whether an edge leads from the source to the target.",
        AxisLabel("kind of pair"),
        _edge_or_not,
        values=("edge", "non-edge"),
    ),
    "community": Grouping(
        "Whether the two are in one community.",
        AxisLabel("community"),
        _within_or_between,
        needs="communities",
        values=("within", "between"),
    ),
    "overlap": Grouping(
        "Common neighbours, over the smaller number of other neighbours, in bins of 0.1. Empty if that is 0.",
        AxisLabel("overlap"),
        _overlaps,
        most_values=30,
        is_numeric=True,
        default_bins=lambda _: 0.1,
    ),
    "q": Grouping(
        "The pair's true quote probability. In bins of 0.05 if it is drawn or comes from weights.",
        AxisLabel("quote probability", "$q$"),
        lambda network, targets, sources: network.on_pairs(np.asarray(network.q), targets, sources),
        most_values=100,
        is_numeric=True,
        default_bins=_q_bins,
    ),
    **_by_end("target"),
    **_by_end("source"),
}
