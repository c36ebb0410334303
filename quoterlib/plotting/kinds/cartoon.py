"""A short quote in a conversation, and one step of the model: the paper's figure 1."""

from __future__ import annotations

from typing import Literal, NamedTuple

from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.plotting.figure_settings import Drawing, FigureSettings
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style import BLUE, COLUMN_WIDTH, GREY, ORANGE, PALE, arrow, new_figure, points


class Remark(NamedTuple):
    """What one speaker says around the quote."""

    speaker: str
    before: str
    after: str


QUOTE = "the early train"
EXCHANGE = (
    Remark("alter", before="We could take ", after=" on Friday."),
    Remark("ego", before="Only if ", after=" stops at Leeds."),
)

# In the picture of a step, a text is a row of squares, and a word takes one unit of x.
ALTER_WORDS = 13
EGO_WORDS = 10
POST_WORDS = 3
QUOTE_START = 3  # in the alter's text
ALTER_Y = 7
EGO_Y = 3.7
SQUARE = 0.9  # the side of a word


class Cartoon(FigureSettings):
    """A short quote in a conversation, and one step of the model."""

    kind: Literal["cartoon"]

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        figure = new_figure(COLUMN_WIDTH, height=3.1)
        exchange, step = figure.subplots(2, 1, height_ratios=[1, 2.1])
        _prepare(exchange, title="(i) a short quote", height=4)
        _prepare(step, title="(ii) one step of the model", height=8.4)
        _draw_exchange(exchange)
        _draw_texts(step)
        _draw_quoting(step)
        _draw_fresh_words(step)
        rows = [(remark.speaker, remark.before + QUOTE + remark.after) for remark in EXCHANGE]
        return figure, pd.DataFrame(rows, columns=["speaker", "text"])


def _prepare(axes: mpl.axes.Axes, title: str, height: float) -> None:
    axes.set_title(title, loc="left")
    axes.set(xlim=(-2, 14), ylim=(0, height))
    axes.set_axis_off()


def _draw_exchange(axes: mpl.axes.Axes) -> None:
    """Draw each remark in a bubble, with the quote in bold."""
    for remark, y in zip(EXCHANGE, (3, 1), strict=True):
        bubble = mpl.patches.FancyBboxPatch(
            (0.3, y - 0.45),
            width=12.9,
            height=0.9,
            boxstyle="round,pad=0.25",
            facecolor=(PALE, 0.4),
            edgecolor="none",
        )
        axes.add_patch(bubble)
        axes.text(-0.4, y, remark.speaker, ha="right", va="center")
        # Each piece of text starts at the lower right corner of the one before.
        start = axes.text(0.5, y, remark.before, va="center")
        quote = axes.annotate(QUOTE, xy=(1, 0), xycoords=start, va="bottom", color=BLUE, weight="bold")
        axes.annotate(remark.after, xy=(1, 0), xycoords=quote, va="bottom")


def _draw_texts(axes: mpl.axes.Axes) -> None:
    """Draw the two texts so far, the passage that may be quoted, and the place for the ego's next post."""
    for name, count, y in (("alter", ALTER_WORDS, ALTER_Y), ("ego", EGO_WORDS, EGO_Y)):
        _draw_words(axes, first=0, count=count, y=y, colour=PALE)
        axes.text(-0.4, y + SQUARE / 2, name, ha="right", va="center")
    _draw_words(axes, first=QUOTE_START, count=POST_WORDS, y=ALTER_Y, colour=BLUE)
    _draw_words(axes, first=EGO_WORDS, count=POST_WORDS, y=EGO_Y, colour="white", line="--")
    axes.text(13.2, 4.15, r"$\lambda$", va="center")


def _draw_words(axes: mpl.axes.Axes, first: int, count: int, y: float, colour: str, line: str = "-") -> None:
    for x in range(first, first + count):
        square = mpl.patches.Rectangle(
            (x, y), SQUARE, SQUARE, facecolor=colour, edgecolor=GREY, linewidth=0.5, linestyle=line
        )
        axes.add_patch(square)


def _draw_quoting(axes: mpl.axes.Axes) -> None:
    """Draw the arrow from the alter's passage to the next post."""
    arrow(axes, start=(QUOTE_START + 1.5, 6.9), end=(EGO_WORDS + 1, 4.7), head=9, bend=-0.12, color=BLUE)
    caption = "with probability $q$,\ncopy a past passage"
    axes.text(0, 5.65, caption, color=BLUE, va="center", fontsize=points(7))


def _draw_fresh_words(axes: mpl.axes.Axes) -> None:
    """Draw a vocabulary as bars that follow Zipf's law, and the arrow from it to the next post."""
    for rank in range(1, 8):
        bar = mpl.patches.Rectangle((7 + 0.45 * rank, 0.8), width=0.38, height=1.9 / rank, facecolor=ORANGE)
        axes.add_patch(bar)
    axes.text(9, 0.55, "vocabulary $W$", ha="center", va="top", fontsize=points(7))
    arrow(axes, start=(9.6, 1.7), end=(EGO_WORDS + 1.5, 3.6), head=9, bend=0.3, color=ORANGE)
    caption = "with probability $1 - q$,\ndraw $\\lambda$ fresh words"
    axes.text(0, 1.7, caption, va="center", fontsize=points(7))
