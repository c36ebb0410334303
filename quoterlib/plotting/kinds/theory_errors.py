"""Each theory's error against the simulations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from quoterlib.experiments.config.figures import TheoryErrors
from quoterlib.plotting.data import StoredStudy
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.panels import add_legend
from quoterlib.plotting.style import GREY, MARKERS, PAGE_WIDTH, colours


def draw(settings: TheoryErrors, studies: Sequence[StoredStudy]) -> tuple[Figure, pd.DataFrame]:
    parts = [study.with_theory(study.table("summary.csv")) for study in studies]
    table, figure = pd.concat(parts, ignore_index=True), Figure(figsize=(PAGE_WIDTH, 2.7))
    titles = {"paper": "the paper's theory", "refined": "the closer theory"}
    for axes, (theory, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        axes.axhline(0, color=GREY, linewidth=0.6)
        handles = [
            axes.errorbar(
                rows["hx_mean"],
                rows[f"hx_{theory}"] - rows["hx_mean"],
                rows["hx_se"].fillna(0),
                color=colour,
                marker=MARKERS[index % len(MARKERS)],
                markersize=2,
                linestyle="",
                elinewidth=0.5,
            )
            for index, (rows, colour) in enumerate(zip(parts, colours(len(parts)), strict=True))
        ]
        errors = table[f"hx_{theory}"] - table["hx_mean"]
        axes.set(
            title=f"{title}: RMS {np.sqrt((errors**2).mean()):.3f}, worst {errors.abs().max():.3f} bits",
            xlabel=r"simulated $h_\times$ (bits)",
            ylabel="theory − simulation (bits)",
        )
    add_legend(
        figure, handles, [Labels(settings.labels).value("experiment", study.name) for study in studies]
    )
    return figure, table.drop(columns="point")
