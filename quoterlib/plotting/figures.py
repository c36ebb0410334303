"""Draws a figure of the config from stored tables."""

import json
from collections.abc import Sequence
from pathlib import Path

from pydantic import TypeAdapter

from quoterlib.errors import warn
from quoterlib.plotting.chart_data import NothingToDrawError, StoredStudy
from quoterlib.plotting.figure_settings import Drawing, FigureSettings
from quoterlib.plotting.kinds import AnyFigure
from quoterlib.plotting.libraries import pd
from quoterlib.plotting.style import COLUMN_WIDTH, literal, new_figure


def figure_of(as_json: str) -> FigureSettings:
    settings: FigureSettings = TypeAdapter(AnyFigure).validate_python(json.loads(as_json))
    return settings


def draw_figure(settings: FigureSettings, inputs: Sequence[str]) -> Drawing:
    """Call this inside `styled`."""
    folders = {Path(path).parent.name: Path(path).parent for path in inputs}
    try:
        figure, table = settings.draw([StoredStudy(folders[name]) for name in settings.studies])
    except NothingToDrawError as error:
        warn(f"The figure is empty. {error}")
        figure, table = _notice(literal(f"Nothing to draw.\n{error}"))
    if settings.title:
        figure.suptitle(literal(settings.title))
    panels, style = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"], settings.style
    for place, axes in enumerate(panels):
        if style.x_limits and settings.has_scales:
            axes.set_xlim(*style.x_limits)
        if style.y_limits and settings.has_scales:
            axes.set_ylim(*style.y_limits)
        if style.panel_letters and len(panels) > 1:
            letter = chr(ord("a") + place % 26) * (1 + place // 26)
            axes.annotate(
                f"({letter})", (0, 1), (-4, 6), "axes fraction", "offset points", ha="right", weight="bold"
            )
    return figure, table


def _notice(text: str) -> Drawing:
    figure = new_figure(COLUMN_WIDTH, 1)
    figure.subplots().set_axis_off()  # the layout needs a panel
    figure.text(0.5, 0.5, text, ha="center", va="center", wrap=True)
    return figure, pd.DataFrame(columns=["experiment"])
