"""A cell for each combination of two columns."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from quoterlib.experiments.config.figures import Heatmap
from quoterlib.plotting.data import StoredStudy, chart_table, levels
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.matrix import draw_matrix
from quoterlib.plotting.panels import make_panels


def draw(chart: Heatmap, studies: Sequence[StoredStudy]) -> tuple[Figure, pd.DataFrame]:
    table, labels = chart_table(chart, studies), Labels(chart.labels)
    figure, panels = make_panels(chart, table, height=2.4)
    down, across = ([value for (value,) in levels(table, [name])] for name in (chart.y, chart.x))
    if {chart.x, chart.y} == {"target", "source"} and set(down) == set(across):
        across = down  # a node then meets itself on the diagonal
    for axes, rows, measure in panels:
        grid = rows.pivot(index=chart.y, columns=chart.x, values=f"{measure}_mean").reindex(
            index=down, columns=across
        )
        draw_matrix(axes, grid, measure, labels)
    return figure, table
