"""The keys under `style`. matplotlib is loaded only to check those that name something of its own."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from quoterlib.config.settings import Label, Number, Settings
from quoterlib.errors import suggest
from quoterlib.plotting.libraries import mpl
from quoterlib.storage.text_files import decode

# Replacing each match with its group drops a comment, but keeps a # in quotes, as in "#0072B2".
_QUOTED_OR_COMMENT = re.compile(r'("[^"]*")|#.*')


def _colour(name: str) -> str:
    if not mpl.colors.is_color_like(name):
        raise ValueError(f"'{name}' is no colour. Use a name such as navy, or '#0072B2' in quotes")
    return name


def _colour_map(name: str) -> str:
    if name not in mpl.colormaps:
        raise ValueError(f"there is no colour map '{name}'. {suggest(name, mpl.colormaps)}")
    return name


def _font(name: str) -> str:
    installed = sorted(mpl.font_manager.get_font_names())
    if name not in installed:
        raise ValueError(f"the font '{name}' is not installed. {suggest(name, installed)}")
    return name


def _style_file(path: str) -> str:
    if not Path(path).is_file():
        raise ValueError(f"there is no file {path}")
    read_style_file(path)
    return path


def read_style_file(path: str) -> dict[str, object]:
    """The settings in a matplotlib style file, other than `backend`. Raise at the first bad line.

    matplotlib's own reader would pass over such a line, with a message that a job's user never sees.
    """
    settings: dict[str, object] = {}
    lines = decode(Path(path).read_bytes(), path).split("\n")
    for number, line in enumerate(lines, start=1):
        key, _, value = _QUOTED_OR_COMMENT.sub(r"\1", line).partition(":")
        key = key.strip()
        if not key or key == "backend":
            continue
        place = f"{path}, line {number}"
        if key not in mpl.rcParams:
            raise ValueError(f"{place}: matplotlib has no '{key}'. {suggest(key, mpl.rcParams)}")
        validate = mpl.rcParams.validate[key]
        try:
            settings[key] = validate(value.strip().strip('"'))
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
    return settings


def _distinct_ends(limits: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    start, end = limits
    if start == end:
        raise ValueError("give two different ends, of which one may be null")
    return limits


Millimetres = Annotated[float, Field(ge=20, le=2000), Number]
End = Annotated[float, Number] | None
Limits = Annotated[tuple[End, End], AfterValidator(_distinct_ends)]
Place = Literal[
    "below", "above", "right", "best", "upper left", "upper right", "lower left", "lower right", "none"
]


class Style(Settings):
    """How figures look. At the top of a config it is for all, and in a figure it changes that one."""

    width: Millimetres | None = None
    """In millimetres."""
    height: Millimetres | None = None
    """In millimetres."""
    font: Annotated[str, AfterValidator(_font)] | None = None
    """An installed font. It is embedded in the PDF."""
    font_size: Annotated[float, Field(ge=3, le=72), Number] | None = None
    """In points, of labels, ticks, titles and legends. By default 8, and 7 for ticks."""
    svg: bool = False
    """Write an SVG beside the PDF and the PNG."""
    x_limits: Limits | None = None
    """The ends of the x axis, such as [0, 1] or [0, null]. For lines, boxes, contours and traces."""
    y_limits: Limits | None = None
    """The same for the y axis."""
    colours: Annotated[list[Annotated[Label, AfterValidator(_colour)]], Field(min_length=1)] | None = None
    """Of the lines or boxes, in order."""
    colour_map: Annotated[str, AfterValidator(_colour_map)] | None = None
    """Of heat maps and contours, by matplotlib's name."""
    legend: Place = "below"
    """Where the legend stands: outside the panels, or inside the first."""
    panel_letters: bool = False
    """Mark the panels (a), (b), …"""
    file: Annotated[str, AfterValidator(_style_file)] | None = None
    """A matplotlib style file or matplotlibrc. The other keys win over it."""

    def over(self, common: "Style") -> "Style":
        """The common style, with the keys that this one sets in place of its own."""
        return common.model_copy(update={key: getattr(self, key) for key in self.model_fields_set})
