"""A cell for each combination of two columns."""

from __future__ import annotations

from typing import Literal

from quoterlib.config.problems import ConfigError
from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.experiments.study import Study
from quoterlib.plotting.chart_data import chart_labels, chart_table, comparable_rows, levels
from quoterlib.plotting.charts import Surface
from quoterlib.plotting.figure_settings import Drawing
from quoterlib.plotting.flow_network import centred_hx
from quoterlib.plotting.libraries import pd
from quoterlib.plotting.matrix import draw_matrix
from quoterlib.plotting.panels import Panel, make_panels

# Short texts, or texts that hardly overlap in time, mislead every measure but these.
ROBUST_MEASURES = ("quotes", "fitted_q")


class Heatmap(Surface):
    """A cell for each combination of two columns."""

    kind: Literal["heatmap"]
    centred: bool = False
    """Show h× less the means for its target and its source. For `x` and `y` of source and target."""

    def _shows_pairs(self) -> bool:
        return {self.x, self.y} == {"target", "source"}

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        if self.centred and (self.value != "hx" or not self._shows_pairs()):
            raise ConfigError(f"{path}.centred", "this needs hx, with source and target on the axes.")

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        table = chart_table(self, studies)
        labels = chart_labels(self, studies)
        figure, panels = make_panels(self, table, labels, height=2.4)
        down = [value for (value,) in levels(table, [self.y])]
        across = [value for (value,) in levels(table, [self.x])]
        if self._shows_pairs() and set(down) == set(across):
            across = down  # a node then meets itself on the diagonal

        for panel in panels:
            rows = panel.rows
            measure = panel.measure
            flow_sign = 0
            if self._shows_pairs() and measure not in ROBUST_MEASURES:
                rows = _drop_misleading_pairs(panel, studies)
            if self.centred:
                pairs = rows.assign(hx=rows["hx_mean"])
                rows = rows.assign(hx_centred_mean=centred_hx(pairs))
                measure = "hx_centred"
                flow_sign = -1  # a low cross-entropy means flow
            grid = rows.pivot(index=self.y, columns=self.x, values=f"{measure}_mean")
            grid = grid.reindex(index=down, columns=across)
            draw_matrix(panel.axes, grid, measure, labels, flow_sign)
        return figure, table


def _drop_misleading_pairs(panel: Panel, studies: list[StoredStudy]) -> pd.DataFrame:
    """The panel's rows whose pairs can be compared. If any are dropped, say why in its title."""
    rows = comparable_rows(panel.rows, studies)
    if len(rows) < len(panel.rows):
        title = f"{panel.axes.get_title()}\ngrey: too few words, or little overlap in time"
        panel.axes.set_title(title.strip())
    return rows
