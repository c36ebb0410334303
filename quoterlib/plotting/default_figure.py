"""The figure of a study for which the config names none."""

from collections.abc import Mapping
from typing import Any

from quoterlib.config.studies import Dataset
from quoterlib.experiments.study import Study
from quoterlib.plotting.charts import MOST_PANELS, column_values, is_numeric
from quoterlib.plotting.figure_settings import DataFigure
from quoterlib.plotting.kinds.boxes import Boxes
from quoterlib.plotting.kinds.check import Check
from quoterlib.plotting.kinds.heatmap import Heatmap
from quoterlib.plotting.kinds.lines import Lines
from quoterlib.plotting.kinds.points import Points

ASSUMED_LEVELS = 3  # to rank a column whose values are not yet known
MOST_PANELS_ALONG_A_SIDE = 6
LEAST_RATIO_FOR_LOG_X = 100  # of the largest value to the smallest


def default_figure(study: Study) -> DataFigure:
    """A chart that shows every column that varies: a heat map of a matrix of pairs, or lines, or boxes."""
    if "check" in study.settings.keep:
        return Check(kind="check", experiment=[study.name])
    if study.settings.cumulative:
        return Lines(kind="lines", experiment=[study.name], table="cumulative", hue=study.keys)

    levels = column_values(study, "summary")
    varying = [name for name, values in levels.items() if len(values) != 1]
    varying.sort(key=lambda name: len(levels[name]) or ASSUMED_LEVELS, reverse=True)

    listed = [key for key in study.listed_keys if key in varying]
    if "period" in varying:
        return _time_course(study, varying, levels)
    if len(listed) > 1:
        hue = [name for name in varying if name not in listed]
        return Points(kind="points", experiment=[study.name], x=listed, hue=hue)

    is_matrix = "target" in varying and "source" in varying
    others = [name for name in varying if name not in ("target", "source")]
    if is_matrix and len(others) <= 1 and len(study.points) <= MOST_PANELS:
        return _heatmap(study, column=others[0] if others else None)
    return _lines_or_boxes(study, varying, levels)


def _time_course(study: Study, varying: list[str], levels: Mapping[str, list[Any]]) -> Lines:
    """The gain, since h× drifts as the texts grow. Arms that differ in an event share a panel."""
    others = [name for name in varying if name != "period"]
    others.sort(key=lambda name: (not name.startswith("events"), name not in study.keys))
    free = [name for name in others[1:] if name not in study.listed_keys]
    few_valued = [name for name in free if 0 < len(levels[name]) <= MOST_PANELS_ALONG_A_SIDE]
    keys: dict[str, Any] = dict(zip(("column", "row"), few_valued, strict=False))
    hue = [name for name in others if name not in keys.values()]
    return Lines(
        kind="lines", experiment=[study.name], x="period", y=["hx_gain"], hue=hue, share_y="all", **keys
    )


def _heatmap(study: Study, column: str | None) -> Heatmap:
    """Targets against sources, with a panel for each value of `column`."""
    chart = Heatmap(kind="heatmap", experiment=[study.name], x="source", y="target", column=column)
    if not isinstance(study.settings, Dataset):
        return chart
    # Real authors differ too much for raw h× to be compared.
    for measure in ("quotes", "z"):
        if measure in study.settings.all_measures:
            return chart.model_copy(update={"value": measure})
    return chart.model_copy(update={"centred": True})


def _lines_or_boxes(study: Study, varying: list[str], levels: Mapping[str, list[Any]]) -> Lines | Boxes:
    """Lines if the x axis holds numbers or the study is a dataset, and otherwise boxes.

    `varying` starts with the column that has the most values. Its first numeric column goes along x, and the
    next in `hue`. Up to two more get panels if they have few values, and the rest join `hue`.
    """
    numeric_first = sorted(varying, key=lambda name: not is_numeric(name, levels))
    x = numeric_first[0] if numeric_first else None
    rest = numeric_first[1:]
    few_valued = [name for name in rest[1:] if 0 < len(levels[name]) <= MOST_PANELS_ALONG_A_SIDE]
    panels = dict(zip(("column", "row"), few_valued, strict=False))
    hue = [name for name in rest if name not in panels.values()]
    keys: dict[str, Any] = {**panels, "experiment": [study.name], "x": x, "hue": hue}

    if x is not None and is_numeric(x, levels):
        return Lines(kind="lines", log_x=_spans_decades(levels[x]), **keys)
    if x is not None and isinstance(study.settings, Dataset):
        return Lines(kind="lines", log_x=False, **keys)
    return Boxes(kind="boxes", **keys)


def _spans_decades(values: list[float]) -> bool:
    return bool(values) and min(values) > 0 and max(values) / min(values) >= LEAST_RATIO_FOR_LOG_X
