"""Match lengths along the ego's text, beside the paper's three curves: its figure 2.

Λ_t is the match length at the ego's word t, counted from 1. The curves are the expected match length of fresh
words (Λ_random), the longest match at the first word of a quote (λ̄), and the mean while quoting (Λ_quote).
They depend on the number of words in the alter's past, the vocabulary's diversity d, and the length λ of a
quote, which is `link.mean_length`.
"""

from __future__ import annotations

from typing import ClassVar, Literal, NamedTuple

import numpy as np

from quoterlib.arrays import Array
from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import Positive
from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.experiments.study import Study
from quoterlib.plotting.chart_data import NothingToDrawError
from quoterlib.plotting.figure_settings import DataFigure, Drawing
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.panels import add_legend
from quoterlib.plotting.style import BLACK, BLUE, COLUMN_WIDTH, GREEN, GREY, PALE, RED, new_figure, points

# The words that the inset shows.
BEFORE_SPIKE = 5
AFTER_SPIKE = 14


class Curve(NamedTuple):
    values: Array  # at each of the ego's words
    text: str  # in the legend
    colour: str
    linestyle: str


class Curves(NamedTuple):
    random: Curve
    bar: Curve
    quote: Curve


class Trace(DataFigure):
    """Λ along the ego's text beside the paper's theory. Needs a link with `keep: [match_lengths]`."""

    kind: Literal["trace"]
    has_scales: ClassVar[bool] = True
    bins: Positive = 30
    """The number of bins of the trend."""

    def files(self) -> list[str]:
        return [*super().files(), "match_lengths.csv"]

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        if len(studies) > 1 or len(studies[0].swept) > 1 or "theory.csv" not in studies[0].files:
            raise ConfigError(path, "a trace shows one link experiment with no sweep.")

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        stored = studies[0]
        table = stored.table("match_lengths.csv")
        lengths = table.pivot(index="position", columns="realization", values="match_length")
        t = lengths.index.to_numpy() + 1
        curves = _paper_curves(stored, t)
        trend = _trend(lengths, t, bin_count=self.bins)
        single = lengths.iloc[:, 0].to_numpy(dtype=float)  # the first realization
        spike = _tallest_spike(single, baseline=curves.random.values)
        near_spike = slice(max(spike - BEFORE_SPIKE, 0), spike + AFTER_SPIKE)

        figure = new_figure(COLUMN_WIDTH, height=3)
        axes = figure.subplots()
        (single_line,) = axes.plot(t, single, color=PALE, linewidth=0.4)
        axes.plot(t[near_spike], single[near_spike], color=GREY, linewidth=0.6)
        curve_lines = [_draw_curve(axes, t, curve) for curve in curves]
        trend_dots = axes.errorbar(
            trend["position"],
            trend["mean"],
            yerr=trend["se"].fillna(0),
            color=BLACK,
            fmt="o",
            markersize=1.8,
            elinewidth=0.6,
            zorder=5,
        )
        axes.set(xlabel="position $t$ (words)", ylabel=r"match length $\Lambda_t$ (words)")
        axes.set_ylim(0, 1.6 * np.nanmax(single))  # leaves room for the inset
        axes.yaxis.set_major_locator(mpl.ticker.MaxNLocator(nbins=6, integer=True))
        _draw_inset(axes, t, single, curves, near_spike, note=f"spike at $t$ = {t[spike]}")

        texts = ["one realization", f"mean of {len(lengths.columns)}", *(curve.text for curve in curves)]
        add_legend(figure, [single_line, trend_dots, *curve_lines], texts)
        return figure, trend


def _paper_curves(stored: StoredStudy, t: Array) -> Curves:
    # Imported here, since planning loads this module and has no use for the theory.
    from quoterlib import theory
    from quoterlib.experiments.predictions import link_parameters

    try:
        link = link_parameters(stored.study.settings)  # type: ignore[arg-type]
        # The alter's words so far keep pace with the ego's, and number `link.words` at the end.
        past = np.maximum(t * link.words / len(t), 1)
        random = theory.lambda_random(past, d=link.diversity)
        bar = theory.lambda_bar(past, d=link.diversity, length=link.mean_length)
        quote = theory.lambda_quote(past, d=link.diversity, length=link.mean_length)
    except ValueError as error:
        raise NothingToDrawError(f"A trace needs the paper's theory. {error}") from None
    return Curves(
        random=Curve(random, text=r"$\Lambda_\mathrm{random}$", colour=GREEN, linestyle="--"),
        bar=Curve(bar, text=r"$\bar\lambda$", colour=BLUE, linestyle="-."),
        quote=Curve(quote, text=r"$\Lambda_\mathrm{quote}$", colour=RED, linestyle="-"),
    )


def _trend(lengths: pd.DataFrame, t: Array, bin_count: int) -> pd.DataFrame:
    """A row for each bin of positions: its middle, the mean match length, and that mean's standard error.

    `lengths` has a column for each realization. Each is averaged within a bin first, so that the standard
    error comes from the spread between realizations.
    """
    bin_of_word = np.arange(len(t)) * bin_count // len(t)
    binned = lengths.groupby(bin_of_word).mean()
    trend = pd.Series(t).groupby(bin_of_word).mean().to_frame("position")
    trend["mean"] = binned.mean(axis=1)
    trend["se"] = binned.sem(axis=1)
    return trend


def _tallest_spike(lengths: Array, baseline: Array) -> int:
    """The index at which the match length is furthest above the baseline, after the text's first tenth."""
    settled = len(lengths) // 10  # earlier spikes only show how short the alter's text still is
    excess = lengths - baseline
    return settled + int(np.nanargmax(excess[settled:]))


def _draw_curve(axes: mpl.axes.Axes, t: Array, curve: Curve) -> mpl.lines.Line2D:
    zorder = 3 if curve.linestyle == "-" else 4  # a solid line must not hide a broken one
    (line,) = axes.plot(t, curve.values, color=curve.colour, linestyle=curve.linestyle, zorder=zorder)
    return line


def _draw_inset(
    axes: mpl.axes.Axes, t: Array, single: Array, curves: Curves, words: slice, note: str
) -> None:
    """Magnify these words of the single realization, and of the curves, at the top right."""
    inset = axes.inset_axes((0.55, 0.72, 0.43, 0.27))
    inset.plot(t[words], single[words], color=GREY, marker="o", markersize=2, linewidth=0.7)
    for curve in curves:
        inset.plot(
            t[words], curve.values[words], color=curve.colour, linestyle=curve.linestyle, linewidth=0.8
        )
    for axis in (inset.xaxis, inset.yaxis):
        axis.set_major_locator(mpl.ticker.MaxNLocator(nbins=3, integer=True))
    inset.tick_params(labelsize=points(6), length=2, pad=1)
    inset.text(0.97, 0.95, note, transform=inset.transAxes, ha="right", va="top", fontsize=points(6))
