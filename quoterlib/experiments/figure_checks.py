"""Checks a figure against the studies that it shows, and makes up one for a study that has none."""

from collections.abc import Mapping, Sequence
from typing import Any

from quoterlib.errors import suggest
from quoterlib.experiments.config.figures import (
    DERIVED_COLUMNS,
    AlongAxis,
    Boxes,
    Chart,
    Contours,
    Figure,
    Flows,
    Heatmap,
    Lines,
    Topologies,
    Trace,
)
from quoterlib.experiments.config.problems import ConfigError
from quoterlib.experiments.config.studies import Dataset, Star
from quoterlib.experiments.derived import DETERMINED_BY
from quoterlib.experiments.design import Design
from quoterlib.experiments.measure_names import RECOVERY_METRICS, column_name
from quoterlib.experiments.study_plan import study_files
from quoterlib.settings import table_value

MOST_PANELS = 36
_HOW_TO_MAKE = {
    "theory.csv": "a link topology",
    "match_lengths.csv": "`keep: [match_lengths]`",
    "recovery.csv": "`recovery` scores",
    "recovery_realizations.csv": "`recovery` scores",
}


def check_figure(path: str, figure: Figure, designs: Sequence[Design]) -> None:
    for design in designs:
        for file in set(figure.files()) - set(study_files(design)):
            raise ConfigError(path, f"this figure needs {design.path} to have {_HOW_TO_MAKE[file]}.")
        if isinstance(figure, Trace) and (
            "theory.csv" not in study_files(design) or len(design.swept) > 1 or len(designs) > 1
        ):
            raise ConfigError(path, "a trace shows one link experiment with no sweep.")
        if isinstance(design.settings, Dataset) and (
            isinstance(figure, Topologies) or getattr(figure, "guides", None)
        ):
            raise ConfigError(path, f"{design.path} has no known network or vocabulary to draw.")
    if isinstance(figure, Chart):
        _check_chart(path, figure, designs)


def _check_chart(path: str, figure: Chart, designs: Sequence[Design]) -> None:
    for design in designs:
        known = (
            RECOVERY_METRICS
            if figure.table == "recovery"
            else list(map(column_name, design.settings.all_measures))
        )
        for measure in set(figure.measured()) - set(known):
            raise ConfigError(path, f"{design.path} does not measure '{measure}'. {suggest(measure, known)}")
        levels = {"experiment": [each.name for each in designs], **_levels(design, figure.table)}
        columns = [*levels, *(() if isinstance(design.settings, Dataset) else DERIVED_COLUMNS)]
        for key, given in figure:
            for name in given if isinstance(given, list | dict) else [given]:
                if key in ("x", "y", "hue", "row", "column", "where") and name in {
                    *figure.placed(),
                    *figure.where,
                } - set(columns):
                    raise ConfigError(
                        f"{path}.{key}", f"{design.path} has no column '{name}'. {suggest(name, columns)}"
                    )
        if isinstance(figure, Flows) and not {"target", "source"} <= set(levels):
            raise ConfigError(path, f"this figure needs {design.path} to have `group_by: [target, source]`.")
        counts = {name: len(values) if values else 2 for name, values in levels.items()}
        for name, wanted in figure.where.items():
            values = wanted if isinstance(wanted, list) else [wanted]
            for value in values:
                if levels.get(name) and table_value(value) not in map(table_value, levels[name]):
                    raise ConfigError(
                        f"{path}.where.{name}", f"no row has '{value}'. {suggest(value, levels[name])}"
                    )
            counts[name] = len(values)
        placed = set(figure.placed())
        stand_ins = [prefix for name in placed & set(DERIVED_COLUMNS) for prefix in DETERMINED_BY[name]]
        for name, count in counts.items():
            if count > 1 and name not in placed and not name.startswith(tuple(stand_ins)):
                raise ConfigError(
                    path,
                    f"'{name}' varies, but the figure does not show it. Put it on an axis, or in `hue`, "
                    "`row`, `column` or `where`.",
                )
        if counts.get(figure.row or "", 1) * counts.get(figure.column or "", 1) > MOST_PANELS:
            raise ConfigError(
                path, f"that is over {MOST_PANELS} panels. Use `hue`, or pick values with `where`."
            )
        for name in (figure.x, figure.y) if isinstance(figure, Contours) else ():
            if counts.get(name, 2) < 2 or not _is_numeric(name, levels):
                raise ConfigError(
                    path, f"contours need two or more numbers along '{name}'. Try `kind: heatmap`."
                )
    if len(set(figure.placed())) < len(figure.placed()):
        raise ConfigError(path, "a column is placed twice. Give each one place.")
    if isinstance(figure, AlongAxis) and len(figure.y) > 1 and figure.row and figure.column:
        raise ConfigError(f"{path}.y", "several measures need the panels' `row` or `column` to be free.")
    if isinstance(figure, Lines) and figure.theory and figure.y != ["hx"]:
        raise ConfigError(f"{path}.theory", "the theories predict only hx.")


def default_figure(design: Design) -> Figure:
    """Lines against the column with the most values, a heat map of a matrix, or else boxes."""
    name, levels = design.name, _levels(design, "summary")
    varying = sorted(
        (key for key in levels if len(levels[key]) != 1), key=lambda key: -(len(levels[key]) or 3)
    )
    if {"target", "source"} <= set(varying) and len(varying) <= 3 and len(design.points) <= MOST_PANELS:
        column = next((key for key in varying if key not in ("target", "source")), None)
        return Heatmap(kind="heatmap", experiment=[name], x="source", y="target", column=column)
    varying.sort(key=lambda key: not _is_numeric(key, levels))
    x, rest = (varying[0] if varying else None), varying[1:]
    facets = [key for key in rest[1:] if 0 < len(levels[key]) <= 6][:2]
    layout: dict[str, Any] = dict(zip(("column", "row"), facets, strict=False))
    layout |= {"experiment": [name], "x": x, "hue": [key for key in rest if key not in facets]}
    if x is None or not (_is_numeric(x, levels) or isinstance(design.settings, Dataset)):
        return Boxes(kind="boxes", **layout)
    values = levels[x]
    spans_decades = (
        _is_numeric(x, levels) and bool(values) and min(values) > 0 and max(values) / min(values) >= 100
    )
    return Lines(kind="lines", log_x=spans_decades, **layout)


def _levels(design: Design, table: str) -> dict[str, list[Any]]:
    """The values of each column that tells rows apart. The list is empty where they are not yet known."""
    levels = {key: list(dict.fromkeys(point.values[key] for point in design.swept)) for key in design.keys}
    if table == "recovery":
        return levels | {"score": list(map(column_name, getattr(design.settings, "recovery", [])))}
    pairs, known = design.settings.pairs, {"edge": ["edge", "non-edge"], "community": ["within", "between"]}
    for end in ("target", "source") if not any(key.startswith("pairs") for key in levels) else ():
        if isinstance(pairs, list):
            known[end] = list(dict.fromkeys(getattr(pair, end) for pair in pairs))
        elif isinstance(pairs, Star) and getattr(pairs, end):
            known[end] = [getattr(pairs, end)]
    return levels | {grouping: known.get(grouping, []) for grouping in design.settings.group_by}


def _is_numeric(name: str, levels: Mapping[str, list[Any]]) -> bool:
    values = levels.get(name)
    return (
        all(isinstance(value, int | float) for value in values)
        if values
        else name in ("distance", *DERIVED_COLUMNS)
    )
