"""Level curves of a mean over two numeric columns."""

from typing import Any, ClassVar, Literal

import numpy as np

from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import Positive
from quoterlib.errors import warn
from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.experiments.study import Study
from quoterlib.plotting.chart_data import chart_labels, chart_table
from quoterlib.plotting.charts import (
    UNKNOWN_COUNT,
    Surface,
    check_theory,
    column_values,
    is_numeric,
    shown_counts,
)
from quoterlib.plotting.figure_settings import Drawing
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.panels import add_legend, make_panels, mark_ranges
from quoterlib.plotting.style import RED

THEORY_COLOUR = RED  # it shows on both ends of the usual colour map
THEORY_LINEWIDTH = 0.8


class Contours(Surface):
    """Level curves over two numeric columns."""

    kind: Literal["contours"]
    has_scales: ClassVar[bool] = True
    levels: Positive = 10
    """About how many levels each panel has."""
    theory: Literal["refined"] | None = None
    """Draw the closer theory's curves at the same levels, as dashed lines."""

    def files(self) -> list[str]:
        return [*super().files(), "theory.csv"] if self.theory else super().files()

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        check_theory(path, self, self.theory, studies)
        for study in studies:
            values = column_values(study, self.table)
            counts = shown_counts(path, self, values)
            for name in (self.x, self.y):
                if counts.get(name, UNKNOWN_COUNT) < 2 or not is_numeric(name, values):
                    cause = f"contours need two or more numbers along '{name}'. Try `kind: heatmap`."
                    raise ConfigError(path, cause)

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        table = chart_table(self, studies)
        labels = chart_labels(self, studies)
        figure, panels = make_panels(self, table, labels, height=2.4)
        for axes, rows, measure in panels:
            grid = rows.pivot(index=self.y, columns=self.x, values=f"{measure}_mean")
            if min(grid.shape) < 2:
                warn("A panel is empty, since contours need two values along each axis. Try `kind: heatmap`.")
                continue
            heights = np.ma.masked_invalid(grid.to_numpy(dtype=float))
            filled = axes.contourf(grid.columns, grid.index, heights, levels=self.levels)
            axes.contour(
                grid.columns, grid.index, heights, levels=filled.levels, colors="white", linewidths=0.4
            )
            if self.theory:
                self._draw_theory(axes, rows, filled.levels)
            figure.colorbar(filled, ax=axes, label=labels.axis(measure))
            axes.set(xlabel=labels.axis(self.x), ylabel=labels.axis(self.y))
            mark_ranges(axes.xaxis, labels, self.x, grid.columns)
            mark_ranges(axes.yaxis, labels, self.y, grid.index)
        if self.theory:
            line = mpl.lines.Line2D([], [], color=THEORY_COLOUR, linewidth=THEORY_LINEWIDTH, linestyle="--")
            add_legend(figure, [line], ["closer theory, at the same levels"])
        return figure, table

    def _draw_theory(self, axes: "mpl.axes.Axes", rows: "pd.DataFrame", levels: Any) -> None:
        grid = rows.pivot(index=self.y, columns=self.x, values="hx_refined")
        heights = np.ma.masked_invalid(grid.to_numpy(dtype=float))
        if heights.count():
            style: dict[str, Any] = {
                "colors": THEORY_COLOUR,
                "linewidths": THEORY_LINEWIDTH,
                "linestyles": "--",
            }
            axes.contour(grid.columns, grid.index, heights, levels=levels, **style)
