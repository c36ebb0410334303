"""Level curves of a mean over two numeric columns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from quoterlib.experiments.config.figures import Contours
from quoterlib.plotting.data import StoredStudy, chart_table
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.panels import make_panels
from quoterlib.plotting.style import COLOUR_MAP


def draw(chart: Contours, studies: Sequence[StoredStudy]) -> tuple[Figure, pd.DataFrame]:
    table, labels = chart_table(chart, studies), Labels(chart.labels)
    figure, panels = make_panels(chart, table, height=2.4)
    for axes, rows, measure in panels:
        grid = rows.pivot(index=chart.y, columns=chart.x, values=f"{measure}_mean")
        surface = (grid.columns, grid.index, np.ma.masked_invalid(grid.to_numpy(dtype=float)))
        filled = axes.contourf(*surface, levels=chart.levels, cmap=COLOUR_MAP)
        axes.contour(*surface, levels=filled.levels, colors="white", linewidths=0.4)
        figure.colorbar(filled, ax=axes, label=labels.axis(measure))
        axes.set(xlabel=labels.axis(chart.x), ylabel=labels.axis(chart.y))
    return figure, table
