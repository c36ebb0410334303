"""Match lengths along the ego's text, beside the paper's three curves."""

from typing import ClassVar, Literal

import numpy as np

from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import Positive
from quoterlib.experiments.study import Study
from quoterlib.plotting.chart_data import NothingToDrawError, StoredStudy
from quoterlib.plotting.figure_settings import DataFigure, Drawing
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.panels import add_legend
from quoterlib.plotting.style import BLACK, BLUE, COLUMN_WIDTH, GREEN, GREY, PALE, RED, new_figure, points

BEFORE_SPIKE, AFTER_SPIKE = 5, 14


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
        from quoterlib import theory
        from quoterlib.experiments.predictions import link_parameters

        table = studies[0].table("match_lengths.csv")
        lengths = table.pivot(index="position", columns="realization", values="match_length")
        t = lengths.index.to_numpy() + 1
        try:
            link = link_parameters(studies[0].study.settings)  # type: ignore[arg-type]
            # The curves are functions of the alter's words so far, which keep pace with the ego's.
            past, d = np.maximum(t * link.words / len(t), 1), link.diversity
            curves = [
                (theory.lambda_random(past, d), GREEN, "--", r"$\Lambda_\mathrm{random}$"),
                (theory.lambda_bar(past, d, link.mean_length), BLUE, "-.", r"$\bar\lambda$"),
                (theory.lambda_quote(past, d, link.mean_length), RED, "-", r"$\Lambda_\mathrm{quote}$"),
            ]
        except ValueError as error:
            raise NothingToDrawError(f"A trace needs the paper's theory. {error}") from None
        bins = np.arange(len(t)) * self.bins // len(t)
        binned, single = lengths.groupby(bins).mean(), lengths.iloc[:, 0].to_numpy(dtype=float)
        trend = pd.Series(t).groupby(bins).mean().to_frame("position")
        trend["mean"], trend["se"] = binned.mean(axis=1), binned.sem(axis=1)

        figure = new_figure(COLUMN_WIDTH, 3)
        axes = figure.subplots()
        inset = axes.inset_axes((0.55, 0.72, 0.43, 0.27))
        settled = len(t) // 10  # earlier spikes only show how short the alter's text still is
        spike = settled + int(np.nanargmax((single - curves[0][0])[settled:]))
        near = slice(max(spike - BEFORE_SPIKE, 0), spike + AFTER_SPIKE)
        handles = axes.plot(t, single, color=PALE, linewidth=0.4)
        axes.plot(t[near], single[near], color=GREY, linewidth=0.6)
        inset.plot(t[near], single[near], color=GREY, marker="o", markersize=2, linewidth=0.7)
        for values, colour, line, _ in curves:
            handles += axes.plot(t, values, color=colour, linestyle=line, zorder=3 + (line != "-"))
            inset.plot(t[near], values[near], color=colour, linestyle=line, linewidth=0.8)
        bars = trend["position"], trend["mean"], trend["se"].fillna(0)
        dots = axes.errorbar(*bars, color=BLACK, fmt="o", markersize=1.8, elinewidth=0.6, zorder=5)
        axes.set(xlabel="position $t$ (words)", ylabel=r"match length $\Lambda_t$ (words)")
        axes.set_ylim(0, 1.6 * np.nanmax(single))
        for axis in (inset.xaxis, inset.yaxis, axes.yaxis):
            axis.set_major_locator(mpl.ticker.MaxNLocator(6 if axis is axes.yaxis else 3, integer=True))
        inset.tick_params(labelsize=points(6), length=2, pad=1)
        note = f"spike at $t$ = {t[spike]}"
        inset.text(0.97, 0.95, note, transform=inset.transAxes, ha="right", va="top", fontsize=points(6))
        texts = ["one realization", f"mean of {lengths.shape[1]}", *(curve[3] for curve in curves)]
        add_legend(figure, [handles[0], dots, *handles[1:]], texts)
        return figure, trend
