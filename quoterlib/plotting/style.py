"""The one style of all figures, sized for a two-column journal page.

Figures are drawn and saved inside `styled`, which lays the config's `style` over the defaults here.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
from cycler import cycler

from quoterlib.errors import InputError, warn
from quoterlib.plotting.libraries import mpl
from quoterlib.plotting.style_keys import Style, read_style_file
from quoterlib.storage.ownership import SIGNATURE, is_picture, keep_unless_ours
from quoterlib.storage.whole_files import written_whole

COLUMN_WIDTH = 3.4  # inches
PAGE_WIDTH = 7.0
MM_AN_INCH = 25.4
USUAL_FONT_SIZE = 8  # points

# Okabe and Ito's colours, which stay distinct with every common kind of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
BLACK = "#000000"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK)
GREY = "#666666"
PALE = "#D9D9D9"
MARKERS = "os^Dv<>ph"
COLOUR_MAP = "viridis"

_SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "image.cmap": COLOUR_MAP,
    "font.size": USUAL_FONT_SIZE,
    "axes.titlesize": USUAL_FONT_SIZE,
    "figure.titlesize": 9,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "lines.linewidth": 1.1,
    "lines.markersize": 3,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 250,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "quoterlib",  # so that the same figure gives the same file
}
_FONT_SIZE_KEYS = (
    "font.size",
    "axes.titlesize",
    "axes.labelsize",
    "figure.titlesize",
    "legend.fontsize",
    "xtick.labelsize",
    "ytick.labelsize",
)
_STYLE = ContextVar("style", default=Style.model_construct())  # noqa: B039
# Control characters other than the newline, surrogates, and two codes that are not characters.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# With no date, the same figure gives the same file.
_METADATA = {
    ".png": {"Software": SIGNATURE},
    ".pdf": {"Creator": SIGNATURE, "CreationDate": None},
    ".svg": {"Creator": SIGNATURE, "Date": None},
}


@contextmanager
def styled(style: Style | None = None) -> Iterator[None]:
    """Inside this, matplotlib has the style's settings and none of the user's, and `current_style` is set."""
    style = style or Style.model_construct()
    from_file: dict[str, Any] = read_style_file(style.file) if style.file else {}
    settings = _matplotlib_settings(style, from_file)
    if "figure.figsize" in from_file:
        file_width, file_height = from_file["figure.figsize"]
        width = style.width or file_width * MM_AN_INCH
        height = style.height or file_height * MM_AN_INCH
        style = style.model_copy(update={"width": width, "height": height})

    token = _STYLE.set(style)
    try:
        with mpl.rc_context():
            mpl.rcdefaults()
            mpl.rcParams.update(settings)
            yield
    finally:
        _STYLE.reset(token)


def _matplotlib_settings(style: Style, from_file: dict[str, Any]) -> dict[Any, Any]:
    """The defaults, with the style's file over them, and the style's other keys over both."""
    settings = _SETTINGS | from_file
    if style.font_size:
        settings |= dict.fromkeys(_FONT_SIZE_KEYS, style.font_size)
    elif from_file.get("font.size"):
        settings |= {key: from_file["font.size"] for key in _FONT_SIZE_KEYS if key not in from_file}
    if font := style.font:
        settings |= {
            "font.family": font,
            "mathtext.fontset": "custom",
            "mathtext.rm": font,
            "mathtext.cal": font,
            "mathtext.it": f"{font}:italic",
            "mathtext.bf": f"{font}:bold",
        }
    if style.colours:
        settings["axes.prop_cycle"] = cycler(color=style.colours)
    if style.colour_map:
        settings["image.cmap"] = style.colour_map
    if style.width or style.height:
        settings["savefig.bbox"] = "standard"  # "tight" would change the size
    return settings


def current_style() -> Style:
    return _STYLE.get()


def points(usual: float) -> float:
    """A size that suits the usual font, scaled to suit the present one."""
    return float(usual * mpl.rcParams["font.size"] / USUAL_FONT_SIZE)


def new_figure(width: float, height: float) -> mpl.figure.Figure:
    """An empty figure of this size in inches, unless the style has its own width or height."""
    style = current_style()
    if style.width:
        width = style.width / MM_AN_INCH
    if style.height:
        height = style.height / MM_AN_INCH
    return mpl.figure.Figure(figsize=(width, height))


def has_usual_colours() -> bool:
    """Whether the style leaves the palette as it is."""
    return bool(mpl.rcParams["axes.prop_cycle"] == _SETTINGS["axes.prop_cycle"])


def colours(count: int) -> list[Any]:
    """The first colours of the palette. If it has too few, even steps along the colour map."""
    palette = mpl.rcParams["axes.prop_cycle"].by_key().get("color", PALETTE)
    if count <= len(palette):
        return list(palette[:count])
    if current_style().colours:
        raise InputError(
            f"The figure needs {count} colours, and `style.colours` has {len(palette)}. Add more."
        )
    colour_map = mpl.colormaps[mpl.rcParams["image.cmap"]]
    return list(colour_map(np.linspace(0, 0.9, count)))  # the last tenth is too pale on white


def marker(index: int) -> str:
    """The symbol of the series with this index. The symbols repeat when they run out."""
    return MARKERS[index % len(MARKERS)]


def arrow(axes: mpl.axes.Axes, start: Any, end: Any, head: float, bend: float = 0, **style: Any) -> None:
    """Draw an arrow between two points. `head` is the size of its head, and a `bend` of 0 is straight."""
    patch = mpl.patches.FancyArrowPatch(
        start, end, mutation_scale=head, arrowstyle="-|>", connectionstyle=f"arc3,rad={bend}", **style
    )
    axes.add_patch(patch)


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return printable(str(text)).replace("$", r"\$")


def printable(text: str) -> str:
    """The text with its control characters replaced. No font has them, and an SVG with one does not open."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text.replace("\t", " "))


def shortened(name: object, most: int = 16) -> str:
    """A name on one line of at most `most` letters. Its middle is cut, since ids often differ at an end."""
    text = " ".join(str(name).split())
    if len(text) <= most:
        return text
    ending = f"…{text[-5:]}"
    return text[: most - len(ending)] + ending


def save(figure: mpl.figure.Figure, path: str | Path) -> None:
    """Write the figure as PNG, PDF or SVG, by the path's suffix. Call this inside `styled`."""
    suffix = Path(path).suffix.lower()
    image = io.BytesIO()
    try:
        with mpl.rc_context({"savefig.format": suffix[1:], "figure.constrained_layout.use": False}):
            _lay_out_once(figure)
            figure.savefig(image, metadata=_METADATA[suffix])
    except ValueError as error:
        raise InputError(
            f"The figure cannot be drawn. Check the mathematics in its labels: {error}"
        ) from None
    keep_unless_ours(Path(path), is_picture)
    with written_whole(path) as file:
        file.write(image.getvalue())


def _lay_out_once(figure: mpl.figure.Figure) -> None:
    """Fix the layout for all formats, and drop its engine, with which savefig would draw everything twice."""
    engine = figure.get_layout_engine()
    if not engine:
        return
    figure.set_dpi(mpl.rcParams["savefig.dpi"])
    engine.execute(figure)
    figure.set_layout_engine(None)
    is_default_style = current_style() == Style.model_construct()
    if not is_default_style:
        _warn_if_clipped(figure)


def _warn_if_clipped(figure: mpl.figure.Figure) -> None:
    drawn = figure.get_tightbbox()
    width, height = figure.get_size_inches()
    least_margin = min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1)
    if least_margin < -0.01:  # inches
        warn("Some text does not fit the figure. Raise its size, lower `font_size`, or shorten the `labels`.")
