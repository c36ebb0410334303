"""Chooses the flows that a picture or a page shows, and the authors' order around its circle."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

SIGNIFICANT = 0.05  # the largest p that passes a test
# A reader cannot tell more than these apart.
MOST_AUTHORS = 40
MOST_ARROWS = 90


class Flows(NamedTuple):
    """The arrows that could be drawn, and what the legend says of them. Each is firm or tentative."""

    arrows: pd.DataFrame  # with the columns target, source, strength and is_tentative
    strength: str  # what the widths stand for
    firm_meaning: str = ""
    tentative_meaning: str = ""


class Shown(NamedTuple):
    """The authors and arrows that there is room for."""

    names: list[Any]  # in their order around the circle
    arrows: pd.DataFrame
    left_out: str  # a sentence for the reader, which is empty if everything is shown


def significant_flows(pairs: pd.DataFrame, strength: pd.Series, label: str) -> Flows:
    """An arrow for each pair whose p passes. It is tentative if p fails once adjusted for the many tests."""
    candidates = pairs.assign(strength=strength, is_tentative=pairs["p_adjusted"] > SIGNIFICANT)
    return Flows(
        arrows=candidates[pairs["p"] <= SIGNIFICANT],
        strength=label,
        firm_meaning=f"adjusted p ≤ {SIGNIFICANT}",
        tentative_meaning=f"p ≤ {SIGNIFICANT} only before adjusting",
    )


def within_limits(arrows: pd.DataFrame, names: list[Any]) -> Shown:
    """As many arrows and authors as there is room for.

    Firm arrows are taken before tentative ones, and strong ones before weak ones. Any room that their authors
    leave goes to the other `names`, in the order given.
    """
    ranked = arrows.sort_values(["is_tentative", "strength"], ascending=[True, False], kind="stable")
    import networkx as nx

    graph = nx.Graph()
    kept_rows: list[Any] = []
    for row, source, target in zip(ranked.index, ranked["source"], ranked["target"], strict=True):
        if len(kept_rows) < MOST_ARROWS and len({*graph, source, target}) <= MOST_AUTHORS:
            graph.add_edge(source, target)
            kept_rows.append(row)

    unlinked = [name for name in names if name not in graph]
    circle = (_neighbours_together(graph) + unlinked)[:MOST_AUTHORS]

    cuts = []
    if len(circle) < len(names):
        cuts.append(f"{len(circle)} of {len(names):,} authors")
    if len(kept_rows) < len(arrows):
        cuts.append(f"{len(kept_rows)} of {len(arrows):,} flows, taken from the strongest down")
    left_out = f"Shown: {', and '.join(cuts)}." if cuts else ""
    return Shown(names=circle, arrows=ranked.loc[kept_rows], left_out=left_out)


def _neighbours_together(graph: nx.Graph) -> list[Any]:
    """The nodes in an order that keeps linked ones close, so that few arrows cross."""
    nodes = list(graph)
    import networkx as nx

    numbered = nx.convert_node_labels_to_integers(graph)
    return [nodes[number] for number in nx.utils.reverse_cuthill_mckee_ordering(numbered)]
