"""A cell for each combination of two columns."""

from typing import Literal

from quoterlib.config.problems import ConfigError
from quoterlib.experiments.study import Study
from quoterlib.plotting.chart_data import StoredStudy, chart_labels, chart_table, comparable_rows, levels
from quoterlib.plotting.figure_settings import Drawing, Surface
from quoterlib.plotting.flow_network import centred_hx
from quoterlib.plotting.matrix import draw_matrix
from quoterlib.plotting.panels import make_panels


class Heatmap(Surface):
    """A cell for each combination of two columns."""

    kind: Literal["heatmap"]
    centred: bool = False
    """Show h× less the means for its target and its source. For `x` and `y` of source and target."""

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        if self.centred and (self.value != "hx" or {self.x, self.y} != {"target", "source"}):
            raise ConfigError(f"{path}.centred", "this needs hx, with source and target on the axes.")

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        table = chart_table(self, studies)
        labels = chart_labels(self, studies)
        figure, panels = make_panels(self, table, labels, height=2.4)
        down, across = ([value for (value,) in levels(table, [name])] for name in (self.y, self.x))
        if {self.x, self.y} == {"target", "source"} and set(down) == set(across):
            across = down  # a node then meets itself on the diagonal
        for axes, rows, measure in panels:
            if {self.x, self.y} == {"target", "source"} and measure not in ("quotes", "fitted_q"):
                drawable = comparable_rows(rows, studies)
                if len(drawable) < len(rows):
                    axes.set_title(
                        f"{axes.get_title()}\ngrey: too few words, or little overlap in time".strip()
                    )
                rows = drawable
            if self.centred:
                rows = rows.assign(hx_centred_mean=centred_hx(rows.assign(hx=rows["hx_mean"])))
                measure = "hx_centred"
            grid = rows.pivot(index=self.y, columns=self.x, values=f"{measure}_mean").reindex(
                index=down, columns=across
            )
            draw_matrix(axes, grid, measure, labels, -int(self.centred))
        return figure, table
