"""Box plots of the realizations: quartiles, with whiskers to 1.5 times their range."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from quoterlib.experiments.config.figures import Boxes
from quoterlib.plotting.data import StoredStudy, chart_table, levels, rows_with
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.panels import add_legend, make_panels, name_ticks
from quoterlib.plotting.style import colours

FILL = 0.45


def draw(chart: Boxes, studies: Sequence[StoredStudy]) -> tuple[Figure, pd.DataFrame]:
    table, labels = chart_table(chart, studies), Labels(chart.labels)
    figure, panels = make_panels(chart, table)
    along = [chart.x] if chart.x else []
    places, hues = levels(table, along), levels(table, chart.hue)
    palette, width = colours(len(hues)), 0.8 / len(hues)
    for panel in panels:
        for index, (hue, colour) in enumerate(zip(hues, palette, strict=True)):
            rows, line = rows_with(panel.rows, chart.hue, hue), {"color": colour, "linewidth": 0.7}
            panel.axes.boxplot(
                [rows_with(rows, along, place)[panel.measure].dropna() for place in places],
                positions=[at - 0.4 + (index + 0.5) * width for at in range(len(places))],
                widths=0.8 * width,
                patch_artist=True,
                manage_ticks=False,
                boxprops={"facecolor": to_rgba(colour, FILL), "edgecolor": colour, "linewidth": 0.7},
                medianprops={"color": "black", "linewidth": 0.8},
                whiskerprops=line,
                capprops=line,
                flierprops={
                    "marker": ".",
                    "markersize": 2,
                    "markerfacecolor": colour,
                    "markeredgecolor": colour,
                },
            )
        name_ticks(
            panel.axes, [labels.value(*along, *place) if along else studies[0].name for place in places]
        )
    if chart.hue:
        handles = [Patch(facecolor=to_rgba(colour, FILL), edgecolor=colour) for colour in palette]
        add_legend(figure, handles, [labels.case(chart.hue, hue) for hue in hues])
    return figure, table
