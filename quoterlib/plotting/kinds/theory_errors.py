"""Each theory's error against the simulations."""

from typing import Literal

import numpy as np

from quoterlib.plotting.chart_data import StoredStudy
from quoterlib.plotting.figure_settings import DataFigure, Drawing
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import pd
from quoterlib.plotting.panels import add_legend
from quoterlib.plotting.style import GREY, MARKERS, PAGE_WIDTH, colours, new_figure


class TheoryErrors(DataFigure):
    """Each theory's error against the simulations, at every sweep point of some link experiments."""

    kind: Literal["theory_errors"]

    def files(self) -> list[str]:
        return [*super().files(), "summary.csv", "theory.csv"]

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        parts = [study.with_theory(study.table("summary.csv")) for study in studies]
        table, figure = pd.concat(parts, ignore_index=True), new_figure(PAGE_WIDTH, 2.7)
        titles = {"paper": "the paper's theory", "refined": "the closer theory"}
        for axes, (theory, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
            axes.axhline(0, color=GREY, linewidth=0.6)
            handles = []
            for index, (rows, colour) in enumerate(zip(parts, colours(len(parts)), strict=True)):
                bars = rows["hx_mean"], rows[f"hx_{theory}"] - rows["hx_mean"], rows["hx_se"].fillna(0)
                marker = MARKERS[index % len(MARKERS)]
                handles.append(axes.errorbar(*bars, fmt=marker, color=colour, markersize=2, elinewidth=0.5))
            errors = table[f"hx_{theory}"] - table["hx_mean"]
            axes.set(
                title=f"{title}: RMS {np.sqrt((errors**2).mean()):.3f}, worst {errors.abs().max():.3f} bits",
                xlabel=r"simulated $h_\times$ (bits)",
                ylabel="theory − simulation (bits)",
            )
        add_legend(
            figure, handles, [Labels(self.labels).value("experiment", study.name) for study in studies]
        )
        return figure, table.drop(columns="point")
