"""Draws a figure of the config from stored tables."""

import json
from collections.abc import Sequence
from string import ascii_lowercase

from pydantic import TypeAdapter

from quoterlib.errors import warn
from quoterlib.experiments.stored_studies import folders_of
from quoterlib.plotting.chart_data import NothingToDrawError
from quoterlib.plotting.figure_settings import Drawing, FigureSettings
from quoterlib.plotting.kinds import AnyFigure
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style import COLUMN_WIDTH, literal, new_figure


def figure_of(as_json: str) -> FigureSettings:
    """The settings of a figure of any kind, from the JSON that its job is given."""
    settings: FigureSettings = TypeAdapter(AnyFigure).validate_python(json.loads(as_json))
    return settings


def draw_figure(settings: FigureSettings, inputs: Sequence[str]) -> Drawing:
    """The figure, and the numbers that it shows. Call this inside `styled`.

    `inputs` are the paths of the files that it reads, each in a folder that is named after its source.
    """
    try:
        figure, table = settings.draw_from(folders_of(inputs))
    except NothingToDrawError as error:
        warn(f"The figure is empty. {error}")
        figure, table = _notice(literal(f"Nothing to draw.\n{error}"))
    if settings.title:
        figure.suptitle(literal(settings.title))

    style = settings.style
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    for index, axes in enumerate(panels):
        if style.x_limits and settings.has_scales:
            axes.set_xlim(*style.x_limits)
        if style.y_limits and settings.has_scales:
            axes.set_ylim(*style.y_limits)
        if style.panel_letters and len(panels) > 1:
            _letter_panel(axes, index)
    return figure, table


def _letter_panel(axes: "mpl.axes.Axes", index: int) -> None:
    """Write (a), (b), … at the top left corner. After (z) come (aa), (bb), …"""
    laps, place = divmod(index, len(ascii_lowercase))
    letters = ascii_lowercase[place] * (1 + laps)
    axes.annotate(
        f"({letters})",
        xy=(0, 1),
        xycoords="axes fraction",
        xytext=(-4, 6),
        textcoords="offset points",
        ha="right",
        weight="bold",
    )


def _notice(text: str) -> Drawing:
    """A figure that holds only this text, and an empty table."""
    figure = new_figure(COLUMN_WIDTH, height=1)
    figure.subplots().set_axis_off()  # the layout needs a panel
    figure.text(0.5, 0.5, text, ha="center", va="center", wrap=True)
    return figure, pd.DataFrame(columns=["experiment"])
