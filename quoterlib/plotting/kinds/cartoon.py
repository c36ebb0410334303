"""A short quote in a conversation, and one step of the model."""

from __future__ import annotations

from typing import Literal

from quoterlib.plotting.chart_data import StoredStudy
from quoterlib.plotting.figure_settings import Drawing, FigureSettings
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style import BLUE, COLUMN_WIDTH, GREY, ORANGE, PALE, arrow, new_figure, points

QUOTE = "the early train"
EXCHANGE = (("alter", "We could take ", " on Friday."), ("ego", "Only if ", " stops at Leeds."))
ALTER_WORDS, QUOTED, EGO_WORDS, POST = 13, 3, 10, 3  # the quote starts at word 3, and a post has 3 words


class Cartoon(FigureSettings):
    """A short quote in a conversation, and one step of the model."""

    kind: Literal["cartoon"]

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        figure = new_figure(COLUMN_WIDTH, 3.1)
        exchange, step = figure.subplots(2, 1, height_ratios=[1, 2.1])
        for axes, title, height in (
            (exchange, "(i) a short quote", 4),
            (step, "(ii) one step of the model", 8.4),
        ):
            axes.set_title(title, loc="left")
            axes.set(xlim=(-2, 14), ylim=(0, height))
            axes.set_axis_off()
        _draw_exchange(exchange)
        _draw_step(step)
        rows = [(speaker, before + QUOTE + after) for speaker, before, after in EXCHANGE]
        return figure, pd.DataFrame(rows, columns=["speaker", "text"])


def _draw_exchange(axes: mpl.axes.Axes) -> None:
    for (speaker, before, after), y in zip(EXCHANGE, (3, 1), strict=True):
        box = mpl.patches.FancyBboxPatch(
            (0.3, y - 0.45), 12.9, 0.9, "round,pad=0.25", fc=(PALE, 0.4), ec="none"
        )
        axes.add_patch(box)
        axes.text(-0.4, y, speaker, ha="right", va="center")
        start = axes.text(0.5, y, before, va="center")
        quote = axes.annotate(QUOTE, (1, 0), xycoords=start, va="bottom", color=BLUE, weight="bold")
        axes.annotate(after, (1, 0), xycoords=quote, va="bottom")


def _draw_step(axes: mpl.axes.Axes) -> None:
    def cells(first: int, count: int, y: float, colour: str, line: str = "-") -> None:
        for x in range(first, first + count):
            axes.add_patch(mpl.patches.Rectangle((x, y), 0.9, 0.9, fc=colour, ec=GREY, lw=0.5, ls=line))

    for name, count, y in (("alter", ALTER_WORDS, 7), ("ego", EGO_WORDS, 3.7)):
        cells(0, count, y, PALE)
        axes.text(-0.4, y + 0.45, name, ha="right", va="center")
    cells(QUOTED, POST, 7, BLUE)
    cells(EGO_WORDS, POST, 3.7, "white", "--")
    axes.text(13.2, 4.15, r"$\lambda$", va="center")
    arrow(axes, (QUOTED + 1.5, 6.9), (EGO_WORDS + 1, 4.7), 9, -0.12, color=BLUE)
    axes.text(
        0, 5.65, "with probability $q$,\ncopy a past passage", color=BLUE, va="center", fontsize=points(7)
    )
    for rank in range(1, 8):
        axes.add_patch(mpl.patches.Rectangle((7 + 0.45 * rank, 0.8), 0.38, 1.9 / rank, facecolor=ORANGE))
    axes.text(9, 0.55, "vocabulary $W$", ha="center", va="top", fontsize=points(7))
    arrow(axes, (9.6, 1.7), (EGO_WORDS + 1.5, 3.6), 9, 0.3, color=ORANGE)
    axes.text(
        0, 1.7, "with probability $1 - q$,\ndraw $\\lambda$ fresh words", va="center", fontsize=points(7)
    )
