"""The columns that a study's tables will have, and whether a chart can show them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from quoterlib.config.problems import ConfigError
from quoterlib.config.studies import Dataset, Star
from quoterlib.errors import suggest
from quoterlib.experiments.derived_quantities import DETERMINED_BY
from quoterlib.experiments.study import Study
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.storage.cells import table_value

if TYPE_CHECKING:
    from quoterlib.plotting.figure_settings import Chart

MOST_PANELS = 36


def check_columns(path: str, chart: "Chart", studies: Sequence[Study]) -> None:
    placed = set(chart.placed())
    for study in studies:
        metrics_of = OUTPUTS[chart.table].metrics
        assert metrics_of
        measures = list(metrics_of(study.settings))
        for measure in set(chart.measured()) - set(measures):
            raise ConfigError(
                path, f"{study.path} does not measure '{measure}'. {suggest(measure, measures)}"
            )
        levels = {"experiment": [each.name for each in studies], **column_values(study, chart.table)}
        columns = [*levels, *(() if isinstance(study.settings, Dataset) else DETERMINED_BY)]
        # A measure along x takes the place of one column that varies, such as the key that it follows from.
        along = getattr(chart, "x", None)
        spare = getattr(chart, "kind", "") == "lines" and chart.table == "summary" and along in measures
        unknown = {*placed, *chart.where} - {*columns, *[along] * spare}
        columns += measures * spare
        for key in ("row", "column", "where", "x", "y", "hue"):
            given = getattr(chart, key, None)
            for name in unknown & set(given if isinstance(given, list | dict) else [given]):
                cause = f"{study.path} has no column '{name}'. {suggest(name, columns)}"
                raise ConfigError(f"{path}.{key}", cause)
        if unknown:  # the kind of figure places these itself
            raise ConfigError(path, f"this figure needs {study.path} to have `group_by: [target, source]`.")
        counts = shown_counts(path, chart, levels)
        stand_ins = tuple(prefix for name in placed for prefix in DETERMINED_BY.get(name, ()))
        for name, count in counts.items():
            if count > 1 and name not in placed and not name.startswith(stand_ins):
                if spare:
                    spare = False
                    continue
                raise ConfigError(
                    path,
                    f"'{name}' varies, but the figure does not show it. Put it on an axis, or in `hue`, "
                    "`row`, `column` or `where`.",
                )
        if counts.get(chart.row or "", 1) * counts.get(chart.column or "", 1) > MOST_PANELS:
            raise ConfigError(path, f"that is over {MOST_PANELS} panels. Use `hue`, or pick with `where`.")
    if len(placed) < len(chart.placed()):
        raise ConfigError(path, "a column is placed twice. Give each one place.")


def shown_counts(path: str, chart: "Chart", levels: Mapping[str, list[Any]]) -> dict[str, int]:
    """How many values of each column are left by `where`. Those not yet known count as two."""
    counts = {name: len(values) or 2 for name, values in levels.items()}
    for name, wanted in chart.where.items():
        values = wanted if isinstance(wanted, list) else [wanted]
        for value in values:
            if levels.get(name) and table_value(value) not in map(table_value, levels[name]):
                cause = f"no row has '{value}'. {suggest(value, levels[name])}"
                raise ConfigError(f"{path}.where.{name}", cause)
        counts[name] = len(values)
    return counts


def column_values(study: Study, table: str) -> dict[str, list[Any]]:
    """The values of each column that tells rows apart. The list is empty where they are not yet known."""
    levels = {key: list(dict.fromkeys(point.values[key] for point in study.swept)) for key in study.keys}
    groups: dict[str, dict[Any, None]] = {}
    for point in study.swept:
        for name, values in OUTPUTS[table].groups(point.settings).items():
            groups.setdefault(name, {}).update(dict.fromkeys(values))
    known = {name: list(values) for name, values in groups.items()}
    if any(key.startswith("pairs") for key in levels):
        return levels | known
    pairs = study.settings.pairs
    for end in {"target", "source"} & set(known):
        if isinstance(pairs, list):
            known[end] = list(dict.fromkeys(getattr(pair, end) for pair in pairs))
        elif isinstance(pairs, Star) and getattr(pairs, end):
            known[end] = [getattr(pairs, end)]
    return levels | known


def is_numeric(name: str, levels: Mapping[str, list[Any]]) -> bool:
    if values := levels.get(name):
        return all(isinstance(value, int | float) for value in values)
    return GROUPINGS[name].is_numeric if name in GROUPINGS else name in DETERMINED_BY
