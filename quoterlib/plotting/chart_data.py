"""Loads the tables that a figure shows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from quoterlib.errors import InputError
from quoterlib.estimators.comparability import Extent, comparable
from quoterlib.experiments.derived_quantities import DETERMINED_BY, derived_value
from quoterlib.experiments.study import Study
from quoterlib.measures.groupings import GROUPINGS, bins_of
from quoterlib.plotting.figure_settings import Chart
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import pd
from quoterlib.storage.cells import table_value


class NothingToDrawError(InputError):
    """The tables hold nothing for this figure, which the checks could not know before they were made."""


class StoredStudy:
    def __init__(self, folder: Path) -> None:
        from quoterlib.storage.tables import read_record

        self.folder, self.name = folder, folder.name
        self.record = read_record(folder / "experiment.json")
        self.keys: list[str] = list(self.record["points"][0])

    @cached_property
    def study(self) -> Study:
        return Study(**self.record["design"])

    def table(self, file: str, derived: Sequence[str] = ()) -> pd.DataFrame:
        """With the study's name, each row's sweep point, and any quantities derived from its settings."""
        from quoterlib.storage.tables import read_table

        table = read_table(self.folder / file)
        points = {
            tuple(table_value(each[key]) for key in self.keys): at
            for at, each in enumerate(self.record["points"])
        }
        cells = zip(*(table[key].tolist() for key in self.keys), strict=True)
        point_of = cache(lambda values: points[tuple(map(table_value, values))])
        table["point"] = list(map(point_of, cells)) if self.keys else 0
        for name in derived:
            values = [derived_value(name, each.settings) for each in self.study.points]
            table[name] = table["point"].map(pd.Series(values))
        return table.assign(experiment=self.name)

    def with_theory(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.merge(
            self.table("theory.csv")[["point", "hx_paper", "hx_refined"]], on="point", how="left"
        )


def chart_table(chart: Chart, studies: list[StoredStudy], extra: Sequence[str] = ()) -> pd.DataFrame:
    """The rows that a chart shows, from all its studies."""
    derived = [name for name in DETERMINED_BY if name in (*chart.placed(), *chart.where)]
    parts = []
    for study in studies:
        part = study.table(chart.files()[1], [*derived, *extra])
        parts.append(study.with_theory(part) if "theory.csv" in chart.files() else part)
    table, along = pd.concat(parts, ignore_index=True), getattr(chart, "x", None)
    if is_measured := getattr(chart, "kind", "") == "lines" and f"{along}_mean" in table:
        table[along] = (
            table[f"{along}_mean"].fillna(table[along]) if along in table else table[f"{along}_mean"]
        )
    # A pair may have no group, and a measure or a derived quantity may be undefined.
    table = table.dropna(subset=[name for name in chart.placed() if name in table])
    for column, wanted in chart.where.items():
        kept = {table_value(value) for value in (wanted if isinstance(wanted, list) else [wanted])}
        table = table[
            table[column].isin([value for value in table[column].unique() if table_value(value) in kept])
        ]
    if table.empty:
        needs = [f"a value of {name}" for name in chart.placed()]
        needs += [f"{name} = {wanted}" for name, wanted in chart.where.items()]
        raise NothingToDrawError(f"No row of the table has {' and '.join(needs) or 'a value'}.")
    identity = [*chart.placed(), *({"realization"} & set(table))]
    has_clash = table.duplicated(identity).any() if identity else len(table) > 1
    if has_clash and not is_measured:  # two rows may well have the same value of a measure
        raise InputError(
            "Several rows fall on one spot of the figure. Show what tells them apart, or fix it with `where`."
        )
    return table.drop(columns="point")


def chart_labels(chart: Chart, studies: list[StoredStudy]) -> Labels:
    bins: dict[str, list[Any]] = {}
    for name in set(chart.placed()) & set(GROUPINGS):
        grouped = [each.study for each in studies if name in each.study.settings.group_by]
        used = [bins_of(name, point.settings) for study in grouped for point in study.swept]
        if any(used):
            bins[name] = list({str(each): each for each in used}.values())
    return Labels(chart.labels, bins)


def levels(table: pd.DataFrame, columns: Sequence[str]) -> list[tuple[Any, ...]]:
    """The combinations of values that occur: numbers in rising order, and names as they come."""
    if not columns:
        return [()]

    def rank(column: pd.Series) -> pd.Series:
        is_numeric = pd.api.types.is_numeric_dtype(column)
        return column if is_numeric else pd.Series(column.factorize()[0], column.index)

    distinct = table[list(columns)].drop_duplicates().sort_values(list(columns), key=rank)
    return list(distinct.itertuples(index=False, name=None))


def rows_with(table: pd.DataFrame, columns: Sequence[str], values: Sequence[Any]) -> pd.DataFrame:
    for column, value in zip(columns, values, strict=True):
        table = table[table[column] == value]
    return table


def comparable_rows(rows: pd.DataFrame, studies: list[StoredStudy]) -> pd.DataFrame:
    """Without a dataset's pairs that are too short, or never overlap in time, to be drawn as flow."""
    is_kept = pd.Series(True, rows.index)
    for study in studies:
        for values, extents in zip(study.record["points"], study.record.get("authors", ()), strict=False):
            here = rows[rows["experiment"] == study.name]
            for key, value in values.items():
                here = here[here[key].map(table_value) == table_value(value)]
            known = {name: Extent(*each) for name, each in extents.items()}
            is_kept[here.index] = comparable(known, here["target"], here["source"])
    return rows[is_kept]
