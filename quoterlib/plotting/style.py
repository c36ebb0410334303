"""The one style of all figures, sized for a two-column journal page."""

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

COLUMN_WIDTH, PAGE_WIDTH = 3.4, 7.0  # inches
# Okabe and Ito's colours, which stay distinct with every common kind of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK = PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000",
)  # fmt: skip
GREY, PALE = "#666666", "#D9D9D9"
MARKERS = "os^Dv<>ph"
COLOUR_MAP = "viridis"

_SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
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


_SIZED = (
    "font.size",
    "axes.titlesize",
    "axes.labelsize",
    "figure.titlesize",
    "legend.fontsize",
    "xtick.labelsize",
    "ytick.labelsize",
)
_STYLE = ContextVar("style", default=Style.model_construct())  # noqa: B039
MM_AN_INCH = 25.4
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# With no date, the same figure gives the same file.
_METADATA = {
    ".png": {"Software": SIGNATURE},
    ".pdf": {"Creator": SIGNATURE, "CreationDate": None},
    ".svg": {"Creator": SIGNATURE, "Date": None},
}


@contextmanager
def styled(style: Style | None = None) -> Iterator[None]:
    style = style or Style.model_construct()
    settings = _SETTINGS | {"axes.prop_cycle": cycler(color=PALETTE), "image.cmap": COLOUR_MAP}
    from_file: dict[str, Any] = read_style_file(style.file) if style.file else {}
    settings |= from_file
    if size := style.font_size or from_file.get("font.size"):
        settings |= {key: size for key in _SIZED if style.font_size or key not in from_file}
    if font := style.font:
        settings |= {
            "font.family": font,
            "mathtext.fontset": "custom",
            "mathtext.rm": font,
            "mathtext.cal": font,
        }
        settings |= {"mathtext.it": f"{font}:italic", "mathtext.bf": f"{font}:bold"}
    settings |= {"axes.prop_cycle": cycler(color=style.colours)} if style.colours else {}
    settings |= {"image.cmap": style.colour_map} if style.colour_map else {}
    settings |= (
        {"savefig.bbox": "standard"} if style.width or style.height else {}
    )  # "tight" changes the size
    for side, inches in zip(("width", "height"), from_file.get("figure.figsize", ()), strict=False):
        style = style.model_copy(update={side: getattr(style, side) or inches * MM_AN_INCH})
    token = _STYLE.set(style)
    try:
        with mpl.rc_context():
            mpl.rcdefaults()
            mpl.rcParams.update(settings)  # type: ignore[arg-type]
            yield
    finally:
        _STYLE.reset(token)


def current_style() -> Style:
    return _STYLE.get()


def points(usual: float) -> float:
    """A size of text that is usual beside 8-point labels, scaled to the present ones."""
    return float(usual * mpl.rcParams["font.size"] / 8)


def new_figure(width: float, height: float) -> mpl.figure.Figure:
    """In inches, unless the style has a size."""
    style = current_style()
    asked = [given and given / MM_AN_INCH for given in (style.width, style.height)]
    return mpl.figure.Figure(figsize=(asked[0] or width, asked[1] or height))


def colours(count: int) -> list[Any]:
    palette = mpl.rcParams["axes.prop_cycle"].by_key().get("color", PALETTE)
    if count <= len(palette):
        return list(palette[:count])
    if current_style().colours:
        raise InputError(
            f"The figure needs {count} colours, and `style.colours` has {len(palette)}. Add more."
        )
    return list(mpl.colormaps[mpl.rcParams["image.cmap"]](np.linspace(0, 0.9, count)))


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return printable(str(text)).replace("$", r"\$")


def printable(text: str) -> str:
    """No font has a control character, and an SVG that holds one does not open."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text.replace("\t", " "))


def shortened(name: object, most: int = 16) -> str:
    """From the middle, since long ids often differ only at an end."""
    text = " ".join(str(name).split())
    return text if len(text) <= most else f"{text[: most - 6]}…{text[-5:]}"


def save(figure: mpl.figure.Figure, path: str | Path) -> None:
    suffix, image = Path(path).suffix.lower(), io.BytesIO()
    try:
        # With a layout engine, savefig draws everything twice. So lay out once, for all formats.
        with mpl.rc_context({"savefig.format": suffix[1:], "figure.constrained_layout.use": False}):
            if engine := figure.get_layout_engine():
                figure.set_dpi(mpl.rcParams["savefig.dpi"])
                engine.execute(figure)
                figure.set_layout_engine(None)
                if current_style() != Style.model_construct():
                    _warn_if_clipped(figure)
            figure.savefig(image, metadata=_METADATA[suffix])
    except ValueError as error:
        raise InputError(
            f"The figure cannot be drawn. Check the mathematics in its labels: {error}"
        ) from None
    keep_unless_ours(Path(path), is_picture)
    with written_whole(path) as file:
        file.write(image.getvalue())


def _warn_if_clipped(figure: mpl.figure.Figure) -> None:
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    if min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1) < -0.01:
        warn("Some text does not fit the figure. Raise its size, lower `font_size`, or shorten the `labels`.")


def arrow(axes: mpl.axes.Axes, start: Any, end: Any, head: float, bend: float = 0, **style: Any) -> None:
    shape: dict[str, Any] = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bend}"}
    axes.add_patch(mpl.patches.FancyArrowPatch(start, end, mutation_scale=head, **shape, **style))
