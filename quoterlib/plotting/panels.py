"""A grid of panels, one for each value of a chart's `row` and `column`, or for each of its measures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from quoterlib.plotting.chart_data import levels, rows_with
from quoterlib.plotting.figure_settings import AlongAxis, Chart
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style import COLUMN_WIDTH, PAGE_WIDTH, current_style, new_figure, points

MOST_LEGEND_ENTRIES = 40
MOST_RANGE_TICKS = 14
_SLANTED: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}


class Panel(NamedTuple):
    axes: mpl.axes.Axes
    rows: pd.DataFrame
    measure: str


def make_panels(
    chart: Chart, table: pd.DataFrame, labels: Labels, height: float = 2.1
) -> tuple[mpl.figure.Figure, list[Panel]]:
    measures = chart.measured()
    down, across = ([name] if name else [] for name in (chart.row, chart.column))
    cells = [
        [
            (row + column, measure)
            for column in levels(table, across)
            for measure in (measures if not across else [outer])
        ]
        for row in levels(table, down)
        for outer in (measures if across else measures[:1])
    ]
    if len(cells) == 1 and len(cells[0]) > 3 and not across:  # many measures wrap
        wrap = 2 if len(cells[0]) == 4 else 3
        cells = [cells[0][start : start + wrap] for start in range(0, len(cells[0]), wrap)]
    columns = len(cells[0])
    width = COLUMN_WIDTH if columns == 1 else max(PAGE_WIDTH, 1.9 * columns)
    figure = new_figure(width, 0.6 + height * len(cells))
    share: Any = chart.share_y.replace("column", "col") if isinstance(chart, AlongAxis) else "none"
    if len(measures) > 1 and (not across or share != "row"):
        share = "none"  # different measures never share a scale
    grid = figure.subplots(len(cells), columns, squeeze=False, sharey=share)
    panels = []
    for axes_row, cell_row in zip(grid, cells, strict=True):
        for unused in axes_row[len(cell_row) :]:
            unused.remove()
        for axes, (values, measure) in zip(axes_row, cell_row, strict=False):
            axes.set_title(labels.case(down + across, values))
            if isinstance(chart, AlongAxis):
                if axes_row[0] is axes or share not in ("row", "all"):
                    axes.set_ylabel(labels.axis(measure))
                if chart.x and cell_row is cells[-1]:
                    axes.set_xlabel(labels.axis(chart.x))
            panels.append(Panel(axes, rows_with(table, down + across, values), measure))
    return figure, panels


def add_legend(figure: mpl.figure.Figure, handles: Sequence[Any], texts: Sequence[str]) -> None:
    """By default below the panels, where it cannot cover data."""
    style = current_style()
    if not handles or style.legend == "none":
        return
    if len(handles) > MOST_LEGEND_ENTRIES:  # the colours then run in order, so a sample is enough
        step = len(handles) // 12
        handles, texts = handles[::step], texts[::step]
    if style.legend not in ("below", "above"):
        holder: Any = figure if style.legend == "right" else figure.axes[0]
        holder.legend(handles, texts, loc="outside right upper" if holder is figure else style.legend)
        return
    widest = max(len(text) - 2 * text.count("$") - 5 * text.count("\\") for text in texts)
    most_columns = max(int(figure.get_figwidth() / points(0.5 + 0.062 * widest)), 1)
    for lines in range(-(-len(handles) // most_columns), len(handles) + 1):
        place: Any = f"outside {'lower' if style.legend == 'below' else 'upper'} center"
        legend = figure.legend(handles, texts, loc=place, ncols=-(-len(handles) // lines))
        if not style.width or lines == len(handles) or legend.get_window_extent().width <= figure.bbox.width:
            break
        legend.remove()
    if not style.height:
        figure.set_figheight(figure.get_figheight() + points(0.17) * lines)


def mark_ranges(axis: mpl.axis.Axis, labels: Labels, column: str, values: Iterable[float]) -> None:
    """On a numeric axis of bins, put the ticks at their middles, and label each with its range."""
    middles = sorted(set(values))
    if not labels.shows_ranges(column, middles):
        return
    places = axis.get_transform().transform(middles).ravel()
    least_gap = (places[-1] - places[0]) / MOST_RANGE_TICKS
    shown = [0]
    for at in range(1, len(middles)):
        if places[at] - places[shown[-1]] >= least_gap:
            shown.append(at)
    texts = [labels.value(column, middles[at]) for at in shown]
    is_crowded = isinstance(axis, mpl.axis.XAxis) and max(map(len, texts)) > 2 and len(texts) > 3
    axis.set_ticks([middles[at] for at in shown], texts, **(_SLANTED if is_crowded else {}))
    axis.set_ticks([], minor=True)


def name_ticks(axes: mpl.axes.Axes, texts: Sequence[str]) -> None:
    """Label positions 0, 1, … on the x axis, slanted if they would collide."""
    step = -(-len(texts) // 30)
    inches = axes.figure.bbox.width / axes.figure.dpi * axes.get_position().width
    crowded = points(0.055) * max(map(len, texts)) * len(texts[::step]) > inches
    axes.set_xticks(range(0, len(texts), step), texts[::step], **(_SLANTED if crowded else {}))
    axes.set_xlim(-0.6, len(texts) - 0.4)
