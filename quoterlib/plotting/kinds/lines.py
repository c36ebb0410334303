"""Means against one column, with error bars."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from quoterlib.experiments.config.figures import Lines
from quoterlib.plotting.data import StoredStudy, chart_table, levels, rows_with
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.panels import Panel, add_legend, make_panels, name_ticks
from quoterlib.plotting.style import GREY, MARKERS, colours

GUIDES: dict[str, tuple[str, Any]] = {
    "renyi": ("Rényi-2 entropy", "--"),
    "shannon": ("Shannon entropy", ":"),
    "diagonal": ("equality", "--"),
}
THEORIES = {"paper": "paper's theory", "refined": "closer theory"}


def draw(chart: Lines, studies: Sequence[StoredStudy]) -> tuple[Figure, pd.DataFrame]:
    table = chart_table(chart, studies, [guide for guide in chart.guides if guide != "diagonal"])
    labels, (figure, panels) = Labels(chart.labels), make_panels(chart, table)
    hues, x = levels(table, chart.hue), table[chart.x] if chart.x else pd.Series("", table.index)
    # A value that the axis cannot hold, such as 0 on a log scale, makes it an axis of categories.
    is_numeric = (
        pd.api.types.is_numeric_dtype(x) and np.isfinite(x).all() and not (chart.log_x and x.min() <= 0)
    )
    categories = (
        [] if is_numeric else sorted(x.unique()) if pd.api.types.is_numeric_dtype(x) else list(x.unique())
    )
    places = x if is_numeric else x.map(categories.index)
    is_ordered = chart.x not in ("target", "source", "experiment", "score")
    styles: list[dict[str, Any]] = [
        {
            "color": colour,
            "marker": MARKERS[index % len(MARKERS)],
            "linestyle": "-" if is_ordered and not chart.theory else "",
        }
        for index, colour in enumerate(colours(len(hues)))
    ]
    for panel in panels:
        for hue, style in zip(hues, styles, strict=True):
            rows = rows_with(panel.rows, chart.hue, hue)
            rows = rows.loc[places[rows.index].sort_values().index]
            errors = rows[f"{panel.measure}_{chart.error}"].fillna(0)
            panel.axes.errorbar(
                places[rows.index],
                rows[f"{panel.measure}_mean"],
                errors,
                elinewidth=0.7,
                capsize=1.5,
                capthick=0.7,
                **style,
            )
            if chart.theory:
                panel.axes.plot(
                    places[rows.index], rows[f"hx_{chart.theory}"], color=style["color"], linewidth=0.9
                )
        _draw_guides(chart, panel, places)
        if not is_numeric:
            name_ticks(panel.axes, [labels.value(chart.x or "", each) for each in categories])
        elif chart.log_x:
            panel.axes.set_xscale("log")
        elif pd.api.types.is_integer_dtype(x):
            panel.axes.xaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True, steps=[1, 2, 5, 10]))
        if chart.log_y:
            panel.axes.set_yscale("log")

    entries = [
        (Line2D([], [], **style), labels.case(chart.hue, hue) or "simulation")
        for hue, style in zip(hues, styles, strict=True)
    ]
    entries += [(Line2D([], [], color=GREY, linewidth=0.9), THEORIES[chart.theory])] if chart.theory else []
    entries += [
        (Line2D([], [], color=GREY, linestyle=GUIDES[each][1]), GUIDES[each][0]) for each in chart.guides
    ]
    if chart.hue or len(entries) > 1:
        add_legend(figure, *zip(*entries, strict=True))
    return figure, table


def _draw_guides(chart: Lines, panel: Panel, places: pd.Series) -> None:
    for guide in chart.guides:
        for hue in levels(panel.rows, chart.hue):
            rows = rows_with(panel.rows, chart.hue, hue)
            along = places[rows.index].sort_values()
            heights = along if guide == "diagonal" else rows.loc[along.index, guide]
            panel.axes.plot(along, heights, color=GREY, linestyle=GUIDES[guide][1], zorder=1)
