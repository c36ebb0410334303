"""Ticks for a logarithmic x axis. On a short range, matplotlib's own labels run into one another."""

import math
from typing import Any

from matplotlib import rcParams, ticker
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties

SHORT_RANGE = 50  # the largest value over the smallest. A longer range has labels at powers of ten.
LETTER_WIDTH = 0.65  # of a digit, in font sizes
POINTS_AN_INCH = 72


def use_log_x(axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(_Locator(axes))
    axes.xaxis.set_major_formatter(_Formatter(axes))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


class _Locator(ticker.LogLocator):
    """On a short range, as many of 1, 2, 5, 10, … as there is room to label."""

    def __init__(self, axes: Axes) -> None:
        super().__init__()
        self._axes = axes

    def __call__(self) -> Any:
        if not _is_short(self._axes):
            return super().__call__()
        low, high = sorted(self._axes.get_xlim())
        powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
        round_values = [digit * 10.0**power for power in powers for digit in (1, 2, 5)]
        ticks = [value for value in round_values if low <= value <= high]
        if len(ticks) < 3:
            evenly_spaced = ticker.MaxNLocator(nbins=4, steps=[1, 2, 5, 10]).tick_values(low, high)
            ticks = [value for value in evenly_spaced if low <= value <= high]
        return self._with_room(ticks, low, high)

    def _with_room(self, ticks: list[float], low: float, high: float) -> list[float]:
        axis_points = self._axes.bbox.width / self._axes.figure.dpi * POINTS_AN_INCH
        font_points = FontProperties(size=rcParams["xtick.labelsize"]).get_size_in_points()
        kept = []
        taken_up_to = -math.inf
        for tick in ticks:
            place = axis_points * math.log(tick / low) / math.log(high / low)
            half_width = LETTER_WIDTH * font_points * (len(_plain(tick)) + 1) / 2
            if place - half_width >= taken_up_to:
                kept.append(tick)
                taken_up_to = place + half_width
        return kept


class _Formatter(ticker.LogFormatterSciNotation):
    def __init__(self, axes: Axes) -> None:
        super().__init__()
        self._axes = axes

    def __call__(self, x: float, pos: int | None = None) -> str:
        return _plain(x) if _is_short(self._axes) else super().__call__(x, pos)


def _is_short(axes: Axes) -> bool:
    low, high = sorted(axes.get_xlim())
    return bool(high < low * SHORT_RANGE)


def _plain(value: float) -> str:
    return f"{value:,.10g}"
