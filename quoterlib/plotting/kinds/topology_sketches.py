"""Each experiment's network, from the settings that were simulated."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple

from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.experiments.study import Study
from quoterlib.model.network import Network
from quoterlib.plotting.figure_settings import DataFigure, Drawing, check_simulated
from quoterlib.plotting.libraries import mpl, nx, pd
from quoterlib.plotting.style import BLUE, COLUMN_WIDTH, GREY, arrow, literal, new_figure, points, printable

NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
# The most nodes in a network that shares a row, that has names and arrows, and that is laid out by springs.
MOST_SMALL = 4
MOST_LABELLED = 12
MOST_SPRUNG = 2000

Places = dict[int, tuple[float, float]]  # the x and y of each node


class Sketch(NamedTuple):
    """One experiment's network, ready to draw."""

    experiment: str
    title: str
    network: Network
    places: Places

    def is_small(self) -> bool:
        return len(self.network.names) <= MOST_SMALL

    def edges(self) -> list[tuple[int, int]]:
        """The source and the target of each edge."""
        return list(zip(self.network.sources.tolist(), self.network.targets.tolist(), strict=True))


class Topologies(DataFigure):
    """Each experiment's network, as simulated."""

    kind: Literal["topologies"]

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        check_simulated(path, studies)

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        labels = {name: printable(text) for name, text in self.labels.items()}
        sketches = [_sketch(stored, index, labels) for index, stored in enumerate(studies)]
        rows = _in_rows(sketches)
        heights = [_height(row[0]) for row in rows]
        figure = new_figure(COLUMN_WIDTH, height=sum(heights) + 0.2)
        grid = figure.add_gridspec(len(rows), 2, height_ratios=heights)
        for row_number, row in enumerate(rows):
            for column_number, sketch in enumerate(row):
                cell = grid[row_number, column_number] if len(row) == 2 else grid[row_number, :]
                _draw_sketch(figure.add_subplot(cell), sketch, labels)
        return figure, _edge_table(sketches)


def _sketch(stored: StoredStudy, index: int, labels: Mapping[str, str]) -> Sketch:
    """The sketch of a network with the settings of the study's first sweep point."""
    topology = stored.study.points[0].settings.topology
    network = stored.study.example_network(topology)
    numeral = NUMERALS[index] if index < len(NUMERALS) else index + 1
    title = f"({numeral}) {labels.get(stored.name, stored.name)}"
    return Sketch(experiment=stored.name, title=title, network=network, places=_layout(network))


def _layout(network: Network) -> Places:
    """Places for the nodes. A few with no cycle go in layers from the top down, or in a line if a chain."""
    graph = network.graph()
    if len(graph) > MOST_LABELLED or not nx.is_directed_acyclic_graph(graph):
        found = nx.spring_layout(graph, seed=0) if len(graph) <= MOST_SPRUNG else nx.circular_layout(graph)
        return {node: (x, y) for node, (x, y) in found.items()}

    layers = [sorted(layer) for layer in nx.topological_generations(graph)]
    if all(len(layer) == 1 for layer in layers):
        return {node: (depth, 0) for depth, (node,) in enumerate(layers)}
    places: Places = {}
    for depth, layer in enumerate(layers):
        middle = (len(layer) - 1) / 2
        for position, node in enumerate(layer):
            places[node] = (position - middle, -depth)
    return places


def _in_rows(sketches: list[Sketch]) -> list[list[Sketch]]:
    """The sketches in order, with a whole row for a large network, and small ones two to a row."""
    rows: list[list[Sketch]] = []
    has_room = False
    for sketch in sketches:
        if has_room and sketch.is_small():
            rows[-1].append(sketch)
            has_room = False
        else:
            rows.append([sketch])
            has_room = sketch.is_small()
    return rows


def _height(sketch: Sketch) -> float:
    """In inches, of the row that starts with this sketch."""
    is_flat = len({y for _, y in sketch.places.values()}) == 1
    if is_flat:
        return 0.6
    return 1.3 if sketch.is_small() else 3


def _draw_sketch(axes: mpl.axes.Axes, sketch: Sketch, labels: Mapping[str, str]) -> None:
    axes.set_title(sketch.title, loc="left")
    names = sketch.network.names
    is_labelled = len(names) <= MOST_LABELLED
    xs, ys = zip(*sketch.places.values(), strict=True)
    axes.scatter(xs, ys, s=130 if is_labelled else 6, c="white", edgecolors=BLUE, zorder=3, clip_on=False)
    if is_labelled:
        for node, place in sketch.places.items():
            axes.annotate(literal(names[node]), place, ha="center", va="center", fontsize=points(7), zorder=4)
        for source, target in sketch.edges():
            # A label for this experiment's edge comes before one for that edge in every experiment.
            key = f"quoting.q.{names[target]}.{names[source]}"
            label = labels.get(f"{sketch.experiment}.{key}", labels.get(key, "$q$"))
            _draw_edge(axes, start=sketch.places[source], end=sketch.places[target], label=label)
    else:
        graph = sketch.network.graph()
        nx.draw_networkx_edges(graph, sketch.places, ax=axes, arrows=False, width=0.3, edge_color=GREY)
    axes.margins(x=0.3 if sketch.is_small() else 0.03, y=0.15)
    axes.set_axis_off()


def _draw_edge(axes: mpl.axes.Axes, start: tuple[float, float], end: tuple[float, float], label: str) -> None:
    """Draw an arrow. Its label goes above it if it is level, and otherwise on its outer side."""
    arrow(axes, start, end, head=6, shrinkA=6, shrinkB=6, color=GREY)
    start_x, start_y = start
    end_x, end_y = end
    middle_x = (start_x + end_x) / 2
    middle_y = (start_y + end_y) / 2
    if start_y == end_y:
        offset = (0, 7)
    elif middle_x > 0:
        offset = (11, 0)
    else:
        offset = (-11, 0)
    axes.annotate(
        label, xy=(middle_x, middle_y), xytext=offset, textcoords="offset points", ha="center", va="center"
    )


def _edge_table(sketches: list[Sketch]) -> pd.DataFrame:
    rows = []
    for sketch in sketches:
        names = sketch.network.names
        rows += [(sketch.experiment, names[source], names[target]) for source, target in sketch.edges()]
    return pd.DataFrame(rows, columns=["experiment", "source", "target"])
