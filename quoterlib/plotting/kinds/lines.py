"""Means against one column, with error bars."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from quoterlib.config.settings import OneOrMore
from quoterlib.errors import warn
from quoterlib.experiments.shares import share_limits
from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.experiments.study import Study
from quoterlib.inference.intervals import CONFIDENCE, ONE_ERROR, half_interval
from quoterlib.plotting.chart_data import chart_labels, chart_table, levels, rows_with
from quoterlib.plotting.charts import AlongAxis, check_theory
from quoterlib.plotting.events import events_in, mark_events, stretches_between
from quoterlib.plotting.figure_settings import Drawing, check_simulated
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.panels import (
    LONE_STYLE,
    LONE_TEXT,
    Panel,
    add_legend,
    make_panels,
    mark_lone_points,
    mark_ranges,
    name_ticks,
)
from quoterlib.plotting.series_looks import Look, crossed_looks, series_looks
from quoterlib.plotting.style import GREY
from quoterlib.storage.cells import table_value


class Guide(NamedTuple):
    text: str  # in the legend
    linestyle: Any


GUIDES = {
    "renyi": Guide("Rényi-2 entropy", linestyle="--"),
    "shannon": Guide("Shannon entropy", linestyle=":"),
    "diagonal": Guide("equality", linestyle="--"),
}
THEORIES = {"paper": "paper's theory", "refined": "closer theory"}
THEORY_LINEWIDTH = 0.9
# No line joins their values.
UNORDERED_COLUMNS = ("target", "source", "target_group", "source_group", "experiment", "score")


class XAxis(NamedTuple):
    """Where the rows of a table go along x."""

    places: pd.Series  # of each row: its value, or on an axis of categories the number of its category
    categories: list[Any] | None  # None on a numeric axis


class Lines(AlongAxis):
    """Means against one column, with error bars."""

    kind: Literal["lines"]
    error: Literal["se", "sd", "ci95"] | None = None
    """Bars of one standard error (the default), one standard deviation, or the 95% interval (for a share)."""
    log_x: bool = False
    """A logarithmic x axis."""
    log_y: bool = False
    """A logarithmic y axis."""
    theory: Literal["paper", "refined"] | None = None
    """Draw this theory as lines, and the simulations as symbols. `paper` is only for a link."""
    guides: Annotated[list[Literal["renyi", "shannon", "diagonal"]], OneOrMore] = Field(default=[])
    """Reference lines: the vocabulary's Rényi-2 or Shannon entropy, or y = x."""

    def files(self) -> list[str]:
        files = super().files()
        if self.theory:
            files.append("theory.csv")
        return files

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        if self.guides:
            check_simulated(path, studies)
        check_theory(path, self, self.theory, studies)

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        entropies = [guide for guide in self.guides if guide != "diagonal"]
        table = chart_table(self, studies, extra=entropies)
        # A dataset has no realizations, so nobody looks for its error bars.
        simulated = [each.name for each in studies if each.study.section == "experiments"]
        expects_errors = table["experiment"].isin(simulated)
        for measure in self.y:
            limits = share_limits(table, measure, ONE_ERROR if self.error == "se" else CONFIDENCE)
            if limits and self.error != "sd" and expects_errors.all():
                table[f"{measure}_low"], table[f"{measure}_high"] = limits
            elif self.error == "ci95":
                table[f"{measure}_ci95"] = half_interval(table[f"{measure}_sd"], table[f"{measure}_se"])
        events = [event for each in studies for event in each.study.events()]
        return self.draw_table(table, chart_labels(self, studies), expects_errors, events), table

    def draw_table(
        self,
        table: pd.DataFrame,
        labels: Labels,
        expects_errors: pd.Series,
        events: Sequence[Sequence[Any]] = (),
        lone_text: str = LONE_TEXT,
        spread: float = 0,
        is_crossed: bool = False,
    ) -> mpl.figure.Figure:
        """A row that `expects_errors` and has none gets a hollow symbol, which `lone_text` explains.

        On an axis of categories, the series stand side by side within `spread`. If two columns in `hue` are
        crossed, one takes the colours and the other the symbols.
        """
        figure, panels = make_panels(self, table, labels)
        x_axis = _x_axis(self, table)
        hues = levels(table, self.hue)
        looks = crossed_looks(hues) if is_crossed else series_looks(self.hue, hues)
        styles = _series_styles(self, looks, x_axis)
        width = spread if x_axis.categories else 0
        shifts = width * ((np.arange(len(hues)) + 0.5) / len(hues) - 0.5)
        has_lone_points = False
        if self.x != "period" or x_axis.categories:
            events = ()

        for panel in panels:
            for hue, style, shift in zip(hues, styles, shifts, strict=True):
                shifted = x_axis._replace(places=x_axis.places + shift) if shift else x_axis
                rows = rows_with(panel.rows, self.hue, hue)
                # No line crosses an event, where it would show a change before its cause.
                stretches = stretches_between(events_in(rows, events), shifted.places[rows.index])
                for stretch in np.unique(stretches) if events else [0]:
                    _draw_series(self, panel, rows[stretches == stretch], shifted, style)
                means = _means_without_errors(self, panel, rows[expects_errors[rows.index]])
                mark_lone_points(
                    panel.axes, shifted.places[means.index], means, style["color"], style["marker"]
                )
                has_lone_points |= not means.empty
            _draw_guides(self, panel, x_axis)
            _mark_x_axis(self, panel, x_axis, labels)
            mark_events(panel.axes, events_in(panel.rows, events), labels)
            if self.log_y:
                _use_log_y(panel)

        texts = [labels.case(self.hue, hue) or "simulation" for hue in hues]
        if is_crossed:
            texts, styles = _crossed_legend(self.hue, hues, looks, labels)
        _add_legend(self, figure, texts, styles, lone_text if has_lone_points else None)
        return figure


def _means_without_errors(chart: Lines, panel: Panel, rows: pd.DataFrame) -> pd.Series:
    below, _ = _bar_lengths(chart, panel.measure, rows)
    return rows.loc[below.isna(), f"{panel.measure}_mean"].dropna()


def _bar_lengths(chart: Lines, measure: str, rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Return how far each row's error bar reaches below its mean, and above it."""
    if f"{measure}_low" in rows:
        means = rows[f"{measure}_mean"]
        return means - rows[f"{measure}_low"], rows[f"{measure}_high"] - means
    errors = rows[f"{measure}_{chart.error or 'se'}"]
    return errors, errors


def _x_axis(chart: Lines, table: pd.DataFrame) -> XAxis:
    """A numeric axis if it can hold every value, and otherwise one of categories.

    It cannot hold a name, an infinite value, or 0 on a logarithmic scale.
    """
    values = table[chart.x] if chart.x else pd.Series("", index=table.index)
    categories = list(values.unique())
    if pd.api.types.is_numeric_dtype(values):
        breaks_log_scale = chart.log_x and values.min() <= 0
        if np.isfinite(values).all() and not breaks_log_scale:
            return XAxis(places=values, categories=None)
        categories.sort()
    return XAxis(places=values.map(categories.index), categories=categories)


def _series_styles(chart: Lines, looks: list[Look], x_axis: XAxis) -> list[dict[str, Any]]:
    """The look of each hue. Its symbols are joined, unless x has no order or the lines are the theory's."""
    values = [table_value(each) for each in x_axis.categories or ()]
    has_names = any(isinstance(value, str) and value not in ("inf", "none") for value in values)
    is_joined = chart.x not in UNORDERED_COLUMNS and not has_names and not chart.theory
    linestyle = "-" if is_joined else ""
    return [{"color": look.colour, "marker": look.marker, "linestyle": linestyle} for look in looks]


def _crossed_legend(
    columns: list[str], hues: list[tuple[Any, ...]], looks: list[Look], labels: Labels
) -> tuple[list[str], list[dict[str, Any]]]:
    """An entry for each colour and for each symbol, and none for their combinations."""
    colours = {}
    symbols = {}
    for (first, second), look in zip(hues, looks, strict=True):
        colours[labels.case(columns[:1], [first])] = {"color": look.colour, "linewidth": 3}
        symbols[labels.case(columns[1:], [second])] = {"color": GREY, "marker": look.marker, "linestyle": ""}
    return [*colours, *symbols], [*colours.values(), *symbols.values()]


def _draw_series(
    chart: Lines, panel: Panel, rows: pd.DataFrame, x_axis: XAxis, style: dict[str, Any]
) -> None:
    """Draw the means of one hue from left to right, with their error bars and any theory."""
    places = x_axis.places[rows.index].sort_values()
    rows = rows.loc[places.index]
    means = rows[f"{panel.measure}_mean"]
    errors = [length.fillna(0) for length in _bar_lengths(chart, panel.measure, rows)]
    panel.axes.errorbar(places, means, yerr=errors, elinewidth=0.7, capsize=1.5, capthick=0.7, **style)
    if chart.theory:
        predicted = rows[f"hx_{chart.theory}"]
        panel.axes.plot(places, predicted, color=style["color"], linewidth=THEORY_LINEWIDTH)


def _draw_guides(chart: Lines, panel: Panel, x_axis: XAxis) -> None:
    """Draw each guide once for each hue, since hues may differ in their vocabulary."""
    for guide in chart.guides:
        for hue in levels(panel.rows, chart.hue):
            rows = rows_with(panel.rows, chart.hue, hue)
            places = x_axis.places[rows.index].sort_values()
            heights = places if guide == "diagonal" else rows.loc[places.index, guide]
            panel.axes.plot(places, heights, color=GREY, linestyle=GUIDES[guide].linestyle, zorder=1)


def _mark_x_axis(chart: Lines, panel: Panel, x_axis: XAxis, labels: Labels) -> None:
    """Set the scale and the ticks along x."""
    column = chart.x or ""
    if x_axis.categories is not None:
        name_ticks(panel.axes, [labels.value(column, category) for category in x_axis.categories])
        return
    if chart.log_x:
        from quoterlib.plotting.log_ticks import use_log_x  # it imports matplotlib

        use_log_x(panel.axes)
    elif pd.api.types.is_integer_dtype(x_axis.places):
        whole_numbers = mpl.ticker.MaxNLocator(nbins="auto", integer=True, steps=[1, 2, 5, 10])
        panel.axes.xaxis.set_major_locator(whole_numbers)
    if column != "period":  # time reads best on a plain axis
        mark_ranges(panel.axes.xaxis, labels, column, x_axis.places)


def _use_log_y(panel: Panel) -> None:
    means = panel.rows[f"{panel.measure}_mean"]
    if (means > 0).any():
        panel.axes.set_yscale("log")
    if (means <= 0).any():
        warn(f"Some means of {panel.measure} are not above 0, so `log_y` cannot show them.")


def _add_legend(
    chart: Lines,
    figure: mpl.figure.Figure,
    hue_texts: list[str],
    hue_styles: list[dict[str, Any]],
    lone_text: str | None,
) -> None:
    """List the hues, the theory and the guides. A lone series with no `hue` needs no legend."""
    texts = list(hue_texts)
    styles = list(hue_styles)
    if chart.theory:
        texts.append(THEORIES[chart.theory])
        styles.append({"color": GREY, "linewidth": THEORY_LINEWIDTH})
    for guide in chart.guides:
        texts.append(GUIDES[guide].text)
        styles.append({"color": GREY, "linestyle": GUIDES[guide].linestyle})
    if lone_text:
        texts.append(lone_text)
        styles.append(LONE_STYLE)
    if chart.hue or len(texts) > 1:
        handles = [mpl.lines.Line2D([], [], **style) for style in styles]
        add_legend(figure, handles, texts)
