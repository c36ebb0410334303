"""Means against one column, with error bars."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import OneOrMore
from quoterlib.errors import warn
from quoterlib.experiments.study import Study
from quoterlib.plotting.chart_data import StoredStudy, chart_labels, chart_table, levels, rows_with
from quoterlib.plotting.figure_settings import AlongAxis, Drawing, check_simulated
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.panels import Panel, add_legend, make_panels, mark_ranges, name_ticks
from quoterlib.plotting.style import GREY, MARKERS, colours

GUIDES: dict[str, tuple[str, Any]] = {
    "renyi": ("Rényi-2 entropy", "--"),
    "shannon": ("Shannon entropy", ":"),
    "diagonal": ("equality", "--"),
}
THEORIES = {"paper": "paper's theory", "refined": "closer theory"}


class Lines(AlongAxis):
    """Means against one column, with error bars."""

    kind: Literal["lines"]
    error: Literal["se", "sd"] = "se"
    """Error bars of one standard error, or one standard deviation."""
    log_x: bool = False
    """A logarithmic x axis."""
    log_y: bool = False
    """A logarithmic y axis."""
    theory: Literal["paper", "refined"] | None = None
    """Draw this theory as lines, and the simulations as symbols. For link experiments."""
    guides: Annotated[list[Literal["renyi", "shannon", "diagonal"]], OneOrMore] = Field(default=[])
    """Reference lines: the vocabulary's Rényi-2 or Shannon entropy, or y = x."""

    def files(self) -> list[str]:
        return super().files() + (["theory.csv"] if self.theory else [])

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        check_simulated(path, studies if self.guides else [])
        if self.theory and self.y != ["hx"]:
            raise ConfigError(f"{path}.theory", "the theories predict only hx.")

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        table = chart_table(self, studies, [guide for guide in self.guides if guide != "diagonal"])
        labels = chart_labels(self, studies)
        figure, panels = make_panels(self, table, labels)
        hues, x = levels(table, self.hue), table[self.x] if self.x else pd.Series("", table.index)
        # A value that the axis cannot hold, such as 0 on a log scale, makes it an axis of categories.
        are_numbers = pd.api.types.is_numeric_dtype(x)
        is_numeric = are_numbers and np.isfinite(x).all() and not (self.log_x and x.min() <= 0)
        categories = sorted(x.unique()) if are_numbers else list(x.unique())
        places = x if is_numeric else x.map(categories.index)
        is_ordered = self.x not in ("target", "source", "experiment", "score")
        line = "-" if is_ordered and not self.theory else ""
        styles: list[dict[str, Any]] = [
            {"color": colour, "marker": MARKERS[index % len(MARKERS)], "linestyle": line}
            for index, colour in enumerate(colours(len(hues)))
        ]
        for panel in panels:
            for hue, style in zip(hues, styles, strict=True):
                rows = rows_with(panel.rows, self.hue, hue)
                rows = rows.loc[places[rows.index].sort_values().index]
                along, means = places[rows.index], rows[f"{panel.measure}_mean"]
                errors = rows[f"{panel.measure}_{self.error}"].fillna(0)
                panel.axes.errorbar(along, means, errors, elinewidth=0.7, capsize=1.5, capthick=0.7, **style)
                if self.theory:
                    panel.axes.plot(along, rows[f"hx_{self.theory}"], color=style["color"], linewidth=0.9)
            _draw_guides(self, panel, places)
            if not is_numeric:
                name_ticks(panel.axes, [labels.value(self.x or "", each) for each in categories])
            elif self.log_x:
                panel.axes.set_xscale("log")
            elif pd.api.types.is_integer_dtype(x):
                panel.axes.xaxis.set_major_locator(
                    mpl.ticker.MaxNLocator(nbins="auto", integer=True, steps=[1, 2, 5, 10])
                )
            if is_numeric and self.x:
                mark_ranges(panel.axes.xaxis, labels, self.x, x)
            if self.log_y:
                _use_log_y(panel)

        texts = [labels.case(self.hue, hue) or "simulation" for hue in hues]
        if self.theory:
            texts, styles = [*texts, THEORIES[self.theory]], [*styles, {"color": GREY, "linewidth": 0.9}]
        for text, dashes in map(GUIDES.__getitem__, self.guides):
            texts, styles = [*texts, text], [*styles, {"color": GREY, "linestyle": dashes}]
        if self.hue or len(texts) > 1:
            add_legend(figure, [mpl.lines.Line2D([], [], **style) for style in styles], texts)
        return figure, table


def _use_log_y(panel: Panel) -> None:
    means = panel.rows[f"{panel.measure}_mean"]
    if (means > 0).any():
        panel.axes.set_yscale("log")
    if (means <= 0).any():
        warn(f"Some means of {panel.measure} are not above 0, so `log_y` cannot show them.")


def _draw_guides(chart: Lines, panel: Panel, places: pd.Series) -> None:
    for guide in chart.guides:
        for hue in levels(panel.rows, chart.hue):
            rows = rows_with(panel.rows, chart.hue, hue)
            along = places[rows.index].sort_values()
            heights = along if guide == "diagonal" else rows.loc[along.index, guide]
            panel.axes.plot(along, heights, color=GREY, linestyle=GUIDES[guide][1], zorder=1)
