"""A measure against each of several swept keys that vary together."""

from __future__ import annotations

import math
from typing import Annotated, Literal

from pydantic import Field

from quoterlib.config.write_up_keys import MeasureName
from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.plotting.chart_data import chart_labels, chart_table, levels, rows_with
from quoterlib.plotting.charts import Chart
from quoterlib.plotting.figure_settings import Drawing, Names
from quoterlib.plotting.panels import MARGIN_HEIGHT, MOST_MEASURES_ACROSS, add_legend
from quoterlib.plotting.series_looks import series_looks
from quoterlib.plotting.style import PAGE_WIDTH, new_figure

ROW_HEIGHT = 1.9  # inches


class Points(Chart):
    """Means and their standard errors, with a panel for each key of a study's `points`."""

    kind: Literal["points"]
    row: None = None
    """Not used."""
    column: None = None
    """Not used."""
    x: Annotated[Names, Field(min_length=1)]
    """The columns along the x axes."""
    y: MeasureName = "hx"
    """The measure."""
    hue: Names = Field(default=[])
    """The columns that vary between colours."""

    def placed(self) -> list[str]:
        return [*self.x, *self.hue]

    def measured(self) -> list[str]:
        return [self.y]

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        table = chart_table(self, studies)
        labels = chart_labels(self, studies)
        hues = levels(table, self.hue)
        looks = series_looks(self.hue, hues)
        row_count = math.ceil(len(self.x) / MOST_MEASURES_ACROSS)
        column_count = math.ceil(len(self.x) / row_count)
        figure = new_figure(PAGE_WIDTH, height=MARGIN_HEIGHT + ROW_HEIGHT * row_count)
        grid = figure.subplots(row_count, column_count, squeeze=False, sharey=True)
        for unused in grid.flat[len(self.x) :]:
            unused.remove()
        for axes in grid[:, 0]:
            axes.set_ylabel(labels.axis(self.y))
        for axes, key in zip(grid.flat, self.x, strict=False):
            axes.set_xlabel(labels.axis(key))
            is_number = table[key].dtype.kind in "if" and table[key].abs().max() < math.inf
            for hue, look in zip(hues, looks, strict=True):
                rows = rows_with(table, self.hue, hue)
                places = rows[key] if is_number else [labels.value(key, value) for value in rows[key]]
                errors = rows[f"{self.y}_se"].fillna(0)
                axes.errorbar(
                    places,
                    rows[f"{self.y}_mean"],
                    errors,
                    color=look.colour,
                    marker=look.marker,
                    linestyle="",
                    elinewidth=0.7,
                )
        if self.hue:
            add_legend(figure, grid[0, 0].containers, [labels.case(self.hue, hue) for hue in hues])
        return figure, table
