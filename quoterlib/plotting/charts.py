"""Charts, which show the columns of a table in a grid of panels: their keys, and the checks of those.

`AlongAxis` is a chart of measures against one column, and `Surface` is a chart of one measure over two.

All of this is worked out from the config, before any table exists. A column's *levels* are the values that it
takes. A chart *places* a column by putting it on an axis, or in `hue`, `row` or `column`.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import OneOrMore
from quoterlib.config.studies import Dataset, Star
from quoterlib.config.write_up_keys import MeasureName, Summarised
from quoterlib.errors import suggest
from quoterlib.experiments.derived_quantities import DETERMINED_BY
from quoterlib.experiments.stored_studies import check_value, wanted_values
from quoterlib.experiments.study import Study
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.plotting.figure_settings import DataFigure, Names, check_links

MOST_PANELS = 36
UNKNOWN_COUNT = 2  # a column whose levels are not yet known is taken to vary


class Chart(DataFigure):
    """Every column that varies must be placed or fixed: a figure never averages over one unasked."""

    row: str | None = None
    """The column that varies between rows of panels."""
    column: str | None = None
    """The column that varies between columns of panels."""
    where: dict[str, Any] = Field(default={})
    """Keep only the rows with these values: a value or a list for each column."""
    table: Summarised = "summary"
    """The table to draw from."""

    def placed(self) -> list[str]:
        """The columns that tell the figure's values apart."""
        return [name for name in (self.row, self.column) if name]

    def measured(self) -> list[str]:
        """The measures that it shows."""
        raise NotImplementedError

    def files(self) -> list[str]:
        """The study's record, and then the table to draw from."""
        return [*super().files(), f"{self.table}.csv"]

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        check_columns(path, self, studies)


class AlongAxis(Chart):
    has_scales: ClassVar[bool] = True
    x: str | None = None
    """The column along the x axis: a swept key, a grouping, `diversity`, `mean_degree` or `words`. For lines,
    also a measure.
    """
    y: Annotated[list[MeasureName], OneOrMore, Field(min_length=1)] = Field(default=["hx"])
    """The measure. A list draws a panel for each."""
    hue: Names = Field(default=[])
    """The columns that vary between colours."""
    share_y: Literal["all", "row", "column", "none"] = "row"
    """Which panels have the same y axis."""

    @model_validator(mode="before")
    @classmethod
    def _with_controls(cls, keys: Any) -> Any:
        """Fill in the keys of a chart of the table `cumulative`, whose curves mean nothing alone.

        Its x is `k` by default. So that the controls are drawn, `curve` goes in `hue`, and `own_past` goes in
        `column`, or in `hue` if that is taken. Either is left alone if the config places it or picks from it.
        """
        if not isinstance(keys, dict) or keys.get("table") != "cumulative":
            return keys
        keys = {"x": "k"} | keys
        where = keys.get("where", {})
        hue = keys.get("hue", [])
        if isinstance(hue, str):
            hue = [hue]
        if not isinstance(hue, list) or not isinstance(where, dict):
            return keys  # the fields' own checks will say what is wrong

        mentioned = [*hue, keys["x"], keys.get("row"), keys.get("column"), *where]
        if "curve" not in mentioned:
            hue = [*hue, "curve"]
            keys["hue"] = hue
        if "own_past" not in mentioned:
            if keys.get("column"):
                keys["hue"] = [*hue, "own_past"]
            else:
                keys["column"] = "own_past"
        return keys

    def placed(self) -> list[str]:
        along = [self.x] if self.x else []
        return [*along, *self.hue, *super().placed()]

    def measured(self) -> list[str]:
        return self.y

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        if len(self.y) > 1 and self.row and self.column:
            raise ConfigError(f"{path}.y", "several measures need the panels' `row` or `column` to be free.")


class Surface(Chart):
    x: str
    """The column along the x axis."""
    y: str
    """The column along the y axis."""
    value: MeasureName = "hx"
    """The measure whose mean gives the colour."""

    def placed(self) -> list[str]:
        return [self.x, self.y, *super().placed()]

    def measured(self) -> list[str]:
        return [self.value]


def check_theory(path: str, chart: Chart, theory: str | None, studies: list[Study]) -> None:
    """Raise unless this theory predicts what the chart shows."""
    if theory and (chart.measured() != ["hx"] or chart.table != "summary"):
        raise ConfigError(f"{path}.theory", "the theories predict only hx.")
    if theory == "paper":
        check_links(f"{path}.theory", studies)


def check_columns(path: str, chart: Chart, studies: Sequence[Study]) -> None:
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


def _measure_along_x(chart: Chart, measures: list[str]) -> str | None:
    """The measure on the x axis, if there is one. Only lines from the summary can have one."""
    is_allowed = getattr(chart, "kind", "") == "lines" and chart.table == "summary"
    along = getattr(chart, "x", None)
    return along if is_allowed and along in measures else None


def _check_measures_exist(path: str, chart: Chart, study: Study, measures: list[str]) -> None:
    missing = set(chart.measured()) - set(measures)
    if missing:
        measure = missing.pop()
        raise ConfigError(path, f"{study.path} does not measure '{measure}'. {suggest(measure, measures)}")


def _check_columns_exist(
    path: str, chart: Chart, study: Study, columns: list[str], measures: list[str]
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
    path: str, chart: Chart, counts: Mapping[str, int], measures: list[str]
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


def _check_number_of_panels(path: str, chart: Chart, counts: Mapping[str, int]) -> None:
    rows = counts.get(chart.row or "", 1)
    columns = counts.get(chart.column or "", 1)
    if rows * columns > MOST_PANELS:
        raise ConfigError(path, f"that is over {MOST_PANELS} panels. Use `hue`, or pick with `where`.")


def shown_counts(path: str, chart: Chart, levels: Mapping[str, list[Any]]) -> dict[str, int]:
    """How many levels of each column `where` leaves. Raise if it asks for a value that no row will have."""
    counts = {name: len(values) or UNKNOWN_COUNT for name, values in levels.items()}
    for name, wanted in chart.where.items():
        values = wanted_values(wanted)
        for value in values:
            check_value(f"{path}.where.{name}", name, value, levels.get(name, []))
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
