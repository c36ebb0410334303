"""Chooses the flows that a picture or a page shows, and the authors' order around its circle."""

from __future__ import annotations

from typing import Any, NamedTuple

from quoterlib.plotting.libraries import nx, pd

SIGNIFICANT = 0.05
MOST_AUTHORS, MOST_ARROWS = 40, 90  # more cannot be told apart


class Flows(NamedTuple):
    arrows: pd.DataFrame  # target, source, strength, and is_tentative
    strength: str  # what the widths stand for
    meanings: tuple[str, str]  # of a firm arrow, and of a tentative one


class Shown(NamedTuple):
    names: list[Any]  # around the circle
    arrows: pd.DataFrame
    left_out: str


def significant_flows(pairs: pd.DataFrame, strength: pd.Series, label: str) -> Flows:
    arrows = pairs.assign(strength=strength, is_tentative=pairs["p_adjusted"] > SIGNIFICANT)[
        pairs["p"] <= SIGNIFICANT
    ]
    return Flows(arrows, label, (f"adjusted p ≤ {SIGNIFICANT}", f"p ≤ {SIGNIFICANT} only before adjusting"))


def within_limits(arrows: pd.DataFrame, names: list[Any]) -> Shown:
    """The firmest and strongest arrows, and then the first of the other `names`, as far as there is room."""
    ranked = arrows.sort_values(["is_tentative", "strength"], ascending=[True, False], kind="stable")
    graph, kept = nx.Graph(), list[Any]()
    for row, *ends in zip(ranked.index, ranked["source"], ranked["target"], strict=True):
        if len(kept) < MOST_ARROWS and len({*graph, *ends}) <= MOST_AUTHORS:
            graph.add_edge(*ends)
            kept.append(row)
    # Neighbours stand together, which spares crossings.
    linked = list(nx.utils.reverse_cuthill_mckee_ordering(nx.convert_node_labels_to_integers(graph)))
    order = [list(graph)[at] for at in linked] + [name for name in names if name not in graph]
    order, cut = order[:MOST_AUTHORS], []
    if len(order) < len(names):
        cut.append(f"{len(order)} of {len(names):,} authors")
    if len(kept) < len(arrows):
        cut.append(f"{len(kept)} of {len(arrows):,} flows, taken from the strongest down")
    return Shown(order, ranked.loc[kept], f"Shown: {', and '.join(cut)}." if cut else "")
