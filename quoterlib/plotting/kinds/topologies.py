"""Each experiment's network, from the settings that were simulated."""

from collections.abc import Sequence

import networkx as nx
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from quoterlib.experiments.config.figures import Topologies
from quoterlib.model.network import Network
from quoterlib.plotting.data import StoredStudy
from quoterlib.plotting.style import BLUE, COLUMN_WIDTH, GREY, literal

NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
MOST_LABELLED = 12  # nodes
MOST_DRAWN = 2000


def draw(settings: Topologies, studies: Sequence[StoredStudy]) -> tuple[Figure, pd.DataFrame]:
    networks = [study.design.example_network(study.design.family_settings(0).topology) for study in studies]
    # A large network takes a whole row, and small ones go two to a row.
    rows: list[list[int]] = []
    for index, network in enumerate(networks):
        if len(network.names) <= 4 and rows and len(rows[-1]) == 1 and len(networks[rows[-1][0]].names) <= 4:
            rows[-1].append(index)
        else:
            rows.append([index])
    layouts = [_layout(network) for network in networks]
    heights = [
        0.6
        if len({y for _, y in layouts[row[0]].values()}) == 1
        else 1.3
        if len(networks[row[0]].names) <= 4
        else 3
        for row in rows
    ]
    figure = Figure(figsize=(COLUMN_WIDTH, sum(heights) + 0.2))
    grid, edges = figure.add_gridspec(len(rows), 2, height_ratios=heights), []
    for at, row in enumerate(rows):
        for column, index in enumerate(row):
            axes, name = (
                figure.add_subplot(grid[at, column] if len(row) == 2 else grid[at, :]),
                studies[index].name,
            )
            numeral = NUMERALS[index] if index < len(NUMERALS) else index + 1
            axes.set_title(f"({numeral}) {settings.labels.get(name, name)}", loc="left")
            edges += _draw_network(axes, networks[index], layouts[index], name, settings)
    return figure, pd.DataFrame(edges, columns=["experiment", "source", "target"])


def _layout(network: Network) -> dict[int, tuple[float, float]]:
    graph = network.graph()
    if len(graph) > MOST_LABELLED or not nx.is_directed_acyclic_graph(graph):
        places = nx.spring_layout(graph, seed=0) if len(graph) <= MOST_DRAWN else nx.circular_layout(graph)
        return {node: (x, y) for node, (x, y) in places.items()}
    layers = [sorted(layer) for layer in nx.topological_generations(graph)]
    if max(map(len, layers)) == 1:
        return {layer[0]: (depth, 0) for depth, layer in enumerate(layers)}
    return {
        node: (at - (len(layer) - 1) / 2, -depth)
        for depth, layer in enumerate(layers)
        for at, node in enumerate(layer)
    }


def _draw_network(
    axes: Axes, network: Network, places: dict[int, tuple[float, float]], study: str, settings: Topologies
) -> list[tuple[str, str, str]]:
    names, labelled = network.names, len(network.names) <= MOST_LABELLED
    edges = list(zip(network.sources.tolist(), network.targets.tolist(), strict=True))
    xs, ys = zip(*places.values(), strict=True)
    axes.scatter(
        xs,
        ys,
        s=130 if labelled else 6,
        c="white",
        edgecolors=BLUE,
        zorder=3,
        clip_on=False,
    )
    if not labelled:
        nx.draw_networkx_edges(network.graph(), places, ax=axes, arrows=False, width=0.3, edge_color=GREY)
    for node, place in places.items() if labelled else ():
        axes.annotate(literal(names[node]), place, ha="center", va="center", fontsize=7, zorder=4)
    for source, target in edges if labelled else ():
        (x0, y0), (x1, y1) = places[source], places[target]
        axes.add_patch(
            FancyArrowPatch(
                (x0, y0), (x1, y1), arrowstyle="-|>", mutation_scale=6, shrinkA=6, shrinkB=6, color=GREY
            )
        )
        key = f"quoting.q.{names[target]}.{names[source]}"
        label = settings.labels.get(f"{study}.{key}", settings.labels.get(key, "$q$"))
        offset = (0, 7) if y0 == y1 else (11 if x0 + x1 > 0 else -11, 0)
        axes.annotate(
            label,
            ((x0 + x1) / 2, (y0 + y1) / 2),
            offset,
            textcoords="offset points",
            ha="center",
            va="center",
        )
    axes.margins(0.03 if len(names) > 4 else 0.3, 0.15)
    axes.set_axis_off()
    return [(study, names[source], names[target]) for source, target in edges]
