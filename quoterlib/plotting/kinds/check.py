"""A real conversation beside simulations from its fit."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from quoterlib.config.problems import ConfigError
from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.experiments.study import Study
from quoterlib.plotting.figure_settings import DataFigure, Drawing
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.panels import add_legend, name_ticks
from quoterlib.plotting.style import GREY, PAGE_WIDTH, colours, marker, new_figure

SIMULATED = {"with_quoting": "simulated, with quoting", "without_quoting": "simulated, without"}


class Check(DataFigure):
    """A dataset beside simulations from its fit of quotes. With a sweep, it shows the first point."""

    kind: Literal["check"]

    def files(self) -> list[str]:
        return [*super().files(), "check.csv"]

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        if len(studies) > 1:
            raise ConfigError(f"{path}.experiment", "this figure shows one dataset.")

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        table = studies[0].table("check.csv").query("point == 0").drop(columns="point")
        return draw_check(table), table


def draw_check(table: pd.DataFrame) -> mpl.figure.Figure:
    figure = new_figure(PAGE_WIDTH, height=4.6)
    (of_rates, of_hx), (of_lengths, of_ages) = figure.subplots(2, 2)
    _against_real(of_rates, table[table["statistic"] == "entropy rate"], "entropy rate of an author")
    _against_real(of_hx, table[table["statistic"] == "hx"], r"$h_\times$ of a pair")
    _bars(of_lengths, table[table["statistic"] == "passages by length"], "length (words)")
    handles = _bars(of_ages, table[table["statistic"] == "passages by age"], "age (messages)")
    misses = ", ".join(table.loc[table["reproduced"] == "no", "statistic"])
    figure.suptitle(f"Not reproduced: {misses}" if misses else "Each compared statistic is reproduced")
    add_legend(figure, handles, ["real", *SIMULATED.values()])
    return figure


def _against_real(axes: mpl.axes.Axes, rows: pd.DataFrame, what: str) -> None:
    for index, (column, colour) in enumerate(zip(SIMULATED, colours(2), strict=True)):
        axes.plot(rows["real"], rows[column], marker(index), color=colour, alpha=0.7)
    ends = [rows["real"].min(), rows["real"].max()]
    axes.plot(ends, ends, color=GREY, linestyle="--", zorder=1)
    axes.set(title=what, xlabel="real (bits)", ylabel="simulated (bits)")


def _bars(axes: mpl.axes.Axes, rows: pd.DataFrame, what: str) -> list[Any]:
    places = np.arange(len(rows))
    handles = []
    for index, (column, colour) in enumerate(zip(["real", *SIMULATED], [GREY, *colours(2)], strict=True)):
        handles.append(axes.bar(places + 0.27 * (index - 1), rows[column], width=0.27, color=colour))
    name_ticks(axes, list(rows["of"]))
    axes.set(xlabel=what, ylabel="passages")
    return handles
