"""Each theory's error against the simulations.

The error at a sweep point is the h× that the theory predicts, less the mean of the simulated h×.
"""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.experiments.study import Study
from quoterlib.plotting.figure_settings import DataFigure, Drawing, check_links
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.panels import LONE_STYLE, LONE_TEXT, add_legend, mark_lone_points
from quoterlib.plotting.style import GREY, PAGE_WIDTH, colours, marker, new_figure

TITLES = {"paper": "the paper's theory", "refined": "the closer theory"}


class TheoryErrors(DataFigure):
    """Each theory's error against the simulations, at every sweep point of some link experiments."""

    kind: Literal["theory_errors"]

    def files(self) -> list[str]:
        return [*super().files(), "summary.csv", "theory.csv"]

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        check_links(path, studies)

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        summaries = [study.with_theory(study.table("summary.csv")) for study in studies]
        table = pd.concat(summaries, ignore_index=True)
        figure = new_figure(PAGE_WIDTH, height=2.7)
        for axes, theory in zip(figure.subplots(1, 2), TITLES, strict=True):
            handles = _draw_errors(axes, summaries, theory)  # either panel's will do for the legend
            errors = _errors(table, theory)
            root_mean_square = np.sqrt((errors**2).mean())
            worst = errors.abs().max()
            axes.set(
                title=f"{TITLES[theory]}: RMS {root_mean_square:.3f}, worst {worst:.3f} bits",
                xlabel=r"simulated $h_\times$ (bits)",
                ylabel="theory − simulation (bits)",
            )
        labels = Labels(self.labels)
        texts = [labels.value("experiment", study.name) for study in studies]
        if table["hx_se"].isna().any():
            handles.append(mpl.lines.Line2D([], [], **LONE_STYLE))
            texts.append(LONE_TEXT)
        add_legend(figure, handles, texts)
        return figure, table.drop(columns="point")


def _errors(summary: pd.DataFrame, theory: str) -> pd.Series:
    return summary[f"hx_{theory}"] - summary["hx_mean"]


def _draw_errors(axes: mpl.axes.Axes, summaries: list[pd.DataFrame], theory: str) -> list[Any]:
    """Draw each study's errors, with the simulations' standard errors. Return a legend handle for each."""
    axes.axhline(0, color=GREY, linewidth=0.6)
    palette = colours(len(summaries))
    handles = []
    for index, summary in enumerate(summaries):
        handle = axes.errorbar(
            summary["hx_mean"],
            _errors(summary, theory),
            yerr=summary["hx_se"].fillna(0),
            fmt=marker(index),
            color=palette[index],
            markersize=2,
            elinewidth=0.5,
        )
        handles.append(handle)
        lone = summary[summary["hx_se"].isna()]
        mark_lone_points(axes, lone["hx_mean"], _errors(lone, theory), palette[index], marker(index))
    return handles
