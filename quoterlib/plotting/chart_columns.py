"""The columns that a study's tables will have, and whether a chart can show them.

All of this is worked out from the config, before any table exists. A column's *levels* are the values that it
takes. A chart *places* a column by putting it on an axis, or in `hue`, `row` or `column`.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from quoterlib.config.problems import ConfigError
from quoterlib.config.studies import Dataset, Star
from quoterlib.errors import suggest
from quoterlib.experiments.derived_quantities import DETERMINED_BY
from quoterlib.experiments.stored_studies import wanted_values
from quoterlib.experiments.study import Study
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.storage.cells import is_among

if TYPE_CHECKING:
    from quoterlib.plotting.figure_settings import Chart

MOST_PANELS = 36
UNKNOWN_COUNT = 2  # a column whose levels are not yet known is taken to vary


def check_columns(path: str, chart: "Chart", studies: Sequence[Study]) -> None:
    """Raise unless the studies have all that the chart names, and the chart shows all that varies in them."""
    for study in studies:
        measures = _measures_of(study, chart.table)
        _check_measures_exist(path, chart, study, measures)

        levels = {"experiment": [each.name for each in studies], **column_values(study, chart.table)}
        columns = list(levels)
        if not isinstance(study.settings, Dataset):
            columns += DETERMINED_BY
        _check_columns_exist(path, chart, study, columns, measures)

        counts = shown_counts(path, chart, levels)
        _check_nothing_varies_unseen(path, chart, counts, measures)
        _check_number_of_panels(path, chart, counts)

    placed = chart.placed()
    if len(set(placed)) < len(placed):
        raise ConfigError(path, "a column is placed twice. Give each one place.")


def _measures_of(study: Study, table: str) -> list[str]:
    metrics_of = OUTPUTS[table].metrics
    assert metrics_of
    return list(metrics_of(study.settings))


def _measure_along_x(chart: "Chart", measures: list[str]) -> str | None:
    """The measure on the x axis, if there is one. Only lines from the summary can have one."""
    is_allowed = getattr(chart, "kind", "") == "lines" and chart.table == "summary"
    along = getattr(chart, "x", None)
    return along if is_allowed and along in measures else None


def _check_measures_exist(path: str, chart: "Chart", study: Study, measures: list[str]) -> None:
    missing = set(chart.measured()) - set(measures)
    if missing:
        measure = missing.pop()
        raise ConfigError(path, f"{study.path} does not measure '{measure}'. {suggest(measure, measures)}")


def _check_columns_exist(
    path: str, chart: "Chart", study: Study, columns: list[str], measures: list[str]
) -> None:
    unknown = {*chart.placed(), *chart.where} - set(columns)
    choices = columns
    if measure := _measure_along_x(chart, measures):
        unknown.discard(measure)
        choices = columns + measures

    for key in ("row", "column", "where", "x", "y", "hue"):
        given = getattr(chart, key, None)
        names = set(given) if isinstance(given, list | dict) else {given}
        if mistaken := unknown & names:
            name = mistaken.pop()
            cause = f"{study.path} has no column '{name}'. {suggest(name, choices)}"
            raise ConfigError(f"{path}.{key}", cause)
    if unknown:  # no key names these, so the kind of figure places them itself
        raise ConfigError(path, f"this figure needs {study.path} to have `group_by: [target, source]`.")


def _check_nothing_varies_unseen(
    path: str, chart: "Chart", counts: Mapping[str, int], measures: list[str]
) -> None:
    placed = chart.placed()
    # A derived quantity, such as the diversity, shows the keys that it follows from.
    shown_prefixes = tuple(prefix for name in placed for prefix in DETERMINED_BY.get(name, ()))
    varying = [name for name, count in counts.items() if count > 1]
    unseen = [name for name in varying if name not in placed and not name.startswith(shown_prefixes)]
    if _measure_along_x(chart, measures):
        # The measure takes the place of one column that varies, such as the key that it follows from.
        unseen = unseen[1:]
    if unseen:
        raise ConfigError(
            path,
            f"'{unseen[0]}' varies, but the figure does not show it. Put it on an axis, or in `hue`, "
            "`row`, `column` or `where`.",
        )


def _check_number_of_panels(path: str, chart: "Chart", counts: Mapping[str, int]) -> None:
    rows = counts.get(chart.row or "", 1)
    columns = counts.get(chart.column or "", 1)
    if rows * columns > MOST_PANELS:
        raise ConfigError(path, f"that is over {MOST_PANELS} panels. Use `hue`, or pick with `where`.")


def shown_counts(path: str, chart: "Chart", levels: Mapping[str, list[Any]]) -> dict[str, int]:
    """How many levels of each column `where` leaves. Raise if it asks for a value that no row will have."""
    counts = {name: len(values) or UNKNOWN_COUNT for name, values in levels.items()}
    for name, wanted in chart.where.items():
        values = wanted_values(wanted)
        known = levels.get(name)
        for value in values:
            if known and not is_among(name, value, known):
                cause = f"no row has '{value}'. {suggest(value, known)}"
                raise ConfigError(f"{path}.where.{name}", cause)
        counts[name] = len(values)
    return counts


def column_values(study: Study, table: str) -> dict[str, list[Any]]:
    """The levels of each swept key and each grouping. The list is empty where they are not yet known."""
    swept = {}
    for key in study.keys:
        swept[key] = list(dict.fromkeys(point.values[key] for point in study.swept))

    grouped = _group_levels(study, table)
    are_pairs_swept = any(key.startswith("pairs") for key in swept)
    if not are_pairs_swept:
        # Where the config names the pairs, the targets or the sources are known too.
        pairs = study.settings.pairs
        for end in {"target", "source"} & set(grouped):
            if isinstance(pairs, list):
                grouped[end] = list(dict.fromkeys(getattr(pair, end) for pair in pairs))
            elif isinstance(pairs, Star) and getattr(pairs, end):
                grouped[end] = [getattr(pairs, end)]
    return swept | grouped


def _group_levels(study: Study, table: str) -> dict[str, list[Any]]:
    """The distinct values of each grouping, over all the sweep points."""
    found: dict[str, list[Any]] = {}
    for point in study.swept:
        for name, values in OUTPUTS[table].groups(point.settings).items():
            found.setdefault(name, []).extend(values)
    return {name: list(dict.fromkeys(values)) for name, values in found.items()}


def is_numeric(name: str, levels: Mapping[str, list[Any]]) -> bool:
    """Whether a column will hold numbers, even if its levels are not yet known."""
    if values := levels.get(name):
        return all(isinstance(value, int | float) for value in values)
    if name in GROUPINGS:
        return GROUPINGS[name].is_numeric
    return name in DETERMINED_BY
