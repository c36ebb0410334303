"""A chart's grid of panels, with their legend and their ticks.

There is a panel for each value of the chart's `row` and `column`, and for each of its measures.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from quoterlib.plotting.chart_data import levels, rows_with
from quoterlib.plotting.charts import AlongAxis, Chart
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style import COLUMN_WIDTH, GREY, PAGE_WIDTH, current_style, new_figure, points

MOST_MEASURES_ACROSS = 3
MOST_LEGEND_ENTRIES = 40
SAMPLED_LEGEND_ENTRIES = 12  # about this many are shown of a legend that is too long
MOST_RANGE_TICKS = 14
MOST_NAME_TICKS = 30
_SLANTED: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
LONE_TEXT = "one realization: error unknown"
LONE_STYLE: dict[str, Any] = {
    "color": GREY,
    "marker": "o",
    "linestyle": "",
    "markerfacecolor": "white",
    "markeredgewidth": 0.7,
    "zorder": 3,
}

# In inches. Those of text are for the usual size of font.
LEAST_PANEL_WIDTH = 1.9
MARGIN_HEIGHT = 0.6
LEGEND_HANDLE_WIDTH = 0.5
LEGEND_LETTER_WIDTH = 0.062
LEGEND_LINE_HEIGHT = 0.17
TICK_LETTER_WIDTH = 0.055


class Panel(NamedTuple):
    axes: mpl.axes.Axes
    rows: pd.DataFrame  # the part of the chart's table that it shows
    measure: str


class _Cell(NamedTuple):
    """What belongs at one place of the grid."""

    values: tuple[Any, ...]  # of the chart's `row` and `column`, where it has them
    measure: str


def make_panels(
    chart: Chart, table: pd.DataFrame, labels: Labels, height: float = 2.1
) -> tuple[mpl.figure.Figure, list[Panel]]:
    """A figure, and its panels row by row, titled but still empty. `height` is that of a row, in inches."""
    down = [chart.row] if chart.row else []
    across = [chart.column] if chart.column else []
    cells = _arrange(table, down=down, across=across, measures=chart.measured())
    row_count = len(cells)
    column_count = len(cells[0])

    width = COLUMN_WIDTH if column_count == 1 else max(PAGE_WIDTH, LEAST_PANEL_WIDTH * column_count)
    figure = new_figure(width, height=MARGIN_HEIGHT + height * row_count)
    sharing = _y_sharing(chart)
    grid = figure.subplots(row_count, column_count, squeeze=False, sharey=sharing)

    panels = []
    for axes_row, cell_row in zip(grid, cells, strict=True):
        for unused in axes_row[len(cell_row) :]:
            unused.remove()
        for axes, cell in zip(axes_row, cell_row, strict=False):
            axes.set_title(labels.case(down + across, cell.values))
            if isinstance(chart, AlongAxis):
                is_leftmost = axes is axes_row[0]
                is_lowest = cell_row is cells[-1]
                if is_leftmost or sharing not in ("row", "all"):
                    axes.set_ylabel(labels.axis(cell.measure))
                if is_lowest and chart.x:
                    axes.set_xlabel(labels.axis(chart.x))
            rows = rows_with(table, down + across, cell.values)
            panels.append(Panel(axes, rows, cell.measure))
    return figure, panels


def _arrange(
    table: pd.DataFrame, down: list[str], across: list[str], measures: list[str]
) -> list[list[_Cell]]:
    """The rows of the grid. Measures stand side by side, unless a column of the table already runs across."""
    cells = []
    for row_values in levels(table, down):
        if across:
            cases = [row_values + column_values for column_values in levels(table, across)]
            for measure in measures:
                cells.append([_Cell(values, measure) for values in cases])
        else:
            cells.append([_Cell(row_values, measure) for measure in measures])

    if not across and len(cells) == 1 and len(measures) > MOST_MEASURES_ACROSS:
        (long_row,) = cells
        length = 2 if len(long_row) == 4 else MOST_MEASURES_ACROSS  # four make a square
        return [long_row[start : start + length] for start in range(0, len(long_row), length)]
    return cells


def _y_sharing(chart: Chart) -> Any:
    """Which panels have the same y axis, in matplotlib's words. Different measures never do."""
    if not isinstance(chart, AlongAxis):
        return "none"
    shares_within_a_measure = chart.column and chart.share_y == "row"
    if len(chart.measured()) > 1 and not shares_within_a_measure:
        return "none"
    return "col" if chart.share_y == "column" else chart.share_y


def add_legend(figure: mpl.figure.Figure, handles: Sequence[Any], texts: Sequence[str]) -> None:
    """Put a legend where the style says. By default that is below the panels, where it cannot cover data."""
    place = current_style().legend
    if not handles or place == "none":
        return
    if len(handles) > MOST_LEGEND_ENTRIES:  # the colours then run in order, so a sample is enough
        step = len(handles) // SAMPLED_LEGEND_ENTRIES
        handles = handles[::step]
        texts = texts[::step]

    if place == "below":
        _add_wide_legend(figure, handles, texts, location="outside lower center")
    elif place == "above":
        _add_wide_legend(figure, handles, texts, location="outside upper center")
    elif place == "right":
        figure.legend(handles, texts, loc="outside right upper")
    else:
        figure.axes[0].legend(handles, texts, loc=place)


def _add_wide_legend(
    figure: mpl.figure.Figure, handles: Sequence[Any], texts: Sequence[str], location: Any
) -> None:
    """Add a legend across the figure, on as few lines as fit, and make the figure taller to hold it."""
    style = current_style()
    entries = len(handles)
    most_letters = max(map(_printed_length, texts))
    entry_width = points(LEGEND_HANDLE_WIDTH + LEGEND_LETTER_WIDTH * most_letters)
    most_columns = max(int(figure.get_figwidth() / entry_width), 1)
    fewest_lines = math.ceil(entries / most_columns)

    # That is an estimate. Where the style fixes the width, measure the legend and add lines until it fits.
    for lines in range(fewest_lines, entries + 1):
        legend = figure.legend(handles, texts, loc=location, ncols=math.ceil(entries / lines))
        if not style.width or lines == entries or legend.get_window_extent().width <= figure.bbox.width:
            break
        legend.remove()
    if not style.width and legend.get_window_extent().width > figure.bbox.width:
        figure.set_figwidth(legend.get_window_extent().width / figure.dpi + LEGEND_HANDLE_WIDTH)
    if not style.height:
        figure.set_figheight(figure.get_figheight() + points(LEGEND_LINE_HEIGHT) * lines)


def _printed_length(text: str) -> int:
    """About how many letters wide a text is, once the markup of its mathematics is gone."""
    return len(text) - 2 * text.count("$") - 5 * text.count("\\")


def mark_lone_points(axes: mpl.axes.Axes, places: Any, values: Any, colour: Any, marker: str) -> None:
    """Draw these symbols again, hollow. With no error bar, they would pass for the most certain."""
    if len(values):
        style: dict[str, Any] = LONE_STYLE | {"color": colour, "marker": marker}
        axes.plot(places, values, markersize=1.3 * mpl.rcParams["lines.markersize"], **style)


def mark_ranges(axis: mpl.axis.Axis, labels: Labels, column: str, values: Iterable[float]) -> None:
    """On a numeric axis of bins, put the ticks at their middles, and label each with its range."""
    middles = sorted(set(values))
    if not labels.shows_ranges(column, middles):
        return
    ticks = _spaced_out(axis, middles)
    texts = [labels.value(column, tick) for tick in ticks]
    is_crowded = isinstance(axis, mpl.axis.XAxis) and max(map(len, texts)) > 2 and len(texts) > 3
    slant = _SLANTED if is_crowded else {}
    axis.set_ticks(ticks, texts, **slant)
    axis.set_ticks([], minor=True)


def _spaced_out(axis: mpl.axis.Axis, values: list[float]) -> list[float]:
    """The rising values, less each that would lie too close to the last one kept, on this axis's scale."""
    places = axis.get_transform().transform(values).ravel()
    least_gap = (places[-1] - places[0]) / MOST_RANGE_TICKS
    kept = [values[0]]
    last_place = places[0]
    for value, place in zip(values[1:], places[1:], strict=True):
        if place - last_place >= least_gap:
            kept.append(value)
            last_place = place
    return kept


def name_ticks(axes: mpl.axes.Axes, texts: Sequence[str]) -> None:
    """Label positions 0, 1, … on the x axis, slanted if they would collide."""
    step = math.ceil(len(texts) / MOST_NAME_TICKS)
    shown = texts[::step]
    inches_available = axes.figure.bbox.width / axes.figure.dpi * axes.get_position().width
    inches_needed = points(TICK_LETTER_WIDTH) * max(map(len, texts)) * len(shown)
    slant = _SLANTED if inches_needed > inches_available else {}
    axes.set_xticks(range(0, len(texts), step), shown, **slant)
    axes.set_xlim(-0.6, len(texts) - 0.4)
