"""The figure of a study for which the config names none."""

from typing import Any

from quoterlib.config.studies import Dataset
from quoterlib.experiments.study import Study
from quoterlib.plotting.chart_columns import MOST_PANELS, column_values, is_numeric
from quoterlib.plotting.figure_settings import Chart
from quoterlib.plotting.kinds.boxes import Boxes
from quoterlib.plotting.kinds.heatmap import Heatmap
from quoterlib.plotting.kinds.lines import Lines


def default_figure(study: Study) -> Chart:
    """Lines against the column with the most values, a heat map of a matrix, or else boxes."""
    if study.settings.cumulative:
        return Lines(kind="lines", experiment=[study.name], table="cumulative", hue=study.keys)
    name, levels = study.name, column_values(study, "summary")
    varying = sorted(
        (key for key in levels if len(levels[key]) != 1), key=lambda key: -(len(levels[key]) or 3)
    )
    if {"target", "source"} <= set(varying) and len(varying) <= 3 and len(study.points) <= MOST_PANELS:
        column = next((key for key in varying if key not in ("target", "source")), None)
        chart = Heatmap(kind="heatmap", experiment=[name], x="source", y="target", column=column)
        if not isinstance(study.settings, Dataset):
            return chart
        # Real authors differ too much for raw h× to be compared.
        better = [each for each in ("quotes", "z") if each in study.settings.all_measures]
        return chart.model_copy(update={"value": better[0]} if better else {"centred": True})
    varying.sort(key=lambda key: not is_numeric(key, levels))
    x, rest = (varying[0] if varying else None), varying[1:]
    facets = [key for key in rest[1:] if 0 < len(levels[key]) <= 6][:2]
    keys: dict[str, Any] = dict(zip(("column", "row"), facets, strict=False))
    keys |= {"experiment": [name], "x": x, "hue": [key for key in rest if key not in facets]}
    if x is None or not (is_numeric(x, levels) or isinstance(study.settings, Dataset)):
        return Boxes(kind="boxes", **keys)
    values = levels[x]
    spans_decades = (
        is_numeric(x, levels) and bool(values) and min(values) > 0 and max(values) / min(values) >= 100
    )
    return Lines(kind="lines", log_x=spans_decades, **keys)
