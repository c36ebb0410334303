"""Scores against scenarios."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from quoterlib.config.problems import ConfigError
from quoterlib.config.write_up_keys import MeasureName
from quoterlib.errors import suggest
from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.experiments.study import Study
from quoterlib.inference.intervals import half_interval
from quoterlib.measures.catalogue import MEASURES, column_name
from quoterlib.plotting.figure_settings import DataFigure, Drawing
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style import PAGE_WIDTH, literal, new_figure, points

LEAST_AUC = 0.95
MOST_BEHIND = 0.02  # the best of the user's own scores
ROW_HEIGHT = 0.27  # inches
METRICS = {
    "auc": "AUC",
    "average_precision": "average precision",
    "false_links": "share of absent links with p ≤ 0.05",
}


class Scorecard(DataFigure):
    """Each experiment's `scorecard` as a row, with 95% intervals. They must have no sweep."""

    kind: Literal["scorecard"]
    judged: MeasureName | None = None
    """Mark where this score's AUC is under 0.95, or trails one of yours by more than 0.02."""

    def files(self) -> list[str]:
        return [*super().files(), "scorecard.csv", "scorecard_realizations.csv"]

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        for study in studies:
            scores = list(map(column_name, study.settings.scores))
            if len(study.points) > 1:
                raise ConfigError(
                    path, f"{study.path} has a sweep. Draw it as lines, with `table: scorecard`."
                )
            if self.judged and self.judged not in scores:
                cause = f"{study.path} has no score '{self.judged}'. {suggest(self.judged, scores)}"
                raise ConfigError(f"{path}.judged", cause)

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        table = pd.concat(map(_rows_of, studies), ignore_index=True)
        labels = Labels(self.labels)
        scenarios = list(table["experiment"].unique())
        losses = self._losses(table)
        names = [labels.value("experiment", name) + " *" * (name in losses) for name in scenarios]
        scores = list(table["score"].unique())
        seconds = table.groupby("score")["seconds"].median()

        def grid(column: str) -> pd.DataFrame:
            return table.pivot(index="experiment", columns="score", values=column).loc[scenarios, scores]

        shown = [metric for metric in METRICS if table[metric].notna().any()] or ["auc"]
        figure = new_figure(PAGE_WIDTH, height=1.1 + len(shown) * (0.3 + ROW_HEIGHT * len(scenarios)))
        panels = figure.subplots(len(shown), squeeze=False, sharex=True)[:, 0]
        for axes, metric in zip(panels, shown, strict=True):
            _draw_cells(axes, grid(metric), grid(f"{metric}_ci95"), metric)
            axes.set_title(f"{METRICS[metric]}, ± its 95% interval")
            axes.set_yticks(range(len(names)), names)
            ticks = [f"{self.labels.get(score, literal(score))}\n{seconds[score]:.2g} s" for score in scores]
            axes.set_xticks(range(len(scores)), ticks, fontsize=points(6.5))
            axes.tick_params(length=0, labelbottom=True)
        note = "Under each score is its median time for one realization."
        if losses:
            loss = f"has an AUC under {LEAST_AUC}, or is over {MOST_BEHIND} behind a rival"
            note += f"\n* {literal(self.judged)} {loss}."
        panels[-1].set_xlabel(note)
        return figure, table

    def _losses(self, table: pd.DataFrame) -> list[str]:
        auc = table.pivot(index="experiment", columns="score", values="auc")
        if not self.judged:
            return []
        rivals = [score for score in auc if score not in MEASURES]
        is_behind = auc[rivals].max(axis=1) - auc[self.judged] > MOST_BEHIND
        return list(auc.index[is_behind | ~(auc[self.judged] >= LEAST_AUC)])


def _rows_of(study: StoredStudy) -> pd.DataFrame:
    """The median time leaves out a job's first realization, which loads the code."""
    scores = list(map(column_name, study.study.settings.scores))
    summary = study.table("scorecard.csv").set_index("score").loc[scores]
    rows = summary[["experiment", "realizations"]].copy()
    for metric in METRICS:
        rows[metric] = summary[f"{metric}_mean"]
        rows[f"{metric}_ci95"] = half_interval(summary[f"{metric}_sd"], summary[f"{metric}_se"])
    rows["seconds"] = study.table("scorecard_realizations.csv").groupby("score")["seconds"].median()
    return rows.reset_index()


def _draw_cells(axes: mpl.axes.Axes, values: pd.DataFrame, errors: pd.DataFrame, metric: str) -> None:
    is_fault = metric == "false_links"
    least = 0.5 if metric == "auc" else 0
    axes.imshow(
        values, cmap="Oranges" if is_fault else "Blues", vmin=least, vmax=2 - least, aspect="auto"
    )  # pale, under text
    for (row, column), value in np.ndenumerate(values):
        error = errors.iat[row, column]
        text = "no test" if is_fault else "–"
        if not math.isnan(value):
            text = f"{value:.2f}" if math.isnan(error) else f"{value:.3f}\n±{error:.3f}"
        axes.text(column, row, text, ha="center", va="center", fontsize=points(6), linespacing=1)
    axes.spines[:].set_visible(False)
