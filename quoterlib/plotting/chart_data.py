"""Joins the tables that a chart shows, and picks rows from them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from quoterlib.errors import InputError
from quoterlib.estimators.comparability import Extent, comparable
from quoterlib.experiments.derived_quantities import DETERMINED_BY
from quoterlib.experiments.stored_studies import StoredStudy, wanted_rows
from quoterlib.measures.groupings import GROUPINGS, bins_of
from quoterlib.plotting.charts import Chart
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import pd
from quoterlib.storage.cells import table_value


class NothingToDrawError(InputError):
    """The tables hold nothing for this figure, which the checks could not know before they were made."""


def chart_table(chart: Chart, studies: list[StoredStudy], extra: Sequence[str] = ()) -> pd.DataFrame:
    """The rows that a chart shows, from all its studies. `extra` names more derived quantities to add."""
    table = _joined_tables(chart, studies, extra)

    along = getattr(chart, "x", None)
    has_measure_along_x = getattr(chart, "kind", "") == "lines" and f"{along}_mean" in table
    if has_measure_along_x:
        means = table[f"{along}_mean"]
        table[along] = means.fillna(table[along]) if along in table else means

    table = _wanted_rows(chart, table)
    if not has_measure_along_x:  # two rows may well have the same value of a measure
        _check_one_row_on_each_spot(chart, table)
    return table.drop(columns="point")


def _joined_tables(chart: Chart, studies: list[StoredStudy], extra: Sequence[str]) -> pd.DataFrame:
    """The studies' tables, one under another, with the derived quantities and the theory that are needed."""
    _record, table_file, *other_files = chart.files()
    named = {*chart.placed(), *chart.where}
    derived = [name for name in DETERMINED_BY if name in named]
    parts = []
    for study in studies:
        part = study.table(table_file, derived=[*derived, *extra])
        if "theory.csv" in other_files:
            part = study.with_theory(part)
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def _wanted_rows(chart: Chart, table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a value in each placed column, and that `where` keeps. Raise if there are none."""
    # A pair may have no group, and a measure or a derived quantity may be undefined.
    table = table.dropna(subset=[name for name in chart.placed() if name in table])
    table = wanted_rows(table, chart.where)
    if table.empty:
        needs = [f"a value of {name}" for name in chart.placed()]
        needs += [f"{name} = {wanted}" for name, wanted in chart.where.items()]
        raise NothingToDrawError(f"No row of the table has {' and '.join(needs) or 'a value'}.")
    return table


def _check_one_row_on_each_spot(chart: Chart, table: pd.DataFrame) -> None:
    telling_apart = list(chart.placed())
    if "realization" in table:
        telling_apart.append("realization")
    has_clash = table.duplicated(telling_apart).any() if telling_apart else len(table) > 1
    if has_clash:
        raise InputError(
            "Several rows fall on one spot of the figure. Show what tells them apart, or fix it with `where`."
        )


def chart_labels(chart: Chart, studies: list[StoredStudy]) -> Labels:
    """The chart's labels, which know the bins of each binned column that it places."""
    bins: dict[str, list[Any]] = {}
    for name in set(chart.placed()) & set(GROUPINGS):
        used = []
        for stored in studies:
            if name in stored.study.settings.group_by:
                used += [bins_of(name, point.settings) for point in stored.study.swept]
        if any(used):
            distinct = {str(each): each for each in used}  # a list of edges cannot be a key
            bins[name] = list(distinct.values())
    has_echoes = any(point.settings.echoes for stored in studies for point in stored.study.swept)
    usual = {"quotes": "expected echoes"} if has_echoes else {}
    return Labels(usual | chart.labels, bins)


def levels(table: pd.DataFrame, columns: Sequence[str]) -> list[tuple[Any, ...]]:
    """The combinations of the columns' values that occur: numbers in rising order, and names as they come."""
    if not columns:
        return [()]

    def rank(column: pd.Series) -> pd.Series:
        if pd.api.types.is_numeric_dtype(column):
            return column
        order_of_appearance, _ = column.factorize()
        return pd.Series(order_of_appearance, index=column.index)

    distinct = table[list(columns)].drop_duplicates()
    ordered = distinct.sort_values(list(columns), key=rank)
    return list(ordered.itertuples(index=False, name=None))


def rows_with(table: pd.DataFrame, columns: Sequence[str], values: Sequence[Any]) -> pd.DataFrame:
    """The rows in which each of the columns has its value."""
    for column, value in zip(columns, values, strict=True):
        table = table[table[column] == value]
    return table


def comparable_rows(rows: pd.DataFrame, studies: list[StoredStudy]) -> pd.DataFrame:
    """The rows, less a dataset's pairs whose texts are too short, or hardly overlap in time, to show flow."""
    is_kept = pd.Series(True, index=rows.index)
    for study in studies:
        authors_by_point = study.record.get("authors", ())  # only a dataset records its authors
        for point, authors in zip(study.record["points"], authors_by_point, strict=False):
            here = rows[rows["experiment"] == study.name]
            for key, value in point.items():
                here = here[here[key].map(table_value) == table_value(value)]
            extents = {name: Extent(*fields) for name, fields in authors.items()}
            is_kept[here.index] = comparable(extents, here["target"], here["source"])
    return rows[is_kept]
