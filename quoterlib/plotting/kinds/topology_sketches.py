"""Each experiment's network, from the settings that were simulated."""

from __future__ import annotations

from typing import Literal

from quoterlib.experiments.study import Study
from quoterlib.model.network import Network
from quoterlib.plotting.chart_data import StoredStudy
from quoterlib.plotting.figure_settings import DataFigure, Drawing, check_simulated
from quoterlib.plotting.libraries import mpl, nx, pd
from quoterlib.plotting.style import BLUE, COLUMN_WIDTH, GREY, arrow, literal, new_figure, points

NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
MOST_LABELLED = 12  # nodes
MOST_DRAWN = 2000


class Topologies(DataFigure):
    """Each experiment's network, as simulated."""

    kind: Literal["topologies"]

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        check_simulated(path, studies)

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        networks = [each.study.example_network(each.study.points[0].settings.topology) for each in studies]
        # A large network takes a whole row, and small ones go two to a row.
        rows: list[list[int]] = []
        for index in range(len(networks)):
            if (
                rows
                and len(rows[-1]) == 1
                and max(len(networks[each].names) for each in (*rows[-1], index)) <= 4
            ):
                rows[-1].append(index)
            else:
                rows.append([index])
        layouts = [_layout(network) for network in networks]
        heights = [1.3 if len(networks[row[0]].names) <= 4 else 3 for row in rows]
        for at, row in enumerate(rows):
            if len({y for _, y in layouts[row[0]].values()}) == 1:  # a chain is flat
                heights[at] = 0.6
        figure = new_figure(COLUMN_WIDTH, sum(heights) + 0.2)
        grid, edges = figure.add_gridspec(len(rows), 2, height_ratios=heights), []
        for at, row in enumerate(rows):
            for column, index in enumerate(row):
                axes = figure.add_subplot(grid[at, column] if len(row) == 2 else grid[at, :])
                name = studies[index].name
                numeral = NUMERALS[index] if index < len(NUMERALS) else index + 1
                axes.set_title(f"({numeral}) {self.labels.get(name, name)}", loc="left")
                edges += _draw_network(axes, networks[index], layouts[index], name, self)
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
    axes: mpl.axes.Axes,
    network: Network,
    places: dict[int, tuple[float, float]],
    study: str,
    settings: Topologies,
) -> list[tuple[str, str, str]]:
    names, labelled = network.names, len(network.names) <= MOST_LABELLED
    edges = list(zip(network.sources.tolist(), network.targets.tolist(), strict=True))
    xs, ys = zip(*places.values(), strict=True)
    axes.scatter(xs, ys, s=130 if labelled else 6, c="white", edgecolors=BLUE, zorder=3, clip_on=False)
    if not labelled:
        nx.draw_networkx_edges(network.graph(), places, ax=axes, arrows=False, width=0.3, edge_color=GREY)
    for node, place in places.items() if labelled else ():
        axes.annotate(literal(names[node]), place, ha="center", va="center", fontsize=points(7), zorder=4)
    for source, target in edges if labelled else ():
        (x0, y0), (x1, y1) = places[source], places[target]
        arrow(axes, (x0, y0), (x1, y1), 6, shrinkA=6, shrinkB=6, color=GREY)
        key = f"quoting.q.{names[target]}.{names[source]}"
        label = settings.labels.get(f"{study}.{key}", settings.labels.get(key, "$q$"))
        offset = (0, 7) if y0 == y1 else (11 if x0 + x1 > 0 else -11, 0)
        middle = (x0 + x1) / 2, (y0 + y1) / 2
        axes.annotate(label, middle, offset, textcoords="offset points", ha="center", va="center")
    axes.margins(0.03 if len(names) > 4 else 0.3, 0.15)
    axes.set_axis_off()
    return [(study, names[source], names[target]) for source, target in edges]
